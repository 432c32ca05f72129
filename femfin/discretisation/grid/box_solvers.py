"""Inverting boxes in their own eigenvectors, and passing what fins carry to their parents."""

from collections.abc import Sequence

import numpy as np

from femfin.arrays import Array
from femfin.discretisation.grid.box_tree import Branch
from femfin.discretisation.grid.modes import Modes
from femfin.discretisation.grid.numbering import Grid
from femfin.discretisation.grid.tensors import outer, stacks, turns
from femfin.discretisation.space import Likeness

# Rounding in single precision puts 1e-14 of a slow mode's square into the fastest ones.
_WIDEST_IN_SINGLE = 1e11  # the ratio of the fastest rate to the slowest
_WORTH_SINGLE = 20_000  # unknowns


class BoxSpectrum:
    """One box's modes and their rates; for a fin, how each mode of its root reaches into it."""

    def __init__(self, grid: Grid, likeness: Likeness, branch: Branch, modes: list[Modes]) -> None:
        region = grid.boxes.boxes[branch.box].region
        self.branch, self.numbers, axis = branch, grid.numbers(branch.box), branch.axis
        self.vectors = [along.vectors for along in modes]
        conductivity = likeness.conductivity[region]
        rates = list(np.ix_(*(k * along.rates for k, along in zip(conductivity, modes, strict=False))))
        if grid.layout.system == "polar":
            # The 1/r² on conduction around the axis does not separate: keep its diagonal.
            turning = grid.lines[0].mass(grid.windows[branch.box][0], -1)
            diagonal = np.einsum("ij,ij->j", self.vectors[0], turning @ self.vectors[0])
            rates[1] = rates[1] * np.maximum(diagonal, grid.lines[0].nodes[-1] ** -2).reshape(rates[0].shape)
        across = sum(rates[:axis] + rates[axis + 1 :], np.array(likeness.storage.get(region, 0.0)))
        self.inverse = 1 / (rates[axis] + across)
        if branch.parent is not None:
            self._stand(modes, -branch.side, conductivity[axis], across)

    def _stand(self, modes: list[Modes], end: int, conductivity: float, across: Array) -> None:
        axis = self.branch.axis
        own, shape = modes[axis], [-1 if other == axis else 1 for other in range(len(modes))]
        coupling = conductivity * (own.stiffness[end] @ own.vectors).reshape(shape)
        coupling = coupling + across * (own.mass[end] @ own.vectors).reshape(shape)
        self.reach = -coupling * self.inverse
        self.root = self.numbers.take([end], axis)
        self.to_root = [along.weighted for along in modes if along is not own]
        draw = conductivity * own.stiffness[end, end] + across * own.mass[end, end]
        draw = draw + (coupling * self.reach).sum(axis, keepdims=True)
        uniform = outer([matrix.sum(axis=0) for matrix in self.to_root])
        self.conductance = max(float(draw.ravel() @ uniform.ravel() ** 2), 0.0)


class BoxSolver:
    """Boxes of one shape that stand alike, so that each array operation serves them all."""

    def __init__(self, boxes: Sequence[BoxSpectrum], precision: type) -> None:
        def stacked(matrices: Sequence[Sequence[Array]]) -> list[Array]:
            return [np.array(along, dtype=precision) for along in zip(*matrices, strict=True)]

        self.precision, self._is_fin = precision, boxes[0].branch.parent is not None
        self._numbers = np.array([b.numbers for b in boxes]) if len(boxes) > 1 else boxes[0].numbers[None]
        self._inverse: Array = np.array([box.inverse for box in boxes], dtype=precision)
        self._to_modes = stacked([box.vectors for box in boxes])
        self._to_nodes = [matrices.transpose(0, 2, 1) for matrices in self._to_modes]
        if self._is_fin:
            self._axis = 1 + boxes[0].branch.axis
            axes = "sxyz"[: self._inverse.ndim]
            self._along_the_fin = f"{axes},{axes}->{axes.replace(axes[self._axis], '')}"
            self._root = np.array([box.root for box in boxes])
            self._reach: Array = np.array([box.reach for box in boxes], dtype=precision)
            self._from_root = stacked([box.to_root for box in boxes])
            self._to_root = [matrices.transpose(0, 2, 1) for matrices in self._from_root]

    def eliminate(self, field: Array) -> Array:
        """The modes of these boxes' loads; what their parents must carry is added to `field`."""
        spectrum = turns(field.take(self._numbers), self._to_modes).reshape(self._inverse.shape)
        if self._is_fin:
            carried = np.einsum(self._along_the_fin, self._reach, spectrum)
            np.add.at(field, self._root.ravel(), turns(carried, self._to_root).ravel())
        spectrum *= self._inverse
        return spectrum

    def substitute(self, spectrum: Array, field: Array) -> None:
        """Write these boxes' solutions into `field`, which already holds their parents'."""
        if self._is_fin:
            root = field.take(self._root)
            shape = [1 if axis == self._axis else length for axis, length in enumerate(spectrum.shape)]
            spectrum += self._reach * turns(root, self._from_root).reshape(shape)
        field[self._numbers.ravel()] = turns(spectrum, self._to_nodes).ravel()
        if self._is_fin:
            field[self._root] = root


def box_solvers(spectra: Sequence[BoxSpectrum]) -> list[BoxSolver]:
    """Both lists have children before their parents."""
    depth: dict[int | None, int] = {None: 0}
    for box in reversed(spectra):
        depth[box.branch.box] = depth[box.branch.parent] + 1
    groups = stacks(
        spectra,
        lambda box: (depth[box.branch.box], box.branch.axis, box.numbers.shape, box.inverse.shape),
        lambda box: box.numbers.size,
    )
    precision = np.float32 if _suits_single_precision(spectra) else np.float64
    groups.sort(key=lambda group: -depth[group[0].branch.box])
    return [BoxSolver(group, precision) for group in groups]


def _suits_single_precision(spectra: Sequence[BoxSpectrum]) -> bool:
    """A lone box is solved exactly in double precision, which saves more."""
    if len(spectra) == 1 or sum(box.numbers.size for box in spectra) < _WORTH_SINGLE:
        return False
    inverses = [box.inverse for box in spectra if box.inverse.size]
    least, most = min(each.min() for each in inverses), max(each.max() for each in inverses)
    return bool(max(most / _WIDEST_IN_SINGLE, 1e-24) < least < 1e6)

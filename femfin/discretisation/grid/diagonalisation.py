"""The quick preconditioner for a base that carries fins: each box is inverted in its own eigenvectors.

A box with one film on each side separates, so it is solved exactly by a dense product along each axis
(Lynch, Rice and Thomas, 1964). Fins are eliminated exactly. The only approximation is that their parent
feels them, and any uneven film, as an even film on that side. So a single fin needs one application, and
the number for a heat sink depends on neither the grading nor the order.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import cast

import numpy as np

from femfin.arrays import Array, Mask
from femfin.discretisation.grid.box_tree import Branch, box_tree
from femfin.discretisation.grid.modes import Modes, find_modes
from femfin.discretisation.grid.numbering import Grid
from femfin.discretisation.grid.quadrature import GridQuadrature, Side
from femfin.discretisation.grid.tensors import outer, transform
from femfin.discretisation.space import Likeness, Operator

_LARGEST_CONTRAST = 100  # of a fin over its parent: iterations grow with the root of this
_LONGEST = 400  # nodes on a line, unless the grid is so large that finding the modes does not show
_FLOPS_FOR_MODES = 2000  # for each node of the grid


def diagonalised(grid: Grid, likeness: Likeness, unused: Mask) -> Operator | None:
    """None if the body or its conditions do not suit the method."""
    conductivity = {i: max(likeness.conductivity[box.region]) for i, box in enumerate(grid.boxes.boxes)}
    longest = max(last - first for window in grid.windows for first, last in window)
    tree = box_tree(grid, conductivity)
    if tree is None or (longest > _LONGEST and longest**3 > _FLOPS_FOR_MODES * grid.size):
        return None
    if any(
        b.parent is not None and conductivity[b.box] > _LARGEST_CONTRAST * conductivity[b.parent]
        for b in tree
    ):
        return None
    films: dict[Side, float] = defaultdict(float)
    for quadrature, amounts in likeness.films.values():
        for side, total in cast(GridQuadrature, quadrature).totals(amounts):
            films[side] += total
    solvers, known = [], _KnownModes(grid)
    for branch in reversed(tree):
        held = _held_sides(likeness.fixed[grid.numbers(branch.box)], unused[grid.numbers(branch.box)])
        if held is None:
            return None
        solver = _BoxSolver(grid, likeness, branch, known.of_box(likeness, branch, films, held))
        if branch.parent is not None:
            films[branch.parent, branch.axis, 1 - branch.side] += solver.conductance
        solvers.append(solver)

    def apply(residual: Array) -> Array:
        field = residual.copy()
        spectra = [solver.eliminate(field) for solver in solvers]
        for solver in reversed(solvers):
            solver.substitute(spectra.pop(), field)
        field[likeness.fixed] = 0
        return field

    return apply


def _held_sides(fixed: Mask, unused: Mask) -> list[list[bool]] | None:
    """For each axis, which ends are wholly fixed; None if any other node is."""
    held = [[bool(fixed.take(end, axis).all()) for end in (0, -1)] for axis in range(fixed.ndim)]
    inner = tuple(
        slice(int(low), length - int(high)) for (low, high), length in zip(held, fixed.shape, strict=True)
    )
    return None if (fixed[inner] & ~unused[inner]).any() else held


class _KnownModes:
    """Equal fins share their modes."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._modes: dict[Hashable, Modes] = {}

    def of_box(
        self, likeness: Likeness, branch: Branch, films: dict[Side, float], held: list[list[bool]]
    ) -> list[Modes]:
        grid, box = self._grid, branch.box
        stretches = list(zip(grid.lines, grid.windows[box], strict=True))
        if branch.parent is not None:
            held[branch.axis][branch.side] = True
        modes = []
        for axis, (line, stretch) in enumerate(stretches):
            scale = likeness.conductivity[grid.boxes.boxes[box].region][axis]
            for other, (across, extent) in enumerate(stretches):
                scale *= across.mass(extent, grid.mass_power(other, axis)).sum() if other != axis else 1
            low, high = (float(f"{films[box, axis, side] / scale:.9e}") for side in (0, 1))
            ends = held[axis][0], held[axis][1]
            key = axis, stretch, low, high, ends
            if key not in self._modes:
                self._modes[key] = find_modes(line, stretch, (low, high), ends)
            modes.append(self._modes[key])
        return modes


class _BoxSolver:
    def __init__(self, grid: Grid, likeness: Likeness, branch: Branch, modes: list[Modes]) -> None:
        region = grid.boxes.boxes[branch.box].region
        self._numbers, self._axis = grid.numbers(branch.box), branch.axis
        self._vectors = [along.vectors for along in modes]
        conductivity = likeness.conductivity[region]
        rates = list(np.ix_(*(k * along.rates for k, along in zip(conductivity, modes, strict=False))))
        if grid.layout.system == "polar":
            # The 1/r² on conduction around the axis does not separate: keep its diagonal.
            turning = grid.lines[0].mass(grid.windows[branch.box][0], -1)
            diagonal = np.einsum("ij,ij->j", self._vectors[0], turning @ self._vectors[0])
            rates[1] = rates[1] * np.maximum(diagonal, grid.lines[0].nodes[-1] ** -2).reshape(rates[0].shape)
        across = sum(rates[: self._axis] + rates[self._axis + 1 :]) + likeness.storage.get(region, 0.0)
        self._inverse = 1 / (rates[self._axis] + across)
        self._reach: Array | None = None
        if branch.parent is not None:
            self._stand(modes, -branch.side, conductivity[self._axis], across)

    def _stand(self, modes: list[Modes], end: int, conductivity: float, across: Array) -> None:
        """Prepare how each mode of the side on the parent reaches into this box."""
        own, axis = modes[self._axis], self._axis
        shape = [-1 if other == axis else 1 for other in range(len(modes))]
        coupling = conductivity * (own.stiffness[end] @ own.vectors).reshape(shape)
        coupling = coupling + across * (own.mass[end] @ own.vectors).reshape(shape)
        self._reach = -coupling * self._inverse
        self._root = self._numbers.take([end], axis)
        self._to_root = [None if other == axis else m.mass @ m.vectors for other, m in enumerate(modes)]
        self._from_root = [None if matrix is None else matrix.T for matrix in self._to_root]
        draw = conductivity * own.stiffness[end, end] + across * own.mass[end, end]
        draw = draw + (coupling * self._reach).sum(axis, keepdims=True)
        uniform = outer([np.ones(1) if matrix is None else matrix.sum(axis=0) for matrix in self._to_root])
        self.conductance = max(float((draw * uniform**2).sum()), 0.0)

    def eliminate(self, field: Array) -> Array:
        """The modes of this box's load; what its parent must carry is added to `field`."""
        spectrum = transform((vectors.T for vectors in self._vectors), field.take(self._numbers))
        if self._reach is not None:
            carried = (self._reach * spectrum).sum(self._axis, keepdims=True)
            field[self._root] += transform(self._to_root, carried)
        spectrum *= self._inverse
        return spectrum

    def substitute(self, spectrum: Array, field: Array) -> None:
        """Write this box's solution into `field`, which already holds its parent's."""
        if self._reach is None:
            field[self._numbers] = transform(self._vectors, spectrum)
            return
        root = field[self._root]
        spectrum += self._reach * transform(self._from_root, root)
        field[self._numbers] = transform(self._vectors, spectrum)
        field[self._root] = root

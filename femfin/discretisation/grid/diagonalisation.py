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
from femfin.discretisation.grid.box_solvers import BoxSolver, BoxSpectrum
from femfin.discretisation.grid.box_tree import Branch, box_tree
from femfin.discretisation.grid.modes import Modes, find_modes
from femfin.discretisation.grid.numbering import Grid
from femfin.discretisation.grid.quadrature import GridQuadrature, Side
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
    spectra, known = [], _KnownModes(grid)
    for branch in reversed(tree):
        held = _held_sides(likeness.fixed[grid.numbers(branch.box)], unused[grid.numbers(branch.box)])
        if held is None:
            return None
        modes = known.of_box(likeness, branch, films, held)
        if not all(len(along.rates) for along in modes):  # one first-order cell, held at both ends
            return None
        spectrum = BoxSpectrum(grid, likeness, branch, modes)
        if branch.parent is not None:
            films[branch.parent, branch.axis, 1 - branch.side] += spectrum.conductance
        spectra.append(spectrum)
    solver, fixed = BoxSolver(spectra), np.flatnonzero(likeness.fixed)

    def apply(residual: Array) -> Array:
        field = solver.solve(residual)
        field[fixed] = 0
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

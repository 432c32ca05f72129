"""A `Problem` as a CalculiX deck of eight-node bricks, and its answer from the printed temperatures."""

import io
from pathlib import Path
from typing import TextIO

import numpy as np

from benchmarks.problem import Problem, Summary, facet_areas, facet_numbers

_FACES = [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
_FACTORISED = 20_000  # nodes; iterating is quicker on large meshes, and its stopping rule cannot be set


def write_deck(problem: Problem, path: Path) -> None:
    """For a body of one material. The unknown is the rise, since only seven digits are printed."""
    (conductivity,) = set(problem.conductivity)
    solver = "SPOOLES" if len(problem.points) <= _FACTORISED else "ITERATIVE CHOLESKY"
    with path.open("w") as deck:
        deck.write("*NODE, NSET=NALL\n")
        np.savetxt(deck, np.column_stack([_from_one(problem.points), problem.points]), "%d" + ", %.12e" * 3)
        deck.write("*ELEMENT, TYPE=C3D8, ELSET=EALL\n")
        np.savetxt(deck, np.column_stack([_from_one(problem.cells), problem.cells + 1]), "%d", ", ")
        deck.write(
            f"*MATERIAL, NAME=METAL\n*CONDUCTIVITY\n{conductivity}\n"
            "*SOLID SECTION, ELSET=EALL, MATERIAL=METAL\n"
            "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0.\n"
            f"*STEP\n*HEAT TRANSFER, STEADY STATE, SOLVER={solver}\n1., 1.\n"
        )
        _write_loads(problem, deck)
        deck.write("*NODE PRINT, NSET=NALL\nNT\n*END STEP\n")


def _from_one(rows: np.ndarray) -> np.ndarray:
    return np.arange(1, len(rows) + 1)


def _write_loads(problem: Problem, deck: TextIO) -> None:
    numbers = facet_numbers(problem, problem.cells[:, _FACES].reshape(-1, 4))
    sides = np.column_stack(np.divmod(numbers, len(_FACES))) + 1
    for index, name in enumerate(problem.boundaries):
        if name in problem.film:
            h, ambient = problem.film[name]
            deck.write("*FILM\n")
            np.savetxt(deck, sides[problem.boundary == index], f"%d, F%d, {ambient - problem.coldest}, {h}")
        if name in problem.flux:
            deck.write("*DFLUX\n")
            np.savetxt(deck, sides[problem.boundary == index], f"%d, S%d, {problem.flux[name]:.12e}")


def read_answer(problem: Problem, printed: Path) -> Summary:
    rise = np.loadtxt(io.StringIO(printed.read_text().strip()), skiprows=1)[:, 1]
    areas, means = {}, {}
    for name in problem.boundaries:
        facets = problem.facets_on(name)
        each = facet_areas(problem.points, facets)
        areas[name], means[name] = (
            float(each.sum()),
            float(np.average(rise[facets].mean(axis=1), weights=each)),
        )
    return problem.summary(areas, means) | {"unknowns": len(rise)}

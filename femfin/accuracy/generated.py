"""Refinement of a generated body until the tolerance holds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from femfin.accuracy.grading import Grading, even_divisions
from femfin.accuracy.ladder import Refined, keeps_promise, remaining_error
from femfin.accuracy.solving import Solver
from femfin.accuracy.spaces import GridSpaces
from femfin.arrays import Array
from femfin.case import Case
from femfin.discretisation.grid.line import Division
from femfin.geometry.boxes import Boxes
from femfin.geometry.coordinates import to_case
from femfin.geometry.layout import VOID, Layout
from femfin.results.answer import Answer, Error

_DEFAULT_MOST_UNKNOWNS = {2: 1_500_000, 3: 8_000_000}
_LAST_LEVEL = 18
_MOST_FAILURES = 3
_CHEAP = 200_000  # unknowns: a third level is always solved if it costs less
_WITNESSES = 400
# An even mesh is compared with one twice as fine, if that is affordable, or else with one twice as coarse.
_AFFORDABLE = 1_500_000
_TIMES_FINER, _TIMES_COARSER = 3.5, 2.5  # cover an error that halving cuts by only a third


def refine(case: Case, boxes: Boxes) -> Refined:
    spaces = GridSpaces(case, boxes)
    grading = Grading(boxes.layout, case, spaces.resolution)
    solve = Solver(case, _witnesses(boxes.layout, grading.divisions(0)))
    if case.mesh.size is not None:
        return _on_even_mesh(case, spaces, grading, solve, case.mesh.size)
    asked = case.solve.max_unknowns or _DEFAULT_MOST_UNKNOWNS[boxes.layout.dimension]
    limit = min(asked, spaces.capacity)
    spaces.require_room(grading.divisions(0))
    best: Answer | None = None
    changes: list[Error] = []
    error: Error | None = None
    failures, shortfall = 0, f"it was still changing after {_LAST_LEVEL} refinements"
    for level in range(_LAST_LEVEL + 1):
        divisions = grading.divisions(level)
        count = spaces.count(divisions)
        if (
            best
            and error
            and keeps_promise(case, best, error)
            and (len(changes) > 1 or count > min(_CHEAP, limit))
        ):
            return Refined(best, error)
        if best and count > limit:
            reason = f"solve.max_unknowns is {asked:,}" if limit == asked else f"memory holds {limit:,}"
            shortfall = f"the next mesh needs {count:,.0f} unknowns, and {reason}"
            break
        answer = solve(spaces.build(divisions), boxes.layout, level, best)
        if answer.failure:
            failures += 1
            best, shortfall = answer if best is None or best.failure else best, answer.failure
            if failures == _MOST_FAILURES:
                break
            continue
        if level >= 2 and answer.objection:
            raise answer.objection
        if best and not best.failure:
            changes.append(answer.difference(best))
            error = remaining_error(case, answer, changes)
        best = answer
        if level >= 3 and not keeps_promise(case, answer, answer.unseen_error):
            shortfall = answer.unseen_cause
            break
    assert best is not None
    if error is None and not best.failure:
        coarsest = solve(spaces.build(even_divisions(boxes.layout, np.inf, 1)), boxes.layout, 0)
        error = (
            best.difference(coarsest).scaled(_TIMES_COARSER)
            if coarsest.space.size < best.space.size
            else None
        )
    return Refined(best, error, shortfall)


def _on_even_mesh(case: Case, spaces: GridSpaces, grading: Grading, solve: Solver, size: float) -> Refined:
    layout = spaces.boxes.layout
    divisions = even_divisions(layout, size, spaces.order)
    spaces.require_room(divisions)
    start = None
    if spaces.count(divisions) > _CHEAP and not case.time and not _is_linear(case, layout):
        # Newton's method does its searching on a small mesh.
        rough = grading.divisions(1)
        if spaces.count(rough) < spaces.count(divisions) / 10:
            start = solve(spaces.build(rough), layout, 0)
    answer = solve(spaces.build(divisions), layout, 2, start)
    if not case.solve.estimate or answer.failure:
        return Refined(answer, None, answer.failure)
    finer = [replace(division, counts=2 * division.counts) for division in divisions]
    if spaces.count(finer) <= min(_AFFORDABLE, spaces.capacity):
        companion, factor, level = finer, _TIMES_FINER, 3
    else:
        companion = [
            replace(
                d, counts=(d.counts + 1) // 2, orders=np.where(d.counts > 1, d.orders, (d.orders - 1).clip(1))
            )
            for d in divisions
        ]
        factor, level = _TIMES_COARSER, 1
    other = solve(spaces.build(companion), layout, level, answer)
    if other.failure:
        return Refined(answer, None, other.failure)
    error = answer.difference(other).scaled(factor) + answer.unseen_error + other.unseen_error
    is_kept = case.solve.tolerance is None or keeps_promise(case, answer, error)
    return Refined(answer, error, "" if is_kept else "mesh.size fixes the mesh")


def _is_linear(case: Case, layout: Layout) -> bool:
    laws = (case.material(region).conductivity for region in layout.regions)
    return all(law.is_constant for law in laws) and not any(entry.radiation for entry in case.boundary)


def _witnesses(layout: Layout, divisions: Sequence[Division]) -> Array:
    """Points all through the body, off its singular edges. Watching them keeps the estimate from being lucky."""
    along = [np.ravel(d.edges[:-1, None] + np.diff(d.edges)[:, None] * [0.27, 0.81]) for d in divisions]
    bricks = [planes.searchsorted(x) - 1 for planes, x in zip(layout.planes, along, strict=True)]
    shape = [len(x) for x in along]
    total = int(np.prod(shape, dtype=float))
    # Steps by the golden ratio spread evenly over any shape of grid.
    picks = (
        np.arange(total)
        if total <= _WITNESSES
        else (np.arange(_WITNESSES) * 0.6180339887498949 % 1 * total).astype(int)
    )
    index = np.unravel_index(picks, shape)
    solid = layout.bricks[tuple(b[i] for b, i in zip(bricks, index, strict=True))] != VOID
    return to_case(layout, np.column_stack([x[i[solid]] for x, i in zip(along, index, strict=True)]))

"""One mesh, solved at the orders that its estimate needs, each once."""

from dataclasses import dataclass, field
from functools import cached_property

from femfin.accuracy.imported_curves import rounder
from femfin.accuracy.imported_estimate import Comparison, Earlier, compare, from_first_order
from femfin.accuracy.imported_limits import unknowns
from femfin.accuracy.imported_marking import touching
from femfin.accuracy.ladder import Refined, Solve
from femfin.case import Case
from femfin.discretisation.interior import resisting_pairs
from femfin.discretisation.surfaces import enclosure_boundaries
from femfin.discretisation.unstructured.bisection import bisect
from femfin.discretisation.unstructured.outline import Outline
from femfin.discretisation.unstructured.simplices import split
from femfin.discretisation.unstructured.space import MeshSpace
from femfin.geometry.mesh import Mesh
from femfin.results.answer import Answer, Error

CORNERS = 0  # as an order: first-order functions on the curved cells
_ROUNDING_SAFETY = 3.0
_LEVEL_SAFETY = 2.0
_FEW = 30_000  # unknowns; a larger mesh has more facets than radiation has patches
_TURN_ERROR = 1 / 400  # times the turn to the fourth: 2.4 times the share of a circle's area that is lost


@dataclass(eq=False)
class Round:
    case: Case
    mesh: Mesh
    solve: Solve
    level: int = 2  # of time steps and radiation patches; the estimate needs one below it
    turn: float = 0.0  # radians that a typical edge turns by, where the cells stand for CAD's curved faces
    outline: Outline | None = None  # of `base`
    base: Mesh | None = None  # the mesh that this one was refined from
    earlier: Earlier | None = None
    _answers: dict[int, Answer] = field(default_factory=dict, init=False)

    def answer(self, order: int) -> Answer:
        if order not in self._answers:
            if order == CORNERS:
                space = self._quadratic.corners_only()
            elif self.case.mesh.order == order == 1 and not self.case.solve.estimate:
                space = self._space(self.mesh, 1)
            else:
                space = self._quadratic.at_order(order)
            start = self._answers[max(self._answers)] if self._answers else None
            self._answers[order] = self.solve(space, self.mesh, self.level, start)
        return self._answers[order]

    @cached_property
    def comparison(self) -> Comparison:
        return compare(self.case, self.answer(CORNERS), self.answer(2), self.answer(3))

    def cell_error(self, order: int) -> Error:
        return self.comparison.left(self.earlier) + self.answer(3).difference(self.answer(order))

    @cached_property
    def shape_error(self) -> Error:
        """From CAD's curved faces: the effect of rounding the edges out, plus a circle's error."""
        answer = self.answer(CORNERS)
        floor = answer.allowance(_TURN_ERROR * self.turn**4)
        if not self.turn:
            return floor
        mesh = rounder(self.mesh)
        moved = self.solve(self._space(mesh, 2).corners_only(), self.mesh, self.level)
        return floor + moved.difference(answer).scaled(_ROUNDING_SAFETY)

    @cached_property
    def level_error(self) -> Error:
        """From time steps and radiation patches, which are alike at every order."""
        radiating = enclosure_boundaries(self.case)
        if not self.case.time and not radiating:
            return Error()
        answer, changes = self.answer(2), []
        other = self.solve(self._quadratic, self.mesh, self.level - 1, answer)
        changes.append(other.difference(answer))
        if radiating and unknowns(self.mesh, 2) <= _FEW:
            # A patch is never smaller than a facet, so on a coarse mesh the levels hide its error.
            simplices = split(self.mesh)
            finer = bisect(
                simplices, self.mesh.dimension * touching(self._quadratic, radiating)[simplices.parent]
            )
            assert finer is not None
            mesh = finer.mesh()
            space = MeshSpace(mesh, 2, resisting_pairs(self.case), outline=self._quadratic.outline)
            changes.append(self.solve(space, mesh, self.level).difference(answer))
        return sum(changes, Error()).scaled(_LEVEL_SAFETY)

    def judged(self, order: int) -> Refined:
        """The answer at an order, with its error by way of order 3."""
        if self._failed(CORNERS, order, 2, 3):
            return Refined(self.answer(order), None)
        answer = self.answer(order)
        return Refined(answer, self.cell_error(order) + self._beside_cells(answer))

    def judged_cheaply(self, order: int) -> Refined:
        """The answer at order 1 or 2, with its error from those two alone."""
        if self._failed(CORNERS, order, 2):
            return Refined(self.answer(order), None)
        answer, second = self.answer(order), self.answer(2)
        error = from_first_order(self.case, self.answer(CORNERS), second) + second.difference(answer)
        return Refined(answer, error + self._beside_cells(answer))

    def _beside_cells(self, answer: Answer) -> Error:
        return self.shape_error + self.level_error + answer.unseen_error

    def _failed(self, *orders: int) -> bool:
        return any(self.answer(order).failure for order in orders)

    @cached_property
    def _quadratic(self) -> MeshSpace:
        return self._space(self.mesh, 2)

    def _space(self, mesh: Mesh, order: int) -> MeshSpace:
        by_forms = self.case.solve.assembly == "scikit-fem"
        return MeshSpace(mesh, order, resisting_pairs(self.case), outline=self.outline, by_forms=by_forms)

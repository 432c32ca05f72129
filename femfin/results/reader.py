"""Reads solved fields into an Answer."""

import numpy as np

from femfin.arrays import Array
from femfin.discretisation.balance import Balance
from femfin.errors import InputError
from femfin.geometry.body import Body, extent
from femfin.geometry.given import given_heat, temperature_limits
from femfin.results.answer import Answer, Error, Moment
from femfin.results.extremes import extremes
from femfin.results.probes import probe_points, require_inside
from femfin.solvers.linear import LinearSolver
from femfin.solvers.newton import Solved
from femfin.solvers.stepping import Stepper

_ROUNDING = 1e-12  # of the largest flow or the span: sums of many terms are no better
_CANCELLED = 1e-9  # of what the films could carry


class Reader:
    def __init__(self, balance: Balance, body: Body, witnesses: Array | None) -> None:
        self._balance, self._body = balance, body
        probes = probe_points(balance.case, body.dimension)
        points = probes if witnesses is None else np.concatenate([probes, witnesses])
        self._sample = balance.space.sampler(points) if len(points) else lambda _: np.empty(0)
        if len(probes) and witnesses is None:
            require_inside(balance.case, np.isnan(self._sample(np.zeros(balance.space.size))), body)
        self._history: list[Moment] = []

    def record(self, time: float, solved: Solved) -> None:
        self._history.append(self._moment(time, solved))

    def steady(self, solved: Solved, solver: LinearSolver) -> Answer:
        flows = solved.flows
        film = solver.jacobian.film * self._balance.space.copies if solver.jacobian else 0.0
        # Convection and radiation may cancel everywhere, as on a thermocouple's bead.
        largest = max(flows.largest, self._negligible_flow(flows.span), _CANCELLED * film * flows.span)
        unseen = Error(
            abs(flows.imbalance) + min(film * solved.error, 1e3 * largest * solved.error / (flows.span or 1)),
            3 * solved.error,
        )
        return self._answer(
            self._moment(0.0, solved), solved, largest, flows.span, abs(flows.imbalance) / (largest or 1),
            1 if self._balance.is_linear else len(solved.steps), solved.failure, unseen, None,
        )  # fmt: skip

    def transient(self, stepper: Stepper, initial: Array, failure: str) -> Answer:
        balance, solved = self._balance, stepper.state
        stored = balance.space.copies * float(balance.storage.heat(solved.rise - initial).sum())
        moved = balance.space.copies * float(np.abs(balance.storage.heat(solved.rise - initial)).sum())
        heat = max(np.abs(stepper.heat_in).max(), abs(stored), 1e-3 * moved)
        # Once a transient has died away, its flows are judged against those that drove it.
        reported = [abs(flow) for moment in self._history for flow in moment.heat_flow.values()]
        largest = max(
            solved.flows.largest,
            *reported,
            1e-2 * heat / (stepper.time or 1),
            self._negligible_flow(stepper.span),
        )
        imbalance = float(abs(stepper.heat_in.sum() - stored) / (heat or 1))
        unseen = Error(abs(solved.flows.imbalance), 3 * solved.error)
        last = self._moment(stepper.time, solved)
        return self._answer(
            last, solved, largest, stepper.span, imbalance, stepper.iterations, failure, unseen, stored
        )

    def _moment(self, time: float, solved: Solved) -> Moment:
        balance = self._balance
        rise = solved.rise
        if len(balance.space.unused):
            rise = balance.space.complete(rise)
            rise[balance.fixed.nodes] = solved.rise[balance.fixed.nodes]
        heat_flow = {name: solved.flows.heat_flow.get(name, 0.0) for name in self._body.boundaries}
        return Moment(time, rise, heat_flow, balance.conduction.interpolate(self._sample, rise))

    def _answer(
        self, last: Moment, solved: Solved, largest: float, span: float, imbalance: float,
        iterations: int, failure: str, unseen: Error, stored: float | None,
    ) -> Answer:  # fmt: skip
        balance = self._balance
        means = {}
        for name in self._body.boundaries:
            surface = balance.surfaces.quadrature(name)
            if len(surface.weights):
                means[name] = float(surface.weights @ surface.values(last.rise) / surface.weights.sum())
        limits = np.subtract(temperature_limits(balance.case), balance.reference)
        low, high = np.clip(extremes(balance, self._body.regions, last.rise), *limits).tolist()
        objection = self._objection([last, *self._history], balance.case.solve.target * span)
        unseen += Error(largest, span).scaled(_ROUNDING)
        return Answer(
            balance, self._body, last, self._history, means, (low, high), solved.flows.source, largest, span,
            imbalance, iterations, failure, objection, unseen, stored_heat=stored,
        )  # fmt: skip

    def _negligible_flow(self, span: float) -> float:
        """Where no heat flows at all, rounding must not count as a flow to be resolved."""
        size = np.ptp(extent(self._body), axis=0).min()
        least = min((min(axes) for axes in self._balance.conduction.constant.values()), default=1.0)
        return float(1e-11 * least * span * size)

    def _objection(self, moments: list[Moment], slack: float) -> InputError | None:
        balance = self._balance
        limits = np.subtract(temperature_limits(balance.case), balance.reference)
        for moment in moments:
            coldest = balance.reference + max(float(moment.rise.min()), limits[0])
            if coldest < -slack and given_heat(balance.case):
                return InputError(
                    "more heat is drawn out than can reach there: the body would have to be colder than 0 K",
                    "boundary",
                    "Check the size and sign of each flux, power and source; positive is into the body.",
                )
            for _, stiffness, law in balance.conduction.varying:
                if objection := law.objection(moment.rise[stiffness.nodes].clip(*limits)):
                    return objection
        return None

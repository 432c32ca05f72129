"""What a user should know before trusting a result."""

from collections.abc import Iterator

from femfin.accuracy.ladder import Refined, keeps_promise
from femfin.case import Case
from femfin.geometry.body import Body
from femfin.geometry.given import temperature_limits
from femfin.results.answer import Answer

_MOSTLY = 0.5


def warnings_for(case: Case, refined: Refined) -> list[str]:
    answer = refined.answer
    found = [
        *_accuracy(case, refined),
        *warnings_before_solving(case, answer.body),
        *_beyond_data(case, answer),
    ]
    if answer.balance.fixed.clashes:
        names = " and ".join(f"'{name}'" for name in sorted(answer.balance.fixed.clashes))
        found.append(
            f"{names} touch at different fixed temperatures, so the heat flow between them is unbounded: "
            "their heat flows depend on the mesh and are left out of the error estimate. The temperatures hold. "
            "Convection on one of them, or a gap between them, gives a finite flow."
        )
    return found


def warnings_before_solving(case: Case, body: Body) -> list[str]:
    return [*case.warnings, *body.warnings, *_facing_itself(case, body)]


def _accuracy(case: Case, refined: Refined) -> Iterator[str]:
    answer, tolerance = refined.answer, case.solve.target
    if answer.failure:
        yield f"Not converged: {answer.failure}. These numbers are the last iterate, not a solution."
    elif refined.shortfall:
        yield f"The tolerance {tolerance:g} was not reached: {refined.shortfall}."
    elif refined.error and not keeps_promise(case, answer, refined.error):
        remedy = "leave out mesh.size" if case.mesh.size else "state solve.tolerance"
        yield f"On this mesh the estimated error is above {tolerance:g}. To have it refined, {remedy}."


def _facing_itself(case: Case, body: Body) -> Iterator[str]:
    names = [
        n
        for e in case.boundary
        if e.radiation and e.radiation.emissivity != 0 and not e.radiation.enclosure
        for n in e.on
    ]
    if not names:
        return
    from femfin.radiation.view import self_view

    for name, share in self_view(body, names).items():
        if share > _MOSTLY:
            yield (
                f"'{name}' radiates as if open to the surroundings, but {share:.0%} of its view is the body "
                "itself, so its radiation is overstated. Add enclosure = true."
            )


def _beyond_data(case: Case, answer: Answer) -> Iterator[str]:
    slack, limits = case.solve.target * answer.span, temperature_limits(case)
    for regions, stiffness, _ in answer.balance.conduction.varying:
        covered = case.material(regions[0]).conductivity.valid_range
        if covered is None:
            continue
        fields = [rise[stiffness.nodes] for rise in (answer.rise, *answer.snapshots)]
        low = max(answer.reference + min(field.min() for field in fields), limits[0])
        high = min(answer.reference + max(field.max() for field in fields), limits[1])
        if low < covered[0] - slack or high > covered[1] + slack:
            beyond = (
                "the fit is extrapolated"
                if case.material(regions[0]).conductivity.fit
                else "k is held constant"
            )
            yield (
                f"The conductivity table of '{regions[0]}' covers {covered[0]:g} to {covered[1]:g} K, but "
                f"the solution there spans {low:.4g} to {high:.4g} K; beyond the table {beyond}."
            )

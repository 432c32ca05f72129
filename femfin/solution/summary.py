"""The summary: plain data in SI, as `--json` prints it."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from femfin.accuracy.ladder import Refined
from femfin.arrays import Array
from femfin.case import Case
from femfin.discretisation.space import Space
from femfin.geometry.given import temperature_limits
from femfin.results.answer import Answer, Moment
from femfin.results.figures import fin_figures, thermal_resistance
from femfin.solution.warnings import warnings_for

if TYPE_CHECKING:
    from femfin.accuracy.bracket import Bracket


def summarise(case: Case, refined: Refined, bracket: "Bracket | str | None") -> dict[str, Any]:
    answer, error = refined.answer, refined.error
    regions = answer.body.regions
    fits = {region: fit._asdict() for region in regions if (fit := case.material(region).conductivity.fit)}
    summary = {
        "heat_flow": _heat_flows(answer, answer.last),
        "heat_source": answer.heat_source,
        "mean_temperature": dict(
            zip(answer.mean_rise, kelvin(answer, [*answer.mean_rise.values()]).tolist(), strict=True)
        ),
        "temperature": dict(zip(("min", "max"), kelvin(answer, answer.extremes).tolist(), strict=True)),
        "probes": _probes(answer, answer.last),
        **bulk(case, answer.space, regions),
        "fin": fin_figures(answer),
        "thermal_resistance": thermal_resistance(answer),
        "error_estimate": error
        and {"heat_flow": error.heat_flow / (answer.largest_flow or 1), "temperature": error.temperature},
        "energy_imbalance": answer.imbalance,
        "bounds": None if isinstance(bracket, str | None) else bracket._asdict(),
        "refinement": _refinement(answer),
        "fits": fits or None,
        "history": _history(answer) if case.time else None,
        "stored_heat": answer.stored_heat,
        "converged": not (refined.shortfall or answer.failure),
        "unknowns": answer.unknowns,
        "newton_iterations": answer.iterations,
        "warnings": warnings_for(case, refined) + ([bracket] if isinstance(bracket, str) else []),
    }
    return {key: value for key, value in summary.items() if value is not None}


def kelvin(answer: Answer, rise: ArrayLike) -> Array:
    """Temperatures from rises. What the maximum principle rules out can only be discretisation error."""
    low, high = temperature_limits(answer.balance.case)
    return np.clip(answer.reference + np.asarray(rise, dtype=float), max(low, 0), high)


def bulk(case: Case, space: Space, regions: tuple[str, ...]) -> dict[str, float]:
    """The volume, and the mass if every density is known."""
    by_density = defaultdict(list)
    for region in regions:
        by_density[case.material(region).density].append(region)
    volumes = {
        density: space.copies * float(space.volume(names).weights.sum())
        for density, names in by_density.items()
    }
    mass = (
        {}
        if None in volumes
        else {"mass": sum((density or 0) * volume for density, volume in volumes.items())}
    )
    return {"volume": sum(volumes.values()), **mass}


def _heat_flows(answer: Answer, moment: Moment) -> dict[str, float]:
    # Adding zero turns -0.0 into 0.0.
    return {
        name: flow + 0.0
        for name, flow in moment.heat_flow.items()
        if name != "other" or name in answer.mean_rise
    }


def _probes(answer: Answer, moment: Moment) -> dict[str, float]:
    return dict(zip(answer.balance.case.probes, kelvin(answer, moment.watched).tolist(), strict=False))


def _refinement(answer: Answer) -> list[dict[str, float]]:
    """Each mesh on the way, and how much it changed the answer."""
    steps: list[dict[str, float]] = []
    for unknowns, change in answer.trail:
        steps.append({"unknowns": unknowns})
        if change is not None:
            steps[-1]["heat_flow_change"] = change.heat_flow / (answer.largest_flow or 1)
            steps[-1]["temperature_change"] = change.temperature
    return steps


def _history(answer: Answer) -> dict[str, Any]:
    probes = [_probes(answer, moment) for moment in answer.history]
    return {
        "time": [moment.time for moment in answer.history],
        "probes": {name: [row[name] for row in probes] for name in answer.balance.case.probes},
        "heat_flow": {
            name: [m.heat_flow[name] + 0.0 for m in answer.history]
            for name in _heat_flows(answer, answer.last)
        },
    }

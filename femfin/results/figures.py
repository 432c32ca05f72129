"""Figures of merit: fin efficiency and effectiveness, and thermal resistance."""

import numpy as np

from femfin.case import Function
from femfin.geometry.given import given_ambients, given_sources
from femfin.results.answer import Answer

_FACES = ("faces", "inner_faces", "outer_faces")


def fin_figures(answer: Answer) -> dict[str, float] | None:
    """None unless a `base` has a fixed temperature at which the surfaces would exchange heat."""
    balance, time = answer.balance, answer.last.time
    entry = next((entry for entry in balance.case.boundary if "base" in entry.on), None)
    if (
        entry is None
        or entry.temperature is None
        or "base" not in answer.mean_rise
        or "base" in balance.fixed.clashes
    ):
        return None
    surfaces = balance.surfaces
    rise = answer.mean_rise["base"]
    inflows, _ = surfaces.inflows(balance.reference, np.full(balance.space.size, rise), time)
    ideal = -sum(float(amounts.sum()) for amounts in inflows.values())
    flow = answer.last.heat_flow["base"] / balance.space.copies
    if abs(ideal) <= 1e-9 * abs(flow):
        return None
    figures = {"efficiency": flow / ideal}
    # The bare base would face the ambient alone, so it gets no radiation back.
    names = [name for name in _FACES if name in surfaces.laws] or (
        [] if "faces" in answer.mean_rise else list(surfaces.laws)
    )
    weights = [surfaces.quadrature(name).weights for name in names]
    loss = -sum(
        float(w @ surfaces.laws[n].flux(balance.reference, np.full(len(w), rise), time))
        for n, w in zip(names, weights, strict=True)
    )
    if loss:
        bare = loss * surfaces.quadrature("base").weights.sum() / sum(w.sum() for w in weights)
        figures["effectiveness"] = float(flow / bare)
    return figures


def thermal_resistance(answer: Answer) -> float | None:
    """K/W from the heated boundary's mean to the ambient; None unless there is just one of each."""
    case, surfaces = answer.balance.case, answer.balance.surfaces
    if case.time or given_sources(case):
        return None
    fixed = [entry for entry in case.boundary if entry.temperature is not None]
    supplied = [entry for entry in case.boundary if entry.flux or entry.power]
    sinks = [*given_ambients(case), *(entry.temperature for entry in fixed if supplied)]
    heated = supplied or fixed
    if any(isinstance(value, Function) for value in sinks) or len(set(sinks)) != 1 or not heated:
        return None
    if len({(entry.temperature, entry.flux, entry.power and entry.on) for entry in heated}) != 1:
        return None
    names = [name for entry in heated for name in entry.on if name in answer.mean_rise]
    quadratures = [surfaces.quadrature(name) for name in names]
    if supplied:
        heat = answer.space.copies * sum(
            float(
                np.sum(
                    q.weights * surfaces.laws[name].supplied(0.0, answer.reference + q.values(answer.rise))
                )
            )
            for name, q in zip(names, quadratures, strict=True)
        )
    else:
        heat = sum(answer.last.heat_flow[name] for name in names)
    if abs(heat) <= 1e-6 * answer.largest_flow or not isinstance(sinks[0], float):
        return None
    mean = np.average(
        [answer.mean_rise[name] for name in names], weights=[q.weights.sum() for q in quadratures]
    )
    return float((mean + (answer.reference - sinks[0])) / heat)

"""The tolerance and the error estimate against the exact series, over seeded random fins."""

import numpy as np
import pytest
from building import convect, hold

import femfin
from femfin.analytical import annular_series, pin_series, rectangular_series

BASE, AMBIENT = 400.0, 300.0
SERIES_ACCURACY = 1e-11


def random_fin(seed):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    thickness, k = between(1e-4, 0.05), between(1, 400)
    length, h = between(0.5, 1000) * thickness, between(1e-5, 10) * k / (thickness / 2)
    radius, width = between(0.3, 100) * thickness, between(1, 300) * thickness
    kind, series, sizes, tip = [
        ("rectangular_fin", rectangular_series, {"length": length, "thickness": thickness}, [length, 0]),
        (
            "rectangular_fin",
            rectangular_series,
            {"length": length, "thickness": thickness, "width": width},
            [length, 0, 0],
        ),
        (
            "annular_fin",
            annular_series,
            {"inner_radius": radius, "outer_radius": radius + length, "thickness": thickness},
            [radius + length, 0],
        ),
        ("pin_fin", pin_series, {"diameter": thickness, "length": length}, [0, length]),
    ][seed % 7 // 2]
    cooled = ["faces", "tip", *(["edges"] if "width" in sizes else [])]
    case = femfin.Case(
        geometry={"kind": kind, **sizes},
        materials={"fin": {"conductivity": k}},
        boundary=[hold("base", BASE), convect(cooled, h, AMBIENT)],
        probes={"tip": tip},
        solve={"tolerance": float(rng.choice([1e-2, 1e-3, 1e-3, 1e-4, 1e-5]))},
    )
    return case, series(**sizes, conductivity=k, h=h, base_temperature=BASE, ambient=AMBIENT)


def measure(seed):
    """The estimate over the true error in heat flow, having checked the promise."""
    case, exact = random_fin(seed)
    summary = femfin.solve(case).summary()
    flow_error = (
        max(abs(flow - exact.boundary_heat_flow[name]) for name, flow in summary["heat_flow"].items())
        / exact.heat_flow
    )
    errors = [mean - exact.mean_temperature[name] for name, mean in summary["mean_temperature"].items()]
    temperature_error = np.abs(
        [*errors, summary["probes"]["tip"] - exact.temperature(*case.probes["tip"])]
    ).max()
    estimate, span = summary["error_estimate"], BASE - AMBIENT
    assert summary["converged"], seed
    assert flow_error - SERIES_ACCURACY <= estimate["heat_flow"] <= case.solve.target, seed
    assert (
        temperature_error - SERIES_ACCURACY * span <= estimate["temperature"] <= case.solve.target * span
    ), seed
    assert summary["energy_imbalance"] < 1e-6, seed
    return estimate["heat_flow"] / max(
        abs(summary["heat_flow"]["base"] / exact.heat_flow - 1), SERIES_ACCURACY
    )


@pytest.mark.parametrize("count", [245, pytest.param(2100, marks=pytest.mark.slow)])
def test_the_promise_holds_and_the_estimate_is_sharp(count):
    assert np.median([measure(seed) for seed in range(count)]) <= 20

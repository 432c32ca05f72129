"""Transients and contact resistance against closed forms."""

from typing import Any

import numpy as np

import femfin
from femfin.analytical._across import Slab
from femfin.arrays import Array
from validation.kit import Chapter, last_digits
from validation.problems import solved

TITLE = "Transients and contact"

CELSIUS, TOLERANCE = 273.15, 1e-4


def write(chapter: Chapter) -> None:
    with chapter.figure(
        "transients", "NAFEMS T3 and the quenched slab: exact (lines) and femfin (circles)", 2
    ) as axes:
        _nafems_t3(chapter, axes[0])
        _quench(chapter, axes[1])
    _layers(chapter)


def _t3_series(time: Array) -> Array:
    """°C at x = 0.08 m: the straight line between the ends, and the lag of each sine mode behind it."""
    n, omega = np.arange(1, 2001)[:, None], np.pi / 40
    rate = 35 / (7200 * 440.5) * (n * np.pi / 0.1) ** 2
    lag = (
        omega
        * (rate * (np.cos(omega * time) - np.exp(-rate * time)) + omega * np.sin(omega * time))
        / (rate**2 + omega**2)
    )
    return 100 * (
        0.8 * np.sin(omega * time)
        + (2 * (-1.0) ** n / (n * np.pi) * np.sin(0.8 * n * np.pi) * lag).sum(axis=0)
    )


def _nafems_t3(chapter: Chapter, plot: Any) -> None:
    case = femfin.Case(
        geometry={"kind": "rectangular_fin", "length": 0.1, "thickness": 0.01},
        materials={"fin": {"conductivity": 35, "density": 7200, "specific_heat": 440.5}},
        boundary=[
            {"on": "base", "temperature": "0 degC"},
            {"on": "tip", "temperature": lambda t: CELSIUS + 100 * np.sin(np.pi * t / 40)},
        ],
        probes={"point": [0.08, 0]},
        time={"end": 32, "initial": "0 degC", "outputs": 16},
        solve={"tolerance": TOLERANCE},
    )
    history = solved(case).summary()["history"]
    times, found = np.array(history["time"]), np.array(history["probes"]["point"]) - CELSIUS
    worst = np.abs(found - _t3_series(times)).max()
    published = chapter.check("NAFEMS T3: the published value", last_digits(found[-1], "36.6") <= 0.5)
    kept = chapter.check("NAFEMS T3: the series", worst <= 100 * TOLERANCE)
    chapter.say(
        f"""**NAFEMS T3** is a steel bar, 0.1 m long, with one end at 0 °C and the other at 100 sin(πt/40) °C.
        At x = 0.08 m and t = 32 s femfin gives {found[-1]:.3f} °C; public reproductions of the benchmark give
        36.6 ({published}). Over the whole history it is within {worst:.0e} K of the Fourier series; the
        tolerance of 1e-4 allows 0.01 K ({kept})."""
    )
    fine = np.linspace(0, 32, 100)
    plot.plot(fine, _t3_series(fine), "C0", times, found, "C0o", mfc="none")
    plot.set(title="NAFEMS T3", xlabel="time, s", ylabel="°C at x = 0.08 m")


def _quench(chapter: Chapter, plot: Any) -> None:
    half, k, capacity, h = 0.02, 40.0, 7800 * 460, 4000.0
    slab, depths = Slab(half, h * half / k), {"centre": 0.0, "surface": half}
    case = femfin.Case(
        geometry={"kind": "rectangular_fin", "length": 0.02, "thickness": 2 * half},
        materials={"fin": {"conductivity": k, "density": 7800, "specific_heat": 460}},
        boundary=[{"on": "faces", "convection": {"h": h, "ambient": 300}}],
        probes={name: [0.01, y] for name, y in depths.items()},
        time={"end": 100, "initial": 1100, "outputs": np.geomspace(0.1, 100, 13).tolist()},
        solve={"tolerance": TOLERANCE},
    )

    def series(y: float, time: Array) -> Array:
        decay = np.exp(-np.outer((slab.eigenvalues / half) ** 2, time) * k / capacity)
        return 300 + 800 * slab.modes(np.array([y]))[0] @ decay

    history, fine, worst = solved(case).summary()["history"], np.geomspace(0.1, 100, 100), 0.0
    times = np.array(history["time"])
    later = times > 0
    for colour, (name, y) in enumerate(depths.items()):
        found = np.array(history["probes"][name])[later]
        worst = max(worst, np.abs(found - series(y, times[later])).max())
        plot.semilogx(fine, series(y, fine), f"C{colour}", label=name)
        plot.plot(times[later], found, f"C{colour}o", mfc="none")
    flows = 0.04 * h * (300 - series(half, times[later]))
    flow = np.abs(np.array(history["heat_flow"]["faces"])[later] - flows).max() / np.abs(flows).max()
    plot.set(title="quenched slab", xlabel="time, s", ylabel="temperature, K")
    plot.legend()
    kept = chapter.check("the quenched slab", worst <= 800 * TOLERANCE and flow <= TOLERANCE)
    chapter.say(
        f"""**A quenched slab** of steel, 40 mm thick, is plunged from 1100 K into a fluid at 300 K with Bi =
        2. From 0.1 s to 100 s its centre and surface are within {worst:.0e} K of the exact series, and its
        heat flow within {flow:.0e} of the largest; the tolerance allows 0.08 K and 1e-4 ({kept})."""
    )


def _layered(layers: list[tuple[float, float]], resistances: list[float]) -> femfin.Case:
    """Layers of (thickness, k), 1 m high, with 100 K across them and a probe in the middle of each."""
    ends = np.cumsum([0, *(thickness for thickness, _ in layers)]).tolist()
    names = [f"layer_{i}" for i in range(len(layers))]
    blocks = [{"region": name, "min": [ends[i], 0], "max": [ends[i + 1], 1]} for i, name in enumerate(names)]
    patches = [{"name": name, "min": [x, 0], "max": [x, 1]} for name, x in (("hot", 0), ("cold", ends[-1]))]
    return femfin.Case(
        geometry={"kind": "blocks", "block": blocks, "patch": patches},
        materials={name: {"conductivity": k} for name, (_, k) in zip(names, layers, strict=True)},
        contact=[{"between": names[i : i + 2], "resistance": r} for i, r in enumerate(resistances)],
        boundary=[{"on": "hot", "temperature": 400}, {"on": "cold", "temperature": 300}],
        probes={name: [(ends[i] + ends[i + 1]) / 2, 0.5] for i, name in enumerate(names)},
    )


def _layers(chapter: Chapter) -> None:
    chapter.heading("Layered slabs with contact resistance")
    chapter.say(
        """With 100 K across the stack, the flux is 100 K over the sum of the resistances. The field is linear
        in each layer, so the check asks for 1e-7 of the flux and of the temperature drop."""
    )
    stacks = [
        ([(0.01, 200.0), (0.01, 200.0)], [1e-4]),
        ([(0.0005, 150.0), (0.002, 400.0), (0.005, 200.0)], [2e-5, 5e-5]),
        ([(0.003, 50.0), (0.05, 0.04), (0.001, 200.0)], [1e-9, 0.5]),
    ]
    rows = []
    for layers, resistances in stacks:
        own = np.array([thickness / k for thickness, k in layers])
        flux = 100 / (own.sum() + sum(resistances))
        middles = 400 - flux * (np.cumsum(own + np.array([0, *resistances])) - own / 2)
        summary = solved(_layered(layers, resistances)).summary()
        found, miss = summary["heat_flow"]["hot"], np.abs(list(summary["probes"].values()) - middles).max()
        passed = chapter.check(f"layers {layers}", abs(found / flux - 1) < 1e-7 and miss < 1e-5)
        described = "; ".join(f"{1e3 * thickness:g}, {k:g}" for thickness, k in layers)
        rows.append(
            [described, "; ".join(f"{r:g}" for r in resistances), f"{flux:.7g}", f"{found:.7g}", passed]
        )
    chapter.table(["Layers: mm, W/(m K)", "Contacts, m² K/W", "Exact, W/m²", "femfin", "Check"], rows)

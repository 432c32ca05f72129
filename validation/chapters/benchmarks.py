"""The field solver against published steady benchmarks, and against another solver."""

import json

import femfin
from validation.kit import Chapter, last_digits
from validation.problems import CASES, solved

TITLE = "Published steady benchmarks"

CELSIUS = 273.15
ISO_PROBES = dict(
    zip("abcdefghi", ["7.1", "0.8", "7.9", "6.3", "0.8", "16.4", "16.3", "16.8", "18.3"], strict=True)
)


def nafems_t2() -> femfin.Case:
    return femfin.Case(
        geometry={"kind": "rectangular_fin", "length": 0.1, "thickness": 0.01},
        materials={"fin": {"conductivity": 55.6}},
        boundary=[
            {"on": "base", "temperature": 1000},
            {"on": "tip", "radiation": {"emissivity": 0.98, "ambient": 300}},
        ],
        probes={"end": [0.1, 0]},
        solve={"tolerance": 1e-6},
    )


def write(chapter: Chapter) -> None:
    chapter.say(
        """The published values are those of public reproductions of NAFEMS and ISO 10211 (the FEATool and
        FeenoX examples, the Feel++ toolbox cases and the nemocrys Elmer notebooks), not read from the
        standards themselves. A value must round to the published one, except in ISO 10211: case 2 is
        published with ±0.1, and the temperature of case 4 is allowed ±0.005 K, because the independent solver
        below also gives 0.804."""
    )
    t2 = solved(nafems_t2()).summary()
    t4, iso2, iso4 = (
        solved(femfin.load(CASES / f"{name}.toml", {"solve.tolerance": tolerance})).summary()
        for name, tolerance in (("nafems_t4", 1e-5), ("iso10211_case2", 1e-4), ("iso10211_case4", 3e-4))
    )
    figures = [
        ("NAFEMS T2", "radiating end, K", "927.0", t2["probes"]["end"], 0.5),
        ("NAFEMS T4", "point E, °C", "18.3", t4["probes"]["e"] - CELSIUS, 0.5),
        ("ISO 10211 case 2", "heat flow, W/m", "9.5", iso2["heat_flow"]["inside"], 1),
        *(
            ("ISO 10211 case 2", f"point {p.upper()}, °C", t, iso2["probes"][p] - CELSIUS, 1)
            for p, t in ISO_PROBES.items()
        ),
        ("ISO 10211 case 4", "heat flow, W", "0.540", iso4["heat_flow"]["inside"], 0.5),
        ("ISO 10211 case 4", "warmest point outside, °C", "0.805", iso4["probes"]["bar"] - CELSIUS, 5),
    ]
    chapter.table(
        ["Benchmark", "Quantity", "Published", "femfin", "Check"],
        [
            [
                name,
                what,
                printed,
                f"{value:.4f}",
                chapter.check(f"{name}: {what}", last_digits(value, printed) <= allowed),
            ]
            for name, what, printed, value, allowed in figures
        ],
    )
    _against_another_solver(chapter)


def _against_another_solver(chapter: Chapter) -> None:
    chapter.heading("Against an independent solver")
    chapter.say(
        """Each case in [tests/cases](../tests/cases) is stored with an independent answer, its method
        (NGSolve at high order, or for the double fin a separate radiosity code) and its uncertainty. femfin
        solves each at the default tolerance of 1e-3. The errors are the largest of any heat flow, and of any
        probe or mean temperature, relative to the largest flow and to the body's range of temperature."""
    )
    rows = []
    for path in sorted(CASES.glob("*.expected.json")):
        name, stored = path.name.split(".")[0], json.loads(path.read_text(encoding="utf-8"))
        summary = solved(femfin.load(CASES / f"{name}.toml")).summary()
        worst = {
            key: max((abs(summary[key][item] - value) for item, value in stored[key].items()), default=0)
            for key in ("heat_flow", "probes", "mean_temperature")
        }
        flow = worst.pop("heat_flow") / max(map(abs, stored["heat_flow"].values()))
        temperature = max(worst.values()) / (summary["temperature"]["max"] - summary["temperature"]["min"])
        passed = chapter.check(f"{name}: within the tolerance", max(flow, temperature) <= 1e-3)
        rows.append([f"`{name}`", f"{summary['unknowns']:,}", f"{flow:.0e}", f"{temperature:.0e}", passed])
    chapter.table(["Case", "Unknowns", "Heat flow", "Temperature", "Within 1e-3"], rows)

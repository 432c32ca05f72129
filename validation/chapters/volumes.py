"""Finite elements and finite volumes side by side, and the bounds that the two give together."""

import json
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import femfin
from validation.kit import Chapter
from validation.problems import CASES, HALF, SHAPES, exact, shape_case, solved

TITLE = "Finite elements, finite volumes and the bounds"

BIOT, ASPECT = 1.0, 3.0
LINEAR = (
    "rectangular_2d",
    "rectangular_3d",
    "annular",
    "sector_3d",
    "wall_fin_2d",
    "wall_fin_3d",
    "nafems_t4",
    "iso10211_case2",
    "iso10211_case4",
    "plate_heat_sink",
)
TOLERANCES = (1e-2, 1e-3, 1e-4)


def write(chapter: Chapter) -> None:
    chapter.say(
        f"""In a linear problem any continuous temperature field overstates the heat flow, and any flux field
        that conserves energy in each cell understates it. On even meshes, at Bi = {BIOT:g} and K =
        {ASPECT:g}, the bracket must hold the exact series however coarse the mesh is, down to one cell across
        the half thickness."""
    )
    rows = []
    with chapter.figure("volumes", "Both methods and the bracket, on even meshes", 4) as axes:
        for plot, (shape, label) in zip(axes, SHAPES.items(), strict=True):
            rows.append([label, *_on_even_meshes(chapter, plot, shape)])
            plot.set(title=label, xlabel="cells in half the thickness", xscale="log")
        axes[0].set_ylabel("error in heat flow, %")
        axes[0].legend()
    chapter.table(
        ["Fin", "Slope of the finite-volume error", "Above 1.6", "Every bracket holds the series"], rows
    )
    chapter.say(
        """The singular corner at the base holds the slope a little below 2, as it does for elements. The
        lower bound is the exact energy of the volumes' flux field, and is closer than their own heat flow.
        [Bounds](../docs/bounds.md) has the derivation."""
    )
    _both_methods(chapter)
    _widths(chapter)


def _on_even_meshes(chapter: Chapter, plot: Any, shape: str) -> list[str]:
    true, counts, found = exact(shape, BIOT, ASPECT).heat_flow, (1, 2, 4, 8, 16), []
    for cells in counts:
        elements, volumes = (
            femfin.solve(
                shape_case(shape, BIOT, ASPECT, mesh=mesh, solve={"estimate": False, **options})
            ).summary()
            for mesh, options in (
                ({"size": HALF / cells, "order": 1}, {"bounds": True}),
                ({"size": HALF / cells}, {"method": "finite_volume"}),
            )
        )
        bounds = elements["bounds"]
        found.append(
            [elements["heat_flow"]["base"], volumes["heat_flow"]["base"], bounds["lower"], bounds["upper"]]
        )
    by_elements, by_volumes, lower, upper = 100 * (np.transpose(found) / true - 1)
    plot.fill_between(counts, lower, upper, color="0.85", label="bracket")
    plot.plot(counts, by_elements, "o-", label="elements, order 1")
    plot.plot(counts, by_volumes, "s-", label="volumes")
    slope = np.log2(by_volumes[-2] / by_volumes[-1])
    return [
        f"{slope:.2f}",
        chapter.check(f"{shape}: finite volumes converge at second order", slope > 1.6),
        chapter.check(f"{shape}: the bracket holds", lower.max() <= 0 <= upper.min()),
    ]


class _Known(NamedTuple):
    """A case's bracketed heat flow, or its heated boundary's rise above the ambient."""

    group: str
    boundary: str
    datum: float
    value: float
    doubt: float

    def read(self, summary: dict[str, Any]) -> float:
        return float(summary[self.group][self.boundary] - self.datum)


@cache
def _bounded(name: str, tolerance: float) -> dict[str, Any]:
    options = {"solve.bounds": True, "solve.tolerance": tolerance}
    return solved(femfin.load(CASES / f"{name}.toml", options)).summary()


def _known(name: str) -> _Known:
    stored = json.loads((CASES / f"{name}.expected.json").read_text(encoding="utf-8"))
    group, boundary = _bounded(name, 1e-3)["bounds"]["quantity"].split(".")
    value, doubts = stored[group][boundary], stored["uncertainty"]
    if group == "heat_flow":  # stored to nine digits
        return _Known(group, boundary, 0.0, value, abs(value) * (doubts["heat_flow"] + 1e-8))
    ambient = femfin.load(CASES / f"{name}.toml").value_at("boundary.fins.convection.ambient")
    return _Known(group, boundary, ambient, value - ambient, doubts["temperature"])


def _both_methods(chapter: Chapter) -> None:
    chapter.heading("Both methods at the default tolerance")
    chapter.say(
        """The linear cases of [tests/cases](../tests/cases), against their independent answers. The answer
        is the bracketed heat flow (W or W/m) or, for the heat sink, the source's mean rise above the ambient
        (K)."""
    )
    rows = []
    for name in LINEAR:
        known = _known(name)
        volumes = solved(femfin.load(CASES / f"{name}.toml", {"solve.method": "finite_volume"})).summary()
        summaries = (_bounded(name, 1e-3), volumes)
        errors = [known.read(summary) / known.value - 1 for summary in summaries]
        cells = [f"{e:+.0e} ({summary['unknowns']:,})" for e, summary in zip(errors, summaries, strict=True)]
        passed = chapter.check(f"{name}: both methods", max(map(abs, errors)) <= 1e-3)
        rows.append([f"`{name}`", f"{known.value:.7g}", *cells, passed])
    chapter.table(
        ["Case", "Answer", "Elements' error (unknowns)", "Volumes' error (unknowns)", "Within 1e-3"], rows
    )


def _widths(chapter: Chapter) -> None:
    chapter.heading("The width of the bracket")
    chapter.say(
        """As a share of the answer, at three tolerances. Each bracket must hold the answer, to within its
        uncertainty, and be narrower than the one before. At the default, 1e-3, it must be under 0.5%."""
    )
    rows = []
    for name in LINEAR:
        known, found = _known(name), [_bounded(name, tolerance)["bounds"] for tolerance in TOLERANCES]
        lower, upper = (np.array([each[end] for each in found]) - known.datum for end in ("lower", "upper"))
        widths = (upper - lower) / abs(known.value)
        holds = lower.max() - known.doubt <= known.value <= upper.min() + known.doubt
        passed = chapter.check(
            f"{name}: the bracket", holds and widths[1] < 0.005 and (np.diff(widths) < 0).all()
        )
        shown = (np.format_float_positional(100 * width, 2, fractional=False, trim="-") for width in widths)
        rows.append([f"`{name}`", *(f"{text}%" for text in shown), passed])
    chapter.table(["Case", "1e-2", "1e-3", "1e-4", "Check"], rows)

"""Finite elements and finite volumes side by side, and the bounds that the two give together."""

import json
from typing import Any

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
)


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
    chapter.say("The singular corner at the base holds the slope a little below 2, as it does for elements.")
    _to_the_tolerance(chapter)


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


def _to_the_tolerance(chapter: Chapter) -> None:
    chapter.heading("At the default tolerance")
    chapter.say(
        """Linear cases from [tests/cases](../tests/cases), against their independent answers. Each method's
        error in the bracketed heat flow must be within 1e-3, and the bracket must hold the answer and be
        narrower than 0.5%."""
    )
    rows = []
    for name in LINEAR:
        elements, volumes = (
            solved(femfin.load(CASES / f"{name}.toml", options)).summary()
            for options in ({"solve.bounds": True}, {"solve.method": "finite_volume"})
        )
        stored, bounds = (
            json.loads((CASES / f"{name}.expected.json").read_text(encoding="utf-8")),
            elements["bounds"],
        )
        boundary = bounds["quantity"].removeprefix("heat_flow.")
        true = stored["heat_flow"][boundary]
        errors = [summary["heat_flow"][boundary] / true - 1 for summary in (elements, volumes)]
        slack = abs(true) * (
            stored["uncertainty"]["heat_flow"] + 1e-8
        )  # the answers are stored to nine digits
        holds = bounds["lower"] - slack <= true <= bounds["upper"] + slack
        narrow = bounds["upper"] - bounds["lower"] < 0.005 * abs(true)
        rows.append(
            [
                f"`{name}`",
                f"{true:.7g}",
                f"{errors[0]:+.0e} ({elements['unknowns']:,})",
                f"{errors[1]:+.0e} ({volumes['unknowns']:,})",
                f"{bounds['lower']:.7g} to {bounds['upper']:.7g}",
                chapter.check(
                    f"{name}: both methods and the bracket",
                    holds and narrow and max(map(abs, errors)) <= 1e-3,
                ),
            ]
        )
    chapter.table(
        ["Case", "Answer", "Elements' error (unknowns)", "Volumes' error (unknowns)", "Bracket", "Check"],
        rows,
    )

"""The field solver against the exact series."""

from itertools import product
from typing import Any

import numpy as np

import femfin
from validation.kit import Chapter
from validation.problems import HALF, SHAPES, exact, shape_case, solved

TITLE = "The field solver against the exact series"

BIOT, ASPECT = 1.0, 3.0
TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)


def errors(result: femfin.Result, series: Any) -> tuple[float, float]:
    """The largest error of a heat flow and of a boundary's mean temperature, on the scales of `tolerance`."""
    summary = result.summary()
    flow = max(abs(summary["heat_flow"][name] - true) for name, true in series.boundary_heat_flow.items())
    mean = max(
        abs(summary["mean_temperature"][name] - true) for name, true in series.mean_temperature.items()
    )
    return flow / series.heat_flow, mean / 100


def write(chapter: Chapter) -> None:
    chapter.say(
        f"""Four fins have exact series, which share no code with the field solver. The 3D fin is two
        thicknesses wide, and the ring's outer radius is twice its inner. The plots are at Bi = {BIOT:g} and K
        = {ASPECT:g}. The error is the largest of any boundary's heat flow, relative to that of the base."""
    )
    rows = []
    with chapter.figure(
        "convergence", "Error against unknowns, on even meshes and refined to a tolerance", 2, 2
    ) as axes:
        for plot, (shape, label) in zip(axes, SHAPES.items(), strict=True):
            slopes = [_even_meshes(plot, shape, order) for order in (1, 2)]
            worst = _to_a_tolerance(plot, shape)
            plot.set(title=label, xlabel="unknowns", ylabel="error in heat flow")
            passed = chapter.check(f"{label}: second order on even meshes", min(slopes) > 1.6)
            kept = chapter.check(f"{label}: each tolerance is kept", worst <= 1)
            rows.append([label, f"{slopes[0]:.2f}", f"{slopes[1]:.2f}", passed, f"{worst:.1g}", kept])
        axes[0].legend()
    chapter.table(
        ["Fin", "Slope, order 1", "Slope, order 2", "Above 1.6", "Worst error ÷ tolerance", "At most 1"], rows
    )
    chapter.say(
        """The slope is that of the error against the cell size, between the two finest even meshes. The
        gradient is singular where the fixed base meets a convecting face, which holds an even mesh to second
        order (times a logarithm) whatever its elements. Given a tolerance, femfin grades the mesh towards
        that corner."""
    )
    _over_the_range(chapter)


def _even_meshes(plot: Any, shape: str, order: int) -> float:
    series, points = exact(shape, BIOT, ASPECT), []
    for cells in (2, 4, 8, 16, 32)[: 5 - order if shape == "bar" else 5]:
        mesh = {"size": HALF / cells, "order": order}
        result = femfin.solve(shape_case(shape, BIOT, ASPECT, mesh=mesh, solve={"estimate": False}))
        points.append((result.summary()["unknowns"], errors(result, series)[0]))
    plot.loglog(*zip(*points, strict=True), "o-", label=f"even mesh, order {order}")
    return float(np.log2(points[-2][1] / points[-1][1]))


def _to_a_tolerance(plot: Any, shape: str) -> float:
    series, worst, points = exact(shape, BIOT, ASPECT), 0.0, []
    for tolerance in TOLERANCES[: 5 if shape == "bar" else None]:
        result = solved(shape_case(shape, BIOT, ASPECT, tolerance=tolerance))
        summary, error = result.summary(), errors(result, series)
        points.append((summary["unknowns"], error[0], summary["error_estimate"]["heat_flow"]))
        worst = max(worst, max(error) / tolerance)
    unknowns, true, estimated = zip(*points, strict=True)
    plot.loglog(unknowns, true, "s-", color="C2", label="to a tolerance")
    plot.loglog(unknowns, estimated, ":", color="C2", label="its own estimate")
    return worst


def _over_the_range(chapter: Chapter) -> None:
    chapter.heading("Over the whole range")
    chapter.say(
        """Each fin is solved to a tolerance of 1e-4 at Bi = 1e-6, 1e-3, 1 and 1000 and K = 1, 30 and 10,000.
        The table gives the worst of the twelve, as a share of what the tolerance allows."""
    )
    rows = []
    for shape, label in SHAPES.items():
        found = [
            errors(solved(shape_case(shape, biot, aspect, tolerance=1e-4)), exact(shape, biot, aspect))
            for biot, aspect in product((1e-6, 1e-3, 1, 1e3), (1, 30, 1e4))
        ]
        flow, mean = np.max(found, axis=0) / 1e-4
        rows.append(
            [label, f"{flow:.3f}", f"{mean:.3f}", chapter.check(f"{label}: the range", max(flow, mean) <= 1)]
        )
    chapter.table(["Fin", "Heat flows", "Mean temperatures", "At most 1"], rows)

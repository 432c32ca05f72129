"""Where each approximation is within 1%, 5% and 10%."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.interpolate import RectBivariateSpline

import femfin
from femfin.arrays import Array
from femfin.studies.compare import compare_result
from validation.kit import Chapter, percent
from validation.problems import HALF, SHAPES, exact, fin_case, lumped, solved, wall_case

TITLE = "Validity maps"

LEVELS = (0.01, 0.05, 0.1)
COLOURS = ("#cfe8cf", "#fbf3c4", "#f9cf9f", "#e89c94")
SIGMA = 5.670374419e-8


def write(chapter: Chapter) -> None:
    chapter.say(
        """Each map shows a model's error in heat flow: green below 1%, yellow to 5%, orange to 10% and red
        beyond. Contours are solid where the model gives too much heat and dashed where it gives too
        little."""
    )
    _uniform_fins(chapter)
    _sector_and_radiating(chapter)
    _wall(chapter)
    _wall_with_flanks(chapter)


def _draw(
    plot: Any, x: Array, y: Array, error: Array, title: str, labels: tuple[str, str] = ("Bi", "K")
) -> None:
    """`error[i, j]` is at x[i], y[j]. A spline in the logarithms fills in between."""
    fine = [np.geomspace(axis[0], axis[-1], 200) for axis in (x, y)]
    smooth = RectBivariateSpline(np.log(x), np.log(y), error)(*np.log(fine)).T
    plot.contourf(*fine, np.abs(smooth), [0, *LEVELS, np.inf], colors=COLOURS)
    signed = [
        level for level in sorted([*LEVELS, *np.negative(LEVELS)]) if smooth.min() < level < smooth.max()
    ]
    plot.set(xscale="log", yscale="log", title=title, xlabel=labels[0], ylabel=labels[1])
    if signed:
        plot.clabel(
            plot.contour(*fine, smooth, signed, colors="k", linewidths=0.8),
            fmt=lambda v: percent(v, 0),
            fontsize=8,
        )


def _field_errors(case: Callable[[float, float], femfin.Case], x: Array, y: Array) -> dict[str, Array]:
    compared = [compare_result(solved(case(a, b))).models for a, b in product(x.tolist(), y.tolist())]
    return {name: np.reshape([one[name].error for one in compared], (x.size, y.size)) for name in compared[0]}


def _safe_biot(biots: Array, error: Array, level: float) -> str:
    """The Bi up to which the error stays below `level` at every K given."""
    worst = np.abs(error).max(axis=1)
    if worst.max() < level:
        return f"> {biots[-1]:g}"
    first = int(np.argmax(worst >= level))
    if first == 0:
        return f"< {biots[0]:g}"
    pair = slice(first - 1, first + 1)
    return f"{np.exp(np.interp(np.log(level), np.log(worst[pair]), np.log(biots[pair]))):.2g}"


def _limits(chapter: Chapter, biots: Array, aspects: Array, rows: Sequence[tuple[str, str, Array]]) -> None:
    chapter.say(
        "The Bi up to which each model stays within an error for every K ≥ 3, and (in brackets) K ≥ 0.5:"
    )
    chapter.table(
        ["Fin", "Model", *(f"{level:.0%}" for level in LEVELS)],
        [
            [
                fin,
                f"`{model}`",
                *(
                    f"{_safe_biot(biots, error[:, aspects >= 3], level)} ({_safe_biot(biots, error, level)})"
                    for level in LEVELS
                ),
            ]
            for fin, model, error in rows
        ],
    )


def _uniform_fins(chapter: Chapter) -> None:
    chapter.heading("Fins of uniform thickness")
    chapter.say(
        """The reference is the exact series. The 3D fin is two thicknesses wide, and the ring's outer radius
        is twice its inner. For the ring, `frobenius_1d` is the same solution as `classical_1d`."""
    )
    biots, aspects, rows = (
        np.geomspace(1e-3, 100, 26),
        np.array([0.5, 0.7, 1, 1.4, 2, 3, 4, 6, 9, 14, 25, 50, 100]),
        [],
    )
    with chapter.figure(
        "map_uniform", "Error of the 1D models over Biot number and aspect ratio", 4, 2
    ) as axes:
        for column, (shape, label) in enumerate(SHAPES.items()):
            true = exact(shape, biots[:, None], aspects).heat_flow
            for row, model in enumerate(("classical_1d", "improved_1d")):
                error = lumped(shape, biots[:, None], aspects, improved=bool(row)).heat_flow / true - 1
                _draw(axes[4 * row + column], biots, aspects, error, f"{label}: {model}")
                rows.append((label, model, error))
    _limits(chapter, biots, aspects, rows)
    least = min(error.min() for _, model, error in rows if model == "classical_1d")
    chapter.say(
        f"""The classical model restricts the field to uniform
        sections, so by the variational principle it can never give too little heat: its least error here is
        {least:+.0e} ({chapter.check("classical_1d never gives too little heat", least > 0)})."""
    )


def _sector(biot: float, aspect: float) -> femfin.Case:
    size = {"inner_radius": 24 * HALF, "outer_radius": (24 + aspect) * HALF, "base_thickness": 2 * HALF}
    return fin_case("radial_sector", size, biot / HALF, tolerance=1e-4)


def _radiator(biot: float, aspect: float) -> femfin.Case:
    return femfin.Case(
        geometry={"kind": "rectangular_fin", "length": aspect * HALF, "thickness": 2 * HALF},
        materials={"fin": {"conductivity": SIGMA * 1000**3 * HALF / biot}},
        boundary=[
            {"on": "base", "temperature": 1000},
            {"on": ["faces", "tip"], "radiation": {"emissivity": 1, "ambient": 300}},
        ],
        solve={"tolerance": 1e-4},
    )


def _sector_and_radiating(chapter: Chapter) -> None:
    chapter.heading("The sector and the radiating fin")
    chapter.say(
        """The reference is the 2D field solution. The sector has the motor's proportions: an inner radius of
        twelve base thicknesses. The radiating fin is black, at 1000 K in surroundings at 300 K, and its Bi
        has h = σT_base³."""
    )
    biots, aspects, rows = np.geomspace(1e-3, 10, 13), np.array([0.5, 1.2, 3, 6, 15, 40, 100]), []
    fins = (("sector", "frobenius_1d", _sector), ("radiating", "finite_difference_1d", _radiator))
    with chapter.figure("map_sector", "Error of the sector and radiating models", 2) as axes:
        for plot, (label, model, case) in zip(axes, fins, strict=True):
            error = _field_errors(case, biots, aspects)[model]
            _draw(plot, biots, aspects, error, f"{label}: {model}")
            chapter.check(
                f"{model} is within 1% of the field at the smallest Bi", np.abs(error[0]).max() < 0.01
            )
            rows.append((label, model, error))
    _limits(chapter, biots, aspects, rows)


def _wall(chapter: Chapter) -> None:
    chapter.heading("The finned wall")
    chapter.say(
        """The reference is the field solution. The pitch is 5 t, and the hot side has 25 times the h of the
        cooled side. Bi is the fin's. First in 2D, with one metal, for a thin and a thick wall; the last map
        of each row is blue where `averaging` is the closer."""
    )
    biots, aspects = np.geomspace(1e-4, 1, 9), np.geomspace(1, 100, 7)
    with chapter.figure("map_wall_2d", "Error of the wall models in 2D", 3, 2) as axes:
        shares = []
        for row, wall in enumerate((0.25, 2)):
            errors = _field_errors(partial(wall_case, ratio=1, wall=2 * wall), biots, aspects)
            for column, model in enumerate(("classical_1d", "averaging")):
                _draw(
                    axes[3 * row + column], biots, aspects, errors[model], f"wall {wall:g} t thick: {model}"
                )
            better = np.abs(errors["averaging"]) < np.abs(errors["classical_1d"])
            axes[3 * row + 2].scatter(
                *np.meshgrid(biots, aspects), c=np.where(better.T, "C0", "0.8").ravel(), marker="s", s=150
            )
            axes[3 * row + 2].set(
                xscale="log", yscale="log", xlabel="Bi", ylabel="K", title="where averaging is closer"
            )
            shares.append(f"{better.sum()} of {better.size} points when the wall is {wall:g} t thick")
            chapter.check(
                f"wall of {wall:g} t: classical_1d never gives too little heat",
                errors["classical_1d"].min() > -1e-3,
            )
    chapter.say(f"`averaging` is closer than `classical_1d` at {', and at '.join(shares)}.")


def _wall_with_flanks(chapter: Chapter) -> None:
    chapter.say(
        """Next the thick wall in 3D, with the flanks cooled. The upper row is for one metal and a width of 15
        t. The lower is at Bi = 0.001 and K = 25, over the ratio of the conductivities and the width."""
    )
    biots, aspects = np.geomspace(1e-4, 1, 7), np.geomspace(1, 100, 5)
    ratios, widths = np.geomspace(0.3, 100, 7), np.geomspace(1, 300, 7)
    upper = _field_errors(partial(wall_case, ratio=1, width=30), biots, aspects)
    lower = _field_errors(lambda ratio, width: wall_case(1e-3, 25, ratio, 2 * width), ratios, widths)
    with chapter.figure("map_wall_3d", "Error of the wall models in 3D", 4, 2) as axes:
        for column, model in enumerate(upper):
            _draw(axes[column], biots, aspects, upper[model], model)
            _draw(
                axes[4 + column], ratios, widths, lower[model], model, ("k of fin ÷ k of wall", "width ÷ t")
            )
    errors = {model: np.append(upper[model], lower[model]) for model in upper}
    sizes = np.abs(list(errors.values()))
    # With one metal the two forms of averaging are the same, and both count.
    closest = (sizes <= sizes.min(axis=0) + 1e-9).sum(axis=1)
    chapter.table(
        ["Model", "Least error", "Greatest error", f"Closest at (of {sizes.shape[1]} points)"],
        [
            [f"`{m}`", percent(e.min(), 1), percent(e.max(), 1), count]
            for (m, e), count in zip(errors.items(), closest, strict=True)
        ],
    )
    chapter.check("flank_1d never gives too little heat", errors["flank_1d"].min() > -1e-3)

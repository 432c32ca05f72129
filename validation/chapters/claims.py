"""A verdict on each of the papers' claims, drawn from the numbers."""

from collections.abc import Callable, Iterable
from itertools import product
from math import pi, sqrt

import numpy as np
from scipy.optimize import brentq

import femfin
from validation.chapters.radiation import Fin, omitted
from validation.kit import Chapter, percent
from validation.problems import (
    HALF,
    METALS,
    exact,
    lumped,
    motor,
    motor_series,
    shape_case,
    solved,
    wall_case,
)

TITLE = "The papers' claims"

ADEQUATE = 0.05
Finding = tuple[Iterable[bool], str]
"""Whether each part of a claim holds, and the evidence."""


def verdict(parts: Iterable[bool]) -> str:
    held = list(parts)
    return "Holds" if all(held) else "Holds in part" if any(held) else "Does not hold"


def _motor_figure(chapter: Chapter, name: str, h: float, k: float = 80.0, **size: float) -> float:
    """From the 3D field, which is checked against the exact series."""
    value = motor(h, k, **size).summary()["fin"][name]
    true = getattr(motor_series(h, k, **size), name)
    chapter.check(
        f"motor fin at h = {h:g}, k = {k:g} {size or ''}: field and series agree",
        abs(value / true - 1) <= 1e-4,
    )
    return value


def _crossing(name: str, level: float, k: float) -> float:
    """The h at which the motor fin's efficiency or effectiveness falls to `level`, by the exact series."""
    return brentq(
        lambda h: getattr(motor_series(h, k), name) - level,
        1,
        1e6,
        rtol=1e-6,
    )


def one_dimension(chapter: Chapter) -> Finding:
    def worst(aspects: Iterable[float]) -> float:
        grid = product(("rectangular", "annular"), (0.001, 0.01, 0.1), aspects)
        return max(abs(femfin.compare(shape_case(*point)).models["classical_1d"].error) for point in grid)

    short, long = worst((1, 2, 4, 6)), worst((20, 100))
    return (
        [short < ADEQUATE],
        f"""For rectangular and annular fins with K from 1 to 6 and Bi up to 0.1, the classical heat flow is
        off by at most {short:.1%}. At K = 20 and 100 it is off by at most {long:.1%}, so the limit on K is
        {"not needed" if long < ADEQUATE else "needed"}.""",
    )


def improved_biot(chapter: Chapter) -> Finding:
    biots, parts, texts = np.geomspace(1e-2, 100, 201), [], []
    for aspect, shape in product((6, 1), ("rectangular", "annular", "pin")):
        true, reach = exact(shape, biots, aspect).heat_flow, []
        for improved in (False, True):
            error = np.abs(lumped(shape, biots, aspect, improved).heat_flow / true - 1)
            first = int(np.argmax(error > ADEQUATE))
            field = solved(shape_case(shape, biots[first], aspect)).heat_flow["base"]
            chapter.check(
                f"{shape} at Bi = {biots[first]:.2g}: field and series agree",
                abs(field / true[first] - 1) <= 1e-5,
            )
            reach.append(biots[first])
        parts.append(reach[1] > reach[0])
        texts.append(f"from {reach[0]:.2g} to {reach[1]:.2g} ({shape})")
    return (
        parts,
        f"""Bi⁺ moves the Bi at which the error reaches 5% {", ".join(texts[:3])} at K = 6,
    and {", ".join(texts[3:])} at K = 1.""",
    )


def effectiveness(chapter: Chapter) -> Finding:
    values = [_motor_figure(chapter, "effectiveness", h) for h in (100, 400, 1500)]
    return (
        [min(values) > 2],
        f"""In cast iron it is {values[0]:.2f} at h = 100, {values[1]:.2f} at 400 and {values[2]:.2f}
        at 1500. It falls to 2 at h = {_crossing("effectiveness", 2, 80):.0f}.""",
    )


def efficiency(chapter: Chapter) -> Finding:
    parts, texts = [], []
    for (metal, k), h in zip(METALS.items(), (150, 400), strict=True):
        value = _motor_figure(chapter, "efficiency", h, k)
        parts.append(value > 0.6)
        texts.append(
            f"""In {metal} it is {value:.1%} at h = {h}, and falls to 60% at h =
            {_crossing("efficiency", 0.6, k):.0f}."""
        )
    return parts, " ".join(texts)


def saturation(chapter: Chapter) -> Finding:
    parts, texts = [], []
    for h in (50, 200, 1000):
        # The base's area is fixed, so the heat flow is proportional to the effectiveness.
        flows = [
            _motor_figure(chapter, "effectiveness", h, length=aspect * 0.00292) for aspect in (9, 12, 18, 36)
        ]
        parts += [flows[-1] / flows[0] < 1 + ADEQUATE, bool((np.diff(flows) < 0).any())]
        texts.append(f"{percent(flows[-1] / flows[0] - 1, 0)} at h = {h}")
    return (
        parts,
        f"""Lengthening the cast-iron motor fin from K = 9 to 36 changes its heat flow by {", ".join(texts)}.
        It {"falls" if any(parts[1::2]) else "never falls"} on the way. A long 2D fin loses by growing only
        when its first eigenvalue is below Bi, that is when Bi > π/4: for this fin, h >
        {pi / 4 * 80 / 0.00292:,.0f}.""",
    )


def best_film(chapter: Chapter) -> Finding:
    films = (5, 20, 40, 60, 80, 100, 160)
    values = [_motor_figure(chapter, "efficiency", h) for h in films]
    listed = ", ".join(f"{value:.1%}" for value in values)
    return (
        [40 <= films[int(np.argmax(values))] <= 100],
        f"""For h = {", ".join(map(str, films))} the cast-iron fin's efficiency is
        {listed}. It {"falls throughout" if (np.diff(values) < 0).all() else "does not fall throughout"}.""",
    )


def flanks(chapter: Chapter) -> Finding:
    found = []
    for biot, aspect, wall, width in product((1e-4, 1e-3), (5, 50), (1, 4, 16), (40, 200)):
        if wall * sqrt(2 * biot / width) <= 0.1:  # μδ
            flat, solid = (
                solved(wall_case(biot, aspect, 1, w, wall)).heat_flow["inner"] for w in (None, width)
            )
            ignored = 1 - flat * width * HALF / solid
            share = 1 - (2 * aspect + 10) / (2 * aspect + 10 + (4 * aspect + 20 * wall) / width)
            chapter.check(f"cooling the flanks adds heat at {biot, aspect, wall, width}", ignored > -2e-3)
            found.append((ignored, share, wall * sqrt(2 * biot / width), 2 / width, wall / 2, aspect))
    ignored, _, mu, slender, thick, length = max(found)
    small = max(loss for loss, share, *_ in found if share < ADEQUATE)
    passing = [loss < ADEQUATE for loss, *_ in found]
    return (
        passing,
        f"""Of {len(found)} walls of one metal with μδ ≤ 0.1 and b/w ≤ 0.05, ignoring the flanks costs less
        than 5% of the heat flow in {sum(passing)}. The worst loses {ignored:.0%}, with μδ = {mu:.2f}, b/w =
        {slender:g}, a wall {thick:g} fin thicknesses thick and K = {length}: the conditions do not limit the
        area of the wall's own flank. Where the flanks are under 5% of the cooled area, the loss is at most
        {small:.1%}.""",
    )


def hot_fins(chapter: Chapter) -> Finding:
    names = ("k(T)", "all radiation", "mutual radiation")
    hot, warm = ([omitted(Fin(base=base), name, 3)[0] for name in names] for base in (1000.0, 350.0))
    listed = [", ".join(percent(error, 0) for error in errors) for errors in (hot, warm)]
    return (
        [abs(error) > ADEQUATE for error in hot],
        f"""For the 3D pair of iron fins above, leaving out k(T), radiation or mutual radiation changes the
        heat flow by {listed[0]} with the base at 1000 K, and by {listed[1]} at 350 K.""",
    )


CLAIMS: dict[str, Callable[[Chapter], Finding]] = {
    "A 1D model is adequate for K ≤ 6 and Bi < 0.1 (Nogueira 2019, Frobenius)": one_dimension,
    "Bi⁺ extends the range of the 1D model (Nogueira 2019, rectangular)": improved_biot,
    "The motor fin's effectiveness is over 2 for h = 100 to 1500 (Nogueira 2019, rectangular)": effectiveness,
    "Its efficiency is over 60% for h < 150 in cast iron, < 400 in aluminium (Nogueira 2020)": efficiency,
    "Heat flow stops growing near K = 9, then tends to fall (Nogueira 2020)": saturation,
    "Efficiency has a maximum near h = 80 (Nogueira 2019, Frobenius)": best_film,
    "Flank losses can be ignored when μδ ≪ 1 and b ≪ w (Buikis and Buike)": flanks,
    "k(T), radiation and mutual radiation must not be neglected when hot (Quirino 2017)": hot_fins,
}


def write(chapter: Chapter) -> None:
    chapter.say(
        """Each verdict is computed from field solutions, or from exact series that are checked against them.
        "Adequate" and "negligible" are taken to mean 5% of the heat flow, and h is in W/(m² K). A claim that
        does not hold is a finding, not a failed check."""
    )
    findings = {claim: test(chapter) for claim, test in CLAIMS.items()}
    chapter.table(
        ["", "Claim", "Verdict", "Evidence"],
        [
            [number, claim, f"**{verdict(parts)}**", " ".join(evidence.split())]
            for number, (claim, (parts, evidence)) in enumerate(findings.items(), 1)
        ],
    )

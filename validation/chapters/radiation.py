"""Quirino's study on stated data: what is lost by leaving out k(T), radiation or mutual radiation."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

import femfin
from femfin import analytical
from femfin.arrays import Array
from validation.kit import Chapter, percent
from validation.problems import solved

TITLE = "Hot fins: k(T), radiation and mutual radiation"

# Iron, from Incropera's Table A.1.
IRON = [[300, 80.2], [400, 69.5], [600, 54.7], [800, 43.3], [1000, 32.8], [1200, 28.3]]
SLOPE, INTERCEPT = np.polyfit(np.array(IRON)[:, 0], np.log(np.array(IRON)[:, 1]), 1)
LENGTH, THICKNESS, WIDTH, GAP, H, EMISSIVITY, AMBIENT = 0.05, 0.002, 0.05, 0.008, 10.0, 0.7, 300.0
OMISSIONS: dict[str, dict[str, Any]] = {
    "k(T)": {"varying": False},
    "mutual radiation": {"mutual": False},
    "all radiation": {"emissivity": 0.0},
    "k(T) and mutual radiation": {"varying": False, "mutual": False},
    "k(T) and all radiation": {"varying": False, "emissivity": 0.0},
}


def conductivity(temperature: Any) -> Array:
    return np.exp(INTERCEPT + SLOPE * temperature)


@dataclass(frozen=True)
class Fin:
    """One fin (no gap) or two, with an insulated tip. Without k(T), k is that at the ambient."""

    gap: float | None = GAP
    base: float = 1000.0
    varying: bool = True
    emissivity: float = EMISSIVITY
    mutual: bool = True

    def lumped(self, **options: Any) -> analytical.Solution:
        return analytical.radiating_1d(
            length=LENGTH,
            thickness=THICKNESS,
            gap=self.gap,
            h=H,
            emissivity=self.emissivity,
            h_tip=0,
            emissivity_tip=0,
            conductivity=conductivity if self.varying else float(conductivity(AMBIENT)),
            base_temperature=self.base,
            ambient=AMBIENT,
            mutual=self.mutual,
            cells=200,
            **options,
        )

    def case(self, dimension: int) -> femfin.Case:
        size = {"length": LENGTH, "thickness": THICKNESS} | ({"width": WIDTH} if dimension == 3 else {})
        faces = ["inner_faces", "outer_faces"] if self.gap else ["faces"]
        cooled: dict[str, Any] = {
            "on": faces + ["edges"] * (dimension == 3),
            "convection": {"h": H, "ambient": AMBIENT},
        }
        if self.emissivity:
            cooled["radiation"] = {
                "emissivity": self.emissivity,
                "ambient": AMBIENT,
                "enclosure": bool(self.gap and self.mutual),
            }
        law = {"table": IRON, "fit": "exponential"} if self.varying else float(conductivity(AMBIENT))
        return femfin.Case(
            geometry={"kind": "double_fin", "gap": self.gap, **size}
            if self.gap
            else {"kind": "rectangular_fin", **size},
            materials={"fin": {"conductivity": law}},
            boundary=[{"on": "base", "temperature": self.base}, cooled],
            probes={"tip": [LENGTH, self.centre, 0][:dimension]},
        )

    @property
    def centre(self) -> float:
        return (self.gap + THICKNESS) / 2 if self.gap else 0.0


@cache
def answer(fin: Fin, dimension: int) -> tuple[float, float]:
    """The heat flow and the tip's temperature."""
    if dimension == 1:
        lumped = fin.lumped()
        return lumped.heat_flow, float(lumped.temperature(LENGTH, fin.centre))
    summary = solved(fin.case(dimension)).summary()
    return summary["heat_flow"]["base"], summary["probes"]["tip"]


def omitted(fin: Fin, omission: str, dimension: int) -> tuple[float, float]:
    """The relative error in heat flow, and the error (K) at the tip."""
    full, partial = answer(fin, dimension), answer(replace(fin, **OMISSIONS[omission]), dimension)
    return partial[0] / full[0] - 1, partial[1] - full[1]


def write(chapter: Chapter) -> None:
    chapter.say(
        f"""Quirino 2017 gives no dimensions, so its largest error of 49.84% cannot be reproduced. Here the
        fins are {1e3 * LENGTH:g} mm long and {1e3 * THICKNESS:g} mm thick, {1e3 * GAP:g} mm apart when there
        are two, and {1e3 * WIDTH:g} mm wide in 3D. The base is at 1000 K and the tip is insulated; the rest
        has h = {H:g} W/(m² K) and ε = {EMISSIVITY:g} in surroundings at {AMBIENT:g} K. The metal is iron,
        with k = {np.exp(INTERCEPT):.1f} exp(−{-SLOPE:.6f} T) fitted to Incropera's Table A.1; leaving out
        k(T) means using its value at the ambient, {conductivity(AMBIENT):.1f} W/(m K). 1D is
        `finite_difference_1d` for a fin of endless width; 2D and 3D are field solutions. Each cell gives the
        error in heat flow and in the tip's temperature."""
    )
    for title, fin in (("One fin", Fin(gap=None)), ("Two fins", Fin())):
        chapter.heading(title)
        whole = [
            f"{answer(fin, d)[0]:.1f} {'W' if d == 3 else 'W/m'}, {answer(fin, d)[1]:.1f} K"
            for d in (1, 2, 3)
        ]
        rows = [["nothing (the values)", *whole]]
        for omission in OMISSIONS:
            if fin.gap or "mutual" not in omission:
                errors = [omitted(fin, omission, dimension) for dimension in (1, 2, 3)]
                rows.append(
                    [
                        omission,
                        *(f"{percent(flow, 1)}, {tip:+.0f} K".replace("-", "−") for flow, tip in errors),
                    ]
                )
        chapter.table(["Left out", "1D", "2D", "3D"], rows)
        flat, solid = (
            answer(fin, 1)[0] / answer(fin, 2)[0] - 1,
            fin.lumped(width=WIDTH).heat_flow / answer(fin, 3)[0] - 1,
        )
        passed = chapter.check(
            f"{title}: the 1D model and the field agree", max(abs(flat), abs(solid)) < 0.005
        )
        chapter.say(
            f"""The 1D model, which shares no code with the field solver, differs from the 2D field by
            {percent(flat)} and, given the width, from the 3D field by {percent(solid)}. The check allows
            0.5%, the size of the fin's radiative Biot number ({passed})."""
        )
    _figure(chapter)
    paper = Fin().lumped(reflection=False).heat_flow / Fin().lumped().heat_flow - 1
    chapter.say(
        f"""Lines are the 1D model, circles the 2D field and squares the 3D field. The paper's model also
        ignores reflection between the fins, which here changes the heat flow by {percent(paper, 1)}."""
    )


def _figure(chapter: Chapter) -> None:
    chapter.heading("Against the gap and the base temperature")
    x, gaps, bases = np.linspace(0, LENGTH, 50), np.geomspace(1e-3, 0.256, 17), np.linspace(325, 1200, 15)
    with chapter.figure("hot_fins", "Profiles, and the error from each omission", 3) as (
        profile,
        spacing,
        heat,
    ):
        profile.plot(1e3 * x, Fin().lumped().temperature(x, Fin().centre), "k", label="nothing left out")
        for colour, omission in enumerate(list(OMISSIONS)[:3]):
            lumped = replace(Fin(), **OMISSIONS[omission]).lumped()
            profile.plot(
                1e3 * x, lumped.temperature(x, Fin().centre), f"C{colour}", label=f"without {omission}"
            )
            for points, dimension, style in ((bases, 1, "-"), (bases[::7], 2, "o")):
                errors = [100 * omitted(Fin(base=base), omission, dimension)[0] for base in points.tolist()]
                heat.plot(points, errors, f"C{colour}{style}", mfc="none")
        for points, dimension, style in ((gaps, 1, "-"), (gaps[::4], 2, "o"), (gaps[::4], 3, "s")):
            errors = [
                100 * omitted(Fin(gap=gap), "mutual radiation", dimension)[0] for gap in points.tolist()
            ]
            spacing.semilogx(1e3 * points, errors, f"C1{style}", mfc="none")
            chapter.check(
                f"{dimension}D: mutual radiation fades as the gap grows", (np.diff(errors) < 0).all()
            )
        profile.set(xlabel="x, mm", ylabel="temperature, K", title="two fins", ylim=(500, 1010))
        spacing.set(xlabel="gap, mm", ylabel="error in heat flow, %", title="without mutual radiation")
        heat.set(xlabel="base temperature, K", ylabel="error in heat flow, %", title="each omission")
        profile.legend(loc="lower left")

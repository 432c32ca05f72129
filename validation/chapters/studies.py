"""The papers' studies, redone."""

from itertools import product

import numpy as np

import femfin
from validation.kit import Chapter, percent
from validation.problems import (
    HALF,
    METALS,
    MOTOR,
    SHAPES,
    exact,
    fin_case,
    lumped,
    motor,
    motor_series,
    shape_case,
    solved,
)

TITLE = "The papers' studies, redone"

PAPERS_SHAPES = ("rectangular", "annular")
SECTOR = {"inner_radius": 0.0698, "outer_radius": 0.0868, "base_thickness": 0.00584, "width": 0.13013}


def write(chapter: Chapter) -> None:
    chapter.say(
        """In these plots solid lines are the exact series, dashed lines the classical 1D model, dotted lines
        the improved one, and circles the field solution. The ring's outer radius is twice its inner."""
    )
    _profiles(chapter)
    _against_biot(chapter)
    _motor(chapter)


def _profiles(chapter: Chapter) -> None:
    chapter.heading("Temperature profiles")
    worst = 0.0
    with chapter.figure("profiles", "Temperature along the centre line", 3, 2) as axes:
        for plot, (shape, aspect) in zip(axes, product(PAPERS_SHAPES, (2, 6, 10)), strict=True):
            for colour, biot in enumerate((0.01, 0.1, 1, 10)):
                profiles = femfin.compare(shape_case(shape, biot, aspect)).profiles()
                along = profiles.pop("distance") / (aspect * HALF)
                theta = {name: (values - 300) / 100 for name, values in profiles.items()}
                worst = max(worst, np.abs(theta["field"] - theta["series_2d"]).max())
                plot.plot(along, theta["series_2d"], f"C{colour}-", label=f"Bi = {biot:g}")
                plot.plot(
                    along, theta["classical_1d"], f"C{colour}--", along, theta["improved_1d"], f"C{colour}:"
                )
                plot.plot(along[::5], theta["field"][::5], f"C{colour}o", ms=4, mfc="none")
            plot.set(title=f"{SHAPES[shape]}, K = {aspect}", xlabel="x/L", ylabel="θ on the centre line")
        axes[2].legend()
    passed = chapter.check("profiles: field and series agree", worst < 1e-4)
    chapter.say(
        f"""Field and series differ by at most {worst:.0e} in θ on these lines; the check allows 1e-4
        ({passed}). A 1D model gives the mean of a section, which at a large Bi lies well below its centre."""
    )


def _against_biot(chapter: Chapter) -> None:
    chapter.heading("Heat flow, efficiency and effectiveness")
    biots, marked, worst = np.geomspace(1e-3, 10, 41), (1e-3, 1e-2, 0.1, 1, 10), 0.0
    labels = {
        "heat_flow": "heat flow × (t/2) ÷ (k ΔT base area)",
        "efficiency": "efficiency",
        "effectiveness": "effectiveness",
    }
    with chapter.figure(
        "against_biot", "Heat flow, efficiency and effectiveness against Biot number", 3, 2
    ) as axes:
        for (row, shape), (colour, aspect) in product(enumerate(PAPERS_SHAPES), enumerate((1, 3, 6, 20))):
            lines = {
                "-": exact(shape, biots, aspect),
                "--": lumped(shape, biots, aspect),
                ":": lumped(shape, biots, aspect, True),
            }
            fields = [solved(shape_case(shape, biot, aspect)).summary()["fin"] for biot in marked]
            worst = max(
                worst,
                *(
                    abs(f["efficiency"] / e - 1)
                    for f, e in zip(fields, lines["-"].efficiency[::10], strict=True)
                ),
            )
            for plot, (name, label) in zip(axes[3 * row :], labels.items(), strict=False):
                # Made dimensionless in this way, the heat flow is Bi times the effectiveness.
                key, power = ("effectiveness", 1) if name == "heat_flow" else (name, 0)
                for style, line in lines.items():
                    legend = f"K = {aspect}" if style == "-" else None
                    plot.loglog(biots, getattr(line, key) * biots**power, f"C{colour}{style}", label=legend)
                values = [field[key] * biot**power for field, biot in zip(fields, marked, strict=True)]
                plot.loglog(marked, values, f"C{colour}o", ms=4, mfc="none")
                plot.set(title=SHAPES[shape], xlabel="Bi", ylabel=label)
        axes[0].legend()
    passed = chapter.check("efficiency: field and series agree", worst <= 1e-5)
    chapter.say(
        f"The field's efficiencies are within {worst:.0e} of the series', at a tolerance of 1e-5 ({passed})."
    )


def _motor(chapter: Chapter) -> None:
    chapter.heading("The motor fin in cast iron and in aluminium")
    chapter.say(
        """The fin is 17 mm long, 5.84 mm thick at its base and 130.13 mm wide, 58 K above the air, with the
        papers' k = 80 and 237 W/(m K). (80 is pure iron's; grey cast iron has 40 to 75.) The papers treat it
        both as a rectangle and as a sector from a radius of 69.8 mm. Errors are against the 3D field of the
        same shape."""
    )
    rows = []
    for (metal, k), h in product(METALS.items(), (50, 100, 400, 1500)):
        straight, sector = (
            femfin.compare(fin_case(kind, size, h, k))
            for kind, size in (("rectangular_fin", MOTOR), ("radial_sector", SECTOR))
        )
        fin, models = straight.summary()["fin"], straight.models
        chapter.check(
            f"motor fin, {metal}, h = {h}: field and series agree", abs(models["series_3d"].error) <= 1e-5
        )
        rows.append(
            [
                metal,
                h,
                f"{0.58 * straight.result.heat_flow['base']:.2f}",
                f"{fin['efficiency']:.3f}",
                f"{fin['effectiveness']:.2f}",
                percent(models["classical_1d"].error),
                percent(models["improved_1d"].error),
                f"{0.58 * sector.result.heat_flow['base']:.2f}",
                percent(sector.models["frobenius_1d"].error),
            ]
        )
    header = [
        "Metal",
        "h, W/(m² K)",
        "Rectangle, W",
        "Efficiency",
        "Effectiveness",
        "`classical_1d`",
        "`improved_1d`",
    ]
    chapter.table([*header, "Sector, W", "`frobenius_1d`"], rows)
    _motor_figure(chapter)


def _motor_figure(chapter: Chapter) -> None:
    films, aspects, marked = np.geomspace(10, 1e4, 19), np.linspace(0.5, 40, 30), (10, 100, 1000, 1e4)
    with chapter.figure("motor", "The motor fin against h and against its length", 3) as axes:
        for colour, (metal, k) in enumerate(METALS.items()):
            series = motor_series(films, k)
            fields = [motor(h, k).summary()["fin"] for h in marked]
            for plot, name in zip(axes, ("efficiency", "effectiveness"), strict=False):
                plot.semilogx(films, getattr(series, name), f"C{colour}", label=metal)
                plot.plot(marked, [field[name] for field in fields], f"C{colour}o", ms=4, mfc="none")
                plot.set(xlabel="h, W/(m² K)", ylabel=name)
            for h, weight in ((100, 1), (1000, 2.2)):
                longer = motor_series(h, k, length=aspects * 0.00292)
                axes[2].plot(aspects, longer.heat_flow, f"C{colour}", lw=weight, label=f"{metal}, h = {h}")
        axes[2].set(xlabel="K", ylabel="heat flow, W", ylim=(0, 600))
        axes[0].legend()
        axes[2].legend(ncols=2, columnspacing=0.6, handlelength=1)

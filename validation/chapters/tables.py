"""The papers' tables: each printed value beside the recomputed one."""

import numpy as np
from scipy import special

from femfin.analytical._across import Slab
from validation.kit import Chapter, last_digits, percent
from validation.problems import exact, shape_case, solved

TITLE = "The papers' tables and misprints"

# Nogueira 2019 (rectangular fin), Table 3: Bi, K, Cotta and Mikhailov's 2Q/K, and the paper's own Q.
HEAT_FLOWS = """0.01 1 0.0395 0.0196883; 0.01 2 0.0582 0.0576723; 0.01 3 0.0759 0.1113024; 0.01 4 0.0923
    0.1769563; 0.01 5 0.1072 0.2397750; 0.1 1 0.3547 0.1727209; 0.1 2 0.4631 0.4255080; 0.1 3 0.5319
    0.6553817; 0.1 4 0.5726 0.8050354; 0.1 5 0.5956 0.9832500"""
# Table 5: Bi, efficiency (%) and effectiveness.
MOTOR = "0.001 97.35 13.63; 0.01 77.17 10.91; 0.1 18.80 2.63; 1 5.96 0.83; 10 1.52 0.21"
# Table 1: Bi and six eigenvalues.
EIGENVALUES = """0.101 0.3125 3.1734 6.2992 9.4354 12.5744 15.7143; 0.201 0.4338 3.2042 6.315 9.446 12.5823
    15.7207; 0.301 0.5226 3.2344 6.3307 9.4566 12.5903 15.7271; 0.401 0.5939 3.2638 6.3463 9.4671 12.5982
    15.7334; 0.501 0.6538 3.2926 6.3618 9.4776 12.6061 15.7398; 0.601 0.7055 3.3206 6.3771 9.488 12.614
    15.7461; 0.701 0.751 3.348 6.3924 9.4984 12.6218 15.7524; 0.801 0.7914 3.3746 6.4075 9.5088 12.6297
    15.7587; 0.901 0.8277 3.4006 6.4226 9.5191 12.6375 15.7650"""
# Table 2, its reference columns: x, K₀, I₀, K₁, I₁.
BESSEL = """0.1 2.427 1.003 9.854 5.010e-2; 1 0.4210 1.266 0.6019 0.5906; 2 0.1139 2.280 0.1399 1.591;
    3 3.474e-2 4.881 4.016e-2 3.953; 4 1.116e-2 11.30 1.248e-2 9.760; 5 3.691e-3 27.24 4.045e-3 24.34;
    6 1.244e-3 67.23 1.344e-3 61.34; 7 4.248e-4 168.6 4.542e-4 156.0; 8 1.465e-4 427.6 1.554e-4 399.9;
    9 5.088e-5 1094 5.364e-5 1030; 9.9 1.975e-5 2561 2.072e-5 2428"""
# Where Table 1 of Nogueira 2019 (Frobenius) departs from that table: x and K₁.
BESSEL_REPRINTED = "3 4.016e-1; 7 4.542e-3; 9.09 2.072e-5"
MISPRINTS = [
    ("Nogueira 2019, rectangular", "eq. 01.4", "The face condition has a stray K."),
    ("", "eq. 03", "The series lacks its factor 2."),
    ("", "eq. 07", "The factor in front is 2K, not K√Bi."),
    ("", "eq. 09", "The effectiveness is twice too large."),
    ("", "eq. 41", "The ambient is 40 °C, not 48."),
    (
        "Nogueira 2019, Frobenius",
        "eq. 12",
        "In W₃ the first K₁ should be squared (eq. 09 of the 2020 paper).",
    ),
    ("", "eq. 34", "R_b → 0 is ill-posed: the heat flow goes to zero. R_b is the real ratio of the radii."),
    ("", "eq. 36", "θ and θ′ are swapped (eq. 34 of the 2020 paper)."),
    ("", "eq. 42", "The face condition has a stray K."),
    ("", "eq. 57", "This is not the heat flow over that of an isothermal fin."),
    ("Buikis and Buike", "eqs. 42, 43", "Each μ lacks its square root, and the wall's μ has β₀, not β."),
    ("", "eqs. 21, 22", "The wall's flank is given the fin's β."),
    ("Quirino 2017", "eq. 4", "The difference formula is not consistent with eq. 2."),
]


def _rows(text: str) -> list[list[str]]:
    return [row.split() for row in text.split(";")]


def write(chapter: Chapter) -> None:
    chapter.say(
        """The tables are those of Nogueira 2019 (rectangular fin); the other papers add no numbers of their
        own."""
    )
    _heat_flows(chapter)
    _motor(chapter)
    _eigenvalues(chapter)
    _bessel(chapter)
    chapter.heading("Misprints in the formulas")
    chapter.table(["Paper", "Where", "What is wrong"], MISPRINTS)


def _heat_flows(chapter: Chapter) -> None:
    chapter.heading("Table 3: heat flow of the rectangular fin")
    chapter.say(
        """Q is −∂θ/∂(x/L), averaged over the base. The table quotes 2Q/K from Cotta and Mikhailov beside its
        own Q."""
    )
    rows = []
    for biot, aspect, quoted, own in _rows(HEAT_FLOWS):
        flow = exact("rectangular", float(biot), float(aspect)).heat_flow / 100
        q = flow * float(aspect) / 2
        passed = chapter.check(
            f"Cotta and Mikhailov at Bi = {biot}, K = {aspect}", last_digits(flow, quoted) <= 0.5
        )
        rows.append(
            [biot, aspect, quoted, f"{flow:.6f}", passed, own, f"{q:.7f}", percent(float(own) / q - 1, 1)]
        )
    chapter.table(
        ["Bi", "K", "2Q/K quoted", "Recomputed", "Agree", "Q printed", "Recomputed", "Printed is off by"],
        rows,
    )


def _motor(chapter: Chapter) -> None:
    chapter.heading("Table 5: the motor fin in 2D, K = 34/5.84")
    rows = []
    for biot, efficiency, effectiveness in _rows(MOTOR):
        series = exact("rectangular", float(biot), 34 / 5.84)
        field = solved(shape_case("rectangular", float(biot), 34 / 5.84, tolerance=1e-6)).summary()["fin"]
        ratios = [field[name] / getattr(series, name) for name in ("efficiency", "effectiveness")]
        passed = chapter.check(f"Table 5 at Bi = {biot}", np.allclose(ratios, 1, rtol=1e-6, atol=0))
        rows.append(
            [
                biot,
                efficiency,
                f"{100 * series.efficiency:.3f}",
                effectiveness,
                f"{series.effectiveness:.4f}",
                passed,
            ]
        )
    chapter.table(
        [
            "Bi",
            "Efficiency printed, %",
            "Series",
            "Effectiveness printed",
            "Series",
            "Field agrees with series",
        ],
        rows,
    )


def _eigenvalues(chapter: Chapter) -> None:
    chapter.heading("Table 1: roots of λ tan λ = Bi")
    chapter.say("Printed, with the recomputed value in brackets.")
    rows, worst = [], 0.0
    for biot, *printed in _rows(EIGENVALUES):
        roots = Slab(1, float(biot)).eigenvalues[:6]
        worst = max(worst, np.abs(roots - np.array(printed, dtype=float)).max())
        rows.append([biot, *(f"{text} ({root:.5f})" for text, root in zip(printed, roots, strict=True))])
    chapter.table(["Bi", *(f"λ{n}" for n in "₁₂₃₄₅₆")], rows)
    chapter.say(
        f"""The largest difference is {worst:.1e}; the check allows 1e-4
        ({chapter.check("the eigenvalues", worst <= 1e-4)})."""
    )


def _bessel(chapter: Chapter) -> None:
    chapter.heading("Table 2: modified Bessel functions")
    functions = {"K₀": special.k0, "I₀": special.i0, "K₁": special.k1, "I₁": special.i1}
    entries = [
        (f"{name}({x})", text, function(float(x)))
        for x, *printed in _rows(BESSEL)
        for (name, function), text in zip(functions.items(), printed, strict=True)
    ]
    wrong = [(name, text, f"{value:.4g}") for name, text, value in entries if last_digits(value, text) > 1]
    chapter.say(
        f"""{len(entries) - len(wrong)} of the {len(entries)} reference entries are within one unit of their
        last digit of SciPy's values, which femfin uses in place of the paper's polynomial fits. The rest:"""
    )
    chapter.table(["Entry", "Printed", "Recomputed"], wrong)
    chapter.say(
        """Table 1 of the Frobenius paper repeats this table with three more slips. The last is in x: that
        whole row belongs to 9.9."""
    )
    chapter.table(
        ["Entry", "Printed", "Recomputed"],
        [(f"K₁({x})", text, f"{special.k1(float(x)):.3e}") for x, text in _rows(BESSEL_REPRINTED)],
    )

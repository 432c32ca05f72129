"""The command line: how soon it starts, and how a sweep shares the cores."""

import csv
import json
from pathlib import Path

from benchmarks.cases import SPANS, case_file, expected
from benchmarks.comparison import Comparison, Contender, Figure, often, python
from benchmarks.comparisons.parts import time_ratio, true_error
from benchmarks.problem import Summary
from femfin import analytical

_FIN = "rectangular_2d"
_TOLERANCE = 1e-3
_LENGTH, _FLOW = "geometry.length", "heat_flow.base"


def start_up(folder: Path, quick: bool) -> Comparison:
    command = python("-c", "import skfem, scipy.sparse.linalg")
    imports, solve = Contender("the imports", command, repeats=often, read=lambda *_: {}), _solve()
    return Comparison(
        "`femfin solve` of a 2D fin, and a Python that only imports scikit-fem and `scipy.sparse.linalg`.",
        [imports, solve],
        [true_error(solve, expected(_FIN), SPANS[_FIN], _TOLERANCE)],
        [time_ratio(solve, imports, at_most=2)],
    )


def sweep(folder: Path, quick: bool) -> Comparison:
    count = 20 if quick else 1000
    command = python("-m", "femfin", "sweep", case_file(_FIN), "--vary", f"{_LENGTH}=10 mm:40 mm:{count}")
    two, one = (
        Contender(name, [*command, "-o", "table.csv", "--workers", str(cores)], cores=cores, read=_table)
        for name, cores in (("two cores", 2), ("one core", 1))
    )
    solve = _solve()

    def cost() -> float:
        return 100 * one.seconds / count / solve.seconds

    return Comparison(
        f"`femfin sweep` of {count:,} lengths of a 2D fin, and one separate `femfin solve`.",
        [two, one, solve],
        [figure for contender in (two, one) for figure in _table_checks(contender, count)],
        [
            time_ratio(one, two, at_least=1.7),
            Figure("A point on one core, in per cent of a separate solve", [one, solve], cost, at_most=5),
        ],
    )


def _solve() -> Contender:
    command = python("-m", "femfin", "solve", case_file(_FIN), "--json")
    return Contender("femfin solve", command, repeats=often, read=lambda output, _: json.loads(output))


def _table(output: str, folder: Path) -> Summary:
    with (folder / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        return {"flows": {float(row[_LENGTH]): float(row[_FLOW] or "inf") for row in csv.DictReader(file)}}


def _table_checks(contender: Contender, count: int) -> list[Figure]:
    def error() -> float:
        return max(abs(flow / _exact_flow(length) - 1) for length, flow in contender.answer["flows"].items())

    return [
        Figure(
            f"Rows on {contender.name}", [contender], lambda: len(contender.answer["flows"]), count, count
        ),
        Figure(f"Worst error on {contender.name}", [contender], error, at_most=_TOLERANCE),
    ]


def _exact_flow(length: float) -> float:
    fin = analytical.rectangular_series(
        length=length, thickness=5.84e-3, conductivity=80, h=100, base_temperature=371.15, ambient=313.15
    )
    return float(fin.heat_flow)

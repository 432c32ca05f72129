"""Contenders and figures that several comparisons share."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benchmarks.agreement import difference
from benchmarks.comparison import Contender, Figure, python
from benchmarks.problem import Problem, Summary

# With the same elements on the same cells, only the iterations can part two answers.
SAME = 1e-6


def even(size: str, order: int = 2) -> dict[str, Any]:
    """One solve of the whole body on even cells."""
    return {"mesh.size": size, "mesh.order": order, "mesh.symmetry": False, "solve.estimate": False}


def program(module: str, *words: object) -> list[str]:
    return python("-m", f"benchmarks.contenders.{module}", *words)


def by_femfin(
    name: str, case: Path, overrides: Mapping[str, Any], warm: bool = False, **rest: Any
) -> Contender:
    words = [case, json.dumps(overrides), *(["--warm"] if warm else [])]
    return Contender(name, program("with_femfin", *words), **rest)


def by_ngsolve(problem: Path, order: int, method: str, stop: float, **rest: Any) -> Contender:
    return Contender(
        f"NGSolve, {method}", program("with_ngsolve", problem, order, method, stop), "ngsolve", **rest
    )


def saved(problem: Problem, folder: Path) -> Path:
    problem.save(folder / "problem.npz")
    return folder / "problem.npz"


def agreement(ours: Contender, peer: Contender, span: float, within: float = SAME) -> Figure:
    def worst() -> float:
        return max(difference(a.answer, b.answer, span) for a in ours.runs for b in peer.runs)

    return Figure(f"{ours.name} against {peer.name}", [ours, peer], worst, at_most=within)


def true_error(
    contender: Contender, reference: Summary, span: float, within: float, extremes: bool = False
) -> Figure:
    def worst() -> float:
        return max(difference(run.answer, reference, span, extremes) for run in contender.runs)

    return Figure(f"Error of {contender.name}", [contender], worst, at_most=within)


def time_ratio(slow: Contender, fast: Contender, **bounds: float) -> Figure:
    name = f"Time of {slow.name} over {fast.name}"
    return Figure(name, [slow, fast], lambda: slow.seconds / fast.seconds, **bounds)


def gigabytes(contender: Contender, at_most: float) -> Figure:
    return Figure(
        f"Peak memory of {contender.name} (GB)", [contender], lambda: contender.memory / 1e9, at_most
    )

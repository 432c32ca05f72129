"""scikit-fem, FiPy and CalculiX, at sizes that they can manage."""

import shlex
from pathlib import Path

import femfin
from benchmarks import calculix, meshes
from benchmarks.cases import SPANS, case_file
from benchmarks.comparison import Comparison, Contender, once
from benchmarks.comparisons.parts import agreement, by_femfin, even, program, saved, time_ratio
from benchmarks.problem import Problem
from benchmarks.running import cores

_SINK, _SPAN = case_file("plate_heat_sink"), SPANS["plate_heat_sink"]


def scikit_fem(folder: Path, quick: bool) -> Comparison:
    ours, problem = _on_even_cells(_SINK, even("10 mm" if quick else "2.2 mm"))
    peer = Contender("scikit-fem", program("with_skfem", saved(problem, folder)), repeats=once)
    return Comparison(
        "The plate heat sink on the same even cells at order 2. scikit-fem assembles with `intorder=4`, "
        "and solves with its default, SuperLU.",
        [ours, peer],
        [agreement(ours, peer, _SPAN)],
        [time_ratio(peer, ours, at_least=10)],
    )


def fipy(folder: Path, quick: bool) -> Comparison:
    overrides = even("1.5 mm" if quick else "0.3 mm") | {"solve.method": "finite_volume"}
    del overrides["mesh.order"]
    ours, problem = _on_even_cells(case_file("rectangular_3d"), overrides)
    peer = Contender("FiPy", program("with_fipy", saved(problem, folder)), "fipy")
    return Comparison(
        "The motor fin by finite volumes on the same cells. FiPy uses SciPy's conjugate gradients; "
        "femfin's unknowns include the surface.",
        [ours, peer],
        [agreement(ours, peer, SPANS["rectangular_3d"])],
        [time_ratio(peer, ours)],
    )


def ccx(folder: Path, quick: bool) -> Comparison:
    ours, problem = _on_even_cells(_SINK, even("3 mm" if quick else "0.75 mm", order=1))
    calculix.write_deck(problem, folder / "sink.inp")
    # CalculiX uses one core unless it is told, and writes beside its deck.
    script = f"ln -s {shlex.quote(str(folder / 'sink.inp'))} && OMP_NUM_THREADS={cores()} exec ccx sink"
    peer = Contender(
        "CalculiX",
        ["sh", "-c", script],
        "ccx",
        read=lambda _, at: calculix.read_answer(problem, at / "sink.dat"),
    )
    return Comparison(
        "The plate heat sink on the same eight-node bricks. CalculiX reads a ready deck, and at full size "
        "iterates with its incomplete Cholesky preconditioner.",
        [ours, peer],
        [agreement(ours, peer, _SPAN)],
        [time_ratio(peer, ours)],
    )


def _on_even_cells(path: Path, overrides: dict[str, object]) -> tuple[Contender, Problem]:
    case = femfin.load(path, overrides)
    return by_femfin("femfin", path, overrides), meshes.hexahedra(case, meshes.even_edges(case))

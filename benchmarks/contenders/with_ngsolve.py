"""NGSolve, threaded: `python -m benchmarks.contenders.with_ngsolve PROBLEM ORDER METHOD STOP`."""

import json
import os
import sys
import time
from typing import Any, NamedTuple

import ngsolve as ng
import numpy as np
from netgen import meshing

from benchmarks.problem import Problem, Summary


class Method(NamedTuple):
    edges: bool = False  # whether BDDC's coarse space holds the edges besides the vertices
    condense: bool = False
    preconditioner: str = "bddc"  # or "direct", for a sparse Cholesky factorisation
    coarse: str = "direct"


METHODS = {
    "bddc": Method(),
    "bddc-condensed": Method(condense=True),
    "bddc-edges": Method(edges=True),
    "bddc-edges-condensed": Method(edges=True, condense=True),
    "bddc-amg": Method(coarse="h1amg"),
    "bddc-amg-condensed": Method(condense=True, coarse="h1amg"),
    "amg": Method(preconditioner="h1amg"),
    "multigrid": Method(preconditioner="multigrid"),
    "multigrid-condensed": Method(condense=True, preconditioner="multigrid"),
    "jacobi": Method(preconditioner="local"),
    "cholesky": Method(preconditioner="direct"),
    "cholesky-condensed": Method(condense=True, preconditioner="direct"),
}
_MOST_ITERATIONS = 5000


def solve(problem: Problem, order: int, method: str, stop: float) -> Summary:
    """`stop` is the fall of the preconditioned residual at which conjugate gradients end."""
    started, chosen = time.perf_counter(), METHODS[method]
    ng.SetNumThreads(len(os.sched_getaffinity(0)))
    ng.SetHeapSize(max(10**7, 400 * (order + 1) ** 6))
    with ng.TaskManager():
        mesh = _mesh(problem)
        space = ng.H1(mesh, order=order, wb_withedges=chosen.edges)
        stiffness, load = _forms(problem, space, chosen)
        rise = ng.GridFunction(space)
        iterations = _solve(stiffness, load.Assemble().vec, rise, chosen, stop)
        summary = _read(problem, mesh, rise, order)
    extras = {"unknowns": space.ndof, "iterations": iterations, "seconds": time.perf_counter() - started}
    return summary | extras | {"converged": iterations < _MOST_ITERATIONS}


def _mesh(problem: Problem) -> Any:
    mesh = meshing.Mesh(dim=3)
    mesh.AddPoints(problem.points)
    for region in range(len(problem.conductivity)):
        index = mesh.AddRegion(f"region{region}", dim=3)
        mesh.AddElements(dim=3, index=index, data=problem.cells[problem.region == region], base=0)
    for name in problem.boundaries:
        mesh.AddElements(dim=2, index=mesh.AddRegion(name, dim=2), data=problem.facets_on(name), base=0)
    return ng.Mesh(mesh)


def _forms(problem: Problem, space: Any, method: Method) -> tuple[Any, Any]:
    trial, test = space.TnT()
    # Half a matrix is quicker to assemble, but its products are not threaded.
    half = method.preconditioner == "direct"
    stiffness = ng.BilinearForm(space, symmetric=True, symmetric_storage=half, condense=method.condense)
    stiffness += ng.CoefficientFunction(problem.conductivity) * ng.grad(trial) * ng.grad(test) * ng.dx
    load = ng.LinearForm(space)
    for name, (h, ambient) in problem.film.items():
        stiffness += h * trial * test * ng.ds(name)
        if ambient != problem.coldest:
            load += h * (ambient - problem.coldest) * test * ng.ds(name)
    for name, flux in problem.flux.items():
        load += flux * test * ng.ds(name)
    return stiffness, load


def _solve(stiffness: Any, load: Any, rise: Any, method: Method, stop: float) -> int:
    if method.preconditioner == "direct":
        stiffness.Assemble()
        inverse = stiffness.mat.Inverse(rise.space.FreeDofs(method.condense), inverse="sparsecholesky")
    else:
        flags = {"inverse": "sparsecholesky"} if method.coarse == "direct" else {"coarsetype": method.coarse}
        preconditioner = ng.Preconditioner(stiffness, method.preconditioner, **flags)
        stiffness.Assemble()
        inverse = ng.CGSolver(
            stiffness.mat, preconditioner.mat, printrates=False, tol=stop, maxiter=_MOST_ITERATIONS
        )
    rise.vec.data = inverse * load
    if method.condense:  # no load acts inside a cell
        rise.vec.data += stiffness.harmonic_extension * rise.vec
    return 0 if method.preconditioner == "direct" else int(inverse.GetSteps())


def _read(problem: Problem, mesh: Any, rise: Any, order: int) -> Summary:
    areas, totals = (
        dict(zip(problem.boundaries, ng.Integrate(f, mesh, ng.BND, order, region_wise=True), strict=True))
        for f in (ng.CoefficientFunction(1), rise)
    )
    probes = {name: problem.coldest + rise(mesh(*point)) for name, point in problem.probes.items()}
    at_vertices = problem.coldest + np.asarray(rise.vec.FV().NumPy()[: mesh.nv])
    return problem.summary(areas, {name: totals[name] / areas[name] for name in areas}) | {
        "probes": probes,
        "temperature": {"min": at_vertices.min(), "max": max(at_vertices.max(), *probes.values())},
    }


if __name__ == "__main__":
    print(json.dumps(solve(Problem.load(sys.argv[1]), int(sys.argv[2]), sys.argv[3], float(sys.argv[4]))))

"""FiPy on an evenly divided rectangular fin: `python -m benchmarks.contenders.with_fipy PROBLEM`."""

import json
import sys

import fipy
import numpy as np

from benchmarks.problem import Problem, Summary

_STOP = 1e-8  # of the load; it leaves about 1e-7 of the span


def solve(problem: Problem) -> Summary:
    """The base, at x = 0, is held; all else has one film, in series with half a cell."""
    (conductivity,), ((h, ambient),) = problem.conductivity, set(map(tuple, problem.film.values()))
    edges = [np.unique(along) for along in problem.points.T]
    counts = {f"n{axis}": len(along) - 1 for axis, along in zip("xyz", edges, strict=True)}
    steps = [along[1] - along[0] for along in edges]
    mesh = fipy.Grid3D(*steps, **counts)
    films, base = np.zeros([len(along) - 1 for along in edges]), problem.held["base"] - ambient
    for axis, step in enumerate(steps):
        for side in (0, -1) if axis else (-1,):
            np.moveaxis(films, axis, 0)[side] += 1 / (1 / h + step / (2 * conductivity)) / step
    loss = fipy.CellVariable(mesh, value=films.ravel(order="F"))  # W/(m³ K)
    rise = fipy.CellVariable(mesh, value=0.0)
    rise.constrain(base, mesh.facesLeft)
    solver = fipy.LinearPCGSolver(tolerance=_STOP, iterations=10_000)
    (fipy.ImplicitSourceTerm(loss) - fipy.DiffusionTerm(conductivity)).solve(rise, solver=solver)
    return {
        "heat_flow": {"base": float(loss.value @ rise.value * np.prod(steps))},
        "unknowns": int(mesh.numberOfCells),
        "iterations": int(solver.convergence.iterations),
    }


if __name__ == "__main__":
    print(json.dumps(solve(Problem.load(sys.argv[1]))))

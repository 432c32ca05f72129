"""scikit-fem as its examples use it, at order 2: `python -m benchmarks.contenders.with_skfem PROBLEM`."""

import json
import sys

import numpy as np
import skfem
from skfem.io.meshio import INV_HEX_MAPPING
from skfem.models.poisson import laplace, mass, unit_load

from benchmarks.problem import Problem, Summary, facet_numbers

_RULE = 4  # exact on boxes; the default has 343 points a cell


def solve(problem: Problem) -> Summary:
    """For a body of one material."""
    (conductivity,) = set(problem.conductivity)
    mesh = skfem.MeshHex(problem.points.T.copy(), problem.cells[:, INV_HEX_MAPPING[:8]].T.copy())
    element = skfem.ElementHex2()
    basis = skfem.Basis(mesh, element, intorder=_RULE)
    matrix, load, weights = conductivity * laplace.assemble(basis), basis.zeros(), {}
    numbers = facet_numbers(problem, mesh.facets.T)
    for index, name in enumerate(problem.boundaries):
        surface = skfem.FacetBasis(mesh, element, facets=numbers[problem.boundary == index], intorder=_RULE)
        weights[name] = unit_load.assemble(surface)
        load += problem.flux.get(name, 0) * weights[name]
        if name in problem.film:
            h, ambient = problem.film[name]
            matrix += h * mass.assemble(surface)
            load += h * (ambient - problem.coldest) * weights[name]
    rise = skfem.solve(matrix, load)
    areas = {name: float(np.sum(along)) for name, along in weights.items()}
    means = {name: float(along @ rise) / areas[name] for name, along in weights.items()}
    return problem.summary(areas, means) | {"unknowns": len(rise)}


if __name__ == "__main__":
    print(json.dumps(solve(Problem.load(sys.argv[1]))))

"""A meshed linear problem as plain arrays: what a peer is given. It needs NumPy only."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Summary = dict[str, Any]

_ARRAYS = ("points", "cells", "region", "facets", "boundary")


@dataclass(frozen=True, eq=False)
class Problem:
    points: NDArray[np.floating[Any]]  # m
    cells: NDArray[np.int32]  # hexahedra or tetrahedra, in VTK's order
    region: NDArray[np.int32]  # of each cell, into `conductivity`
    facets: NDArray[np.int32]
    boundary: NDArray[np.int32]  # of each facet, into `boundaries`
    boundaries: list[str]
    conductivity: list[float]  # W/(m K)
    film: dict[str, tuple[float, float]]  # h in W/(m² K), and the ambient in K
    flux: dict[str, float]  # W/m²
    held: dict[str, float]  # K
    probes: dict[str, list[float]]
    copies: int  # how many mirror images of the mesh make the whole body

    @property
    def coldest(self) -> float:
        """Peers solve for the rise over this, as femfin does, so that their stopping rules are alike."""
        return min(ambient for _, ambient in self.film.values())

    def facets_on(self, name: str) -> NDArray[np.int32]:
        return self.facets[self.boundary == self.boundaries.index(name)]

    def save(self, path: Path) -> None:
        rest = {key: value for key, value in vars(self).items() if key not in _ARRAYS}
        np.savez(path, rest=json.dumps(rest), **{key: getattr(self, key) for key in _ARRAYS})

    @classmethod
    def load(cls, path: str | Path) -> "Problem":
        with np.load(path) as file:
            return cls(**{key: file[key] for key in _ARRAYS}, **json.loads(str(file["rest"])))

    def summary(self, areas: dict[str, float], mean_rises: dict[str, float]) -> Summary:
        """The mean temperatures, and the heat flows that follow from them, for the whole body."""
        means = {name: self.coldest + rise for name, rise in mean_rises.items()}
        fluxes = self.flux | {name: h * (ambient - means[name]) for name, (h, ambient) in self.film.items()}
        flows = {name: self.copies * areas[name] * flux for name, flux in fluxes.items()}
        return {"heat_flow": flows, "mean_temperature": means}


def facet_areas(points: NDArray[np.floating[Any]], facets: NDArray[np.int32]) -> NDArray[np.floating[Any]]:
    """Of triangles or plane quadrilaterals."""
    corners = points[facets]
    crossed = np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
    return np.linalg.norm(crossed, axis=1) / 2


def facet_numbers(problem: Problem, faces: NDArray[np.integer[Any]]) -> NDArray[np.intp]:
    """Which of `faces` each of the problem's facets is. Three corners tell a face."""
    sizes = (len(problem.points),) * 3
    known, wanted = (np.ravel_multi_index(tuple(np.sort(f)[:, :3].T), sizes) for f in (faces, problem.facets))
    order = np.argsort(known)
    return order[np.searchsorted(known, wanted, sorter=order)]

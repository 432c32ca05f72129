"""Geometrically graded hexahedra for NGSolve, placed by someone who knows where each field is singular."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import femfin
from benchmarks.cases import case_file
from benchmarks.meshes import hexahedra, layout_of
from benchmarks.problem import Problem
from femfin.arrays import Array

# In mm along each axis of the quarter body: the planes through re-entrant edges, and through milder ones.
_FIN_FACES = [2.5, 4, 9, 10.5, 15.5, 17, 22, 23.5, 28.5]
_Planes = dict[str, tuple[list[float], ...]]
_ROOTS: _Planes = {"plate_heat_sink": (_FIN_FACES, [], [5]), "wall_fin_3d": ([4], [1], [])}
_MILD: _Planes = {"plate_heat_sink": ([10], [10], [0]), "wall_fin_3d": ([], [], [15])}

_Series = tuple[float, float]  # the first distance from a plane, and the ratio of each to the one before


class Setting(NamedTuple):
    order: int
    root_size: float  # mm: the thickness of the cells beside a re-entrant edge
    root_growth: float
    mild_size: float  # mm: beside the rim of the source, or the cooled flank
    mild_growth: float


def graded_edges(name: str, setting: Setting) -> list[Array]:
    edges, layout = [], layout_of(femfin.load(case_file(name)))
    for planes, roots, mild in zip(layout.planes, _ROOTS[name], _MILD[name], strict=True):
        series = dict.fromkeys(mild, (1e-3 * setting.mild_size, setting.mild_growth))
        series |= dict.fromkeys(roots, (1e-3 * setting.root_size, setting.root_growth))
        edges.append(_edges(planes, [series.get(round(1e3 * plane, 6), (math.inf, 1)) for plane in planes]))
    return edges


def graded(name: str, setting: Setting) -> Problem:
    return hexahedra(femfin.load(case_file(name)), graded_edges(name, setting))


def _edges(planes: Array, series: list[_Series]) -> Array:
    edges = [planes]
    for (low, high), (below, above) in zip(pairwise(planes), pairwise(series), strict=True):
        # Graded from both ends, the two series leave one cell between them.
        reach = (high - low) / (2.5 if max(below[0], above[0]) < (high - low) / 1.5 else 1.5)
        edges += [low + _distances(*below, reach), high - _distances(*above, reach)]
    return np.sort(np.concatenate(edges))


def _distances(first: float, growth: float, reach: float) -> Array:
    count = math.ceil(math.log(reach / first, growth)) if first < reach else 0
    return first * growth ** np.arange(count, dtype=float)

"""The body of a case, of whatever kind."""

from collections.abc import Callable
from typing import Any

import numpy as np

from femfin.arrays import Array
from femfin.case import CadFile, Case, MeshFile
from femfin.geometry.coordinates import tensor_points, to_case
from femfin.geometry.kinds import blocks, fins, heat_sinks
from femfin.geometry.layout import Layout
from femfin.geometry.mesh import Mesh

Body = Layout | Mesh

_GENERATED: dict[str, Callable[[Any], Layout]] = {
    "rectangular_fin": fins.rectangular_fin,
    "radial_sector": fins.radial_sector,
    "annular_fin": fins.annular_fin,
    "pin_fin": fins.pin_fin,
    "wall_fin": fins.wall_fin,
    "double_fin": fins.double_fin,
    "plate_heat_sink": heat_sinks.plate_heat_sink,
    "pin_heat_sink": heat_sinks.pin_heat_sink,
    "blocks": blocks.blocks,
}


def build_body(case: Case) -> Body:
    """The whole body, before any use of symmetry."""
    if isinstance(case.geometry, MeshFile):
        from femfin.geometry.imported.reading import read_mesh

        return read_mesh(case)
    if isinstance(case.geometry, CadFile):
        from femfin.geometry.imported.cad import mesh_cad

        return mesh_cad(case)
    return _GENERATED[case.geometry.kind](case.geometry)


def extent(body: Body) -> Array:
    """The lowest and highest corner, (2, dimension), of the whole body in the case's coordinates."""
    if isinstance(body, Mesh):
        return np.array([body.points.min(axis=0), body.points.max(axis=0)])
    ends = [[2 * p[0] - p[-1] if axis in body.folds else p[0], p[-1]] for axis, p in enumerate(body.planes)]
    if body.system == "polar":
        first, last = ends[1]  # an arc also bulges where it crosses an axis
        ends[1] += [angle for angle in (-np.pi / 2, 0, np.pi / 2) if first < angle < last]
    points = to_case(body, tensor_points([np.array(along) for along in ends]))
    return np.array([points.min(axis=0), points.max(axis=0)])


def is_axisymmetric(body: Body) -> bool:
    return body.axisymmetric if isinstance(body, Mesh) else body.system == "axisymmetric"


def is_per_metre(body: Body) -> bool:
    """Whether heat flows, areas and volumes are per metre of width."""
    return body.dimension == 2 and not is_axisymmetric(body)

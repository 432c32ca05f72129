"""Filling the solids with second-order tetrahedra."""

from collections.abc import Callable, Sequence
from pathlib import Path

import gmsh
import numpy as np

from femfin.arrays import Array
from femfin.errors import InputError
from femfin.geometry.imported.formats.gmsh_cells import in_meshio_order
from femfin.geometry.imported.source import KEY, Group, Labels, Source, require_memory
from femfin.geometry.imported.step.solids import MILLIMETRE, Box, bounds, load

_CELLS_ACROSS = 10  # along the diagonal of the whole model, by default
_CELLS_ROUND = 10  # round a full circle
_BYTES_A_CELL = 2500
_TETRA10 = 11
_OPTIONS = {
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromCurvature": _CELLS_ROUND,
    "Mesh.MinimumCirclePoints": _CELLS_ROUND,
    "Mesh.LcIntegrationPrecision": 1e-4,
}


def mesh(path: Path, boxes: Sequence[Box], size: float | None, sizes: tuple[Array, Array] | None) -> Source:
    """The cells in metres, grouped by solid. `boxes`, `size` and `sizes` are in metres too."""
    regions, warnings = load(path, boxes)
    corners = np.concatenate([bounds(3, tag) for tag in regions])
    diagonal = float(np.linalg.norm(np.ptp(corners, axis=0)))
    largest = size / MILLIMETRE if size else diagonal / _CELLS_ACROSS
    _require_room(largest)
    options = _OPTIONS | {"Mesh.MeshSizeMax": largest}
    if sizes is not None:
        gmsh.model.mesh.setSizeCallback(_local_size(sizes[0] / MILLIMETRE, sizes[1] / MILLIMETRE))
        options["Mesh.MeshSizeExtendFromBoundary"] = 0
    for name, value in options.items():
        gmsh.option.setNumber(name, value)
    _generate(regions)
    source = _collect(regions)
    source.warnings += warnings
    return source


def _require_room(size: float) -> None:
    volume, area = (sum(gmsh.model.occ.getMass(*each) for each in gmsh.model.getEntities(d)) for d in (3, 2))
    size = max(size, 1e-30)
    cells = 4.5 * volume / size**3 + 3 * area / size**2
    require_memory(_BYTES_A_CELL * cells, "mesh.size", "Give a larger size, or leave it out.")


def _local_size(points: Array, sizes: Array) -> Callable[..., float]:
    from scipy.spatial import KDTree

    tree = KDTree(points)

    def size_at(dimension: int, tag: int, x: float, y: float, z: float, otherwise: float) -> float:
        return min(otherwise, float(sizes[tree.query((x, y, z))[1]]))

    return size_at


def _generate(regions: dict[int, str]) -> None:
    """Gmsh's algorithms fail on different shapes, so a second pair is tried."""
    for surface, volume in ((6, 1), (1, 10)):
        gmsh.option.setNumber("Mesh.Algorithm", surface)
        gmsh.option.setNumber("Mesh.Algorithm3D", volume)
        try:
            gmsh.model.mesh.clear()
            gmsh.model.mesh.generate(3)
            gmsh.model.mesh.setOrder(2)
        except Exception as error:  # Gmsh raises no narrower type
            failure = str(error)
            continue
        empty = [name for tag, name in regions.items() if not len(gmsh.model.mesh.getElementTypes(3, tag))]
        if not empty:
            return
        failure = f"{empty[0]} got no cells"
    raise InputError(
        f"Gmsh cannot mesh it ({failure})",
        KEY,
        "Try a smaller mesh.size, or heal the solids and remove their slivers in the CAD program.",
    )


def _collect(regions: dict[int, str]) -> Source:
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    labels, source = Labels(tags.astype(np.int64), "node"), Source(coordinates.reshape(-1, 3) * MILLIMETRE)
    for tag, name in sorted(regions.items(), key=lambda entry: (len(entry[1]), entry[1])):
        nodes = gmsh.model.mesh.getElementsByType(_TETRA10, tag)[1].astype(np.int64).reshape(-1, 10)
        cells = source.add("tetra10", in_meshio_order("tetra10", labels.require(nodes)))
        source.groups.append(Group(name, cells))
    return source

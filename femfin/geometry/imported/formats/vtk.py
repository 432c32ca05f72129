"""VTK's .vtu and .vtk, and XDMF, through meshio. Whole numbers stored on the cells make the groups."""

import mmap
import re
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from femfin.arrays import Array, Indices
from femfin.geometry.imported.source import Group, Source, Standing, damaged, split_by, unsupported
from femfin.geometry.imported.topology import SHAPES

# meshio knows these types everywhere but in this table, and so raises KeyError on meeting one.
for _kind in ("wedge15", "pyramid13"):
    meshio._mesh.topological_dimension.setdefault(_kind, 3)

_LIKELY = re.compile(
    "physical|region|material|mat_?id|domain|group|marker|tags?$|entityids|ref$|block|zone", re.I
)
_BOOKKEEPING = re.compile("^vtk|geometrical|global|original|partition|(cell|element)_?ids?$", re.I)
_MOST_GROUPS = 10_000
_LAGRANGE = {"CURVE": "line", "QUADRILATERAL": "quad", "TETRAHEDRON": "tetra"}


def read(path: Path) -> Source:
    reader = {".vtu": meshio.vtu, ".vtk": meshio.vtk}.get(path.suffix.lower(), meshio.xdmf)
    mesh = reader.read(str(path))
    source = Source(np.asarray(mesh.points, float))
    for block in mesh.cells:
        source.add(*_known(block.type, block.data, source.points))
    count = sum(len(nodes) for _, nodes in source.blocks)
    if reader is meshio.vtu:
        _require_all_cells(path, count)
    arrays = {
        name: np.concatenate([np.ravel(part) for part in parts]) for name, parts in mesh.cell_data.items()
    }
    labels = [name for name, values in arrays.items() if len(values) == count and _is_label(name, values)]
    labels.sort(key=lambda name: (name not in ("region", "gmsh:physical"), not _LIKELY.search(name)))
    for name in labels:
        source.groups += _groups(source, name, arrays[name].astype(np.int64), mesh, name == labels[0])
    return source


def _require_all_cells(path: Path, count: int) -> None:
    """meshio passes over cells that it does not know, which would leave holes."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        stated = sum(map(int, re.findall(rb"""NumberOfCells=["']\s*(\d+)""", content)))
    if stated != count:
        raise damaged(f"only {count} of its {stated} cells can be read (voxels and pieces cannot)")


def _known(kind: str, nodes: Any, points: Array) -> tuple[str, Indices]:
    if kind == "pixel":
        return "quad", nodes[:, [0, 1, 3, 2]]
    if kind.startswith("VTK_LAGRANGE_"):
        family = kind.removeprefix("VTK_LAGRANGE_")
        for shape in SHAPES.values():
            if shape.linear == _LAGRANGE.get(family, family.lower()) and len(shape.points) == nodes.shape[1]:
                return shape.type, _lagrange_hexahedra(nodes, points) if nodes.shape[1] == 27 else nodes
        raise unsupported(f"{kind} with {nodes.shape[1]} nodes")
    if kind == "polygon" and nodes.shape[1] in (3, 4):
        return ("triangle", "quad")[nodes.shape[1] - 3], nodes
    if kind != "vertex" and kind not in SHAPES:
        raise unsupported(kind)
    return kind, nodes


def _lagrange_hexahedra(nodes: Indices, points: Array) -> Indices:
    """Versions of VTK disagree on which of nodes 18 and 19 is which, so go by where they lie."""
    along_corners = points[nodes[:, 2]] - points[nodes[:, 3]]
    swapped = np.sum(along_corners * (points[nodes[:, 18]] - points[nodes[:, 19]])) < 0
    return nodes[:, [*range(18), 19, 18, *range(20, 27)]] if swapped else nodes


def _is_label(name: str, values: Any) -> bool:
    if _BOOKKEEPING.search(name):
        return False
    whole = values.dtype.kind in "iu" or (_LIKELY.search(name) and np.array_equal(values, np.round(values)))
    return bool(whole) and len(np.unique(values)) <= _MOST_GROUPS


def _groups(source: Source, array: str, values: Indices, mesh: Any, first: bool) -> list[Group]:
    """The first array's groups are called 1, 2, ... and any other's ARRAY_1, ARRAY_2, ..."""
    dimensions = np.repeat(
        [SHAPES[kind].dimension if kind in SHAPES else 0 for kind, _ in source.blocks],
        [len(nodes) for _, nodes in source.blocks],
    )
    names = {}
    if array == "gmsh:physical":
        names = {tuple(np.ravel(tag).tolist()): name for name, tag in mesh.field_data.items()}
    groups = []
    for value, members in split_by(values).items():
        if (array, value) in (("gmsh:physical", 0), ("CellEntityIds", -1)):
            continue
        for dimension, chosen in split_by(dimensions[members]).items():
            name = names.get((value, dimension), str(value)) if first else f"{array}_{value}"
            groups.append(Group(name, members[chosen], standing=Standing.GIVEN if first else Standing.HIDDEN))
    return groups

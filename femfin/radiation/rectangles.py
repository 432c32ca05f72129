"""Exact exchange inside a box, where nothing casts a shadow: crossed strings in 2D, aligned rectangles in 3D.

Each form is a signed sum of one function over the corners of two patches. Patches on a wall share their
corners, so the function is tabulated once for two walls and then differenced along every axis.
"""

from itertools import combinations_with_replacement

import numpy as np

from femfin.arrays import Array
from femfin.radiation.exchange import topped_up
from femfin.radiation.tiling import Tiling

Wall = tuple[int, list[Array]]  # the axis across it, and its edges along every axis: one along that one


def box_exchange(tiling: Tiling) -> tuple[Array, Array]:
    """A_i F_ij with the mirror images folded in, and the share of each patch's view that escapes."""
    tiles, edges = tiling.tiles, tiling.edges
    walls = []
    for axis, facing in np.unique(np.stack([tiles.axis, tiles.facing], axis=1), axis=0):
        patches = np.flatnonzero((tiles.axis == axis) & (tiles.facing == facing))
        grid = list(edges)
        grid[axis] = edges[axis][[0 if facing > 0 else -1]]
        shape = [len(along) - 1 for along in edges]
        cells = np.ravel_multi_index(np.delete(tiling.corner[patches], axis, 1).T, np.delete(shape, axis))
        walls.append(((int(axis), grid), patches, cells))
    exchange = np.zeros((tiling.size, tiling.size))
    for (source, rows, row_cells), (target, columns, column_cells) in combinations_with_replacement(walls, 2):
        for sign, shift in tiling.cavity.images():
            image = [along * sign[axis] + shift[axis] for axis, along in enumerate(target[1])]
            if source is not target or sign[source[0]] < 0:
                part = between(source, (target[0], image))[row_cells][:, column_cells]
                exchange[np.ix_(rows, columns)] += part / 2 if source is target else part
    exchange += exchange.T.copy()
    areas = tiles.areas
    seen = areas if tiling.cavity.is_closed else np.minimum(exchange.sum(axis=1), areas)
    return topped_up(exchange, seen), 1 - seen / areas


def between(source: Wall, target: Wall) -> Array:
    """A_i F_ij from every cell of one wall to every cell of another that it faces."""
    (first, own), (second, other) = source, target
    dimension = len(own)
    shared = [axis for axis in range(dimension) if axis not in (first, second)]
    # The functions are even, so each distinct distance is evaluated once.
    offsets = [
        np.unique(abs(np.subtract.outer(own[axis], other[axis])), return_inverse=True) for axis in shared
    ]
    if first == second:
        distance = float(abs(own[first][0] - other[first][0]))
        table = _parallel(distance, *np.ix_(*(values for values, _ in offsets)))
        order = [0, 1] if dimension == 2 else [0, 2, 1, 3]
    else:
        reach = np.hypot.outer(own[second] - other[second], other[first] - own[first])
        table = reach / 2 if dimension == 2 else _perpendicular(reach[..., None], offsets[0][0])
        table = np.diff(np.diff(table, axis=0), axis=1)
        order = [0, 1]
        if dimension == 3:
            order = [*([0, 2] if second < shared[0] else [2, 0]), *([1, 3] if first < shared[0] else [3, 1])]
    start = table.ndim - len(shared)
    for place, (_, lookup) in enumerate(offsets):
        axis = start + 2 * place
        table = np.diff(np.diff(table.take(lookup, axis), axis=axis), axis=axis + 1)
    table = abs(table).transpose(order)
    return table.reshape(int(np.prod(table.shape[: dimension - 1])), -1)


def _parallel(distance: float, u: Array, v: Array | None = None) -> Array:
    if v is None:
        return np.hypot(u, distance) / 2
    across_u, across_v = np.hypot(u, distance), np.hypot(v, distance)
    return (
        v * across_u * np.arctan(v / across_u)
        + u * across_v * np.arctan(u / across_v)
        - distance**2 / 2 * np.log1p((u**2 + v**2) / distance**2)
    ) / (2 * np.pi)


def _perpendicular(reach: Array, along: Array) -> Array:
    """`reach` is the distance between two corners seen along the walls' common edge."""
    squared = reach**2 + along**2
    logarithm = np.log(np.where(squared > 0, squared / squared.max(), 1.0))
    return (along * reach * np.arctan2(along, reach) - (reach**2 - along**2) / 4 * logarithm) / (2 * np.pi)

"""Products with one-dimensional matrices along the axes of a stack of tiles."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from femfin.arrays import Array, Indices

T = TypeVar("T")

_NODES_IN_A_STACK = 30_000  # its few temporaries then stay in the cache


def along(matrices: Array, tiles: Array, axis: int) -> Array:
    """Multiply (stack, m, n) matrices into one axis of (stack, ...) tiles; `axis` omits the stack."""
    stack, *shape = tiles.shape
    before, length, after = math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])
    if after == 1:
        product = tiles.reshape(stack, before, length) @ matrices.transpose(0, 2, 1)
    else:
        product = matrices[:, None] @ tiles.reshape(stack, before, length, after)
    shape[axis] = matrices.shape[1]
    return np.asarray(product.reshape(stack, *shape))


def transform(matrices: Iterable[Array | None], block: Array) -> Array:
    """Multiply one matrix into each axis of a single block, skipping the axes whose matrix is None."""
    stack = block[None]
    for axis, matrix in enumerate(matrices):
        if matrix is not None:
            stack = along(matrix[None], stack, axis)
    return np.asarray(stack[0])


def outer(factors: Sequence[Array]) -> Array:
    """The outer product of vectors, or of stacks of them."""
    result = factors[0]
    for count, factor in enumerate(factors[1:], start=1):
        result = result[..., None] * factor.reshape(*factor.shape[:-1], *[1] * count, -1)
    return result


def stacks(tiles: Iterable[T], shape: Callable[[T], Hashable], size: Callable[[T], int]) -> list[list[T]]:
    """Tiles of one shape, grouped so that one array operation serves a group."""
    by_shape: dict[Hashable, list[T]] = defaultdict(list)
    for tile in tiles:
        by_shape[shape(tile)].append(tile)
    groups = []
    for alike in by_shape.values():
        step = max(1, _NODES_IN_A_STACK // size(alike[0]))
        groups += [alike[start : start + step] for start in range(0, len(alike), step)]
    return groups


def pattern_entries(
    numbers: Indices, pairs: Sequence[tuple[Indices, ...]], entries: Array
) -> tuple[Indices, Indices, Array]:
    """Triplets of a stack's matrix, whose entries couple the given pairs of nodes along each axis."""
    rows = columns = numbers
    for axis, (first, second) in enumerate(pairs, start=1):
        rows, columns = rows.take(first, axis), columns.take(second, axis)
    kept = entries != 0
    return rows[kept], columns[kept], entries[kept]

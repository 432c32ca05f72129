"""Exchange in planar 2D with shadowing, as the measure of the lines that join two patches.

Hottel's crossed strings are this measure. For one direction it is exact: the corners cut the plane into
strips, and within a strip the surfaces lie in a fixed order. The sum over directions is of second order.
"""

import numpy as np
from scipy import sparse

from femfin.arrays import Array, Indices
from femfin.radiation.exchange import Matrix, balanced, ranks

FINEST = 6  # the last resolution whose directions are affordable

_SEGMENTS_AT_ONCE = 20_000  # segments × directions; each crosses several strips


def directions_at(resolution: int) -> int:
    """Even, to suit upright walls. Exact doubling would repeat the error of a shadow, and so hide it."""
    return 2 * round(32 * 2.07**resolution)


def swept_exchange(segments: Array, patch: Indices, areas: Array, directions: int) -> tuple[Matrix, Array]:
    """A_i F_ij, and the share of each patch's view that escapes.

    `segments` is (lines, 2, 2), with the body on the left of each. Mirror images carry the patch of their
    original, whose length is in `areas`.
    """
    size = len(areas)
    points, ends = np.unique(segments.reshape(-1, 2), axis=0, return_inverse=True)
    points = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    angles = (np.arange(directions) + 0.5) * np.pi / directions
    label = np.append(np.where(patch < 0, size, patch), size)
    measure = sparse.csr_array((size + 1, size + 1))  # the last row and column are the ambient
    step = max(_SEGMENTS_AT_ONCE // len(segments), 1)
    for start in range(0, directions, step):
        first, second, width = _sightlines(points, ends.reshape(-1, 2), angles[start : start + step])
        measure += sparse.csr_array((width, (label[first], label[second])), measure.shape)
    measure = measure + measure.T
    totals = measure.sum(axis=1)[:size]
    escape = np.divide(measure[[size]].toarray()[0, :size], totals, out=np.ones(size), where=totals > 0)
    escape[escape < 1e-12] = 0.0  # strips as thin as rounding may be out of order
    return balanced(measure[:size, :size] * (areas.sum() / totals.sum()), areas * (1 - escape)), escape


def _sightlines(points: Array, ends: Indices, angles: Array) -> tuple[Indices, Indices, Array]:
    """The segments at the two ends of every strip of void (-1 where it is open), and its width."""
    along = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    depth, offset = (along @ points.T).ravel(), (along[:, ::-1] * [-1, 1]) @ points.T
    order = (np.argsort(offset, axis=1) + len(points) * np.arange(len(angles))[:, None]).ravel()
    offset = offset.ravel()
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    tail, head = (np.add.outer(len(points) * np.arange(len(angles)), end).ravel() for end in ends.T)
    rise = offset[head] - offset[tail]
    slope = np.divide(depth[head] - depth[tail], rise, out=np.zeros(len(rise)), where=rise != 0)

    crossing, strip = ranks(abs(rank[head] - rank[tail]))
    strip += np.minimum(rank[head], rank[tail])[crossing]
    sides = offset[order]
    middle = (sides[strip] + sides[strip + 1]) / 2
    reached = depth[tail][crossing] + slope[crossing] * (middle - offset[tail][crossing])
    in_order = np.argsort(4.0 * strip + reached)  # depths lie within ±1.5
    crossing, strip = crossing[in_order], strip[in_order]

    segment, leaving = crossing % len(ends), rise[crossing] > 0
    joined = np.append(leaving[:-1] & ~leaving[1:] & (strip[:-1] == strip[1:]), False)
    partner = np.where(joined, np.roll(segment, -1), -1)
    width = np.diff(sides)[strip]
    kept = ~np.roll(joined, 1) & (width > 0)
    return segment[kept], partner[kept], width[kept]

"""Rectangular patches on the walls of a cavity, graded towards its corners and openings."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femfin.arrays import Array, Indices
from femfin.radiation.cavities import PLAIN_WALL, Cavity, either_side
from femfin.radiation.exchange import BLOCKER, ranks

# By dimension. A patch's length is in proportion to its distance from a corner plus this many gaps.
_GAPS = {2: 1.0, 3: 2.0}
# The logarithm of that sum grows by this much along a pair of the coarsest patches.
_GROWTH = {2: 0.5, 3: 1.0}
_MOST_PAIRS = {2: 16, 3: 4}  # from one corner; beside a hairline gap the patches grow faster instead


@dataclass(frozen=True, eq=False)
class Tiles:
    """Rectangles across the axes (lines in 2D), each facing the void."""

    axis: Indices
    facing: Indices  # +1 or -1 along the axis
    low: Array  # (tiles, dimension)
    high: Array

    @property
    def areas(self) -> Array:
        return np.where(self.high > self.low, self.high - self.low, 1.0).prod(axis=1)

    def simplices(self) -> Array:
        """(tiles, 1 line or 2 triangles, corners, dimension), wound as a mesh's facets are."""
        if self.low.shape[1] == 2:
            forwards = ((self.facing > 0) == (self.axis == 0))[:, None]
            ends = [np.where(forwards, self.low, self.high), np.where(forwards, self.high, self.low)]
            return np.stack(ends, axis=1)[:, None]
        along = np.arange(3) == ((self.axis + self.facing) % 3)[:, None]
        first, second = np.where(along, self.high, self.low), np.where(along, self.low, self.high)
        # A fan about one corner, so that rays spread over the two triangles without a seam.
        corners = [self.low, first, self.high, self.low, self.high, second]
        return np.stack(corners, axis=1).reshape(-1, 2, 3, 3)


class Tiling:
    """A cavity's enclosure faces, each split along a tensor grid. Patches are numbered face by face.

    `fineness` divides the coarsest patches along each axis; 0 leaves every face whole.
    """

    def __init__(self, cavity: Cavity, fineness: int) -> None:
        self.cavity = cavity
        dimension = len(cavity.planes)
        graded = [_graded(cavity, axis, fineness) for axis in range(dimension)]
        self.edges = tuple(edges for edges, _ in graded)
        self._first_edge = [np.concatenate([[0], np.cumsum(counts)]) for _, counts in graded]
        self._axis, self._facing, self._face = _faces(cavity, enclosed=True)
        self._splits = np.ones_like(self._face)
        for axis, (_, counts) in enumerate(graded):
            across = self._axis != axis
            self._splits[across, axis] = counts[self._face[across, axis]]
        self._counts = self._splits.prod(axis=1)
        self.size = int(self._counts.sum())

    @cached_property
    def _numbering(self) -> tuple[Indices, Indices]:
        """Each patch's face, and its position on that face along each axis."""
        face, rank = ranks(self._counts)
        position = np.empty((self.size, len(self.edges)), int)
        for axis in reversed(range(len(self.edges))):
            rank, position[:, axis] = np.divmod(rank, self._splits[face, axis])
        return face, position

    @cached_property
    def corner(self) -> Indices:
        """(patches, dimension): the lowest corner of each, as indices into `edges`."""
        face, position = self._numbering
        firsts = [first[self._face[face, axis]] for axis, first in enumerate(self._first_edge)]
        return position + np.stack(firsts, axis=1)

    @cached_property
    def tiles(self) -> Tiles:
        face = self._numbering[0]
        return _tiles(self.edges, self._axis[face], self._facing[face], self.corner)

    @property
    def parents(self) -> Indices:
        face, position = self._numbering
        return _number(face, position // 2, np.maximum(self._splits // 2, 1))

    @property
    def boundary(self) -> Indices:
        """The boundary of each patch."""
        names = np.concatenate([wall[wall >= 0] for wall in self.cavity.walls])
        return np.repeat(names, self._counts)

    @property
    def dense_entries(self) -> int:
        """The most numbers held at once: the matrix, with its factors or with tables for whole walls."""
        cells = [len(edges) - 1 for edges in self.edges]
        widest = max(math.prod(cells) // cells[axis] for axis in set(self._axis.tolist()))
        return self.size**2 + max(self.size**2, 3 * widest**2)

    def cuts(self, axis: int) -> Array:
        """Where patches meet along an axis."""
        cells = np.unique(self.corner[self.tiles.axis != axis, axis])
        return self.edges[axis][np.union1d(cells, cells + 1)]

    def surface(self) -> tuple[Array, Indices]:
        """Every wall as lines or triangles, with the patch of each."""
        blockers = _tiles(self.cavity.planes, *_faces(self.cavity, enclosed=False))
        corners = np.concatenate([self.tiles.simplices(), blockers.simplices()])
        patch = np.concatenate([np.arange(self.size), np.full(len(blockers.axis), BLOCKER)])
        return corners.reshape(-1, *corners.shape[2:]), np.repeat(patch, corners.shape[1])

    def patch_at(self, points: Array, across: int) -> Indices:
        """The patches that hold points on faces across an axis."""
        planes, wall = self.cavity.planes, self.cavity.walls[across]
        index = [
            nearest(planes[axis], along) if axis == across else interval(planes[axis], along)
            for axis, along in enumerate(points.T)
        ]
        numbers = np.cumsum(wall >= 0).reshape(wall.shape) - 1 + np.count_nonzero(self._axis < across)
        position = np.zeros(points.shape, int)
        for axis, along in enumerate(points.T):
            if axis != across:
                position[:, axis] = interval(self.edges[axis], along) - self._first_edge[axis][index[axis]]
        return _number(numbers[tuple(index)], position, self._splits)


def interval(edges: Array, coordinates: Array) -> Indices:
    """The interval that holds each coordinate, or the closest."""
    return np.searchsorted(edges[1:-1], coordinates, side="right")


def nearest(edges: Array, coordinates: Array) -> Indices:
    return np.searchsorted((edges[1:] + edges[:-1]) / 2, coordinates)


def _number(face: Indices, position: Indices, splits: Indices) -> Indices:
    rank = np.zeros(len(face), int)
    for axis in range(splits.shape[1]):
        rank = rank * splits[face, axis] + position[:, axis]
    counts = splits.prod(axis=1)
    return (np.cumsum(counts) - counts)[face] + rank


def _faces(cavity: Cavity, enclosed: bool) -> tuple[Indices, Indices, Indices]:
    """The axis, facing and lowest corner of the enclosure's faces, or of the other walls."""
    axes, facings, corners = [], [], []
    for axis, wall in enumerate(cavity.walls):
        chosen = wall >= 0 if enclosed else wall == PLAIN_WALL
        corners.append(np.argwhere(chosen))
        axes.append(np.full(len(corners[-1]), axis))
        facings.append(np.where(either_side(cavity.void, axis, False)[1][chosen], 1, -1))
    return np.concatenate(axes), np.concatenate(facings), np.concatenate(corners)


def _tiles(edges: tuple[Array, ...], across: Indices, facing: Indices, corner: Indices) -> Tiles:
    low = np.stack([along[corner[:, axis]] for axis, along in enumerate(edges)], axis=1)
    high = np.stack([along[corner[:, axis] + (across != axis)] for axis, along in enumerate(edges)], axis=1)
    return Tiles(across, facing, low, high)


def _graded(cavity: Cavity, axis: int, fineness: int) -> tuple[Array, Indices]:
    """Patch edges along an axis, and the even number of patches between each two planes."""
    planes, offset = cavity.planes[axis], _GAPS[len(cavity.planes)] * cavity.gap
    lengths = np.diff(planes)
    share = np.full(len(lengths), 0.5)  # of each interval, graded from its lower end; a mirror is no corner
    if axis in cavity.mirrors:
        share[cavity.mirrors[axis]] = -cavity.mirrors[axis]
    lower, upper = np.log1p(share * lengths / offset), np.log1p((1 - share) * lengths / offset)
    pairs = np.ceil((lower + upper) / _GROWTH[len(cavity.planes)] - 1e-6).astype(int)
    most = _MOST_PAIRS[len(cavity.planes)] * np.where(share == 0.5, 2, 1)
    counts = np.maximum(2 * fineness * np.clip(pairs, 1, most), 1)
    span, rank = ranks(counts)
    total = (lower + upper)[span]
    stretch = total * rank / counts[span]
    from_below = planes[span] + offset * np.expm1(stretch)
    from_above = planes[span + 1] - offset * np.expm1(total - stretch)
    return np.append(np.where(stretch <= lower[span], from_below, from_above), planes[-1]), counts

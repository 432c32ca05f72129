"""Patches of surface and the exchange areas A_i F_ij between them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from femfin.arrays import Array, Indices

Matrix = Any  # a NumPy array or a SciPy CSR array
BLOCKER = -1  # in place of a patch: a surface that only blocks the view

# How many parts the coarsest patch is cut into, by resolution. The steps are in a steady ratio, or the
# changes between them would misstate the error. Traced patches start rougher, as there are far more of them.
FINENESS = (2, 3, 5, 8, 13, 21, 34, 55)
TRACED_FINENESS = (1, 2, 4, 8)

_SWEEPS = 30
_ENTRIES_AT_ONCE = 2**17


@dataclass(frozen=True, eq=False)
class Group:
    """Consecutive patches that see only each other. Equal cavities share one group."""

    starts: Indices  # the first patch of each copy
    exchange: Matrix  # among the patches of one copy
    parents: Indices  # for each of them, the patch twice as long that holds it, counted from 0


@dataclass(frozen=True, eq=False)
class View:
    """How the enclosure's patches see each other. Areas are m², or m in planar 2D."""

    areas: Array
    escape: Array  # the share of each patch's view that is ambient: 0 in a closed cavity, 1 in the open
    groups: tuple[Group, ...]  # a patch in none of them sees no other
    cuts: tuple[Array, ...]  # for each axis of a layout, where patches meet
    resolution: int
    locate: Callable[[str, Array, Indices | None], Indices]

    def patch_of(self, boundary: str, points: Array, facet: Indices | None = None) -> Indices:
        """The patch of each point on a boundary. A mesh needs the facet that each lies on."""
        return self.locate(boundary, points, facet)

    @property
    def exchange(self) -> Matrix:
        """A_i F_ij, sparse: symmetric and non-negative, with rows that sum to `areas * (1 - escape)`."""
        size = len(self.areas)
        whole = sparse.csr_array((size, size))
        for group in self.groups:
            part = sparse.coo_array(group.exchange)
            rows, columns = (np.add.outer(group.starts, index).ravel() for index in (part.row, part.col))
            whole += sparse.csr_array((np.tile(part.data, len(group.starts)), (rows, columns)), whole.shape)
        return whole


def rescale(matrix: Matrix, values: Array, factor: Callable[[Array, Array], Array] = np.multiply) -> Matrix:
    """Multiply entry (i, j) by `factor(values[i], values[j])`, in place and with little spare memory."""
    size = len(values)
    step = max(_ENTRIES_AT_ONCE * size // max(matrix.size, 1), 1)
    for start in range(0, size, step):
        rows = slice(start, start + step)
        if sparse.issparse(matrix):
            bounds = matrix.indptr[start : start + step + 1]
            entries = slice(bounds[0], bounds[-1])
            own = np.repeat(values[rows], np.diff(bounds))
            matrix.data[entries] *= factor(own, values.take(matrix.indices[entries]))
        else:
            matrix[rows] *= factor(values[rows, None], values)
    return matrix


def balanced(matrix: Matrix, totals: Array) -> Matrix:
    """A sampled, symmetric exchange, adjusted in place so that its rows sum to `totals`.

    Scaling rows and columns alike keeps reciprocity but converges slowly between two facing walls,
    so the last of the difference is closed by `topped_up`.
    """
    factors = np.ones(len(totals))
    for _ in range(_SWEEPS):
        factors *= np.sqrt(_ratio(totals, factors * (matrix @ factors)))
    return topped_up(rescale(matrix, factors), totals)


def topped_up(matrix: Matrix, totals: Array) -> Matrix:
    """Trim rows that exceed `totals`, then give each patch what it lacks as a view of itself, in place."""
    rescale(matrix, np.minimum(_ratio(totals, matrix.sum(axis=1)), 1.0), np.minimum)
    lacking = np.maximum(totals - matrix.sum(axis=1), 0.0)
    if sparse.issparse(matrix):
        return matrix + sparse.diags_array(lacking, format="csr")
    matrix[np.diag_indices_from(matrix)] += lacking
    return matrix


def ranks(counts: Indices) -> tuple[Indices, Indices]:
    """For items repeated `counts` times: the item of each repeat, and its rank among that item's."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def summed(index: Indices, amounts: Array, size: int = 0) -> Array:
    """The total of the amounts that share each index."""
    return np.bincount(index, amounts, size).astype(float, copy=False)


def _ratio(wanted: Array, found: Array) -> Array:
    return np.divide(wanted, found, out=np.ones(len(found)), where=found > 0)

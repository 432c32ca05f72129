"""Preconditioners: smoothing at the space's order, over algebraic multigrid at order 1."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyamg
from pyamg.relaxation.relaxation import gauss_seidel
from scipy.sparse import csr_array, diags_array

from femfin.arrays import Array, Mask
from femfin.discretisation.space import Operator
from femfin.discretisation.unstructured.mapping import Block
from femfin.discretisation.unstructured.reference import lagrange


def prolongation(blocks: Sequence[Block], fixed: Mask) -> csr_array:
    """(nodes, free corners): the first-order functions at the free nodes."""
    size = len(fixed)
    width = max(block.element.corners for block in blocks)
    columns, shares = np.zeros((size, width), np.int32), np.zeros((size, width))
    for block in blocks:
        count = block.nodes.shape[1]
        slot = np.full(size, -1)
        slot[block.nodes.ravel()] = np.arange(block.nodes.size)
        own = np.flatnonzero(slot >= 0)
        cell, local = np.divmod(slot[own], count)
        linear = lagrange(block.element.shape, 1)
        shares[own] = 0
        shares[own, : linear.corners] = linear.values(block.element.points)[local]
        columns[own, : linear.corners] = block.nodes[cell, : linear.corners]
    keep = (np.abs(shares) > 1e-9) & ~fixed[columns] & ~fixed[:, None]
    corner = np.zeros(size, bool)
    corner[columns[keep]] = True
    starts = np.r_[0, np.cumsum(keep.sum(axis=1))].astype(np.int32)
    number = (np.cumsum(corner) - 1).astype(np.int32)
    return csr_array((shares[keep], number[columns[keep]], starts), shape=(size, int(corner.sum())))


def preconditioners(matrix: csr_array, blocks: Sequence[Block], fixed: Mask) -> Iterator[Operator]:
    free = diags_array((~fixed).astype(float)).tocsr()
    matrix = (free @ matrix @ free + diags_array(fixed.astype(float))).tocsr()
    up = prolongation(blocks, fixed)
    down = up.T.tocsr()
    coarse = pyamg.ruge_stuben_solver(down @ (matrix @ up)).aspreconditioner()

    def cycle(residual: Array) -> Array:
        change = np.zeros(len(residual))
        gauss_seidel(matrix, change, residual, sweep="forward")
        change += up @ (coarse @ (down @ (residual - matrix @ change)))
        gauss_seidel(matrix, change, residual, sweep="backward")
        return change

    yield cycle

"""Cell matrices added into a sparse matrix."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from femfin.arrays import Array, Indices

CellMatrices = tuple[Indices, Array]  # nodes (cells, n) and entries (cells, n × n)
_HELD = 2**21  # entries gathered before they are added up, which bounds the memory beside the result


class _Rows(NamedTuple):
    """Rows of a matrix in any order. Those with the same number add up."""

    numbers: Indices
    lengths: Indices
    columns: Indices
    entries: Array


def assemble(parts: Iterable[CellMatrices], size: int) -> csr_array:
    """The sum of the cell matrices. Entries within a row are not sorted."""
    empty = np.zeros(0, np.int32)
    done, held, count = [_Rows(empty, empty, empty, np.zeros(0))], [], 0
    for nodes, entries in parts:
        width = nodes.shape[1]
        columns = np.repeat(nodes, width, axis=0).ravel()
        held.append(_Rows(nodes.ravel(), np.full(nodes.size, width, np.int32), columns, entries.ravel()))
        count += entries.size
        if count >= _HELD:
            total = _add(held, size)
            lengths = np.diff(total.indptr)
            used = np.flatnonzero(lengths).astype(np.int32)
            done.append(_Rows(used, lengths[used], total.indices, total.data))
            held, count = [], 0
    return _add(done + held, size)


def _add(parts: Sequence[_Rows], size: int) -> csr_array:
    """A sparse product adds rows in linear time, where conversion from triplets would sort them."""
    numbers, lengths, columns, entries = map(np.concatenate, zip(*parts, strict=True))
    starts = np.zeros(len(lengths) + 1, np.int32 if len(entries) < 2**31 else np.int64)
    np.cumsum(lengths, out=starts[1:])
    count = len(numbers)
    scatter = csr_array((np.ones(count), numbers, np.arange(count + 1, dtype=np.int32)), shape=(count, size))
    return scatter.T.tocsr() @ csr_array((entries, columns, starts), shape=(count, size))

"""Large pieces of array work side by side. NumPy and SciPy's sparse products let go of Python's lock."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array

from femfin.arrays import Array

_MOST = 4  # beyond this, memory is the limit
_WORTH_A_THREAD = 2**20  # entries of a matrix

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def in_threads(work: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
    """Like `map`, with only a few outcomes in hand at a time."""
    count = min(_cores(), len(items))
    if count < 2:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(count) as pool:
        pending: deque[Future[Outcome]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def product(matrix: csr_array, vector: Array) -> Array:
    """`matrix @ vector`, to the last digit whatever the number of cores."""
    count = min(_cores(), matrix.nnz // _WORTH_A_THREAD)
    if count < 2:
        return np.asarray(matrix @ vector)

    def rows(ends: tuple[int, int]) -> Array:
        # Slicing would copy the entries, and so would the constructor.
        part = csr_array((ends[1] - ends[0], matrix.shape[1]))
        starts = matrix.indptr[ends[0] : ends[1] + 1]
        own = slice(starts[0], starts[-1])
        part.indptr, part.indices, part.data = starts - starts[0], matrix.indices[own], matrix.data[own]
        return np.asarray(part @ vector)

    ends = np.linspace(0, matrix.shape[0], count + 1).astype(int).tolist()
    return np.concatenate(list(in_threads(rows, list(pairwise(ends)))))


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST)

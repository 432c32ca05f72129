"""Memory bandwidth, by adding two long vectors: `python -m benchmarks.contenders.stream LENGTH`."""

import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.problem import Summary

_PASSES = 9
_BYTES = 24  # two numbers read and one written back; in place, so nothing else is fetched


def measure(length: int) -> Summary:
    """The best pass, with one thread for each core."""
    threads = len(os.sched_getaffinity(0))
    totals, ones = (np.array_split(np.ones(length), threads) for _ in range(2))
    times = []
    with ThreadPoolExecutor(threads) as pool:
        for _ in range(_PASSES):
            started = time.perf_counter()
            list(pool.map(np.add, totals, ones, totals))
            times.append(time.perf_counter() - started)
    return {"seconds": min(times), "bandwidth": _BYTES * length / min(times)}


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1]))))

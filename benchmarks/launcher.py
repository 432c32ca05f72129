"""Runs one command under a cap, and writes its exit status, wall time (s) and peak memory (bytes) to a file.

Linux starts a child's peak memory at its parent's, so the parent must be this bare interpreter.
Arguments: the file, the cap on address space in bytes, the number of cores, the command.
"""

import os
import resource
import sys
import time


def launch(record: str, cap: int, cores: int, command: list[str]) -> None:
    hard = resource.getrlimit(resource.RLIMIT_AS)[1]
    resource.setrlimit(resource.RLIMIT_AS, (cap if hard == resource.RLIM_INFINITY else min(cap, hard), hard))
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    started = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
    seconds = time.perf_counter() - started
    with open(record, "w") as file:
        print(os.waitstatus_to_exitcode(status), seconds, 1024 * usage.ru_maxrss, file=file)


if __name__ == "__main__":
    launch(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])

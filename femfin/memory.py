"""How much memory a solve may plan to use."""

import os
from contextlib import suppress
from pathlib import Path

_ASSUMED = 8 * 2**30  # where the system does not say
_SHARE = 0.75  # the rest is for the interpreter, libraries and other programs


def available_memory() -> int:
    """Bytes: a share of the machine's memory, or of the process's or container's cap if that is lower."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY:
            limits.append(cap)
    return int(_SHARE * min(limits, default=_ASSUMED))

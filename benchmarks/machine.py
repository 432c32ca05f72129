"""The hardware and the versions that a run used."""

import os
import platform
import re
import shutil
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from benchmarks.running import cores

_PACKAGES = ("femfin", "numpy", "scipy", "pyamg", "numba", "scikit-fem", "ngsolve", "fipy")


def hardware() -> str:
    model = re.search(r"^model name\s*:\s*(.+)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return (
        f"{model[1] if model else platform.machine()}, {cores()} cores, {memory / 2**30:.0f} GiB, "
        f"{platform.system()}; load average {os.getloadavg()[0]:.1f} at the start"
    )


def versions() -> str:
    found = [f"Python {platform.python_version()}"]
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{name} {metadata.version(name)}")
    if shutil.which("ccx"):
        found.append(
            f"CalculiX {subprocess.run(['ccx', '-v'], capture_output=True, text=True).stdout.split()[-1]}"
        )
    return ", ".join(found)

"""Refuses a job that cannot fit, before it starts."""

from __future__ import annotations

import ctypes
import math
import os
import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from ...core.support.errors import FloodTreeError
from ...core.support.limits import MAX_CELLS, Workload

_REMEDY = (
    "set an extent of interest (EXTENT_OF_INTEREST) or a larger cell size (CELL_SIZE), under "
    "Advanced Parameters"
)


def free_memory() -> float:
    """In bytes; infinite where the system does not say."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which starts with its own length
        return float(status[2]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else math.inf
    free = math.inf
    with suppress(OSError, ValueError):  # macOS frees memory on demand, so its total is what counts
        free = 0.8 * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError):
        if found := re.search(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text()):
            free = 1024.0 * int(found[1])
    with suppress(OSError, ValueError):  # a container's limit
        free = min(free, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


class Budget:
    def __init__(self, workload: Workload, folder: Path) -> None:
        self._workload, self._folder = workload, folder
        self._memory, self._disk = free_memory(), shutil.disk_usage(folder).free

    def check(self, observed: int = 0) -> None:
        cells = self._workload.cells
        memory, disk = self._workload.memory(observed), self._workload.disk(observed)
        if cells > MAX_CELLS:
            cause = f"It has {cells:,} cells, and the limit is {MAX_CELLS:,}. Clip it, or"
        elif memory > self._memory:
            cause = (
                f"Its {cells:,} cells need about {memory / 1e9:.2f} GB of memory, and "
                f"{self._memory / 1e9:.2f} GB is free. Close other programs, or"
            )
        elif disk > self._disk:
            cause = (
                f"Its {cells:,} cells need about {disk / 1e9:.2f} GB of temporary disk space, and "
                f"{self._disk / 1e9:.2f} GB is free in {self._folder.parent}. Make room there, or"
            )
        else:
            return
        raise FloodTreeError(f"{cause} {_REMEDY}.", "dem")

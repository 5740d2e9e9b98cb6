"""How large a job may be, and what it needs. The figures come from `make bench`, with a margin."""

from __future__ import annotations

from dataclasses import dataclass

MAX_CELLS = 2_000_000_000  # cells are numbered with 32-bit integers
LARGE_UNCOMPILED = 500_000  # above this many cells, running without numba takes minutes

_IDLE = 250e6


@dataclass(frozen=True)
class Workload:
    cells: int
    whole_tree: bool = False  # every node is spelt out, as the published methods and baselines do
    bands: int = 0
    output_bytes: int = 1  # a cell, over all the maps asked for

    def memory(self, observed: float = 0) -> float:
        per_observed = 64 + self.bands * (12 if self.whole_tree else 4)
        return _IDLE + self.cells * (60 if self.whole_tree else 24) + observed * per_observed

    def disk(self, observed: float = 0) -> float:
        return self.cells * (4 + self.output_bytes) + observed * 4 * (1 + self.bands)

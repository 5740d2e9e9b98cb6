"""From the reduced grid back to a window of the DEM."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .reduction import Window


@dataclass(frozen=True)
class Enlarger:
    """What a cell gets depends only on its place in the DEM, so windows leave no seams."""

    window: Window
    factor: int
    reduced_shape: tuple[int, ...]

    def _between(self, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        span, last = self.window[axis], self.reduced_shape[axis] - 1
        position = np.clip((np.arange(span.start, span.stop) + 0.5) / self.factor - 0.5, 0, last)
        before = position.astype(np.intp)
        return before, np.minimum(before + 1, last), (position - before).astype(np.float32)

    @cached_property
    def _across(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self._between(1)

    @cached_property
    def _down(self) -> tuple[slice, np.ndarray]:
        above, below, share = self._between(0)
        weights, rows = np.zeros((len(share), below[-1] - above[0] + 1), np.float32), np.arange(len(share))
        weights[rows, above - above[0]] = 1 - share
        weights[rows, below - above[0]] += share
        return slice(above[0], below[-1] + 1), weights

    def smooth(self, grid: np.ndarray) -> np.ndarray:
        """Bilinear between the blocks' centres. `grid` must hold no NaN."""
        if self.factor == 1:
            return grid[self.window].astype(np.float32)
        (rows, weights), (left, right, share) = self._down, self._across
        near = grid[rows].astype(np.float32, copy=False)
        wide = near.take(left, axis=1)
        wide += (near.take(right, axis=1) - wide) * share
        return weights @ wide

    def nearest(self, grid: np.ndarray) -> np.ndarray:
        rows, columns = (np.arange(span.start, span.stop) // self.factor for span in self.window)
        return grid[rows[0] : rows[-1] + 1].take(columns, axis=1)[rows - rows[0]]

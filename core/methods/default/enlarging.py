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
    def _down(self) -> tuple[np.ndarray, list[slice], np.ndarray]:
        """The reduced rows needed, the window's rows after each, and how far on they lie."""
        above, below, share = self._between(0)
        needed = np.append(np.arange(above[0], above[-1] + 1), below[-1])
        ends = [*np.searchsorted(above, needed[:-1]).tolist(), len(above)]
        return needed, list(map(slice, ends, ends[1:])), share[:, None]

    def smooth(self, grid: np.ndarray) -> np.ndarray:
        """Bilinear between the blocks' centres. `grid` must hold no NaN."""
        if self.factor == 1:
            return grid[self.window].astype(np.float32)
        (needed, runs, down), (left, right, across) = self._down, self._across
        near = grid[needed].astype(np.float32, copy=False)
        wide = near.take(left, axis=1)
        wide += (near.take(right, axis=1) - wide) * across
        # No product of matrices here: how that rounds depends on their shapes.
        values = np.empty((len(down), len(across)), np.float32)
        for rows, start, rise in zip(runs, wide, wide[1:] - wide[:-1]):
            part = np.multiply(down[rows], rise, out=values[rows])
            part += start
        return values

    def nearest(self, grid: np.ndarray) -> np.ndarray:
        rows, columns = (np.arange(span.start, span.stop) // self.factor for span in self.window)
        return grid[rows[0] : rows[-1] + 1].take(columns, axis=1)[rows - rows[0]]

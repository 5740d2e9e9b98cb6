"""Filters for grids of bounded size, in numpy alone: scipy may be missing, and is slow to load."""

from __future__ import annotations

from functools import lru_cache

import numpy as np


@lru_cache(maxsize=64)
def _gaussian(length: int, width: float) -> np.ndarray:
    offsets = np.abs(np.arange(length)[:, None] - np.arange(length)) / width
    weights = np.exp(-(np.minimum(offsets, 5) ** 2) / 2) * (offsets < 5)  # denormal numbers are slow
    return weights.astype(np.float32)


def gather(grids: np.ndarray, width: float, aspect: float = 1.0) -> np.ndarray:
    """The sum around each cell, under a Gaussian with a peak of 1. `aspect` is width over height."""
    rows, columns = grids.shape[-2:]
    down, across = _gaussian(rows, width * aspect**0.5), _gaussian(columns, width / aspect**0.5)
    return down @ grids.astype(np.float32, copy=False) @ across


def blur(grid: np.ndarray, width: float, aspect: float = 1.0) -> np.ndarray:
    """The Gaussian mean of the cells that are not NaN; NaN where none is in reach."""
    known = ~np.isnan(grid)
    total, weight = gather(np.array([np.where(known, grid, 0), known], np.float32), width, aspect)
    return total / np.where(weight > 0, weight, np.float32(np.nan))


def spread(values: np.ndarray, weights: np.ndarray, width: float, aspect: float = 1.0) -> np.ndarray:
    """A weighted mean over `width` cells, which widens wherever it finds too little."""
    sums = np.array([np.where(weights > 0, values, 0) * weights, weights], np.float32)
    total, share = np.zeros_like(sums), 1.0
    while width < 2 * max(values.shape):
        total += np.float32(share) * gather(sums, width, aspect)
        width, share = 2 * width, share / 32  # a fourth for the area, an eighth for the distance
    total += np.float32(share) * sums.sum(axis=(1, 2), keepdims=True)
    return total[0] / np.maximum(total[1], np.float32(1e-30))


def lowest_within(grid: np.ndarray, radius: int) -> np.ndarray:
    """The least value in the square around each cell, NaN aside."""
    for _ in range(2):
        grid, reached = grid.T.copy(), 0
        while reached < radius:
            step, before = min(reached + 1, radius - reached), grid.copy()
            np.fmin(grid[step:], before[:-step], out=grid[step:])
            np.fmin(grid[:-step], before[step:], out=grid[:-step])
            reached += step
    return grid


def box_sum(grid: np.ndarray, step: int) -> np.ndarray:
    """The sum of nine cells, `step` apart. The result is smaller by `step` on every side."""
    rows = grid[: -2 * step] + grid[step:-step] + grid[2 * step :]
    return rows[:, : -2 * step] + rows[:, step:-step] + rows[:, 2 * step :]


def sigmoid(odds: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(odds / 2)


def logit(chance: np.ndarray, edge: float = 1e-3) -> np.ndarray:
    chance = np.clip(chance, edge, 1 - edge)
    return np.log(chance / (1 - chance))

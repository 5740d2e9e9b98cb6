"""The reduced grid, on which everything is fitted. It is summed up from windows, in any order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

Window = tuple[slice, slice]

REDUCED_CELLS = 60_000  # bounds the time and the memory of a fit
_LONGEST_SIDE = 1024  # a blur takes time in step with the side's square


@dataclass(frozen=True)
class Tile:
    """A window of the inputs. NaN is no height, unseen, and no hint."""

    dem: np.ndarray
    votes: np.ndarray | None = None  # from -1, looks dry, to 1, looks wet; 0 where unseen
    hints: Sequence[np.ndarray] = ()


@dataclass(frozen=True)
class Reduced:
    """Each cell stands for a block of `factor` by `factor` cells of the DEM."""

    shape: tuple[int, ...]  # of the DEM
    factor: int
    heights: np.ndarray  # the mean
    crests: np.ndarray  # what water must top to cross the block, so that thin dikes still hold
    looks: np.ndarray  # (dry, wet): how many cells look so
    look_heights: np.ndarray  # (dry, wet): their mean height
    hints: np.ndarray  # the mean of each

    def block_of(self, cells: np.ndarray) -> np.ndarray:
        rows, columns = np.divmod(cells, self.shape[1])
        return rows // self.factor * self.heights.shape[1] + columns // self.factor


def factor_for(shape: tuple[int, ...], cells: int = REDUCED_CELLS) -> int:
    return int(np.ceil(max(np.sqrt(shape[0] * shape[1] / cells), max(shape) / _LONGEST_SIDE)))


def _fold(grid: np.ndarray, factor: int, way: np.ufunc = np.add) -> np.ndarray:
    """One value a block. Rows first: whole rows add up several times faster than short runs."""
    rows = np.array([way.reduce(grid[top : top + factor]) for top in range(0, len(grid), factor)])
    return way.reduceat(rows, np.arange(0, grid.shape[1], factor), axis=1)


def _mean(grid: np.ndarray, factor: int) -> np.ndarray:
    known = ~np.isnan(grid)
    if not known.all():
        grid = np.where(known, grid, np.float32(0))
    count = _fold(known.astype(np.float32), factor)
    return _fold(grid, factor) / np.where(count > 0, count, np.float32(np.nan))


def _crests(dem: np.ndarray, factor: int) -> np.ndarray:
    """The highest cell of the cross that joins each block's centre to its four neighbours'."""
    starts = [np.arange(0, length, factor) for length in dem.shape]
    rows, columns = (np.minimum(start + factor // 2, n - 1) for start, n in zip(starts, dem.shape))
    across = np.fmax.reduceat(dem[rows], starts[1], axis=1)
    return np.fmax(across, np.fmax.reduceat(dem[:, columns], starts[0], axis=0))


def reduce_tile(tile: Tile, factor: int) -> np.ndarray:
    """The layers of `Reduced` for a window whose first cell is the first of a block."""
    heights = _mean(tile.dem, factor)
    layers = np.zeros((6 + len(tile.hints), *heights.shape), np.float32)
    layers[0], layers[1] = heights, np.fmax(_crests(tile.dem, factor), heights)
    if tile.votes is not None:
        missing = np.isnan(tile.dem)
        dem, votes = (np.where(missing, np.float32(0), grid) for grid in (tile.dem, tile.votes))
        wet = np.maximum(votes, 0)
        for index, looks in enumerate((wet - votes, wet)):
            layers[2 + index] = count = _fold(looks, factor)
            layers[4 + index] = _fold(looks * dem, factor) / np.maximum(count, np.float32(1e-20))
    for index, hint in enumerate(tile.hints):
        layers[6 + index] = _mean(hint, factor)
    return layers


def assemble(shape: tuple[int, ...], factor: int, parts: Iterable[tuple[Window, np.ndarray]]) -> Reduced:
    done = list(parts)
    layers = np.empty((len(done[0][1]), *(-(-length // factor) for length in shape)), np.float32)
    for window, part in done:
        top, left = (span.start // factor for span in window)
        layers[:, top : top + part.shape[1], left : left + part.shape[2]] = part
    return Reduced(shape, factor, layers[0], layers[1], layers[2:4], layers[4:6], layers[6:])

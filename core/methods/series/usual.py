"""The usual flood: all dates' looks pooled, and mapped once by the default method."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...support.errors import FloodTreeError
from ...support.filters import blur, logit
from ...support.options import Options
from ...support.progress import Progress
from ...terrain.lowness import Terrain, survey
from ..default.detail import HALO
from ..default.enlarging import Enlarger
from ..default.outcome import Outcome, work_out
from ..default.reduction import Tile, Window, assemble, factor_for, reduce_tile
from ..default.sightings import Sightings
from .stack import Stack

_SIDE = 700
_SMOOTHINGS = (1.0, 3.0)  # in cells: a noisy DEM says more when it is smoothed


@dataclass(frozen=True)
class Usual:
    stack: Stack
    weights: np.ndarray  # of each date's looks
    terrain: Terrain
    outcome: Outcome

    def enlarger(self, window: Window) -> Enlarger:
        return Enlarger(window, self.outcome.reduced.factor, self.terrain.valid.shape)

    def odds(self, window: Window) -> np.ndarray:
        tile = _pooled(self.stack, self.weights, window, HALO)
        return np.nan_to_num(self.outcome.canvas.odds.of(tile, self.enlarger(window)))

    def clues(self, window: Window) -> np.ndarray:
        """(clues, rows, columns): what says how early a cell floods, apart from its own looks."""
        enlarger, odds, dem = self.enlarger(window), self.outcome.canvas.odds, self.stack.dem[window]
        level, unit = enlarger.smooth(odds.level), 4 * enlarger.smooth(odds.blur)
        grounds = (dem, *(blur(dem, width) for width in _SMOOTHINGS))
        clues = [4 * np.arcsinh((level - ground) / unit) for ground in grounds]
        clues += [enlarger.smooth(-logit(0.03 + 0.94 * rank) / 2) for rank in self.terrain.ranks]
        clues += [2 * scale(hint[window]) for (_, scale), hint in zip(odds.hints, self.stack.hints)]
        return np.nan_to_num(np.array([*clues, np.ones_like(dem)], np.float32))


def _pooled(stack: Stack, weights: np.ndarray, window: Window, halo: int = 0) -> Tile:
    wide, inner = stack.widened(window, halo)
    total, weight = np.zeros((2, *(span.stop - span.start for span in wide)), np.float32)
    for date in stack.dates:
        votes = stack.votes(date, wide) * weights[date]
        total += votes
        weight += np.abs(votes)
    margins = [(halo - s.start, halo - (n - s.stop)) for s, n in zip(inner, total.shape)]
    votes = np.pad(total / np.maximum(weight, np.float32(0.5)), margins)
    return Tile(stack.dem[window], votes, [hint[window] for hint in stack.hints])


def _date_weights(stack: Stack) -> np.ndarray:
    """Wet dates count more, or a short flood would be outvoted by the dry days around it."""
    wet, seen = np.zeros((2, len(stack.days)))
    for window in stack.windows(_SIDE):
        valid = ~np.isnan(stack.dem[window])
        for date in stack.dates:
            votes = stack.votes(date, window) * valid
            wet[date] += np.count_nonzero(votes > 0)
            seen[date] += np.count_nonzero(votes)
    if not seen.any():
        raise FloodTreeError(
            "No date shows any cell of the DEM that has a height. Check that the layers overlap, their CRSs "
            "and their nodata values.",
            "flood_rasters",
        )
    shares = (wet + 1) / (seen + 0.05 * seen.max())
    return np.clip(shares / np.average(shares, weights=wet + 1e-9), 0.05, 1).astype(np.float32) ** 2


def map_usual(stack: Stack, options: Options, progress: Progress) -> Usual:
    weights, factor = _date_weights(stack), factor_for(stack.shape)
    windows, parts = stack.windows(_SIDE, factor), []
    for window in windows:
        parts.append((window, reduce_tile(_pooled(stack, weights, window), factor)))
        progress(len(parts) / len(windows))
    reduced = assemble(stack.shape, factor, parts)
    terrain = survey(reduced.heights, options.cell_aspect)
    return Usual(stack, weights, terrain, work_out(reduced, terrain, Sightings(), options))

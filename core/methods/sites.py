"""Sums the votes of neighbouring cells into a likelihood for the water level at each site."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..evidence.votes import Evidence
from ..support.blocks import group_cells
from ..support.sorting import argsort
from ..terrain.survey import Terrain

_MIN_SIDE, _MAX_SITES = 16, 300
_STEPS = 12
_MAX_VOTES = 100.0
# Prior odds that a site's water lies under cover, and that the site shows nothing at all.
_COVERED, _BLIND = 0.1, 0.001
# Under cover, this much is left of a dry vote, and nothing if its look is known to hide water.
_COVERED_DRY_SHARE = 0.7
# No site can rule a level out by more than this: it may be a pond, a roof or a wrong report.
_OUTLIER = 0.001
# (1 + tanh(0.85 t)) / 2 is close to the normal distribution function, with longer tails.
PROBIT = 0.85


@dataclass(frozen=True)
class Likelihoods:
    """A step function of the water level for each site."""

    base: np.ndarray  # (..., sites): the value below the lowest step
    heights: np.ndarray  # (..., sites, steps)
    rises: np.ndarray  # (..., sites, steps)

    def blurred(self, level: np.ndarray, blur: np.ndarray) -> tuple[np.ndarray, ...]:
        """The mean under noise of size `blur`, and its first two derivatives by the level."""
        scale = PROBIT / blur
        step = np.tanh(((level[..., None] - self.heights) * scale[..., None]).astype(np.float32))
        slope = (1 - step * step) * self.rises
        return (
            self.base + ((1 + step) * self.rises).sum(axis=-1) / 2,
            slope.sum(axis=-1) * scale / 2,
            -(slope * step).sum(axis=-1) * scale**2,
        )


@dataclass(frozen=True)
class Sites:
    of_cell: np.ndarray
    size: np.ndarray
    positions: np.ndarray

    @classmethod
    def of(cls, terrain: Terrain, rows: np.ndarray, columns: np.ndarray) -> Sites:
        side = max(_MIN_SIDE, np.sqrt(len(rows) / _MAX_SITES))
        while True:
            of_cell, size = group_cells(terrain.shape, rows, columns, side)
            if len(size) <= _MAX_SITES:
                centres = (np.bincount(of_cell, axis) / size for axis in (rows, columns))
                return cls(of_cell, size, terrain.positions(*centres))
            side *= max(1.1, (len(size) / _MAX_SITES) ** 0.4)

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_cell, values, len(self.size))

    def likelihoods(self, evidence: Evidence, heights: np.ndarray, hiding: np.ndarray) -> Likelihoods:
        """`heights` are the levels at which the cells of `evidence` would flood."""
        order = argsort(heights)
        order = order[np.argsort(self.of_cell[order].astype(np.int16), kind="stable")]
        scale = _MAX_VOTES / np.maximum(self.total(np.abs(evidence.votes)), _MAX_VOTES)
        votes = np.array([evidence.votes, evidence.allowing_for_cover(_COVERED_DRY_SHARE * (1 - hiding))])
        cuts = np.cumsum(self.size)[:-1]
        parts = zip(np.split(heights[order], cuts), np.split(votes[:, order], cuts, axis=1), scale)
        base, steps, rises = zip(*(_steps(h, v * np.float64(s)) for h, v, s in parts))
        return Likelihoods(np.array(base), np.array(steps, np.float64), np.array(rises, np.float32))


def _steps(heights: np.ndarray, votes: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """One site's likelihood, reduced to steps that each take an equal share of its change."""
    last_of_height = np.append(heights[1:] > heights[:-1], True)
    clear, covered = np.cumsum(votes, axis=1, dtype=np.float64)[:, last_of_height]
    curve = np.append(1 + _COVERED, np.exp(clear) + _COVERED * np.exp(covered)) + _BLIND
    curve = curve / curve.max() + _OUTLIER
    change = np.cumsum(np.abs(np.diff(curve)))
    at = np.searchsorted(change, (np.arange(_STEPS) + 0.5) / _STEPS * change[-1])
    values = np.concatenate([curve[:1], curve[at[:-1] + 1], curve[-1:]])
    return curve[0], heights[last_of_height][at], np.diff(values)

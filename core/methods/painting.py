"""Turns a fitted flood into values for cells, a part of the grid at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..support.places import Cells, Place
from .robust import Water, cell_heights_over
from .sites import PROBIT

# Ground counts as decided where the probability is this close to 0 or 1.
_DECIDED = 0.04
# The chance that unseen low ground is flooded: behind a sill, through a culvert or a gap that the
# DEM misses; and beyond nodata, where the DEM says nothing about the way in.
_LEAK, _BEYOND_NODATA, _MAX_LEAK = 0.1, 0.4, 0.45
_JUST_OVER_HALF = np.float32(0.5001)


@dataclass(frozen=True)
class Paint:
    """Values on nodata cells mean nothing."""

    flood: np.ndarray
    probability: np.ndarray
    depth: np.ndarray  # of the nearest water's surface over the ground; negative above it
    undetermined: np.ndarray
    body: np.ndarray


class Painter(Protocol):
    def paint(self, place: Place) -> Paint: ...


def in_doubt(probability: np.ndarray) -> np.ndarray:
    return np.abs(probability - np.float32(0.5)) < 0.5 - _DECIDED


def _chance(margin: np.ndarray) -> np.ndarray:
    """Close to the normal distribution function, with longer tails."""
    return np.float32(0.5) + np.float32(0.5) * np.tanh(np.float32(PROBIT) * margin)


class WaterPainter:
    """Paints the default method's flood. No cell gets a probability above `ceiling`."""

    def __init__(self, water: Water, ceiling: float = 1.0) -> None:
        self.water, self.ceiling, self.spread = water, np.float32(ceiling), water.surface.spread
        self.gap = (0.0, 0.0)  # ground between these depths is undetermined, whatever its probability
        self.leak, self.leak_level = _hollows(water)

    def paint(self, place: Place) -> Paint:
        water, bodies = self.water, self.water.bodies
        heights, basins = place.pick(water.dem), place.pick(water.tree.basin)
        if water.surface.shape is not None:
            heights = heights - place.interpolate(water.surface.shape)
        body, sill = bodies.body.take(basins), bodies.sill.take(basins)
        level, spread = bodies.level.take(body), place.interpolate(self.spread)
        depth = level - heights
        flood = (depth >= 0) & (sill <= level) & (self.ceiling > 0.5)
        sheltered = heights < sill
        # A sill must be overtopped by a little before much water passes.
        probability = _chance(np.where(sheltered, level - sill - np.float32(0.3) * spread, depth) / spread)
        leaked = self.leak.take(basins) * _chance((self.leak_level.take(basins) - heights) / spread)
        np.maximum(probability, leaked * sheltered, out=probability)
        probability *= self.ceiling
        np.maximum(probability, _JUST_OVER_HALF * flood, out=probability)
        undetermined = in_doubt(probability)
        undetermined |= (depth > self.gap[0]) & (depth < self.gap[1])
        return Paint(flood, probability, depth, undetermined, body)


def _hollows(water: Water) -> tuple[np.ndarray, np.ndarray]:
    """Per branch: the chance that its hollow holds water, and how high that would stand."""
    bodies, tree, evidence, depth = water.bodies, water.tree, water.evidence, water.surface.depth
    level = bodies.level[bodies.body]
    # A deep hollow in low ground is a valley of its own, whose flood may stand higher.
    deep = np.flatnonzero((bodies.sill - tree.height > 2 * depth) & (tree.height < level + depth))
    deep = deep[np.isfinite(bodies.sill[deep])]
    deep = deep[np.argsort(-tree.height[deep])]  # so that the lowest is written last
    hollow = bodies.hollow[deep]
    level[hollow] = np.maximum(level[hollow], tree.height[deep] + depth)

    hollow = bodies.hollow[Cells(water.dem.shape, evidence.cells).pick(tree.basin)]
    inside = np.flatnonzero(hollow >= 0)
    heights = cell_heights_over(water.dem, water.surface.shape, evidence.cells[inside])
    low = np.flatnonzero(heights <= level[hollow[inside]])
    low = low[np.argsort(heights[low])]
    seen, lowest, index = np.unique(hollow[inside[low]], return_index=True, return_inverse=True)
    votes = np.clip(np.bincount(index, evidence.votes[inside[low]]), -30, 30)
    leak = np.where(np.isposinf(bodies.sill), np.float32(_BEYOND_NODATA), np.float32(_LEAK))
    # Dry land in a hollow says nothing about the ground well below it.
    dry = votes < -1
    level[seen[dry]] = heights[low[lowest[dry]]] - 2 * np.median(water.surface.spread)
    odds = leak[seen] / (1 - leak[seen]) * np.exp(np.where(dry, 0, votes))
    leak[seen] = np.minimum(odds / (1 + odds), _MAX_LEAK)
    return np.append(leak, np.float32(0))[bodies.hollow], level[bodies.hollow]

"""The water's surface, from the heights along the edge of the mapped flood, and its bodies."""

from __future__ import annotations

import numpy as np

from ...support.filters import spread
from ...terrain.lowness import Terrain
from ...tree.terraces import build_terraces

_SHORE_WIDTH = 1 / 100  # in sides: how far along the shore heights are averaged
_VAGUE = 0.2  # in depths: a surface with this much error is as good a guide as the valley floor


def _shore(odds: np.ndarray, terrain: Terrain) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each pair of a wet and a dry neighbour, and how far towards the dry one the odds are even."""
    number = np.arange(odds.size).reshape(odds.shape)
    pairs = np.concatenate(
        [[grid[:-1].reshape(-1), grid[1:].reshape(-1)] for grid in (number, number.T)], axis=1
    )
    flat, valid = odds.reshape(-1), terrain.valid.reshape(-1)
    pairs = pairs[:, ((flat[pairs[0]] > 0) != (flat[pairs[1]] > 0)) & valid[pairs].all(axis=0)]
    wet, dry = np.where(flat[pairs[0]] > 0, pairs, pairs[::-1])
    return wet, dry, flat[wet] / (flat[wet] - flat[dry])


def water_level(odds: np.ndarray, terrain: Terrain, expected: np.ndarray, blur: np.ndarray) -> np.ndarray:
    """Between shores it runs parallel to the experts' surface, `expected`, whose error is `blur`.

    Where that error is large, the surface floats high over narrow valleys; it gives way to their floor.
    """
    wet, dry, share = _shore(odds, terrain)
    if not len(wet):
        return expected
    depth = max(float(np.median((expected - terrain.heights)[odds > 0])), 0)
    error = float(np.median(blur.flat[wet]))
    expected = expected + error**2 / (error**2 + (_VAGUE * depth) ** 2) * (terrain.beds[0] - expected)
    heights = terrain.heights.reshape(-1)
    rise = heights[dry] - heights[wet]
    weights = 1 / (1 + (rise / (4 * blur.flat[wet])) ** 2)  # a cliff gives no exact level
    offsets = heights[wet] + share * rise - expected.flat[wet]
    totals, counts = (
        np.bincount(wet, each, odds.size).reshape(odds.shape) for each in (weights * offsets, weights)
    )
    width = max(1.5, _SHORE_WIDTH * terrain.side)
    return expected + spread(totals / np.maximum(counts, 1e-30), counts, width, terrain.aspect)


def bodies(flood: np.ndarray) -> np.ndarray:
    """A number for each connected water with its rim, and 0 for pools too small for the reduced grid."""
    padded = np.pad(flood, 1)
    rim = flood | padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
    pools = build_terraces(np.where(rim, 0, np.nan), np.zeros(1), 4)
    return pools.at_cells(pools.pool + 1, 0).reshape(flood.shape).astype(np.int32)

"""Lets water fill the split tree of the ground, as measured from each expert's surface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...tree.terraces import build_terraces, flood_chances

# Levels, in log-odds above an expert's waterline: close together near it, and far apart away from it.
LEVELS = 0.5 * np.sinh(np.linspace(-3.6, 3.6, 36))
# The prior odds of a body at the expert's waterline, and of one at any level of its own.
_AT_WATERLINE, _ELSEWHERE = np.exp(-1), np.exp(-3)


@dataclass(frozen=True)
class Filling:
    """Per cell, flat."""

    chance: np.ndarray  # that it is under water
    level: np.ndarray  # of the water that covers its basin, in the unit of the heights; NaN if none does
    reach: np.ndarray  # the chance that water gets into its basin at all


def fill(
    heights: np.ndarray,
    tops: np.ndarray,
    votes: np.ndarray,
    connectivity: int,
    waterline: tuple[float, float] = (0, 1),
) -> Filling:
    """`waterline` is where an expert expects the water among `heights`, and the height of one log-odds."""
    tree = build_terraces(heights, tops, connectivity)
    near = np.diff(np.tanh((np.append(tops, np.inf) - waterline[0]) / waterline[1] / 2)) / 2
    full = flood_chances(tree, votes, _AT_WATERLINE * near + _ELSEWHERE / len(tops))
    filled = np.count_nonzero(full > 0.5, axis=0)
    level = np.append(np.nan, tops)[filled].astype(np.float32)
    inside = tree.level < len(tops)
    reach = np.where(inside, full[0, tree.basin], np.float32(0))
    return Filling(tree.at_cells(full, 0), np.where(inside, level[tree.basin], np.nan), reach)

"""Lets water fill the split tree of the ground, as measured from a level or from a surface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...support.options import Options
from ...tree.terraces import Terraces, build_terraces, flood_chances
from .reduction import Reduced
from .sightings import Sightings, best_split

# Levels, in log-odds above an expert's waterline: close together near it, and far apart away from it.
LEVELS = 0.5 * np.sinh(np.linspace(-3.6, 3.6, 36))
# The prior odds of a body at the expert's waterline, and of one at any level of its own.
_AT_WATERLINE, _ELSEWHERE = np.exp(-1), np.exp(-3)
_ANY_LEVELS = 28
_ONE_WATER = 0.7  # of what looks wet: a body that holds this much is the flood
_WARY = 0.02  # added to the error rates, as errors come in patches


@dataclass(frozen=True)
class Filling:
    """Per cell, flat. Heights are in the unit of those that were filled."""

    chance: np.ndarray  # that it is under water
    level: np.ndarray  # of the water that covers its basin; NaN if none does
    reach: np.ndarray  # the chance that water gets into its basin at all
    sill: np.ndarray  # what water must top to get into its basin from a body; -inf if it is in


def votes_of(seen: Sightings, shape: tuple[int, ...], errors: np.ndarray) -> np.ndarray:
    """Per cell, flat: the log-odds for flood of all that was seen there."""
    dry, wet = seen.on_grid(shape).reshape(2, -1)
    false_wet, false_dry = errors + _WARY
    return wet * np.log((1 - false_dry) / false_wet) - dry * np.log((1 - false_wet) / false_dry)


def crossing(reduced: Reduced, options: Options) -> int:
    """Crests close a block against its four neighbours; water could slip between them diagonally."""
    return options.connectivity if reduced.factor == 1 else 4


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
    level = np.append(np.nan, tops)[np.count_nonzero(full > 0.5, axis=0)].astype(np.float32)
    sill = np.concatenate([[-np.inf], tops[1:], tops[-1:]])[_first_meeting(tree, full[0] > 0.5)]
    inside = tree.level < len(tops)
    per_cell = [
        np.where(inside, values[tree.basin], np.float32(above))
        for values, above in ((level, np.nan), (full[0], 0), (sill.astype(np.float32), -np.inf))
    ]
    return Filling(tree.at_cells(full, 0), *per_cell)


def _first_meeting(tree: Terraces, is_wet: np.ndarray) -> np.ndarray:
    """Per basin: the number of levels at which its pool holds no wet basin."""
    levels, wet = np.arange(len(tree.pool))[:, None], np.zeros(tree.pool.shape, bool)
    wet[levels, tree.pool[:, is_wet]] = True
    return np.count_nonzero(~wet[levels, tree.pool], axis=0)


def fill_level(
    reduced: Reduced, votes: np.ndarray, options: Options, waterline: tuple[float, float]
) -> Filling:
    """On the ground itself: each body of water is level."""
    anywhere = np.quantile(reduced.crests[~np.isnan(reduced.crests)], np.linspace(0, 1, _ANY_LEVELS) ** 2)
    tops = np.unique(np.append(waterline[0] + waterline[1] * LEVELS, anywhere).astype(np.float32))
    return fill(reduced.crests, tops, votes, crossing(reduced, options), waterline)


def sheltered(reduced: Reduced, everything: Sightings, assumed: Sightings, options: Options) -> np.ndarray:
    """Per cell: the sill of a hollow that stays dry below the flood; -inf elsewhere.

    Dry land behind a dike says only that the water is lower than the dike.
    """
    both, shape = everything + assumed, reduced.heights.shape
    depth = best_split(both.heights, both).depth
    votes = votes_of(everything, shape, np.full(2, 1 - options.reliability) / 2)
    middle = float(np.average(both.heights, weights=both.weights * both.wet))
    still = fill_level(reduced, votes, options, (middle, max(depth, 1e-6 * abs(middle), 1e-12)))
    wet = everything[everything.wet & (still.chance[everything.cells] > 0.5)]
    levels, body = np.unique(still.level[wet.cells], return_inverse=True)
    held = np.bincount(body, wet.weights)
    if held.max(initial=0) <= _ONE_WATER * (everything.weights @ everything.wet):
        return np.full(len(votes), -np.inf, np.float32)
    return np.where(still.sill > levels[held.argmax()], still.sill, np.float32(-np.inf))

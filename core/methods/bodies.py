"""Finds the water bodies: the hidden Markov model on the tree contracted to the observed cells.

A body is a flooded subtree. Each pays once, for the prior probability of its level, so neither
the DEM's noise nor its resolution changes the price, and unseen ground costs nothing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..support.blocks import spread_cells
from ..support.jit import kernel
from ..tree.nodes import contract
from ..tree.split_tree import SplitTree
from .sites import PROBIT

# Prior odds of a body at the common water surface, and of one at any level of its own.
_AT_SURFACE, _ELSEWHERE = math.exp(-1), math.exp(-3)
# A body at the common surface takes this much of its level from its own observations.
_OWN_LEVEL = 0.3
# Water may stand above the highest observation, by this share of the relief.
_HEADROOM = 0.3
# The river holds this many times more than a backwater, and these votes show it to be dry after all.
_BACKWATER, _SEEN_DRY = 20.0, -3.0


@dataclass(frozen=True)
class LevelPrior:
    relief: float
    centre: float = 0.0
    spread: float = math.inf  # no common surface is known yet
    reach: float = 0.0  # a sill this far above the surface may be an error of the surface

    def mass_below(self, height: np.ndarray) -> np.ndarray:
        offset = height - self.centre
        near = np.tanh(offset * (PROBIT / self.spread)) / 2
        return _ELSEWHERE / self.relief * offset + _AT_SURFACE * near

    def height_of(self, mass: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        for _ in range(30):
            middle = (low + high) / 2
            enough = self.mass_below(middle) >= mass
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return low


@dataclass(frozen=True)
class Bodies:
    """For each branch of the tree: the water that covers it, or that would reach it first."""

    level: np.ndarray  # per body
    body: np.ndarray  # per branch
    sill: np.ndarray  # per branch: the water must stand this high to get in; -inf if it is in
    hollow: np.ndarray  # per branch behind a sill: the top branch of its hollow; else -1
    main: int  # the body with the most evidence
    seen: bool  # False if no water was observed, and the lowest ground stands in for it

    def flood_heights(self, basins: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """The level at which each cell floods."""
        return np.maximum(heights, self.sill[basins])

    def covers(self, basins: np.ndarray, heights: np.ndarray) -> np.ndarray:
        return self.flood_heights(basins, heights) <= self.level[self.body[basins]]


def find_bodies(
    tree: SplitTree,
    cells: np.ndarray,
    heights: np.ndarray,
    votes: np.ndarray,
    prior: LevelPrior,
    outlet: np.ndarray,
) -> Bodies:
    """Each body that is likelier than not, at its median level. `outlet` is the lowest cells."""
    nodes = contract(tree, cells, heights)
    low = nodes.height.astype(np.float64)
    mass = prior.mass_below(low)
    roots = np.flatnonzero(nodes.child < 0)
    mass = mass[nodes.child] - mass
    mass[roots] = prior.mass_below(low[roots] + _HEADROOM * prior.relief) - prior.mass_below(low[roots])
    support = nodes.total(votes)
    flooded, top = flood_probabilities(nodes.child, support, np.log(np.maximum(mass, 1e-300)))
    wet = np.flatnonzero(top >= 0)
    tops = wet[top[wet] == wet]
    if not len(tops):
        lowest = np.flatnonzero(tree.height == tree.height.min())
        return _filled(tree, lowest, np.zeros(len(lowest)), np.array([prior.centre]), 0, seen=False)

    above = nodes.child[tops]
    high = np.where(above >= 0, low[above], low[tops] + _HEADROOM * prior.relief)
    share = (flooded[tops] - 0.5) / (flooded[tops] - np.where(above >= 0, flooded[above], 0))
    levels = prior.height_of(prior.mass_below(low[tops]) + share * mass[tops], low[tops], high)
    main = int(support[tops].argmax())
    if np.isfinite(prior.spread):
        common = np.abs(levels - prior.centre) < 2 * prior.spread
        common[main] = True
        levels[common] = prior.centre + _OWN_LEVEL * (levels[common] - prior.centre)
    # A body that was lowered may fall apart into pools; those that look wet stay.
    body, above = np.searchsorted(tops, top[wet]), nodes.child[wet]
    level = levels.astype(np.float32)[body]
    surfaces = (low[wet] <= level) & ((top[wet] == wet) | (low[above] > level)) & (support[wet] > 0)
    seeds, body = nodes.branch[wet[surfaces]], body[surfaces]
    bodies = _filled(tree, seeds, body, levels, main, seen=True)
    outlet = tree.basin.reshape(-1)[outlet]
    outlet = outlet[(bodies.hollow[outlet] >= 0) & (bodies.sill[outlet] < levels[main] + prior.reach)]
    if len(outlet):
        # A small backwater gets its water from the river, though the way may lie off the DEM.
        river = np.isin(bodies.hollow, bodies.hollow[outlet])
        basins = tree.basin[spread_cells(tree.basin.shape, 50_000)]
        basins = basins[basins >= 0]
        depths = np.maximum(levels[bodies.body[basins]] - tree.height[basins], 0)
        is_backwater = depths @ river[basins] > _BACKWATER * (depths @ (bodies.hollow[basins] < 0))
        in_river = (river[nodes.branch] & (low <= levels[main]))[nodes.of_cell]
        if is_backwater and votes @ in_river > _SEEN_DRY:
            seeds, body = np.append(seeds, outlet), np.append(body, np.full(len(outlet), main))
            return _filled(tree, seeds, body, levels, main, seen=True)
    return bodies


def _filled(
    tree: SplitTree, seeds: np.ndarray, bodies: np.ndarray, levels: np.ndarray, main: int, seen: bool
) -> Bodies:
    """Let each body spread from its seed branches. Ground that none can reach goes to `main`."""
    levels = levels.astype(np.float32)
    filled = _fill(tree.child, tree.height, seeds.astype("i4"), bodies.astype("i4"), levels, main)
    return Bodies(levels, *filled, main, seen)


@kernel
def flood_probabilities(
    child: np.ndarray, votes: np.ndarray, log_prior: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Sum-product, where exp(log_prior[n]) weighs a body whose highest node is n.

    Returns each node's probability, and the highest node of its body or -1. Afterwards `votes`
    holds the sum over each node's subtree.
    """
    flooded = np.zeros(len(child))  # going up: log weight of all states in which the node is dry
    top = np.full(len(child), -1, np.int32)
    for node in range(len(child)):
        odds = votes[node] + log_prior[node] - flooded[node]
        softplus = max(odds, 0.0) + (math.log1p(math.exp(-abs(odds))) if abs(odds) < 40 else 0.0)
        if child[node] >= 0:
            votes[child[node]] += votes[node]
            flooded[child[node]] += flooded[node] + softplus
        flooded[node] = math.exp(odds - softplus) if odds > -40 else 0.0
    for node in range(len(child) - 1, -1, -1):
        if child[node] >= 0:
            flooded[node] += flooded[child[node]] * (1 - flooded[node])
            top[node] = top[child[node]]
        if top[node] < 0 and flooded[node] > 0.5:
            top[node] = node
    return flooded, top


@kernel
def _fill(
    child: np.ndarray,
    height: np.ndarray,
    seeds: np.ndarray,
    seed_bodies: np.ndarray,
    levels: np.ndarray,
    main: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    body, hollow = np.empty(len(child), np.int32), np.empty(len(child), np.int32)
    sill = np.empty(len(child), np.float32)
    body[:] = hollow[:] = -1
    sill[:] = -np.inf
    for index in range(len(seeds)):
        if body[seeds[index]] < 0 or levels[seed_bodies[index]] > levels[body[seeds[index]]]:
            body[seeds[index]] = seed_bodies[index]
    for branch in range(len(child)):  # above a junction, the higher water counts
        above, own = child[branch], body[branch]
        if above >= 0 and own >= 0 and (body[above] < 0 or levels[own] > levels[body[above]]):
            body[above] = own
    for branch in range(len(child) - 1, -1, -1):
        above = child[branch]
        if above < 0:
            if body[branch] < 0:
                body[branch], sill[branch], hollow[branch] = main, np.inf, branch
        elif hollow[above] >= 0:
            body[branch], sill[branch], hollow[branch] = body[above], sill[above], hollow[above]
        elif height[above] <= levels[body[above]]:
            body[branch] = body[above]
        elif body[branch] < 0:
            body[branch], sill[branch], hollow[branch] = body[above], height[above], branch
    return body, sill, hollow

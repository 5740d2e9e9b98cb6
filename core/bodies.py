"""Finds the water bodies: the hidden Markov model on the tree contracted to the observed cells.

A body is a flooded subtree. Each pays once, for the prior probability of its level, so neither
the DEM's noise nor its resolution changes the price, and unseen ground costs nothing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .jit import kernel
from .nodes import contract
from .sites import PROBIT
from .tree import SplitTree

# Prior odds of a body at the common water surface, and of one at any level of its own.
_AT_SURFACE, _ELSEWHERE = math.exp(-1), math.exp(-3)


@dataclass(frozen=True)
class LevelPrior:
    relief: float
    centre: float = 0.0
    spread: float = math.inf  # no common surface is known yet

    def mass_below(self, height: np.ndarray) -> np.ndarray:
        offset = height - self.centre
        near = np.tanh(offset * (PROBIT / self.spread)) / 2
        return _ELSEWHERE / self.relief * offset + _AT_SURFACE * near


@dataclass(frozen=True)
class Bodies:
    """For each branch of the tree: the water that covers it, or that would reach it first."""

    level: np.ndarray  # per body
    body: np.ndarray  # per branch
    sill: np.ndarray  # per branch: the water must stand this high to get in; -inf if it is in
    hollow: np.ndarray  # per branch behind a sill: the top branch of its hollow; else -1

    def flood_heights(self, basins: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """The level at which each cell floods."""
        return np.maximum(heights, self.sill[basins])

    def covers(self, basins: np.ndarray, heights: np.ndarray) -> np.ndarray:
        return self.flood_heights(basins, heights) <= self.level[self.body[basins]]


def find_bodies(
    tree: SplitTree, cells: np.ndarray, heights: np.ndarray, votes: np.ndarray, prior: LevelPrior
) -> tuple[np.ndarray, np.ndarray]:
    """A branch under each body that is likelier than not, and the body's median level."""
    nodes = contract(tree, cells, heights)
    low = nodes.height.astype(np.float64)
    high = np.where(nodes.child >= 0, low[nodes.child], low + 0.3 * prior.relief)
    mass = prior.mass_below(low)
    mass = np.where(nodes.child >= 0, mass[nodes.child], prior.mass_below(high)) - mass
    flooded = flood_probabilities(nodes.child, nodes.total(votes), np.log(np.maximum(mass, 1e-300)))
    above = np.where(nodes.child >= 0, flooded[nodes.child], 0)
    tops = np.flatnonzero((flooded > 0.5) & (above <= 0.5))
    share = (flooded[tops] - 0.5) / (flooded[tops] - above[tops])
    low, high = low[tops], high[tops]
    wanted = prior.mass_below(low) + share * mass[tops]
    for _ in range(30):
        middle = (low + high) / 2
        enough = prior.mass_below(middle) >= wanted
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return nodes.branch[tops], low


def fill(tree: SplitTree, seeds: np.ndarray, levels: np.ndarray, main: int = 0) -> Bodies:
    """Let water of each level spread from its seed branch. Ground cut off by nodata gets `main`."""
    levels = levels.astype(np.float32)
    return Bodies(levels, *_fill(tree.child, tree.height, seeds.astype(np.int32), levels, main))


@kernel
def flood_probabilities(child: np.ndarray, votes: np.ndarray, log_prior: np.ndarray) -> np.ndarray:
    """Sum-product, where exp(log_prior[n]) weighs a body whose highest node is n."""
    flooded = votes.copy()  # going up: log weight of the subtree under water
    dry = np.zeros(len(child))  # log weight of all its states in which the node is dry
    for node in range(len(child)):
        odds = flooded[node] + log_prior[node] - dry[node]
        softplus = max(odds, 0.0) + (math.log1p(math.exp(-abs(odds))) if abs(odds) < 40 else 0.0)
        if child[node] >= 0:
            flooded[child[node]] += flooded[node]
            dry[child[node]] += dry[node] + softplus
        flooded[node] = math.exp(odds - softplus) if odds > -40 else 0.0
    for node in range(len(child) - 1, -1, -1):
        if child[node] >= 0:
            flooded[node] += flooded[child[node]] * (1 - flooded[node])
    return flooded


@kernel
def _fill(
    child: np.ndarray, height: np.ndarray, seeds: np.ndarray, levels: np.ndarray, main: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    body, hollow = np.empty(len(child), np.int32), np.empty(len(child), np.int32)
    sill = np.empty(len(child), np.float32)
    body[:] = hollow[:] = -1
    sill[:] = -np.inf
    for index in range(len(seeds)):
        if body[seeds[index]] < 0 or levels[index] > levels[body[seeds[index]]]:
            body[seeds[index]] = index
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

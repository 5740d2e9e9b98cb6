"""Sum-product and max-sum on the published hidden Markov tree.

A node floods with probability `pi` at a leaf, with probability `rho` if all its parents flood, and
never otherwise. `log_ratio[n]` is log P(observations | flood) / P(observations | dry) at node n.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..support.jit import kernel


@dataclass(frozen=True)
class Posterior:
    flood: np.ndarray  # per node
    log_likelihood: float  # over that of the observations on dry land
    rho: float  # the EM updates
    pi: float


def leaves(child: np.ndarray) -> np.ndarray:
    is_leaf = np.ones(len(child) + 1, bool)
    is_leaf[child] = False
    return is_leaf[:-1]


def sum_product(
    child: np.ndarray, is_leaf: np.ndarray, log_ratio: np.ndarray, rho: float, pi: float
) -> Posterior:
    flood, log_likelihood, at_leaves, inner, refused = _sum_product(child, is_leaf, log_ratio, rho, pi)
    new_rho = inner / (inner + refused) if inner > 0 else rho
    return Posterior(flood, log_likelihood, new_rho, at_leaves / np.count_nonzero(is_leaf))


@kernel
def _sum_product(
    child: np.ndarray, is_leaf: np.ndarray, log_ratio: np.ndarray, rho: float, pi: float
) -> tuple[np.ndarray, float, float, float, float]:
    log_rho, log_pi = math.log(rho), math.log(pi)
    flood = np.zeros(len(child))  # going up: log P(flood), from the observations below only
    scale = np.empty(len(child))  # going up: the same with the node's own; going down: see below
    log_likelihood = 0.0
    for node in range(len(child)):
        prior = flood[node] = flood[node] + (log_pi if is_leaf[node] else log_rho)
        if log_ratio[node] != 0:
            wet, dry = prior + log_ratio[node], math.log(-math.expm1(prior))
            rest = math.log1p(math.exp(-abs(wet - dry)))
            log_likelihood += max(wet, dry) + rest
            prior = scale[node] = min(wet - dry, 0.0) - rest
        if child[node] >= 0:
            flood[child[node]] += prior
    # P(k dry | all) = scale[child of k] × P(k dry | observations at or below k)
    at_leaves = inner = refused = 0.0
    for node in range(len(child) - 1, -1, -1):
        weight = scale[child[node]] if child[node] >= 0 else 1.0
        unflooded = -math.expm1(flood[node]) if flood[node] > -40 else 1.0
        if log_ratio[node] != 0:
            weight *= -math.expm1(scale[node]) / unflooded
        scale[node] = weight
        flood[node] = max(1 - weight * unflooded, 0.0)
        if is_leaf[node]:
            at_leaves += flood[node]
        else:
            inner += flood[node]
            refused += weight * (1 - unflooded)
    return flood, log_likelihood, at_leaves, inner, refused * (1 - rho) / rho


@kernel
def max_sum(
    child: np.ndarray, is_leaf: np.ndarray, log_ratio: np.ndarray, rho: float, pi: float
) -> np.ndarray:
    """The likeliest state of all nodes together; True is flood."""
    lead = np.zeros(len(child))  # first: what the parents gain by being free to stay dry
    weakest = np.full(len(child), -1, np.int32)  # the parent that is cheapest to keep dry
    for node in range(len(child)):
        stays = math.log1p(-pi) if is_leaf[node] else math.log1p(-rho)
        if weakest[node] >= 0:
            freed = lead[node] - max(lead[weakest[node]], 0.0)
            if freed > stays:
                stays = freed
            else:
                weakest[node] = -1
        # From here on: by how much the best flooded subtree beats the best dry one.
        lead[node] = math.log(pi if is_leaf[node] else rho) + log_ratio[node] - stays
        above = child[node]
        if above >= 0:
            lead[above] += max(-lead[node], 0.0)
            if weakest[above] < 0 or lead[node] < lead[weakest[above]]:
                weakest[above] = node
    flood = np.empty(len(child), np.bool_)
    for node in range(len(child) - 1, -1, -1):
        above = child[node]
        if above >= 0 and (flood[above] or weakest[above] < 0):
            flood[node] = True
        else:
            flood[node] = lead[node] > 0 and (above < 0 or weakest[above] != node)
    return flood


@kernel
def top_nodes(child: np.ndarray, flood: np.ndarray) -> np.ndarray:
    """The highest node of each flooded node's water body; -1 for a dry node."""
    top = np.full(len(child), -1, np.int32)
    for node in range(len(child) - 1, -1, -1):
        if flood[node]:
            top[node] = top[child[node]] if child[node] >= 0 and flood[child[node]] else node
    return top

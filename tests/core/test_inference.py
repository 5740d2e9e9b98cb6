"""The recursions against enumeration of every state of small random forests."""

from itertools import product

import numpy as np
import pytest

from floodtree.core.methods.baselines import propagate_labels
from floodtree.core.tree.messages import leaves, max_sum, sum_product

SEEDS = range(60)


def forest(rng):
    size = rng.integers(1, 10)
    child = [rng.integers(n + 1, size) if n < size - 1 and rng.random() > 0.1 else -1 for n in range(size)]
    return np.array(child, np.int32)


def states_of(child):
    """Every state, and for each node whether all its parents are flooded."""
    states = np.array(list(product((False, True), repeat=len(child))))
    return states, np.transpose([states[:, child == node].all(axis=1) for node in range(len(child))])


@pytest.fixture(params=SEEDS)
def case(request):
    rng = np.random.default_rng(request.param)
    child = forest(rng)
    log_ratio = rng.normal(0, rng.choice([1, 8]), len(child)) * (rng.random(len(child)) < 0.6)
    rho, pi = rng.choice([0.3, 0.9, 0.999]) * rng.uniform(0.999, 1), rng.uniform(0.05, 0.95)
    states, ready = states_of(child)
    chance = np.where(leaves(child), pi, rho) * ready
    weights = np.where(states, chance * np.exp(log_ratio), 1 - chance).prod(axis=1)
    return (child, leaves(child), log_ratio, rho, pi), states, ready, weights


def test_marginals_likelihood_and_updates_equal_enumeration(case):
    model, states, ready, weights = case
    posterior, is_leaf = sum_product(*model), model[1]
    flood, all_parents = (weights @ table / weights.sum() for table in (states, ready))
    np.testing.assert_allclose(posterior.flood, flood, atol=1e-11)
    assert posterior.log_likelihood == pytest.approx(np.log(weights.sum()), abs=1e-10)
    assert posterior.pi == pytest.approx(flood[is_leaf].mean(), abs=1e-10)
    if all_parents[~is_leaf].sum() > 1e-4:
        assert posterior.rho == pytest.approx(flood[~is_leaf].sum() / all_parents[~is_leaf].sum())


def test_max_sum_finds_the_likeliest_state(case):
    model, states, _, weights = case
    found = (states == max_sum(*model)).all(axis=1)
    assert weights[found][0] == pytest.approx(weights.max())


def test_a_long_chain_does_not_underflow():
    child = np.append(np.arange(1, 100_000), -1).astype(np.int32)
    log_ratio = np.zeros(len(child))
    log_ratio[-2:] = 2000, -3000  # outweighs a prior of exp(-1005)
    flood = sum_product(child, leaves(child), log_ratio, 0.99, 0.5).flood
    np.testing.assert_allclose(flood, np.append(np.ones(len(child) - 1), 0), atol=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_label_propagation_equals_its_iteration(seed):
    rng = np.random.default_rng(seed)
    child = forest(rng)
    observed = rng.random(len(child)) < 0.4
    wet = observed & (rng.random(len(child)) < 0.5)
    links = child[:, None] == np.arange(len(child))
    links = (links | links.T) + np.eye(len(child))
    labels = wet.astype(float)
    for _ in range(3000):
        labels = np.where(observed, wet, links @ labels / links.sum(axis=1))
    np.testing.assert_allclose(
        propagate_labels(child, wet.astype("f4"), observed.astype("f4")), labels, atol=1e-6
    )

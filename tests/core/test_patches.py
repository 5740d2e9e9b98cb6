from itertools import product

import numpy as np
import pytest
from scipy import ndimage

from floodtree.core.arrays import patches as module
from floodtree.core.arrays.patches import patches, stretches
from floodtree.core.support.threads import chunks


@pytest.mark.parametrize("seed", range(20))
def test_patches_are_those_of_scipy_however_the_grid_is_cut(seed):
    rng = np.random.default_rng(seed)
    labels = rng.choice([0, 1, np.nan], rng.integers(1, 40, 2), p=rng.dirichlet([2, 2, 2]))
    windows = product(*(chunks(side, rng.integers(1, 30)) for side in labels.shape))
    found = patches([stretches(labels[r, c], (r.start, c.start)) for r, c in windows], labels.shape)
    (dry, count), (wet, _) = (ndimage.label(labels == label, np.ones((3, 3))) for label in (0, 1))
    numbers = np.zeros(labels.size, int)
    numbers[found.cells] = found.feature + 1
    np.testing.assert_array_equal(numbers.reshape(labels.shape), np.where(wet, wet + count, dry))
    np.testing.assert_array_equal(found.is_flood[found.feature], labels.flat[found.cells])
    assert len(found.cells) == np.isfinite(labels).sum()


def test_large_patches_are_thinned_evenly_and_small_ones_kept(monkeypatch):
    monkeypatch.setattr(module, "_MOST_CELLS", 1000)
    labels = np.zeros((100, 90))
    labels[50, 40:43] = 1
    found = patches([stretches(labels)], labels.shape)
    assert found.sizes.tolist() == [500, 3]
    assert set(found.cells[found.feature == 0] // 90) == set(range(100))
    np.testing.assert_array_equal(found.is_flood[found.feature], labels.flat[found.cells])

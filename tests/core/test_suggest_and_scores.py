import numpy as np
import pytest
from sklearn import metrics

from floodtree.core.maps.scores import Confusion
from floodtree.core.maps.suggest import suggest


def test_scores_equal_scikit_learns():
    rng = np.random.default_rng(0)
    truth = rng.random(500) < 0.3
    mapped = truth ^ (rng.random(500) < 0.2)
    scores = (Confusion.of(mapped[:99], truth[:99]) + Confusion.of(mapped[99:], truth[99:])).scores()
    for name, values in zip(
        ("precision", "recall", "f"), metrics.precision_recall_fscore_support(truth, mapped)
    ):
        assert [scores[f"dry_{name}"], scores[f"flood_{name}"]] == pytest.approx(values)
    assert scores["average_f"] == pytest.approx(metrics.f1_score(truth, mapped, average="macro"))
    assert scores["csi"] == pytest.approx(metrics.jaccard_score(truth, mapped))
    assert scores["accuracy"] == pytest.approx(metrics.accuracy_score(truth, mapped))


def test_suggestions_do_not_ask_one_question_twice():
    dem, probability = np.zeros((2, 200, 200))
    probability[20:70, 20:70] = 0.5
    probability[150:180, 150:180], dem[150:180, 150:180] = 0.5, 3
    first, second = suggest(dem, probability, (10, 10), 2)
    assert probability[first.rows, first.columns].all() and first.rows.stop <= 70
    assert probability[second.rows, second.columns].all() and second.rows.start >= 150
    assert first.settled > second.settled


def test_footprints_never_overlap_and_end_with_the_doubt():
    dem, probability = np.zeros((2, 100, 100))
    assert suggest(dem, probability, (10, 10), 3) == []
    probability[40:60, 40:60] = 0.3
    cover = np.zeros(dem.shape)
    for footprint in suggest(dem, probability, (10, 10), 50):
        cover[footprint.rows, footprint.columns] += 1
    assert cover.max() == 1
    assert 200 <= cover.sum() <= 900

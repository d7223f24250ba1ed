"""With one subject, methods are compared over trials or folds."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import mcnemar

from bcibench.stats.comparison import ROW, Comparer
from bcibench.stats.differences import over_trials


def compare(right, evaluation, folds=1, balanced=False, classes=None):
    """`right` is (2 methods, repeats, trials)."""
    classes = np.arange(right.shape[-1]) % 2 if classes is None else classes
    decisions = pd.DataFrame(
        {"subject": "s", "method": "ab"[method], "optimization": "global", "evaluation": evaluation}
        | {"session": 1, "repeat": repeat, "fold": trial % folds, "trial": trial}
        | {"class": classes[trial], "predicted": classes[trial] if is_right else 1 - classes[trial]}
        for (method, repeat, trial), is_right in np.ndenumerate(right)
    )
    rows = decisions[ROW].drop_duplicates()
    return Comparer(1, decisions, balanced).difference(rows[:1], rows[1:], "accuracy_chosen_time")


def test_a_test_session_gets_mcnemars_exact_test():
    right = np.random.default_rng(0).random((2, 1, 80)) < [[[0.8]], [[0.6]]]
    found = compare(right, "ST")
    assert found.p == pytest.approx(mcnemar(pd.crosstab(right[0, 0], right[1, 0])).pvalue)
    assert found.estimate == pytest.approx(right[0].mean() - right[1].mean())
    assert "McNemar" in found.test


def test_repeated_folds_get_the_corrected_t_test():
    right = np.random.default_rng(1).random((2, 4, 50)) < [[[0.8]], [[0.6]]]
    by_fold = (1.0 * right[0] - right[1]).reshape(4, 10, 5).mean(axis=1).ravel()
    t = by_fold.mean() / np.sqrt((1 / 20 + 10 / 40) * by_fold.var(ddof=1))
    assert compare(right, "nested", folds=5).p == pytest.approx(2 * stats.t.sf(abs(t), 19))


def test_naming_the_larger_class_wins_nothing_on_unbalanced_trials():
    classes = (np.arange(100) >= 80).astype(int)
    right = np.array([[classes == 0], [np.arange(100) % 2 == 0]])
    assert compare(right, "ST", classes=classes).p < 0.001
    assert compare(right, "ST", balanced=True, classes=classes).estimate == pytest.approx(0)


@pytest.mark.parametrize("n_trials", [15, 100])
def test_the_interval_over_trials_covers_the_truth(n_trials):
    draws = np.random.default_rng(2).choice([1.0, 0.0, -1.0], (1000, n_trials), p=[0.25, 0.65, 0.1])
    intervals = np.array([over_trials(gains, np.zeros(n_trials)).interval() for gains in draws])
    assert 0.93 < np.mean((intervals[:, 0] < 0.15) & (intervals[:, 1] > 0.15)) < 0.99

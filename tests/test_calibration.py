"""A short, seeded form of benchmarks/calibration.py. docs/conclusions.md has the long one."""

import math

import pytest
from scipy.stats import binom

from benchmarks import calibration, null_data

N_SUBJECTS, N_METHODS = 18, 3


def at_most_five_percent(share, count):
    """Whether `count` draws at 5 % give this share or more at least once in 200."""
    return binom.sf(round(share * count) - 1, count, 0.05) > 0.005


def check_null(scenario, signals):
    rates = calibration.null_rates(scenario, signals, jobs=1)
    n_trials = (
        N_SUBJECTS * scenario.n_trials * 4 * scenario.first_class * (1 - scenario.first_class)
    )
    assert rates.headline == pytest.approx(0.5, abs=3 * math.sqrt(0.25 / n_trials))
    assert at_most_five_percent(rates.above_chance, N_SUBJECTS * N_METHODS)
    assert at_most_five_percent(rates.significant_alone, N_SUBJECTS * N_METHODS)
    assert at_most_five_percent(rates.significant, N_SUBJECTS // calibration.STUDY_SIZE * N_METHODS)


@pytest.mark.parametrize("name", [name for name in null_data.SCENARIOS if name != "in blocks"])
def test_labels_that_mean_nothing_give_nothing(name):
    check_null(null_data.SCENARIOS[name], null_data.simulated_signals(N_SUBJECTS, 1))


def test_real_eeg_with_made_up_labels_gives_nothing(shared_data):
    signals = null_data.real_signals(shared_data / "physionet78", N_SUBJECTS)
    check_null(null_data.SCENARIOS["unbalanced"], signals)


def test_drift_over_blocks_is_classified_but_never_tested():
    signals = null_data.simulated_signals(12, 1)
    rates = calibration.null_rates(null_data.SCENARIOS["in blocks"], signals, jobs=1)
    assert rates.headline > 0.55
    tested = rates.above_chance, rates.significant, rates.significant_alone, rates.verdicts
    assert all(map(math.isnan, tested))


def test_a_planted_difference_is_covered_and_found():
    rates = calibration.planted_rates(36, (1, 12), jobs=1)
    n_studies, covered, _ = rates[1]
    assert at_most_five_percent(1 - covered, n_studies)
    assert rates[12][2] == 1

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, filtfilt, sosfiltfilt

from bcibench.data.session import Session
from bcibench.features import LogBP
from bcibench.features.bands import parse_bands
from bcibench.features.difference_maps import DifferenceMap, merge_bands
from bcibench.features.time_frequency import map_frequencies, map_times, trial_power


def simulate(planted, *, rate=128, n_classes=2, n_trials=80, seed=0):
    """White noise, and for each channel a list of (class, band): a rhythm from 1 to 4 s."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.arange(n_trials) % n_classes)
    starts = np.arange(n_trials) * 6 * rate + rng.integers(rate, size=n_trials)
    signal = rng.normal(scale=5, size=(len(planted), (6 * n_trials + 1) * rate))
    for channel, rhythms in zip(signal, planted, strict=True):
        for label, band in rhythms:
            sections = butter(8, band, "bandpass", fs=rate, output="sos")
            rhythm = sosfiltfilt(sections, rng.normal(scale=10, size=len(channel)))
            during = starts[labels == label, None] + np.arange(rate, 4 * rate)
            channel[during] += rhythm[during]
    return Session(
        signal=signal,
        rate=rate,
        channels=tuple(f"E{index}" for index in range(len(planted))),
        kinds=("eeg",) * len(planted),
        classes=tuple("abcd"[:n_classes]),
        labels=labels,
        starts=starts,
        run_ends=np.full(n_trials, signal.shape[1]),
        n_times=5 * rate,
        first_time=0.0,
    )


def propose(session):
    return LogBP(rate=session.rate).propose("bands", session)


@pytest.mark.parametrize(("rate", "n_classes"), [(128, 2), (250, 4)])
def test_recovers_planted_bands(rate, n_classes):
    planted = [[(0, (9, 13)), (n_classes - 1, (24, 30))], []]
    proposal = propose(simulate(planted, rate=rate, n_classes=n_classes, n_trials=50 * n_classes))
    (text,) = proposal.values
    found, fallback = parse_bands(text)
    assert_allclose(found, [(9, 13), (24, 30)], atol=0.8)
    assert fallback == [(8, 12), (16, 24)]
    (note,) = proposal.notes
    assert "on E1." in note

    bands, maps = proposal.tables["bands"], proposal.tables["maps"]
    assert list(zip(bands.low, bands.high, strict=True)) == found + fallback
    assert list(bands.found) == [True, True, False, False]
    # At one frequency an edge scatters by a quarter of a second, so the band's median is taken.
    within = maps.query("channel == 'E0' and `class` == 'a' and 9.5 <= frequency <= 12.5 and kept")
    edges = within.time.median(), (within.time + within.duration).median()
    assert_allclose(edges, [1, 4], atol=0.4)
    assert within.difference.median() == pytest.approx(10 * np.log10(5), abs=2)


@pytest.mark.parametrize(("n_classes", "n_trials"), [(2, 6), (2, 44), (4, 120)])
def test_finds_nothing_in_noise(n_classes, n_trials):
    proposal = propose(simulate([[], []], n_classes=n_classes, n_trials=n_trials))
    assert proposal.values == ("8-12 16-24 | 8-12 16-24",)
    assert "on E0, E1." in proposal.notes[0]


def test_survives_gaps_an_offset_and_dead_channels():
    session = simulate([[(0, (9, 13))], [], []], rate=64, n_trials=100)
    signal = session.signal + 50_000
    signal[0, session.starts[:, None] + np.arange(30)] = np.nan
    signal[0, 3000:3500] = np.nan
    signal[1], signal[2] = 0.1, np.nan
    proposal = propose(replace(session, signal=signal))
    assert_allclose(parse_bands(proposal.values[0])[0], [(9, 13)], atol=0.8)
    assert set(proposal.tables["maps"].channel) == {"E0"}
    assert proposal.tables["maps"].frequency.max() < 32


def test_power_is_that_of_filtering_the_whole_signal():
    session = simulate([[(0, (9, 13))]], rate=250, n_trials=8).select(np.arange(2, 6))
    powers = dict(zip(map_frequencies(250), trial_power(session, 0)[1], strict=True))
    samples = session.starts[:, None] + np.rint(map_times(session) * 250).astype(int)
    for centre in (5.0, 10.3, 22.0, 40.0):
        sections = butter(4, (centre - 0.5, centre + 0.5), "bandpass", fs=250, output="sos")
        width = int(np.ceil(2 * 250 / (centre - 0.5)))
        squares = sosfiltfilt(sections, session.signal[0]) ** 2
        expected = filtfilt(np.ones(width) / width, 1, squares)[samples]
        assert_allclose(powers[centre], expected, rtol=0.02, atol=0.02 * expected.mean())


def test_a_patch_is_four_way_connected_and_larger_than_one_second_hertz():
    significant = np.zeros((60, 60), dtype=bool)
    significant[:10, :25] = significant[10:20, 25:50] = True  # 1 s·Hz each, corner to corner
    significant[30:40, :25] = significant[40, 0] = True
    (patch,) = DifferenceMap(significant * 1.0, significant).patches()
    assert patch.sum() == 251


def test_merges_adjacent_and_overlapping_bands():
    spans = [(20.0, 24.0), (8.0, 10.1), (10.2, 12.0), (21.0, 22.0), (24.2, 26.0), (30.0, 30.4)]
    assert merge_bands(spans) == [(8, 12), (20, 24), (24.2, 26), (29.7, 30.7)]

"""The band power of every trial on the grid of Brunner et al. (2011).

BioSig filters the whole signal forward and backward once for each of the 351 bands. A band of
1 Hz touches only some fifty bins of a trial's spectrum, so here those bins are weighted with the
same filter's gain and summed at the map's times alone.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage
from scipy.signal.windows import tukey

from bcibench.base.arrays import Bools, Floats
from bcibench.data.session import Session

LOWEST, HIGHEST, FREQUENCY_STEP, BANDWIDTH = 5.0, 40.0, 0.1, 1.0  # Hz
TIME_STEP = 0.04  # s
BUTTERWORTH_ORDER = 4

MARGIN = 4.0
"""Seconds on each side of a trial in which the filter rings out. The outermost one is tapered."""
SMALLEST_GAIN = 1e-5


def map_frequencies(rate: float) -> Floats:
    """Return the centres of the bands, in Hz, as far as the rate allows."""
    centres = np.arange(LOWEST, HIGHEST + FREQUENCY_STEP / 2, FREQUENCY_STEP).round(1)
    return centres[centres + BANDWIDTH <= rate / 2]


def map_times(session: Session) -> Floats:
    """Return the times of a map, in seconds from the start of the trial window."""
    last = (session.n_times - 1) / session.rate
    return TIME_STEP * np.arange(int(last / TIME_STEP + 1e-9) + 1, dtype=np.float64)


def trial_power(session: Session, channel: int) -> tuple[Bools, Iterator[Floats]]:
    """Return where a sample was recorded, and the power in µV² for each of `map_frequencies`.

    All arrays are (trials, times).
    """
    margin = round(MARGIN * session.rate)
    samples = session.starts[:, None] + np.arange(-margin, session.n_times + margin)
    in_run = (samples >= 0) & (samples < session.run_ends[:, None])
    trials = np.where(in_run, session.signal[channel, np.where(in_run, samples, 0)], np.nan)
    present = ~np.isnan(trials)

    # Without its offset, a trial does not jump where a missing sample is set to 0.
    offsets = np.nansum(trials, axis=1) / np.maximum(present.sum(axis=1), 1)
    trials = np.where(present, trials - offsets[:, None], 0.0)
    trials *= tukey(trials.shape[1], 2 * session.rate / trials.shape[1])

    times = margin / session.rate + map_times(session)
    recorded = present[:, np.rint(times * session.rate).astype(np.int64)]
    return recorded, _band_powers(trials, session.rate, times)


def _band_powers(trials: Floats, rate: float, times: Floats) -> Iterator[Floats]:
    reach = len(_smoother(LOWEST)) // 2
    extended = times[0] + TIME_STEP * np.arange(-reach, len(times) + reach)
    bins = fft.rfftfreq(trials.shape[1], 1 / rate)[1:]
    spectra = fft.rfft(trials, norm="forward")[:, 1:]
    waves = np.exp(2j * np.pi * np.outer(bins[bins < HIGHEST + 5 * BANDWIDTH], extended))
    for centre in map_frequencies(rate):
        gain = _zero_phase_gain(bins[: len(waves)], centre, rate)
        (passed,) = np.nonzero(gain > SMALLEST_GAIN)
        near = slice(passed[0], passed[-1] + 1)
        parts = np.square(((spectra[:, near] * gain[near]) @ waves[near]).view(np.float64))
        power = parts[:, ::2] + parts[:, 1::2]
        yield ndimage.convolve1d(power, 2 * _smoother(centre))[:, reach:-reach]


def _zero_phase_gain(frequencies: Floats, centre: float, rate: float) -> Floats:
    """Return the gain of a digital Butterworth band-pass that runs forward and backward."""
    low, high = np.tan(np.pi * (centre + BANDWIDTH * np.array([-0.5, 0.5])) / rate)
    warped = np.tan(np.pi * frequencies / rate)
    detuning = (warped**2 - low * high) / (warped * (high - low))
    return np.asarray(1 / (1 + detuning ** (2 * BUTTERWORTH_ORDER)))


def _smoother(centre: float) -> Floats:
    """Return a moving average over two periods, run forward and backward, in steps of the map."""
    length = 2 / (centre - BANDWIDTH / 2) / TIME_STEP
    weights = 1 - np.abs(np.arange(-int(length), int(length) + 1)) / length
    return np.asarray(weights / weights.sum())

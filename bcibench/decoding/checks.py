"""Check that a signal is of the kind that a decoder was trained on."""

import logging
from collections.abc import Sequence

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.channels import channel_key, display_names, find_channel
from bcibench.data.checks import level_and_amplitude
from bcibench.data.runs import is_dead
from bcibench.decoding.schema import Signal

logger = logging.getLogger(__name__)

_ODD_RATIO, _UNIT_RATIO = 5, 100
"""Amplitudes that differ by these factors get a warning, and a refusal."""
_VOLTS_RATIO = 1e4
_WATCHED_SECONDS, _FEWEST_SAMPLES = 2.0, 8
_QUIET_SECONDS = 10.0


def check_rate(expected: Signal, rate: float, where: str, remedy: str = "") -> None:
    if abs(rate / expected.rate - 1) > 1e-6:
        raise InputError(
            f"{where} has a sampling rate of {rate:.10g} Hz, but the decoder was trained at "
            f"{expected.rate:.10g} Hz. Record at that rate.{remedy}"
        )


def find_electrodes(electrodes: Sequence[str], channels: Sequence[str], where: str) -> list[int]:
    """Return the place of each electrode among `channels`."""
    present = set(map(channel_key, channels))
    if absent := [name for name in electrodes if channel_key(name) not in present]:
        raise InputError(
            f"{where} lacks {listed(absent, most=12)}, which the decoder needs. It has "
            f"{listed(display_names(channels), most=32)}. Name all its channels with --channels, "
            "or export a decoder that is trained on those that it has."
        )
    return [find_channel(name, channels, where) for name in electrodes]


def amplitude_of(signal: Floats, rate: float) -> float:
    """Return the median amplitude of those of (channels, samples) that vary, or else 0."""
    amplitudes = [level_and_amplitude(channel, rate)[1] for channel in signal]
    return float(np.median([size for size in amplitudes if size > 0] or [0.0]))


def check_amplitude(expected: Signal, amplitude: float, where: str) -> None:
    ratio = max(amplitude / expected.amplitude, expected.amplitude / amplitude)
    finding = (
        f"{where} has an amplitude of about {amplitude:.3g} µV, but the decoder was trained on "
        f"{expected.amplitude:.3g} µV."
    )
    if ratio > _UNIT_RATIO:
        raise InputError(f"{finding} State the unit of its numbers: --unit V, mV, uV or nV.")
    if ratio > _ODD_RATIO:
        logger.warning("%s Check the electrodes, the reference and the gain.", finding)


def dead_channels(expected: Signal, signal: Floats) -> str:
    pairs = zip(expected.channels, signal, strict=True)
    return listed([channel.name for channel, samples in pairs if is_dead(samples)])


class SignalWatch:
    """Checks a live signal every two seconds: its unit at first, and then for dead channels."""

    def __init__(self, expected: Signal, warnings: "Warnings") -> None:
        self._expected, self._warnings = expected, warnings
        length = max(round(_WATCHED_SECONDS * expected.rate), _FEWEST_SAMPLES)
        self._recent, self._count = np.empty((len(expected.channels), length)), 0
        self._unit_is_known = False

    def see(self, chunk: Floats, time: float) -> None:
        taken = chunk[:, : self._recent.shape[1] - self._count]
        self._recent[:, self._count : self._count + taken.shape[1]] = taken
        self._count += taken.shape[1]
        is_full = self._count == self._recent.shape[1]
        if not self._unit_is_known and self._count >= _FEWEST_SAMPLES:
            amplitude = amplitude_of(self._recent[:, : self._count], self._expected.rate)
            # Volts show at once, and must not reach an adaptive filter.
            if amplitude and (is_full or amplitude * _VOLTS_RATIO < self._expected.amplitude):
                check_amplitude(self._expected, amplitude, "The signal")
                self._unit_is_known = True
        if is_full:
            self._count = 0
            if dead := dead_channels(self._expected, self._recent):
                text = f"There is no signal on {dead}, so the scores mean nothing."
                self._warnings.warn("dead", time, f"{text} Check the electrodes.")


class Warnings:
    """Warns of each kind of trouble at most once in ten seconds of signal, and counts the rest."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[float, int]] = {}

    def warn(self, kind: str, time: float, text: str) -> None:
        last, n_held = self._latest.get(kind, (-np.inf, 0))
        if time < last + _QUIET_SECONDS:
            self._latest[kind] = last, n_held + 1
            return
        self._latest[kind] = time, 0
        more = f" It happened {n_held} more time(s) since the last warning." if n_held else ""
        logger.warning("At %.1f s: %s%s", time, text, more)

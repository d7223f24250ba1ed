"""Checks that keep odd data from turning into a plausible score."""

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.data.advice import listed as listed
from bcibench.data.advice import option
from bcibench.data.recording import stretches
from bcibench.data.runs import is_dead
from bcibench.data.session import Session
from bcibench.data.units import MICROVOLTS, Unit

USUAL_AMPLITUDE = (0.5, 1000.0)
"""In µV. Outside this range there is a warning."""
POSSIBLE_AMPLITUDE = (0.05, 10_000.0)
"""In µV. Outside this range the unit must be wrong."""
LARGE_OFFSET = 10.0
"""In multiples of the channel's amplitude."""
FLAT_SECONDS = 0.25

_TYPICAL_AMPLITUDE = 15.0
_MOST_BLOCKS = 200


def level_and_amplitude(channel: Floats, rate: float) -> tuple[float, float]:
    """The median size of the mean, and the median standard deviation, over half-second blocks.

    Neither drift nor a few artifacts move the amplitude. It is 0 for a dead channel.
    """
    present = channel[~np.isnan(channel)]
    length = min(max(round(rate / 2), 8), len(present))
    if length < 2:
        return 0.0, 0.0
    blocks = present[: len(present) // length * length].reshape(-1, length)
    blocks = blocks[:: max(len(blocks) // _MOST_BLOCKS, 1)]
    with np.errstate(over="ignore", invalid="ignore"):
        means = np.einsum("bt->b", blocks) / length
        centred = blocks - means[:, None]
        varies = (blocks != blocks[:, :1]).any(axis=1)
        spreads = np.sqrt(np.einsum("bt,bt->b", centred, centred)[varies] / length)
        level = float(np.median(np.abs(means)))
    return level, float(np.median(spreads)) if len(spreads) else 0.0


def flat_stretches(channel: Floats, rate: float) -> Ints:
    """(stretches, 2): where a channel keeps one value for longer than EEG does."""
    shortest = max(round(FLAT_SECONDS * rate), 8)
    probes = channel[:: shortest // 4]  # such a stretch covers four of them in a row
    same = probes[1:] == probes[:-1]
    if not (same[2:] & same[1:-1] & same[:-2]).any():
        return np.empty((0, 2), dtype=np.int64)
    spans = stretches(channel[1:] == channel[:-1], shortest)
    spans[:, 1] += 1
    return spans


def likely_unit(stored_amplitude: float) -> Unit:
    """The unit in which this amplitude is most like that of EEG."""
    wanted = np.log(_TYPICAL_AMPLITUDE / stored_amplitude)
    return min(MICROVOLTS, key=lambda unit: abs(np.log(MICROVOLTS[unit]) - wanted))


def check_signal(session: Session, *, known_unit: bool, calibrated: bool) -> list[str]:
    """Refuse dead channels and impossible amplitudes; return the warnings."""
    files = listed([name for name, _ in session.runs], most=3)
    eeg = {
        name: channel
        for name, kind, channel in zip(session.channels, session.kinds, session.signal, strict=True)
        if kind == "eeg"
    }
    if dead := [name for name, channel in eeg.items() if is_dead(channel)]:
        raise InputError(
            f"Dead channel(s) in {files}: {listed(dead, most=32)} (constant or missing "
            "throughout). Leave them out of data.channels, or list them in data.exclude."
        )
    levels, amplitudes = np.transpose([level_and_amplitude(c, session.rate) for c in eeg.values()])
    notes = []
    if calibrated:
        notes += _check_amplitude(float(np.median(amplitudes)), files, known_unit)
        notes += _odd_runs(session, next(iter(eeg.values())), float(amplitudes[0]))
    large = levels > LARGE_OFFSET * amplitudes
    if large.any():
        names = [name for name, flag in zip(eeg, large, strict=True) if flag]
        notes.append(
            f"There is a large DC offset, up to {levels[large].max():,.0f} µV, on {listed(names)} "
            f"in {files}. Unless a step filters it out, it swamps the adaptive AR features: "
            "add highpass = 0.5 to [data]."
        )
    flat = {name: flat_stretches(channel, session.rate) for name, channel in eeg.items()}
    if flat := {name: spans for name, spans in flat.items() if len(spans)}:
        seconds = max(np.diff(spans).sum() for spans in flat.values()) / session.rate
        where = [session.recording_at(start) for spans in flat.values() for start in spans[:, 0]]
        notes.append(
            f"The signal is flat for up to {seconds:.1f} s on {listed(list(flat))} in "
            f"{listed(where, most=3)}. Those samples are used as they are."
        )
    return notes


def _check_amplitude(amplitude: float, files: str, known_unit: bool) -> list[str]:
    if USUAL_AMPLITUDE[0] <= amplitude <= USUAL_AMPLITUDE[1]:
        return []
    finding = f"The amplitude of {files} is about {amplitude:.3g} µV, which is implausible for EEG."
    if known_unit or POSSIBLE_AMPLITUDE[0] <= amplitude <= POSSIBLE_AMPLITUDE[1]:
        return [f"{finding} Check the unit: the adaptive features depend on it."]
    raise InputError(
        f"{finding} State the unit of the stored numbers, V, mV, uV or nV, as {option('unit')}."
    )


def _odd_runs(session: Session, channel: Floats, usual: float) -> list[str]:
    """One file in another unit would hide behind the session's median."""
    ends = dict(session.runs)
    amplitudes = {
        name: level_and_amplitude(part, session.rate)[1]
        for name, part in zip(ends, np.split(channel, list(ends.values())[:-1]), strict=True)
    }
    return [
        f"The amplitude of {name} is {amplitude / usual:.2g} times that of the session as a "
        "whole. Check that all files have the same unit."
        for name, amplitude in amplitudes.items()
        if amplitude and usual and not 1 / 30 < amplitude / usual < 30
    ]


def trial_notes(session: Session) -> list[str]:
    """Warn of trials that have missing samples or overlap; refuse if none has a sample."""
    eeg = session.of_kind("eeg")
    files = listed([name for name, _ in session.runs], most=3)
    in_run = session.starts[:, None] + np.arange(session.n_times) < session.run_ends[:, None]
    present = eeg.trial_samples() >= 0
    if not present.any():
        raise InputError(
            f"Every trial of {files} is missing or saturated throughout, on one channel or "
            "another. Check data.trial and data.channels against `bcibench inspect`."
        )
    notes = []
    missing = in_run & ~present
    if missing.any():
        notes.append(
            f"{missing.sum():,} samples are missing in {missing.any(axis=1).sum()} trial(s) of "
            f"{files}. A trial has no vote while its signal is missing."
        )
    steps = np.diff(session.starts)
    if len(steps) and np.median(steps) < 0.75 * session.n_times:
        notes.append(
            f"The trials of {files} overlap: they last {session.n_times / session.rate:g} s and "
            f"start every {np.median(steps) / session.rate:.2g} s. Folds then share samples, "
            "which can inflate cross-validated scores: narrow data.trial."
        )
    return notes

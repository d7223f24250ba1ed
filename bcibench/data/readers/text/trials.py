"""Tables that label every row with its class, and tell one trial from the next in another way.

Two trials of one class in a row would be taken for one if only the label were looked at.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.data.markers import marker_key, marker_name
from bcibench.data.readers.clock import Clock
from bcibench.data.readers.text.signal import SignalTable
from bcibench.data.recording import Recording, as_stored_trials

_TRIAL = re.compile(r"(trial|epoch)s?[ _.-]?(id|no|nr|num|number|index|idx)?", re.IGNORECASE)
_SHORTEST_TRIAL = 0.5  # seconds; OpenViBE calls each of its short blocks an epoch
_ROUNDING = 0.00051  # seconds; times are often saved in whole milliseconds


def trial_column(names: Sequence[str]) -> str | None:
    return next((name for name in names if _TRIAL.fullmatch(name)), None)


def with_trials(
    recording: Recording, signal: SignalTable, clock: Clock, trial: str | None
) -> Recording:
    """Return stored trials where time starts anew in each, or mark where each one begins."""
    if signal.markers is None:
        return recording
    labels = signal.frame[signal.markers].to_numpy()
    if clock.stamps is not None:
        stamps = signal.frame[signal.time].to_numpy()
        restarts = np.flatnonzero(np.diff(clock.stamps.seconds, prepend=np.inf) < 0)
        is_restart = np.isin(clock.samples[restarts], (0, *clock.breaks))
        firsts = restarts[is_restart]
        times = clock.stamps.seconds[firsts]
        if stamps.dtype.kind in "iuf":
            times = stamps[firsts] * clock.stamps.unit
        if len(firsts) > 1 and np.ptp(times) * clock.rate < np.diff(firsts).min():
            times = _on_samples(times, clock.rate)
            if _is_one_label_each(signal, firsts, recording.name):
                return _stored(recording, clock.samples[firsts], times, labels[firsts])
            events = [marker for marker in recording.markers if not marker.hidden]
            trials = np.searchsorted(clock.samples[firsts], [m.sample for m in events], "right")
            if times.max() < 0 and np.array_equal(trials - 1, np.arange(len(firsts))):
                return _stored(recording, clock.samples[firsts], times, [m.name for m in events])
    if trial is None:
        return recording
    numbers = signal.frame[trial].fillna(-1).to_numpy()
    firsts = np.flatnonzero(np.r_[True, numbers[1:] != numbers[:-1]])
    is_short = len(labels) / len(firsts) < _SHORTEST_TRIAL * clock.rate
    if len(firsts) < 2 or is_short or not _is_one_label_each(signal, firsts, recording.name):
        return recording
    if clock.stamps is None:
        return _stored(recording, firsts, np.zeros(len(firsts)), labels[firsts])
    by_name = {marker.name: marker for marker in recording.markers}
    begun = [
        by_name[name]._replace(sample=int(clock.samples[row]))
        for row in firsts
        if (name := marker_name(labels[row])) in by_name
    ]
    return replace(recording, markers=tuple(sorted({*recording.markers, *begun})))


def _is_one_label_each(signal: SignalTable, firsts: Ints, name: str) -> bool:
    """One mistyped cell must not make trials pass for a continuous signal."""
    import pandas as pd

    codes, labels = pd.factorize(signal.frame[signal.markers], use_na_sentinel=False)
    keys = pd.factorize(np.array([marker_key(marker_name(label)) for label in labels]))[0][codes]
    within = np.setdiff1d(np.flatnonzero(np.diff(keys)) + 1, firsts)
    n_mixed = len(np.unique(np.searchsorted(firsts, within)))
    if 0 < n_mixed <= len(firsts) / 4 and all(marker_name(labels[code]) for code in codes[firsts]):
        raise InputError(
            f"{name}, line {signal.frame.index[within[0]]}: the label changes within a trial, and "
            "other trials keep theirs throughout. Give all rows of the trial the same label."
        )
    return not n_mixed


def _on_samples(times: Floats, rate: float) -> Floats:
    nearest = np.round(times * rate) / rate
    return np.where(np.abs(nearest - times) <= _ROUNDING, nearest, times)


def _stored(
    recording: Recording, firsts: Ints, times: Floats, labels: Iterable[object]
) -> Recording:
    notes = tuple(note for note in recording.notes if "a new run begins" not in note)
    names = [marker_name(label) for label in labels]
    whole = replace(recording, notes=notes, stamps=None)
    return as_stored_trials(whole, firsts, times, names)

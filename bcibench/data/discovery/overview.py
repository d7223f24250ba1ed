"""One row for each session of a folder, and how it differs from most others."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from bcibench.data.advice import listed
from bcibench.data.checks import USUAL_AMPLITUDE
from bcibench.data.discovery.inventory import Entry, Inventory
from bcibench.data.markers import class_of_markers

T = TypeVar("T", bound=Hashable)

_OTHER_UNIT = 30.0  # an amplitude this many times the usual one
_FEW_TRIALS = 0.8  # of the usual number


@dataclass(frozen=True)
class SessionRow:
    subject: str
    session: int
    n_runs: int
    """The files, and not the stored trials in them."""
    rates: tuple[float, ...]
    channels: tuple[str, ...]
    """The EEG channels that all its runs have."""
    trials: tuple[int, ...]
    """Of each class."""
    amplitude: float
    oddities: tuple[str, ...]


def overview(inventory: Inventory, classes: Mapping[str, Sequence[str]]) -> list[SessionRow]:
    sessions = inventory.arrangement().sessions
    rows = [
        _row(subject, number, [inventory.entries[path] for path in paths], classes)
        for subject in sessions
        for number, paths in enumerate(sessions[subject], start=1)
    ]
    usual_sessions = _commonest(map(len, sessions.values()))
    rate, channels = _commonest(r.rates for r in rows), _commonest(r.channels for r in rows)
    amplitude = float(np.median([row.amplitude for row in rows]))
    by_number = {n: [r for r in rows if r.session == n] for n in {row.session for row in rows}}
    usual_runs = {n: _commonest(r.n_runs for r in alike) for n, alike in by_number.items()}
    usual_trials = {n: np.median([sum(r.trials) for r in alike]) for n, alike in by_number.items()}

    def differences(row: SessionRow) -> Iterable[str]:
        if row.session == 1 and (n_sessions := len(sessions[row.subject])) != usual_sessions:
            yield f"{n_sessions} session(s), where most have {usual_sessions}"
        if row.n_runs != usual_runs[row.session]:
            yield f"{row.n_runs} run(s), where most have {usual_runs[row.session]}"
        if len(row.rates) == 1 and row.rates != rate:
            yield f"{row.rates[0]:g} Hz, where most have {rate[0]:g} Hz"
        if lacking := [name for name in channels if name not in row.channels]:
            yield f"lacks {listed(lacking, most=4)}"
        if extra := [name for name in row.channels if name not in channels]:
            yield f"also has {listed(extra, most=4)}"
        if absent := [name for name, count in zip(classes, row.trials, strict=True) if not count]:
            yield f"no trial of {listed(absent, most=4)}"
        elif sum(row.trials) < _FEW_TRIALS * usual_trials[row.session]:
            yield f"{sum(row.trials)} trials, where most have {usual_trials[row.session]:.0f}"
        is_usual = amplitude / _OTHER_UNIT < row.amplitude < amplitude * _OTHER_UNIT
        if row.amplitude and not (
            is_usual and USUAL_AMPLITUDE[0] <= row.amplitude <= USUAL_AMPLITUDE[1]
        ):
            yield f"an amplitude of {row.amplitude:.3g} µV: check the unit"

    return [replace(row, oddities=(*differences(row), *row.oddities)) for row in rows]


def count_trials(entry: Entry, classes: Mapping[str, Sequence[str]]) -> list[int]:
    markers = entry.recording.markers
    label_of = class_of_markers((marker.name for marker in markers), classes)
    trials = {
        (marker.sample, label_of[marker.name]) for marker in markers if marker.name in label_of
    }
    counts = Counter(label for _, label in trials)
    return [counts[label] for label in range(len(classes))]


def _commonest(values: Iterable[T]) -> T:
    return Counter(values).most_common(1)[0][0]


def _row(
    subject: str, session: int, entries: list[Entry], classes: Mapping[str, Sequence[str]]
) -> SessionRow:
    eeg = [[c for c in entry.channels if c.kind in ("eeg", "bad")] for entry in entries]
    names = [{channel.name for channel in channels} for channels in eeg]
    every = [channel for channels in eeg for channel in channels]
    rates = tuple(dict.fromkeys(entry.recording.rate for entry in entries))
    findings = {
        "dead": [channel.name for channel in every if channel.dead],
        "marked as bad": [channel.name for channel in every if channel.kind == "bad"],
        "not in every run": sorted(set.union(*names) - set.intersection(*names)),
    }
    oddities = [
        f"{finding}: {listed(found, most=4)}" for finding, found in findings.items() if found
    ]
    return SessionRow(
        subject,
        session,
        len(entries),
        rates,
        tuple(sorted(set.intersection(*names))),
        tuple(map(sum, zip(*(count_trials(entry, classes) for entry in entries), strict=True))),
        float(np.median([channel.amplitude for channel in every if not channel.dead] or [0])),
        (*["its runs differ in their rates"] * (len(rates) > 1), *oddities),
    )

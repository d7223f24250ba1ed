"""Make a session out of recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.advice import listed, option
from bcibench.data.channels import channel_key
from bcibench.data.checks import check_signal, trial_notes
from bcibench.data.class_order import order_notes, order_of, shuffle_if_grouped
from bcibench.data.common_spec import CommonData
from bcibench.data.duplicates import check_distinct
from bcibench.data.halves import split_in_time
from bcibench.data.limits import check_size, check_values
from bcibench.data.markers import class_of_markers, count_markers, misspelled_markers
from bcibench.data.recording import Recording
from bcibench.data.runs import (
    Derivation,
    Run,
    channel_notes,
    choose_channels,
    derive_signal,
    find_trials,
    high_pass,
)
from bcibench.data.session import Session


@dataclass(frozen=True, eq=False)
class SessionRecordings:
    """What a source has for one session."""

    recordings: Sequence[Recording]
    classes: Mapping[str, Sequence[str]]
    """Each class's markers."""
    trial: tuple[float, float] | None
    known_unit: bool = False
    """The unit is beyond doubt, so an odd amplitude is no reason to refuse."""
    calibrated: bool = True
    """False for data without a physical unit."""


def assemble(
    recorded: SessionRecordings, spec: CommonData, half: int | None = None, seed: int = 0
) -> Session:
    """Pick the channels and trials, check them, and join the runs.

    `half` keeps only the earlier (0) or the later (1) half. `seed` fixes the order of stored
    trials that have to be shuffled.
    """
    recordings = recorded.recordings
    rate = _common_rate(recordings)
    first_time, n_times = _window(recorded, rate)
    channels = _common_channels(spec, recordings)
    check_size("The session", len(channels), sum(each.n_samples for each in recordings))
    _check_markers(recorded)
    if spec.highpass is not None and spec.highpass >= rate / 2:
        raise InputError(
            f"data.highpass is {spec.highpass:g} Hz, but a rate of {rate:g} Hz holds nothing "
            f"above {rate / 2:g} Hz (the Nyquist frequency). Lower it; 0.5 removes an offset."
        )

    runs: list[Run] = []
    notes: list[str] = []
    for recording in recordings:
        its_runs, its_notes = _runs(recording, recorded, spec, channels, first_time, n_times)
        runs += its_runs
        notes += [*recording.notes, *channel_notes(spec, recording, channels), *its_notes]
    runs, stored_order = shuffle_if_grouped(runs, seed)
    if half is not None and runs:
        *halves, how = split_in_time(runs, n_times)
        runs = [run for run in halves[half] if len(run.starts)]
        notes.append(
            f"There is only one session, so it was split in time: {how}. "
            "Scores on the second half say nothing about transfer to another day."
        )

    session = _join(runs, rate, channels, tuple(recorded.classes), first_time, n_times)
    complete = session.starts + n_times <= session.signal.shape[1]
    if not complete.all():
        notes.append(f"{np.sum(~complete)} trial(s) that pass the session's end are left out.")
        session = session.select(complete)
    _check_classes(session, recorded, half)
    check_values("The trials", session.n_trials * len(channels) * n_times)
    check_distinct(session)
    notes += check_signal(session, known_unit=recorded.known_unit, calibrated=recorded.calibrated)
    order = stored_order or order_of(session)
    notes += [*trial_notes(session), *order_notes(order, session, shuffled=bool(stored_order))]
    return replace(session, order=order, notes=tuple(dict.fromkeys(notes)))


def _common_rate(recordings: Sequence[Recording]) -> float:
    first = recordings[0]
    for other in recordings:
        if other.rate != first.rate:
            remedy = "Resample one, or leave it out."
            if first.rate_is_estimated or other.rate_is_estimated:
                remedy = f"They come from irregular time stamps: state {option('rate')}."
            raise InputError(
                f"The runs have different sampling rates: {first.rate:.10g} Hz in {first.name} "
                f"and {other.rate:.10g} Hz in {other.name}. {remedy}"
            )
    return first.rate


def _common_channels(spec: CommonData, recordings: Sequence[Recording]) -> list[Derivation]:
    first, *others = recordings
    bad = {
        channel_key(name)
        for recording in recordings
        for name, kind in zip(recording.channels, recording.kinds, strict=True)
        if kind == "bad" and spec.channels is None
    }

    def choose(recording: Recording) -> list[Derivation]:
        """A channel that is bad in one run is left out of all."""
        chosen = choose_channels(spec, recording)
        return [c for c in chosen if c.kind != "eeg" or channel_key(c.name) not in bad] or chosen

    channels = choose(first)
    keys = {channel_key(channel.name): channel.name for channel in channels}
    for other in others:
        others_keys = {channel_key(channel.name): channel.name for channel in choose(other)}
        if odd := sorted((keys | others_keys)[key] for key in keys.keys() ^ others_keys.keys()):
            raise InputError(
                f"{first.name} and {other.name} have different channels: only one has "
                f"{listed(odd)}. Name those that all files have in data.channels."
            )
    return channels


def _window(recorded: SessionRecordings, rate: float) -> tuple[float, int]:
    """The trial's first time, moved onto a sample, and its length in samples."""
    first = recorded.recordings[0]
    trial = recorded.trial or first.epoch
    if trial is None:
        raise InputError(
            f"{first.name} is a continuous recording, so [data] must say where its trials lie: "
            "add, for instance, trial = [0.0, 4.0] (seconds from the marker)."
        )
    origin = first.epoch[0] if first.epoch else 0.0
    start, stop = (round((time - origin) * rate) for time in trial)
    if stop - start < 2:
        raise InputError(f"data.trial holds fewer than two samples at {rate:g} Hz. Widen it.")
    for recording in recorded.recordings:
        stored = recording.epoch
        if stored and max(stored[0] - trial[0], trial[1] - stored[1]) * rate > 0.5:
            raise InputError(
                f"{recording.name} stores each trial from {stored[0]:g} to {stored[1]:g} s, "
                f"which does not cover {trial[0]:g} to {trial[1]:g} s. Narrow data.trial."
            )
    return round(origin + start / rate, 12), stop - start


def _check_markers(recorded: SessionRecordings) -> None:
    markers = [marker for each in recorded.recordings for marker in each.markers]
    counts = count_markers(markers)
    files = listed([recording.name for recording in recorded.recordings], most=3)
    for recording in recorded.recordings:
        if recording.lacks:
            raise InputError(recording.lacks)
    if not counts:
        raise InputError(
            f"There are no markers in {files}, and so no task to classify. If a channel or "
            f"column holds them, name it as {option('markers')}. If a file of events does, list "
            "it beside the signal."
        )
    found = set(class_of_markers((marker.name for marker in markers), recorded.classes).values())
    for label, (name, named) in enumerate(recorded.classes.items()):
        if label not in found:
            wanted = " or ".join(f"'{marker}'" for marker in named)
            present = listed([f"'{marker}' ({n}×)" for marker, n in counts.items()], most=20)
            raise InputError(
                f"The class '{name}' has no trials: there is no marker {wanted} "
                f"in {files}. Correct data.classes; the markers there are {present}."
            )


def _runs(
    recording: Recording,
    recorded: SessionRecordings,
    spec: CommonData,
    channels: Sequence[Derivation],
    first_time: float,
    n_times: int,
) -> tuple[list[Run], list[str]]:
    """The recording's runs that have trials, and what to say about them."""
    name, rate = recording.name, recording.rate
    offset = round((first_time - (recording.epoch[0] if recording.epoch else 0.0)) * rate)
    samples, labels, n_flagged = find_trials(
        recording, recorded.classes, offset, n_times, keep_artifacts=spec.keep_artifacts
    )
    notes = [
        f"The marker '{odd}' in {name} belongs to no class and starts no trial. If it means "
        f"'{meant}', correct it or add it to data.classes."
        for odd, meant in misspelled_markers(recording.markers, recorded.classes).items()
    ]
    if n_flagged:
        notes.append(f"{n_flagged} trial(s) of {name} are flagged as artifacts and left out.")
    if len(samples) == 0:
        return [], [*notes, f"{name} has no trial of these classes and is left out."]

    signal, saturated, dead = derive_signal(recording, channels)
    if saturated:
        notes.append(f"{name} saturates on {listed(saturated)}; those samples count as missing.")
    if dead:
        notes.append(f"{name} has no signal on {listed(dead)} (dead: constant or missing).")
    runs = []
    starts = samples + offset
    earliest, latest = np.minimum(samples, starts), np.maximum(samples, starts)
    for begin, end in recording.runs:
        inside = slice(np.searchsorted(earliest, begin), np.searchsorted(latest, end))
        if inside.start < inside.stop:
            runs.append(Run(name, signal[:, begin:end], starts[inside] - begin, labels[inside]))
            if spec.highpass is not None:
                high_pass(runs[-1].signal, rate, spec.highpass)
    if n_outside := len(samples) - sum(len(run.starts) for run in runs):
        notes.append(f"{n_outside} trial(s) of {name} start outside their run and are left out.")
    return runs, notes


def _join(
    runs: Sequence[Run],
    rate: float,
    channels: Sequence[Derivation],
    classes: tuple[str, ...],
    first_time: float,
    n_times: int,
) -> Session:
    lengths = np.array([run.signal.shape[1] for run in runs], dtype=np.int64)
    ends = np.cumsum(lengths + 1) - 1
    signal = np.empty((len(channels), ends[-1] if runs else 0))
    signal[:, ends[:-1]] = np.nan
    for run, begin, end in zip(runs, ends - lengths, ends, strict=True):
        signal[:, begin:end] = run.signal
    counts = np.array([len(run.starts) for run in runs], dtype=np.int64)
    none = np.empty(0, dtype=np.int64)
    starts = np.concatenate([none, *(run.starts for run in runs)])
    return Session(
        signal=signal,
        rate=rate,
        channels=tuple(channel.name for channel in channels),
        kinds=tuple(channel.kind for channel in channels),
        classes=classes,
        labels=np.concatenate([none, *(run.labels for run in runs)]),
        starts=starts + np.repeat(ends - lengths, counts),
        run_ends=np.repeat(ends, counts),
        n_times=n_times,
        first_time=first_time,
        runs=tuple((run.recording, int(end)) for run, end in zip(runs, ends, strict=True)),
    )


def _check_classes(session: Session, recorded: SessionRecordings, half: int | None) -> None:
    for label, name in enumerate(session.classes):
        if label in session.labels:
            continue
        files = listed([recording.name for recording in recorded.recordings], most=3)
        if half is not None and session.n_trials:
            raise InputError(
                f"The class '{name}' has no trials in the {('first', 'second')[half]} "
                f"half of {files}, the only session. Add a second session, or drop the class."
            )
        raise InputError(
            f"The class '{name}' has no trials left in {files}: each is flagged as an artifact "
            "or lies outside the signal. Check data.trial and data.keep_artifacts."
        )

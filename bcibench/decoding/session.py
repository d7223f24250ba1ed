"""Make a session out of recordings, with or without labels, as a study would."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.artifacts import eog_amplitudes
from bcibench.data.class_order import shuffle_if_grouped
from bcibench.data.halves import split_in_time
from bcibench.data.limits import check_size, check_values
from bcibench.data.markers import count_markers
from bcibench.data.readers.gdf import UNKNOWN_CUE
from bcibench.data.recording import Marker, Recording
from bcibench.data.runs import Derivation, Run, derive_signal, find_trials, high_pass
from bcibench.data.session import Session
from bcibench.decoding.checks import amplitude_of, check_amplitude, dead_channels, find_electrodes
from bcibench.decoding.markers import NO_CLASS, Marking
from bcibench.decoding.model import Model
from bcibench.decoding.schema import Channel, Contents, Signal

logger = logging.getLogger(__name__)

_UNLABELLED = "trial of unknown class"


@dataclass(frozen=True, eq=False)
class PlacedRun(Run):
    """A run that knows where it lies in its recording."""

    source: Recording
    first: int

    def cut(self, start: int, stop: int) -> Self:
        return replace(super().cut(start, stop), first=self.first + start)

    def select(self, trials: Bools) -> Self:
        return replace(self, starts=self.starts[trials], labels=self.labels[trials])


def runs_of(
    model: Model, recordings: Sequence[Recording], marking: Marking, *, second_half: bool = False
) -> list[PlacedRun]:
    """Return the runs that have trials. If the recordings have no markers, return all runs."""
    contents, n_times = model.contents, model.contents.trials.n_times
    n_samples = sum(recording.n_samples for recording in recordings)
    check_size("The session", len(contents.signal.channels), n_samples)
    marking = _with_likely_cue(contents, recordings, marking)
    runs: list[Run] = [run for one in recordings for run in _runs(contents, one, marking)]
    if any(recording.markers or recording.epoch for recording in recordings):
        runs = [run for run in runs if len(run.starts)]
    is_labelled = all(len(run.labels) and NO_CLASS not in run.labels for run in runs)
    if is_labelled and runs:
        runs, grouped = shuffle_if_grouped(runs, contents.trials.shuffle_seed)
        if grouped:
            logger.warning(
                "The trials are stored grouped by class. They are shuffled, as in a study, so "
                "that no filter carries the class from one trial into the next."
            )
        if second_half:
            runs = [run for run in split_in_time(runs, n_times)[1] if len(run.starts)]
    elif second_half:
        raise InputError("A study halves a session by its labels. Leave out --second-half.")
    placed = cast(list[PlacedRun], runs)
    if not placed:
        raise InputError(
            f"No trial of {listed([one.name for one in recordings], most=3)} is left. Check the "
            "markers and the artifacts with `bcibench inspect`."
        )
    if not second_half:
        _warn_of_training(contents, recordings)
    return _without_eye_movements(model, _complete(placed, n_times))


def joined(model: Model, runs: Sequence[PlacedRun]) -> Session:
    """Join the runs, with one missing sample between them."""
    gap = np.full((len(runs[0].signal), 1), np.nan)
    signal = np.hstack([piece for run in runs for piece in (gap, run.signal)][1:])
    lengths = np.array([run.signal.shape[1] for run in runs])
    ends, counts = np.cumsum(lengths + 1) - 1, [len(run.starts) for run in runs]
    starts = np.concatenate([run.starts for run in runs]) + np.repeat(ends - lengths, counts)
    check_values("The trials", len(starts) * len(signal) * model.contents.trials.n_times)
    return model.session(signal, starts, np.repeat(ends, counts))


def onsets(contents: Contents, run: PlacedRun, marking: Marking) -> Floats:
    """Return the time of each trial's marker, in seconds from the start of its recording.

    Stored trials are counted as if they followed each other, and have their onset where they begin.
    """
    rate = contents.signal.rate
    if run.source.epoch:
        return np.full(len(run.starts), run.first / rate)
    return (run.first + run.starts - round(marking.lead(contents.trials) * rate)) / rate


def recording_hash(signal: Signal, recording: Recording) -> str:
    picks = find_electrodes(signal.electrodes[:1], recording.channels, recording.name)
    samples = np.nan_to_num(recording.microvolts(picks)[0])
    return hashlib.sha256(samples.tobytes()).hexdigest()[:32]


def _with_likely_cue(
    contents: Contents, recordings: Sequence[Recording], marking: Marking
) -> Marking:
    """Take GDF's cue of unknown class, or a recording's only marker, as the start of trials."""
    trials, files = contents.trials, listed([one.name for one in recordings], most=3)
    names = {marker.name for recording in recordings for marker in recording.markers} - {""}
    is_stored = all(recording.epoch for recording in recordings)
    if names and not marking.labels(trials, names):
        if marking.cues or marking.classes or not (UNKNOWN_CUE in names or len(names) == 1):
            counts = count_markers(marker for one in recordings for marker in one.markers)
            present = listed([f"'{name}' ({count}×)" for name, count in counts.items()], most=20)
            wanted = [f"'{name}'" for named in marking.markers(trials).values() for name in named]
            raise InputError(
                f"No marker of {files} starts a trial. The decoder looks for {listed(wanted)}, "
                f"and there are {present}. Name each class's markers with --classes "
                f"{trials.classes[0].name}=MARKER,..., or those without a class with --cue."
            )
        marking = replace(marking, cues=[UNKNOWN_CUE if UNKNOWN_CUE in names else min(names)])
        logger.warning("Each marker '%s' in %s is taken to start a trial.", *marking.cues, files)
    if (marking.cues or marking.classes) and not is_stored:
        marking.warn_of_early_markers(trials)
    return marking


def _runs(contents: Contents, recording: Recording, marking: Marking) -> list[PlacedRun]:
    name, rate = recording.name, contents.signal.rate
    markers, offset, labels = _trials(contents, recording, marking)
    signal, saturated, dead = derive_signal(recording, _derivations(contents.signal.channels))
    if dead := dead or list(filter(None, [dead_channels(contents.signal, signal)])):
        raise InputError(
            f"{name} has no signal on {listed(dead)} (constant or missing throughout), which the "
            "decoder needs. Leave that recording out, or export a decoder without these channels."
        )
    if saturated:
        logger.warning("%s saturates on %s; those samples are missing.", name, listed(saturated))
    runs, starts = [], markers + offset
    for begin, end in recording.runs:
        inside = (begin <= np.minimum(markers, starts)) & (np.maximum(markers, starts) < end)
        run = signal[:, begin:end]
        runs.append(PlacedRun(name, run, starts[inside] - begin, labels[inside], recording, begin))
        if contents.signal.highpass is not None:
            high_pass(run, rate, contents.signal.highpass)
    if n_outside := len(markers) - sum(len(run.starts) for run in runs):
        logger.warning(
            "%d trial(s) of %s start outside their run and are left out.", n_outside, name
        )
    if amplitude := amplitude_of(signal, rate):
        check_amplitude(contents.signal, amplitude, name)
    return runs


def _trials(contents: Contents, recording: Recording, marking: Marking) -> tuple[Ints, int, Ints]:
    """Return the markers' samples, the samples from there to the window, and the labels."""
    trials, rate, lead = contents.trials, contents.signal.rate, marking.lead(contents.trials)
    if stored := recording.epoch:
        stop = lead + trials.n_times / rate
        if max(stored[0] - lead, stop - stored[1]) * rate > 0.5:
            raise InputError(
                f"{recording.name} stores each trial from {stored[0]:g} to {stored[1]:g} s, but "
                f"the decoder needs {lead:g} to {stop:g} s. If the file's time 0 is another time "
                "of the decoder's trial, state that time with --marker-time."
            )
        lead -= stored[0]
        if not any(marker.name for marker in recording.markers):
            firsts = [marker.sample for marker in recording.markers]
            firsts = firsts or [begin for begin, _ in recording.runs]
            recording = replace(recording, markers=tuple(Marker(n, _UNLABELLED) for n in firsts))
            marking = replace(marking, cues=[_UNLABELLED])
    offset = round(lead * rate)
    samples, labels, n_flagged = find_trials(
        recording,
        marking.markers(trials),
        offset,
        trials.n_times,
        keep_artifacts=trials.keep_artifacts,
    )
    if n_flagged:
        logger.warning(
            "%d trial(s) of %s are flagged as artifacts and left out.", n_flagged, recording.name
        )
    return samples, offset, np.where(labels < len(trials.classes), labels, NO_CLASS)


def _complete(runs: Sequence[PlacedRun], n_times: int) -> list[PlacedRun]:
    """Leave out the trials that pass the session's end."""
    remaining = np.cumsum([run.signal.shape[1] + 1 for run in reversed(runs)])[::-1] - 1
    fits = [run.starts + n_times <= left for run, left in zip(runs, remaining, strict=True)]
    if n_cut := sum(np.count_nonzero(~flags) for flags in fits):
        logger.warning("%d trial(s) that pass the recording's end are left out.", n_cut)
    return [run.select(flags) for run, flags in zip(runs, fits, strict=True)]


def _without_eye_movements(model: Model, runs: list[PlacedRun]) -> list[PlacedRun]:
    signal, trials = model.contents.signal, model.contents.trials
    if trials.reject_eog is None or not trials.eog:
        return runs
    try:
        sources = dict.fromkeys(run.source for run in runs)
        eog = {one: derive_signal(one, _derivations(trials.eog))[0] for one in sources}
    except InputError:
        logger.warning("The study's EOG channels are absent, so no trial is rejected for its EOG.")
        return runs
    for recording, channels in eog.items() if signal.highpass else ():
        for begin, end in recording.runs:
            high_pass(channels[:, begin:end], signal.rate, cast(float, signal.highpass))
    kept = []
    for run in runs:
        samples = eog[run.source][:, run.first : run.first + run.signal.shape[1]]
        session = model.session(samples, run.starts, np.full_like(run.starts, samples.shape[1]))
        session = replace(session, kinds=tuple(channel.kind for channel in trials.eog))
        kept.append(run.select(eog_amplitudes(session) <= trials.reject_eog))
    if n_rejected := sum(len(run.starts) for run in runs) - sum(len(run.starts) for run in kept):
        text = "%d trial(s) are left out, as in the study, since their EOG exceeds %g µV."
        logger.warning(text, n_rejected, trials.reject_eog)
    return kept


def _warn_of_training(contents: Contents, recordings: Sequence[Recording]) -> None:
    trained_on = contents.origin.trained_on
    if seen := [r.name for r in recordings if recording_hash(contents.signal, r) in trained_on]:
        logger.warning(
            "The decoder was trained on trials of %s, so it will look better there than it is.",
            listed(seen, most=3),
        )


def _derivations(channels: Sequence[Channel]) -> list[Derivation]:
    return [Derivation(channel.name, channel.kind, channel.electrodes) for channel in channels]

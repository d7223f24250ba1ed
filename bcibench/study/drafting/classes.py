"""Guess which markers are the classes, and how long a trial is."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.limits import MAX_TRIAL_SECONDS
from bcibench.data.markers import class_of_markers, count_markers
from bcibench.data.readers.gdf import CUES
from bcibench.data.recording import Recording

Classes = dict[str, list[str]]

_FEWEST_TRIALS = 3  # of a class; a rarer marker is no class
_LONGEST_TRIAL = 4.0
_MOST_CLASSES, _MOST_CANDIDATES = 8, 40
_NEARLY_ALL = 0.9
_MOVEMENT = re.compile(r"left|right|feet|foot|tongue|hand|fist|links|rechts", re.IGNORECASE)
_ENDING = re.compile(r"stop|(?<![a-z])end|offset", re.IGNORECASE)
_NO_TASK = re.compile(
    r"^T0$|rest|relax|base|idle|pause|break|fix|cross|start|stop|(?<![a-z])end|begin|beep|"
    r"impedance|resp|blink|artifact|artefact",
    re.IGNORECASE,
)


def all_counts(recordings: Sequence[Recording]) -> dict[str, int]:
    return count_markers(marker for recording in recordings for marker in recording.markers)


def guess_classes(recordings: Sequence[Recording]) -> tuple[Classes, str]:
    """Return the likeliest classes, if there are any, and why they are likely."""
    counts = all_counts(recordings)
    frequent = sorted(counts, key=lambda name: -counts[name])[:_MOST_CANDIDATES]
    names = [name for name in counts if name in frequent and counts[name] >= _FEWEST_TRIALS]
    if len(cues := [name for name in CUES if counts.get(name, 0) >= _FEWEST_TRIALS]) > 1:
        return {CUES[name]: [name] for name in cues}, "they are the cues of the Graz paradigm"
    if len(names) < 2:
        return {}, ""

    reason = "they are the labels" if recordings[0].epoch else "no other marker recurs"
    steps: list[tuple[Callable[[], list[str]], str]] = [
        (lambda: [n for n in names if not _NO_TASK.search(n)], "the others name no task"),
        (lambda: [n for n in names if _MOVEMENT.search(n)], "they name movements"),
        (lambda: [n for n in names if not _ENDING.search(n)], "the others end something"),
        (lambda: _alternatives(recordings, names), "each trial has exactly one of them"),
        (lambda: _with_time_after(recordings, names), "another marker follows the others at once"),
        (lambda: [n for n in frequent if n in names][:_MOST_CLASSES], "they are the most frequent"),
    ]
    for narrow, why in steps:
        if 1 < len(kept := narrow()) < len(names):
            names, reason = [name for name in names if name in kept], why
    return {name: [name] for name in names}, reason


def no_task(recordings: Sequence[Recording]) -> InputError:
    counts = all_counts(recordings)
    found = listed(f"'{name}' ({count}×)" for name, count in counts.items()) or "none"
    return InputError(
        next((recording.lacks for recording in recordings if recording.lacks), None)
        or f"{listed([recording.name for recording in recordings], most=3)}: there is no task to "
        f"classify, which needs two kinds of marker, each repeated. The markers are: {found}. If a "
        "channel or column holds them, name it with --markers. If a file of events does, name it "
        "beside the signal."
    )


def likeliest_first(counts: dict[str, int], classes: Classes) -> dict[str, int]:
    """Order markers: those of the classes, then those that recur, then the rest."""
    labels = class_of_markers(counts, classes)
    return dict(
        sorted(counts.items(), key=lambda item: (item[0] not in labels, item[1] < _FEWEST_TRIALS))
    )


def guess_trial(recordings: Sequence[Recording], classes: Classes) -> tuple[list[float], str]:
    """Return the trial's window in seconds from the marker, and a sentence that explains it."""
    if epochs := [recording.epoch for recording in recordings if recording.epoch]:
        start, stop = max(epoch[0] for epoch in epochs), min(epoch[1] for epoch in epochs)
        stop = min(stop, MAX_TRIAL_SECONDS)
        window = [round(start, 6), round(stop, 6)]
        return window, f"A trial is a whole stored epoch, from {start:g} to {stop:g} s."
    names = {marker.name for recording in recordings for marker in recording.markers}
    gaps = [*_gaps(recordings, class_of_markers(names, classes)).values()]
    room = np.quantile(np.concatenate(gaps), 0.1) if gaps else _LONGEST_TRIAL
    cue = recordings[0].cue
    length = float(np.clip(np.floor(10 * (room - cue) + 1e-6) / 10, 0.1, _LONGEST_TRIAL))
    why = "as is usual for imagery" if length == _LONGEST_TRIAL else "when the next one may start"
    origin = f"the cue, {cue:g} s after its marker," if cue else "its marker"
    return [cue, cue + length], f"A trial lasts from {origin} to {length:g} s later, {why}."


def _alternatives(recordings: Sequence[Recording], names: list[str]) -> list[str]:
    """Return the markers of which one comes between each two of a marker that every trial has.

    Cues are alternatives, and so are the outcomes of a trial. Cues come in more even numbers.
    """
    if any(recording.epoch for recording in recordings):
        return []
    sequences = [[m.name for m in sorted(r.markers) if m.name in names] for r in recordings]
    counts = Counter(name for sequence in sequences for name in sequence)
    found = []
    for start in names:
        trials: dict[str, set[int]] = defaultdict(set)
        trial = 0
        for sequence in sequences:
            trial += 1
            for name in sequence:
                trial += name == start
                trials[name].add(trial)
        rarer = [
            name
            for name, count in counts.most_common()
            if count < _NEARLY_ALL * counts[start] and len(trials[name]) >= _NEARLY_ALL * count
        ]
        while rarer:
            group, covered = list[str](), set[int]()
            for name in rarer:
                if len(trials[name] & covered) <= (1 - _NEARLY_ALL) * counts[name]:
                    group, covered = [*group, name], covered | trials[name]
            rarer = [name for name in rarer if name not in group]
            if len(group) > 1 and len(covered) >= _NEARLY_ALL * counts[start]:
                found.append(group)
    return max(found, key=lambda group: counts[group[-1]] / counts[group[0]], default=[])


def _with_time_after(recordings: Sequence[Recording], names: list[str]) -> list[str]:
    lengths = {name: np.median(gaps) for name, gaps in _gaps(recordings, names).items()}
    longest = max(lengths.values(), default=0)
    return [name for name in names if lengths.get(name, longest) > longest / 4]


def _gaps(recordings: Sequence[Recording], among: Collection[str]) -> dict[str, list[float]]:
    """Return the seconds from each of these markers to the next of them."""
    gaps = defaultdict(list)
    for recording in recordings:
        markers = sorted({(m.sample, m.name) for m in recording.markers if m.name in among})
        for (earlier, name), (later, _) in pairwise(markers):
            gaps[name].append((later - earlier) / recording.rate)
    return gaps

"""Guess the sessions, the classes and the trials of somebody's recordings."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.checks import listed
from bcibench.data.markers import count_markers, natural_order
from bcibench.data.readers.gdf import CUES
from bcibench.data.recording import Recording
from bcibench.data.sources.files import SUBJECT

FEWEST_TRIALS = 3
"""Of a class; a rarer marker is no class."""
LONGEST_TRIAL = 4.0
_MOST_CLASSES = 8
_SUBJECT = re.compile(r"(?<![a-z])(?:subject|subj|sub|participant|[spa])[-_ ]?\d+", re.IGNORECASE)
_TESTS = re.compile(r"(?i:test|eval|feedback|online)|(?:\d|\})E\.")
_MOVEMENT = re.compile(r"left|right|feet|foot|tongue|hand|fist|links|rechts", re.IGNORECASE)
_NO_TASK = re.compile(
    r"T0|0|.*(rest|relax|base|idle|pause|break|fix|cross|start|stop|\bend|begin|beep|impedance|resp).*",
    re.IGNORECASE,
)


def guess_sessions(paths: Sequence[str]) -> tuple[list[list[str]], list[str]]:
    """Return the patterns of one or two sessions, and the subjects if there are several."""
    by_subject: dict[str, set[str]] = defaultdict(set)
    for path in paths:
        subject = (
            found[0]
            if (found := _SUBJECT.search(path.rpartition("/")[2]) or _SUBJECT.search(path))
            else ""
        )
        by_subject[subject].add(path.replace(subject, SUBJECT) if subject else path)
    patterns, subjects = set(paths), []
    if len(by_subject) > 1 and "" not in by_subject:
        patterns, *others = by_subject.values()
        subjects = sorted(by_subject, key=natural_order)
        if any(other != patterns for other in others):
            raise InputError(
                f"The files seem to be of several subjects ({listed(subjects)}), but are not named "
                "alike for each. Give those of one subject, and widen the patterns by hand."
            )
    ordered = sorted(patterns, key=natural_order)
    second = [own for own in ordered if _TESTS.search(own.rpartition("/")[2])]
    if not 0 < len(second) < len(ordered):
        second = ordered[(len(ordered) + 1) // 2 :]
    return [own for own in ([p for p in ordered if p not in second], second) if own], subjects


def guess_classes(recordings: Sequence[Recording]) -> dict[str, str]:
    """Return each class's name and marker."""
    counts = count_markers(marker for own in recordings for marker in own.markers)
    names = [name for name, count in counts.items() if count >= FEWEST_TRIALS]
    if len(cues := [name for name in names if name in CUES]) > 1:
        return {CUES[name]: name for name in cues}
    if len(names) < 2:
        found = listed([f"'{name}' ({count}×)" for name, count in counts.items()]) or "none"
        raise InputError(
            next((own.lacks for own in recordings if own.lacks), None)
            or f"{listed([own.name for own in recordings], most=3)}: there is no task to classify, "
            f"which needs two kinds of marker, each repeated. The markers are: {found}. If a "
            "channel or column holds them, name it with --markers."
        )

    def narrow(kept: list[str]) -> list[str]:
        return kept if len(kept) > 1 else names

    names = narrow([name for name in names if not _NO_TASK.fullmatch(name)])
    names = narrow([name for name in names if _MOVEMENT.search(name)])
    # A marker that is as frequent as all the others together is one that every trial has.
    names = narrow([n for n in names if 2 * counts[n] != sum(counts[own] for own in names)])
    lengths = {name: np.median(_gaps(recordings, names, [name]) or [1]) for name in names}
    names = narrow([name for name in names if lengths[name] > max(lengths.values()) / 4])
    frequent = sorted(names, key=lambda name: -counts[name])[:_MOST_CLASSES]
    return {name: name for name in names if name in frequent}


def guess_trial_end(recordings: Sequence[Recording], markers: Sequence[str]) -> float:
    """Return the seconds that nearly every trial has before the next one starts."""
    gaps = _gaps(recordings, markers, markers) or [LONGEST_TRIAL]
    return float(np.clip(np.floor(10 * np.quantile(gaps, 0.1) + 1e-6) / 10, 0.1, LONGEST_TRIAL))


def _gaps(
    recordings: Sequence[Recording], among: Sequence[str], after: Sequence[str]
) -> list[float]:
    return [
        (later.sample - earlier.sample) / own.rate
        for own in recordings
        for earlier, later in pairwise(sorted(m for m in own.markers if m.name in among))
        if earlier.name in after
    ]

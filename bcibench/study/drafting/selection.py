"""Leave out the recordings and subjects that a study could not use, each with the reason."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data import Session, Source
from bcibench.data.advice import listed
from bcibench.data.discovery.inventory import Entry, Inventory
from bcibench.data.discovery.overview import count_trials
from bcibench.data.matching import SessionTraits, check_match, check_separate
from bcibench.data.readers.bids import entities_of
from bcibench.splits.folds import check_folds
from bcibench.splits.protocol import Folds
from bcibench.study.drafting.classes import Classes, all_counts

_FEW_TRIALS = 32
_HALVED = "split in time"  # which the study file says already
_IMAGERY = re.compile(r"imag|motor|^mi$", re.IGNORECASE)


@dataclass
class TrialRun:
    """What loading every subject has shown."""

    refused: dict[str, InputError] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    needs_small_folds: bool = False
    fewest_trials: int = 2**31


def with_task(inventory: Inventory, classes: Classes) -> Inventory:
    """Keep the recordings that have trials: each once, and of a BIDS data set only one task."""
    trials = {path: count_trials(entry, classes) for path, entry in inventory.entries.items()}
    for name, count in zip(classes, np.sum([*trials.values()], axis=0), strict=True):
        if not count:
            counts = all_counts(inventory.recordings)
            found = listed((f"'{marker}' ({n}×)" for marker, n in counts.items()), most=20)
            raise InputError(
                f"There is no marker {' or '.join(map(repr, classes[name]))}. Correct --classes; "
                f"the markers are {found or 'none'}."
            )
    inventory = inventory.without(
        {
            path: entry.recording.lacks or f"{path} has no trial of these classes, and is left out."
            for path, entry in inventory.entries.items()
            if entry.recording.lacks or not any(trials[path])
        }
    )
    if not inventory.entries:
        raise InputError([*inventory.passed_over.values()][-1])
    inventory = inventory.without(_other_tasks({path: trials[path] for path in inventory.entries}))
    return inventory.without(_copies(inventory))


def check_rates(inventory: Inventory) -> None:
    recordings = inventory.recordings
    rates = sorted({recording.rate for recording in recordings})
    if len(rates) > 1 and any(recording.rate_is_estimated for recording in recordings):
        found = listed(f"{rate:g}" for rate in rates)
        raise InputError(
            f"The files' time stamps are irregular, and give {found} rows a second. Wireless "
            "amplifiers lose rows, so the files cannot tell the sampling rate. State the "
            "amplifier's with --rate."
        )


def try_subjects(source: Source, subjects: Iterable[str]) -> TrialRun:
    """Load each subject as the study will."""
    run = TrialRun()
    for subject in subjects:
        try:
            sessions = source.load_all(subject)
            for earlier, later in combinations(map(SessionTraits.of, sessions), 2):
                check_match(earlier, later)
                check_separate(earlier, later)
            needs_small_folds = [_needs_small_folds(session) for session in sessions]
        except InputError as error:
            run.refused[subject] = error
            continue
        run.notes += [note for session in sessions for note in session.notes if _HALVED not in note]
        run.needs_small_folds |= any(needs_small_folds)
        run.fewest_trials = min(run.fewest_trials, *(session.n_trials for session in sessions))
    return run


def _needs_small_folds(session: Session) -> bool:
    counts = np.bincount(session.labels)
    if counts.min() < 2:
        raise InputError(
            f"Too few trials: class '{session.classes[counts.argmin()]}' has {counts.min()} in one "
            "session, and cross-validation needs 2. Add recordings, or leave it out of --classes."
        )
    try:
        check_folds(Folds(trials=8), session.labels, session.classes, 0)
    except InputError:
        return True
    return session.n_trials < _FEW_TRIALS


def _other_tasks(trials: dict[str, list[int]]) -> dict[str, str]:
    """Imagined and executed movements often share their markers, and must not be pooled."""
    tasks = {path: entities_of(Path(path)).get("task", "") for path in trials}
    totals = {
        task: np.sum([trials[path] for path in trials if tasks[path] == task], axis=0)
        for task in dict.fromkeys(tasks.values())
    }
    complete = [task for task, counts in totals.items() if counts.all()]
    if len(totals) < 2 or not complete:
        return {}
    chosen = max(complete, key=lambda task: (bool(_IMAGERY.search(task)), totals[task].sum()))
    return {
        path: f"The task '{task}' is left out, and '{chosen}' is used. For a study of it, add "
        f'--pattern "sub-{{subject}}{"_ses-{session}" * ("_ses-" in path)}_task-{task}_*".'
        for path, task in tasks.items()
        if task != chosen
    }


def _copies(inventory: Inventory) -> dict[str, str]:
    """Some programs save a recording in two formats. The commoner format is kept."""
    layouts = Counter(recording.layout for recording in inventory.recordings)
    first: dict[tuple[object, ...], tuple[str, Entry]] = {}
    copies = {}
    for path, entry in sorted(
        inventory.entries.items(), key=lambda item: -layouts[item[1].recording.layout]
    ):
        events = [marker for marker in entry.recording.markers if not marker.hidden]
        key = (Path(path).parent, *(marker.sample - events[0].sample for marker in events))
        original, kept = first.setdefault(key, (path, entry))
        if kept.recording.layout != entry.recording.layout and _is_alike(kept, entry):
            copies[path] = f"{path} is {original} in another format, and is left out."
    return copies


def _is_alike(first: Entry, second: Entry) -> bool:
    """Two recordings of one paradigm have the same markers, but not the same amplitudes."""
    one, other = ([c.amplitude for c in e.channels if c.kind == "eeg"] for e in (first, second))
    return len(one) == len(other) and bool(np.allclose(one, other, rtol=1e-3, atol=0))

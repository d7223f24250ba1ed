"""`init`: draft a study file for somebody's recordings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from bcibench.base.errors import InputError
from bcibench.data import open_source
from bcibench.data.advice import listed
from bcibench.data.discovery.inventory import Inventory, take_inventory
from bcibench.data.files_spec import FileOptions, FilesData
from bcibench.data.patterns import ONLY_SUBJECT
from bcibench.splits.protocol import Protocol
from bcibench.study.drafting.channels import state_channels
from bcibench.study.drafting.classes import (
    Classes,
    all_counts,
    guess_classes,
    guess_trial,
    likeliest_first,
    no_task,
)
from bcibench.study.drafting.draft import Draft
from bcibench.study.drafting.selection import TrialRun, check_rates, try_subjects, with_task
from bcibench.study.drafting.sessions import state_sessions, state_transfer
from bcibench.textfiles import write_atomic


@dataclass(frozen=True)
class Choices:
    """What the user has decided, in place of a guess."""

    classes: Classes | None = None
    channels: Sequence[str] | None = None
    trial: Sequence[float] | None = None
    pattern: str | None = None


@dataclass(frozen=True)
class Drafted:
    path: Path
    reasons: list[str]
    """A few sentences for each choice."""
    left_out: list[str]
    """Why each file or subject that is not in the study is not."""
    notes: list[str]
    """What a run of the study will warn of."""


def write_draft(
    targets: Sequence[Path], out: Path, options: FileOptions, choices: Choices | None = None
) -> Drafted:
    """Write a study for files and folders. Every subject in it has been loaded without error."""
    choices, out = choices or Choices(), out / "study.toml" if out.is_dir() else out
    if out.exists():
        raise InputError(f"{out} exists already, and is left alone. Name another with --out.")
    folder, draft = out.resolve().parent, Draft()
    for key, value in options.model_dump(mode="json", exclude_none=True).items():
        draft.state(key, value)
    inventory = _state_trials(draft, take_inventory(targets, options, choices.pattern), choices)
    check_rates(inventory)
    arranged = inventory.arrangement()
    by_subject = [
        [inventory.entries[path] for paths in sessions for path in paths]
        for sessions in arranged.sessions.values()
    ]
    state_channels(draft, by_subject, choices.channels)

    subjects = [*arranged.sessions]
    state_sessions(draft, inventory, arranged, subjects, folder)
    run = _try(draft, folder, subjects if len(subjects) > 1 else [ONLY_SUBJECT])
    if run.refused:
        subjects = [subject for subject in subjects if subject not in run.refused]
        state_sessions(draft, inventory, arranged, subjects, folder)
    state_transfer(draft, arranged, subjects)
    _state_protocol(draft, run)
    draft.put_first("source", "sessions", "sessions_of", "subjects")
    write_atomic(out, draft.text.encode())
    refusals = [f"Subject {name} is left out. {error}" for name, error in run.refused.items()]
    left_out = [*dict.fromkeys([*refusals, *arranged.strays, *inventory.passed_over.values()])]
    return Drafted(out, draft.reasons, left_out, [*dict.fromkeys(run.notes)])


def _state_trials(draft: Draft, inventory: Inventory, choices: Choices) -> Inventory:
    """State the classes and the trial, and return the recordings that have such trials."""
    classes, why = (
        (choices.classes, "you asked for them")
        if choices.classes
        else guess_classes(inventory.recordings)
    )
    if not classes:
        raise no_task(inventory.recordings)
    counts = likeliest_first(all_counts(inventory.recordings), classes)
    chosen = listed(f"'{marker}'" for markers in classes.values() for marker in markers)
    found = listed((f"'{name}' ({count}×)" for name, count in counts.items()), most=12)
    draft.state(
        "classes",
        {name: markers[0] if len(markers) == 1 else markers for name, markers in classes.items()},
        f"The classes are the markers {chosen}, since {why}. All markers: {found}. --classes "
        "names others.",
    )
    inventory = with_task(inventory, classes)
    if choices.trial:
        draft.state("trial", list(choices.trial))
    else:
        window, reason = guess_trial(inventory.recordings, classes)
        draft.state("trial", window, f"{reason} --trial sets another window.")
    return inventory


def _try(draft: Draft, folder: Path, subjects: list[str]) -> TrialRun:
    try:
        spec = FilesData.model_validate(draft.data)
    except ValidationError as error:
        first = error.errors()[0]
        key, fault = "".join(map(str, first["loc"][:1])), first["msg"].removeprefix("Value error, ")
        raise InputError(f"The {key or 'classes'} cannot be used: {fault}.") from None
    existing = next(path for path in (folder, *folder.parents) if path.is_dir())
    run = try_subjects(open_source(spec, data_dir=None, study_dir=existing), subjects)
    if len(run.refused) == len(subjects):
        raise next(iter(run.refused.values()))
    return run


def _state_protocol(draft: Draft, run: TrialRun) -> None:
    """Shrink what the paper's protocol needs more trials or longer ones for."""
    if run.needs_small_folds:
        reason = "With so few trials, a fold is one trial, not eight."
        draft.state("folds", {"trials": 1}, reason, "protocol")
    start, stop = draft.data["trial"]
    if stop - start < (usual := Protocol().segment):
        segment = round((stop - start) / 2, 3)
        reason = f"The trials are too short to train on {usual:g} s, so {segment:g} s are used."
        draft.state("segment", segment, reason, "protocol")
        draft.state("segment_step", max(round(segment / 2, 3), 0.01), "", "protocol")

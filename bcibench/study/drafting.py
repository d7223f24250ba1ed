"""`init`: draft a study file for somebody's recordings."""

import json
import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data import check_pair, open_source
from bcibench.data.checks import LARGE_OFFSET, POSSIBLE_AMPLITUDE, likely_unit, listed
from bcibench.data.files_spec import FileOptions, FilesData
from bcibench.data.markers import count_markers
from bcibench.data.readers import main_file, read_recording
from bcibench.data.recording import Recording
from bcibench.data.survey import survey
from bcibench.data.units import MICROVOLTS
from bcibench.splits.folds import check_folds
from bcibench.splits.protocol import Folds
from bcibench.study.guesses import guess_classes, guess_sessions, guess_trial_end
from bcibench.textfiles import write_atomic

_BIPOLAR = [["CP3", "FC3"], ["CPz", "FCz"], ["CP4", "FC4"]]
_CENTRAL = ["C3", "Cz", "C4"]
_FEW_TRIALS = 32
_HEAD = """\
# Check what was guessed, then: bcibench run THIS_FILE
extends = "quick"  # seven methods on a small grid; "brunner2011" has the paper's whole grid
description = "Adaptive AR features against band power, on our own recordings."

[data]
source = "files"
"""


@dataclass
class _Draft:
    lines: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    def state(self, key: str, value: object, guess: str = "") -> None:
        if guess:
            self.guesses.append(guess)
            self.lines.append("# " + "".join(own if own.isprintable() else " " for own in guess))
        self.lines.append(f"{key} = {_toml(value)}")

    @property
    def text(self) -> str:
        return _HEAD + "\n".join(self.lines) + "\n"


def write_draft(files: Sequence[Path], out: Path, options: FileOptions) -> tuple[Path, list[str]]:
    """Write a study that runs as it is. Return its path, and a sentence for each guess."""
    out = out / "study.toml" if out.is_dir() else out
    if out.exists():
        raise InputError(f"{out} exists already, and is left alone. Name another with --out.")
    folder = out.resolve().parent
    paths = {_relative(main_file(own), folder): main_file(own) for own in files}
    for path in paths.values():
        if not path.is_file():
            raise InputError(f"There is no file {path}. Name the recordings themselves.")
    sessions, subjects = guess_sessions(list(paths))
    first = {
        own.replace("{subject}", subjects[0]) if subjects else own for s in sessions for own in s
    }
    recordings = [read_recording(path, options) for name, path in paths.items() if name in first]

    draft = _Draft()
    how = "The only recording is split in time: its earlier half trains, its later half tests."
    if len(sessions) == 2:
        how = f"{listed(sessions[0], 3)} train, and {listed(sessions[1], 3)} test."
    draft.state("sessions", sessions, how)
    if subjects:
        draft.state("subjects", subjects, f"The subjects are {listed(subjects)}.")
    for key, value in options.model_dump(exclude_none=True).items():
        draft.state(key, value)
    _state_trials(draft, recordings)
    _state_channels(draft, recordings, has_unit=options.unit is not None)
    _state_folds(draft, folder)
    write_atomic(out, draft.text.encode())
    return out, draft.guesses


def _relative(path: Path, folder: Path) -> str:
    path = path.parent.resolve() / path.name
    relative = Path(os.path.relpath(path, folder))
    # A path through a folder that is yet to be made, or up to the root, helps nobody.
    far = relative.parts.count("..") > (2 if folder.is_dir() else 0)
    return (path if far else relative).as_posix()


def _state_trials(draft: _Draft, recordings: Sequence[Recording]) -> None:
    classes = guess_classes(recordings)
    counts = count_markers(marker for own in recordings for marker in own.markers)
    found = listed([f"'{name}' ({count}×)" for name, count in counts.items()], most=12)
    chosen = listed([f"'{marker}'" for marker in classes.values()])
    draft.state("classes", classes, f"The classes are the markers {chosen}, out of {found}.")
    if epoch := recordings[0].epoch:
        draft.state("trial", [round(time, 6) for time in epoch], "A trial is a whole stored epoch.")
    else:
        end = guess_trial_end(recordings, list(classes.values()))
        draft.state("trial", [0.0, end], f"A trial lasts from its marker to {end:g} s after it.")


def _state_channels(draft: _Draft, recordings: Sequence[Recording], *, has_unit: bool) -> None:
    surveys = [
        {own.name: own for own in survey(recording) if own.kind == "eeg" and not own.dead}
        for recording in recordings
    ]
    live = [name for name in surveys[0] if all(name in own for own in surveys)]
    if not live:
        raise InputError(
            "The recordings have no live EEG channel in common. See `bcibench inspect`."
        )
    channels: list[str] | list[list[str]] = [name for name in _CENTRAL if name in live]
    guess = "The channels are those over the motor cortex."
    if all(name in live for pair in _BIPOLAR for name in pair):
        channels, guess = _BIPOLAR, "The channels are the three bipolar pairs of Brunner et al."
    elif len(channels) < 2:
        channels = live[:3]
        guess = f"The channels are the first that are live, out of {listed(live, most=32)}."
    draft.state("channels", channels, guess)

    used = [own[name] for own in surveys for name in np.ravel(channels)]
    amplitude = float(np.median([own.amplitude for own in used]))
    if (
        not has_unit
        and amplitude
        and not POSSIBLE_AMPLITUDE[0] <= amplitude <= POSSIBLE_AMPLITUDE[1]
    ):
        unit = likely_unit(amplitude / MICROVOLTS[used[0].unit or "uV"])
        draft.state("unit", unit, f"The numbers are in {unit}, to judge by their size.")
    if any(own.offset > LARGE_OFFSET * own.amplitude for own in used):
        draft.state("highpass", 0.5, "A high-pass at 0.5 Hz removes the large DC offset.")


def _state_folds(draft: _Draft, folder: Path) -> None:
    """Load the data as the study will, and choose folds that every session can fill."""
    spec = FilesData.model_validate(tomllib.loads(draft.text)["data"])
    root = next(own for own in (folder, *folder.parents) if own.is_dir())
    source, needs_smaller = open_source(spec, data_dir=None, study_dir=root), False
    for subject in source.subjects():
        sessions = source.load_all(subject)
        for earlier, later in combinations(sessions, 2):
            check_pair(earlier, later)
        for session in sessions:
            counts = np.bincount(session.labels)
            if counts.min() < 2:
                raise InputError(
                    f"Too few trials: class '{session.classes[counts.argmin()]}' has "
                    f"{counts.min()} in one session, and cross-validation needs 2. Add recordings."
                )
            try:
                check_folds(Folds(trials=8), session.labels, session.classes, 0)
            except InputError:
                needs_smaller = True
            needs_smaller |= session.n_trials < _FEW_TRIALS
    if needs_smaller:
        draft.lines += ["", "[protocol]"]
        draft.state("folds", {"trials": 1}, "With so few trials, a fold is one trial, not eight.")


def _toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isascii() and key.isalnum() else _toml(key)} = {_toml(own)}"
            for key, own in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

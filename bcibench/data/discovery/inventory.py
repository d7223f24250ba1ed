"""Read every recording that the user points at, and keep what describes it."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.data.discovery.finding import find_files
from bcibench.data.discovery.naming import Arrangement, arrange, fits
from bcibench.data.discovery.pairing import pair_files
from bcibench.data.files_spec import FileOptions
from bcibench.data.markers import count_markers
from bcibench.data.patterns import composed
from bcibench.data.readers import main_file, read_recordings
from bcibench.data.recording import Recording
from bcibench.data.survey import ChannelSurvey, survey


@dataclass(frozen=True, eq=False)
class Entry:
    """A recording, without its signal."""

    recording: Recording
    channels: list[ChannelSurvey]
    events: str | None
    """The path of its file of labels or events."""


@dataclass(frozen=True)
class Inventory:
    root: Path
    """The folder that holds all files. The paths below are relative to it."""
    pattern: str | None
    entries: dict[str, Entry] = field(default_factory=dict)
    passed_over: dict[str, str] = field(default_factory=dict)
    """The files that are not used, each with a sentence that says why."""

    @property
    def recordings(self) -> list[Recording]:
        return [entry.recording for entry in self.entries.values()]

    def relative(self, path: Path) -> str:
        return composed(path.relative_to(self.root).as_posix())

    def arrangement(self) -> Arrangement:
        return arrange([*self.entries], self.root.name, self.pattern)

    def without(self, reasons: dict[str, str]) -> "Inventory":
        entries = {path: entry for path, entry in self.entries.items() if path not in reasons}
        return replace(self, entries=entries, passed_over=self.passed_over | reasons)


def take_inventory(
    targets: Sequence[Path], options: FileOptions, pattern: str | None = None
) -> Inventory:
    """Read files and folders. A file that cannot be read is passed over, unless it was named."""
    named = [_absolute(main_file(target)) for target in targets if not target.is_dir()]
    for path in named:
        if not path.is_file():
            raise InputError(f"There is no file or folder {path}. Check the path.")
    folders = [target.resolve() for target in targets if target.is_dir()]
    try:
        root = Path(os.path.commonpath([*folders, *(path.parent for path in named)]))
    except ValueError:
        raise InputError("The files are on different drives. Copy them to one folder.") from None

    found = [*named, *(path for folder in folders for path in find_files(folder))]
    pairs, unpaired = pair_files(found, options)
    inventory, faults = Inventory(root, pattern), {}
    relative = inventory.relative
    for path in unpaired:
        fault = f"{relative(path)} holds labels or events, but no signal is named like it."
        if path in named:
            raise InputError(f"{fault} Name the two files alike, as in X_run1 and y_run1.")
        inventory.passed_over[relative(path)] = fault
    for path, events in pairs.items():
        if pattern and not fits(relative(path), pattern):
            continue
        try:
            _add(inventory, path, events, options, trusts_events=events in named)
        except InputError as error:
            if path in named:
                raise
            inventory.passed_over[relative(path)], faults[path] = str(error), error
    if faults and not inventory.entries:
        raise faults[max(faults, key=lambda path: path.is_file() and path.stat().st_size)]
    if not inventory.entries:
        cause = f"fits --pattern {pattern}" if pattern else "holds a signal"
        raise InputError(f"No file in {root} {cause}. One is called {relative(found[0])}.")
    return inventory


def _add(
    inventory: Inventory, path: Path, events: Path | None, options: FileOptions, trusts_events: bool
) -> None:
    name, recordings = inventory.relative(path), []
    events_name = None if events is None else inventory.relative(events)
    if events_name and not trusts_events:
        # The log of a stimulus program that lies beside a recording may be on another clock.
        with suppress(InputError):
            recordings = read_recordings(path, options, name)
    if events_name and recordings and all(has_task(r) and not r.lacks for r in recordings):
        inventory.passed_over[events_name] = (
            f"{name} has markers of its own, so {events_name} is not used. To use it, name the two "
            "files and not their folder."
        )
        events_name = None
    else:
        recordings = read_recordings(path, options, name, events=events)
    for recording in recordings:
        uses_events = recording.part is None or recording.events_from
        light = replace(recording, read=_not_kept, stamps=None)
        entry = Entry(light, survey(recording), events_name if uses_events else None)
        inventory.entries[recording.name] = entry


def has_task(recording: Recording) -> bool:
    """Whether two kinds of marker recur."""
    return sum(count > 1 for count in count_markers(recording.markers).values()) > 1


def _absolute(path: Path) -> Path:
    """A file that is a link keeps its own name, which tells its format and its subject."""
    return path.parent.resolve() / path.name


def _not_kept(picks: Sequence[int]) -> Floats:
    raise RuntimeError("An inventory keeps no signal.")

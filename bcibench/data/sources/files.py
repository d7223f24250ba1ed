"""One's own recordings, found by patterns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bcibench.base.errors import InputError
from bcibench.data.assemble import SessionRecordings
from bcibench.data.discovery.pairing import pair_files
from bcibench.data.files_spec import FilesData
from bcibench.data.markers import natural_order
from bcibench.data.patterns import ONLY_SUBJECT, SUBJECT, Match, matches
from bcibench.data.readers import read_recording


@dataclass(frozen=True)
class Files:
    spec: FilesData
    root: Path
    _halved: dict[str, SessionRecordings] = field(default_factory=dict, repr=False, compare=False)
    """A single session that one half has been taken of. It is kept for the other half."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Files, (self.spec, self.root)

    @property
    def description(self) -> str:
        if not self.spec.sessions:
            return "Recordings read from the files that the study lists for each subject."
        sessions = "; ".join(", ".join(patterns) for patterns in self.spec.sessions)
        return f"Recordings read from files ({sessions})."

    def subjects(self) -> list[str]:
        patterns = [pattern for session in self.spec.sessions for pattern in session]
        found = set(self.spec.sessions_of or ())
        if patterns and not any(SUBJECT in pattern for pattern in patterns):
            return sorted({ONLY_SUBJECT, *found}, key=natural_order)
        if fixed := [pattern for pattern in patterns if SUBJECT not in pattern]:
            raise InputError(
                f"'{fixed[0]}' in data.sessions lacks {SUBJECT}, so all subjects would share "
                f"that recording. Use {SUBJECT} in every pattern or in none."
            )
        # Any pattern will do, so that a subject with a file missing is refused, not skipped.
        found |= {match.subject for pattern in patterns for match in matches(pattern, self.root)}
        if not found:
            raise self._no_file(patterns[0])
        return sorted(found, key=natural_order)

    def n_sessions(self, subject: str) -> int:
        return len(self._sessions(subject))

    def recordings(self, subject: str, session: int) -> SessionRecordings:
        if subject in self._halved:
            return self._halved.pop(subject)
        self._halved.clear()
        recorded = self._read(self._files(subject, session, required=True), subject, session)
        if self.n_sessions(subject) == 1:
            self._halved[subject] = recorded
        return recorded

    def _sessions(self, subject: str) -> tuple[tuple[str, ...], ...]:
        return (self.spec.sessions_of or {}).get(subject, self.spec.sessions)

    def _read(self, files: list[Match], subject: str, session: int) -> SessionRecordings:
        pairs, unpaired = pair_files([file.path for file in files], self.spec)
        if unpaired:
            raise InputError(
                f"{self._name(unpaired[0])} holds labels or events, and no signal in its session "
                "is named like it. Name the two files alike, or take it out of data.sessions."
            )
        signals = [file for file in files if file.path in pairs]
        self._check_distinct(signals, subject, session)
        recordings = [
            read_recording(
                path,
                self.spec,
                self._name(path),
                part=part,
                events=pairs[path],
                wanted=self._wanted(),
            )
            for path, _, part in signals
        ]
        known_unit = self.spec.unit is not None
        return SessionRecordings(recordings, self.spec.classes, self.spec.trial, known_unit)

    def _wanted(self) -> list[str] | None:
        if self.spec.channels is None:
            return None
        named = (*self.spec.channels, *self.spec.eog, *self.spec.emg)
        return [name for item in named for name in ([item] if isinstance(item, str) else item)]

    def _check_distinct(self, signals: list[Match], subject: str, session: int) -> None:
        def same(first: Match, second: Match) -> bool:
            return first.part == second.part and first.path.samefile(second.path)

        others = [
            (number, file)
            for number in range(self.n_sessions(subject))
            if number != session
            for file in self._files(subject, number, required=False)
        ]
        for index, file in enumerate(signals):
            if shared := [number for number, other in others if same(file, other)]:
                first, second = sorted((session + 1, shared[0] + 1))
                raise InputError(
                    f"{self._name(file.path)} is in both sessions {first} and {second}, so the "
                    "test would be on training data. Correct data.sessions; a single session is "
                    "split in time."
                )
            if any(same(file, other) for other in signals[:index]):
                raise InputError(
                    f"{self._name(file.path)} is in one session twice. Correct data.sessions."
                )

    def _files(self, subject: str, session: int, *, required: bool) -> list[Match]:
        files = []
        for pattern in self._sessions(subject)[session]:
            found = matches(pattern, self.root, subject)
            if required and not found:
                raise self._no_file(pattern.replace(SUBJECT, subject))
            files += found
        return files

    def _name(self, path: Path) -> str:
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

    def _no_file(self, pattern: str) -> InputError:
        return InputError(
            f"No file matches '{pattern}' in {self.root}. "
            "Name the folder of the recordings with --data, or correct data.sessions."
        )

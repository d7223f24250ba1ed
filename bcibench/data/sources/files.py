"""One's own recordings, found by patterns."""

import glob
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from bcibench.base.errors import InputError
from bcibench.data.assemble import SessionRecordings
from bcibench.data.files_spec import FilesData
from bcibench.data.markers import natural_order
from bcibench.data.readers import COMPANIONS, read_recording

SUBJECT = "{subject}"
ONLY_SUBJECT = "1"
"""The subject's name where the patterns do not give one."""


@dataclass(frozen=True)
class Files:
    spec: FilesData
    root: Path

    @property
    def description(self) -> str:
        sessions = "; ".join(", ".join(patterns) for patterns in self.spec.sessions)
        return f"Recordings read from files ({sessions})."

    def subjects(self) -> list[str]:
        patterns = [pattern for session in self.spec.sessions for pattern in session]
        if not any(SUBJECT in pattern for pattern in patterns):
            return [ONLY_SUBJECT]
        if fixed := [pattern for pattern in patterns if SUBJECT not in pattern]:
            raise InputError(
                f"'{fixed[0]}' in data.sessions lacks {SUBJECT}, so all subjects would share "
                f"that recording. Use {SUBJECT} in every pattern or in none."
            )
        # Any pattern will do, so that a subject with a file missing is refused, not skipped.
        found = {name for pattern in patterns for _, name in self._matches(pattern)}
        if not found:
            raise self._no_file(patterns[0])
        return sorted(found, key=natural_order)

    def n_sessions(self, subject: str) -> int:
        return len(self.spec.sessions)

    def recordings(self, subject: str, session: int) -> SessionRecordings:
        paths = self._paths(subject, session, required=True)
        others = [
            (number, path)
            for number in range(len(self.spec.sessions))
            if number != session
            for path in self._paths(subject, number, required=False)
        ]
        for index, path in enumerate(paths):
            if shared := [number for number, other in others if path.samefile(other)]:
                first, second = sorted((session + 1, shared[0] + 1))
                raise InputError(
                    f"{self._name(path)} is in both sessions {first} and {second}, so the test "
                    "would be on training data. Correct data.sessions; a single session is split "
                    "in time."
                )
            if any(path.samefile(other) for other in paths[:index]):
                raise InputError(
                    f"{self._name(path)} is in one session twice. Correct data.sessions."
                )
        return SessionRecordings(
            [read_recording(path, self.spec, self._name(path)) for path in paths],
            self.spec.classes,
            self.spec.trial,
            known_unit=self.spec.unit is not None,
        )

    def _paths(self, subject: str, session: int, *, required: bool) -> list[Path]:
        paths = []
        for pattern in self.spec.sessions[session]:
            own = [path for path, name in self._matches(pattern) if name == subject]
            if required and not own:
                raise self._no_file(pattern.replace(SUBJECT, subject))
            paths += own
        return paths

    def _matches(self, pattern: str) -> list[tuple[Path, str]]:
        """The files that match, in natural order, each with its subject."""
        pattern = _composed(pattern.replace("\\", "/"))
        if pattern.startswith("~/"):
            pattern = Path.home().as_posix() + pattern[1:]
        pattern = Path(pattern).as_posix()
        # Only * and {subject} are special. Accents may be stored in either Unicode form.
        parts = re.split(r"(?:\*|\{subject\}|[^\0-\x7f])+", pattern)
        loose = "*".join(map(glob.escape, parts))
        exact = re.compile(_as_regex(pattern))
        matches = []
        for text in sorted(glob.glob(loose, root_dir=self.root), key=natural_order):  # noqa: PTH207
            path = self.root / text
            match = exact.fullmatch(_composed(Path(text).as_posix()))
            beside = pattern.endswith("*") and path.suffix.lower() in COMPANIONS
            if match and path.is_file() and not beside:
                matches.append((path, match.groupdict().get("subject", ONLY_SUBJECT)))
        return matches

    def _name(self, path: Path) -> str:
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

    def _no_file(self, pattern: str) -> InputError:
        return InputError(
            f"No file matches '{pattern}' in {self.root}. "
            "Name the folder of the recordings with --data, or correct data.sessions."
        )


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _as_regex(pattern: str) -> str:
    first, *rest = (
        "[^/]*".join(map(re.escape, re.split(r"\*+", part))) for part in pattern.split(SUBJECT)
    )
    return first + (f"(?P<subject>[^/]+?){'(?P=subject)'.join(rest)}" if rest else "")

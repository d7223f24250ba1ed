"""Open the data that a study names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from bcibench.base.errors import InputError, unknown_name
from bcibench.data.assemble import SessionRecordings, assemble
from bcibench.data.files_spec import FilesData
from bcibench.data.session import Session
from bcibench.data.sources.competition2003 import Berlin2003, Graz2003
from bcibench.data.sources.files import Files
from bcibench.data.sources.iv2a import Iv2a
from bcibench.data.sources.moabb.provider import Moabb
from bcibench.data.sources.simulated import Simulated
from bcibench.data.spec import (
    Berlin2003Data,
    DataSpec,
    Graz2003Data,
    Iv2aData,
    MoabbData,
    SimulatedData,
)
from bcibench.data.stand_ins import with_stand_ins


class Provider(Protocol):
    """What differs from one source to the next."""

    @property
    def description(self) -> str: ...

    def subjects(self) -> list[str]: ...

    def n_sessions(self, subject: str) -> int: ...

    def recordings(self, subject: str, session: int) -> SessionRecordings: ...


@dataclass(frozen=True)
class Source:
    """The subjects and sessions of a study."""

    spec: DataSpec
    provider: Provider

    @property
    def description(self) -> str:
        """One sentence that says what the data are and credits them."""
        return self.provider.description

    @property
    def simulated(self) -> bool:
        return isinstance(self.spec, SimulatedData)

    def subjects(self) -> list[str]:
        """The study's subjects. No recording is read for this."""
        known = self.provider.subjects()
        for subject in self.spec.subjects or ():
            if subject not in known:
                raise unknown_name("subject", subject, known)
        left_out = self.spec.exclude_subjects if isinstance(self.spec, MoabbData) else None
        for subject in left_out or ():
            if subject not in known:
                raise unknown_name("subject in data.exclude_subjects", subject, known)
        return list(self.spec.subjects or (name for name in known if name not in (left_out or ())))

    def check_alike(self, subjects: Sequence[str]) -> None:
        """Refuse to pool subjects whose rates or channels are known to differ. Nothing is read."""
        if isinstance(self.provider, Moabb):
            self.provider.check_alike(subjects)

    def n_sessions(self, subject: str) -> int:
        return self.provider.n_sessions(subject)

    def load(self, subject: str, session: int, half: int | None = None) -> Session:
        """Load a subject's session, counted from 0; or only its earlier (0) or later (1) half."""
        recorded = self.provider.recordings(subject, session)
        spec, notes = with_stand_ins(self.spec, recorded.recordings)
        loaded = assemble(recorded, spec, half, session)
        return replace(loaded, notes=(*notes, *loaded.notes))

    def load_all(self, subject: str) -> list[Session]:
        """Load all of a subject's sessions; of a single one, its two halves."""
        if (count := self.n_sessions(subject)) == 1:
            return [self.load(subject, 0, half) for half in (0, 1)]
        return [self.load(subject, session) for session in range(count)]


def open_source(
    spec: DataSpec, *, data_dir: Path | None, study_dir: Path, fill: bool = False
) -> Source:
    """Open a study's `[data]`. `data_dir` is `--data`; `study_dir` holds the study file.

    A competition's files are downloaded into MNE's data folder when they are needed, but into
    `data_dir` only with `fill`. That folder then need not exist yet.
    """
    if data_dir is not None:
        data_dir = data_dir.expanduser().absolute()
        _check_folder(data_dir, spec, fill)
    match spec:
        case FilesData():
            return Source(spec, Files(spec, data_dir or study_dir.absolute()))
        case Graz2003Data():
            return Source(spec, Graz2003(spec, data_dir))
        case Berlin2003Data():
            return Source(spec, Berlin2003(spec, data_dir, fill))
        case Iv2aData():
            return Source(spec, Iv2a(spec, data_dir, fill))
        case MoabbData():
            return Source(spec, Moabb(spec, data_dir))
        case SimulatedData():
            return Source(spec, Simulated(spec))


def _check_folder(path: Path, spec: DataSpec, fill: bool) -> None:
    is_archive = path.is_file() and path.suffix.lower() == ".zip"
    if not (
        path.is_dir()
        or isinstance(spec, SimulatedData)
        or (is_archive and isinstance(spec, Graz2003Data | Berlin2003Data))
        or (fill and not path.exists())
    ):
        raise InputError(f"--data must name a folder, but there is none at {path}.")

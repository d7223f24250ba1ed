"""Sessions that have been read and checked, kept in files from which any worker can load them."""

import pickle
import shutil
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Self

import numpy as np
from filelock import FileLock, Timeout

from bcibench.base.arrays import Ints
from bcibench.data.session import ClassOrder, Session

_PREFIX = "bcibench-sessions-"


@dataclass(frozen=True, eq=False)
class SavedSession:
    """What is needed to split a session and score it, and where its signal is."""

    checksum: str
    rate: float
    classes: tuple[str, ...]
    labels: Ints
    runs: Ints
    """(trials,): the number of each trial's run."""
    order: ClassOrder
    content: Path | bytes
    """A file on this machine, or that file's bytes on a cluster."""

    @classmethod
    def of(cls, session: Session, folder: Path) -> Self:
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".session", delete=False) as file:
            pickle.dump(session, file, protocol=5)
        runs = np.unique(session.run_ends, return_inverse=True)[1]
        outline = session.rate, session.classes, session.labels, runs, session.order
        return cls(session.checksum, *outline, Path(file.name))

    def load(self) -> Session:
        content = self.content
        with BytesIO(content) if isinstance(content, bytes) else content.open("rb") as file:
            session: Session = pickle.load(file)
        return session


class SessionFolder:
    """A private temporary folder. It also removes those that killed runs have left behind."""

    def __init__(self) -> None:
        for lock_file in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/.held"):
            with suppress(Timeout, OSError):
                with FileLock(lock_file.with_name(".lock"), blocking=False):
                    pass
                shutil.rmtree(lock_file.parent, ignore_errors=True)
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX))
        self._lock = FileLock(self.path / ".lock")
        self._lock.acquire()
        (self.path / ".held").touch()  # only now may another run look at the lock

    def close(self) -> None:
        self._lock.release()
        shutil.rmtree(self.path, ignore_errors=True)

"""Get a data set's files through MOABB: from the disk if they are there, else by a download."""

import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

from filelock import FileLock

from bcibench.base.errors import InputError
from bcibench.data.folders import cache_root
from bcibench.data.sources.moabb.catalogue import Traits
from bcibench.data.sources.moabb.environment import NeedsNetwork, moabb_environment, saved_provider

T = TypeVar("T")

_RAR_TOOLS = ("unrar", "unar", "7z")
_SKIPPED = re.compile(r"fail|missing|not found|could not|^no ", re.IGNORECASE)


@dataclass(frozen=True)
class Access:
    name: str
    traits: Traits
    folder: Path | None
    """What `--data` names."""
    licence_accepted: bool

    @property
    def root(self) -> Path:
        return self.folder or cache_root()

    def call(self, work: Callable[[], T], subject: str) -> tuple[T, list[str]]:
        """Return the result of `work`, which uses MOABB, and MOABB's warnings of skipped files."""
        self._check_package()
        self.root.mkdir(parents=True, exist_ok=True)
        # While one process downloads and unpacks, no other may read what it has so far.
        lock = FileLock(self.root / f".{self.name}.lock")
        if Path(lock.lock_file).exists():
            with suppress(OSError), lock:
                pass
        with suppress(NeedsNetwork):
            return self._attempt(work, subject, offline=True)
        self._check_download()
        with lock:
            return self._attempt(work, subject, offline=False)

    def _attempt(self, work: Callable[[], T], subject: str, offline: bool) -> tuple[T, list[str]]:
        only_root = self.folder is not None
        environment = (
            moabb_environment(self.root, only_root=only_root, offline=True)
            if offline
            else moabb_environment(self.root, saved_provider(), only_root=only_root)
        )
        try:
            with environment as warnings:
                return work(), [text for text in warnings if _SKIPPED.search(text)]
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each of its loaders fails in its own way
            if offline and self.traits.licence and "accept licence" in str(error):
                raise NeedsNetwork from None  # the loader stopped just before its download
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
            raise InputError(
                f"MOABB cannot load subject {subject} of {self.name} ({cause}). Check the "
                f"network, and delete any damaged file below {self.root}."
            ) from None

    def _check_package(self) -> None:
        if (package := self.traits.package) and find_spec(package) is None:
            raise InputError(
                f"MOABB reads {self.name} with the package {package}, which is not installed with "
                f"bcibench. If its licence suits you, install it: pip install {package}"
            )

    def _check_download(self) -> None:
        if self.traits.licence and not self.licence_accepted:
            raise InputError(
                f"{self.name} may be downloaded only by someone who accepts its licence, "
                f"{self.traits.licence}. If you do, run `bcibench download` with "
                "--accept-licence, or write accept_licence = true in [data]."
            )
        if self.traits.packed_as_rar and not any(map(shutil.which, _RAR_TOOLS)):
            raise InputError(
                f"{self.name} comes as RAR archives, and no program to unpack them was found. "
                f"Install one of {', '.join(_RAR_TOOLS)}."
            )

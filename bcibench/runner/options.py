"""The options of a command."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from bcibench.base.errors import InputError, unknown_name
from bcibench.results.folder import ResultFolder
from bcibench.search.optimum import SearchMode
from bcibench.study.schema import StudyFile


@dataclass(frozen=True)
class Options:
    """What the command line can say about a run. None of it changes a cell's score."""

    out: Path | None = None
    data: Path | None = None
    subjects: Sequence[str] | None = None
    methods: Sequence[str] | None = None
    jobs: int | None = None
    plugins: Sequence[Path] = ()
    search: SearchMode | None = None
    scheduler: str | None = None
    skip_bad: bool = False

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs must be 1 or more, not {self.jobs}.")
        if self.search not in (None, *get_args(SearchMode)):
            raise unknown_name("search", str(self.search), get_args(SearchMode))

    def methods_of(self, file: StudyFile) -> list[str]:
        known = file.scored_methods if self.methods is None else file.methods
        return selected("method", self.methods, known)

    def folder(self, name: str) -> ResultFolder:
        return ResultFolder((self.out or Path("results", name)).expanduser())


def selected(kind: str, wanted: Sequence[str] | None, known: Iterable[str]) -> list[str]:
    """Return the wanted names in the study's order. Case is free, and 1 stands for A01."""
    known = list(known)
    if wanted is not None and not wanted:
        raise InputError(f"--{kind}s names no {kind}. Known: {', '.join(known)}.")
    found = set()
    for name in wanted or known:
        number = re.escape(name.lstrip("0"))
        matches = (
            [one for one in known if one == name]
            or [one for one in known if one.casefold() == name.casefold()]
            or [one for one in known if name.isdigit() and re.fullmatch(rf"\D*0*{number}", one)]
        )
        if len(matches) != 1:
            raise unknown_name(kind, name, known)
        found.update(matches)
    return [name for name in known if name in found]

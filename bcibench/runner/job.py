"""A study with its options, checked against its data, and the means to get work done."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from bcibench import simd
from bcibench.base.cache import Cache
from bcibench.base.digest import digest
from bcibench.base.errors import InputError, unknown_name
from bcibench.data import open_source
from bcibench.execution.executors import Executor, Inline, Processes, usable_cores
from bcibench.execution.progress import Progress, Silent
from bcibench.execution.store import ALGORITHM, Record, Store
from bcibench.execution.worker import CACHE_BYTES, Unit, Work
from bcibench.extraction.bench import Bench
from bcibench.extraction.pipeline import Pipeline
from bcibench.registry import Registry
from bcibench.results.folder import ResultFolder
from bcibench.runner.costs import Costs
from bcibench.runner.recordings import Recordings
from bcibench.search.optimum import GLOBAL, SearchMode
from bcibench.study import Method, Study, resolve_methods

logger = logging.getLogger(__name__)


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

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs must be 1 or more, not {self.jobs}.")
        if self.search not in (None, *get_args(SearchMode)):
            raise unknown_name("search", str(self.search), get_args(SearchMode))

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
            [own for own in known if own == name]
            or [own for own in known if own.casefold() == name.casefold()]
            or [own for own in known if name.isdigit() and re.fullmatch(rf"\D*0*{number}", own)]
        )
        if len(matches) != 1:
            raise unknown_name(kind, name, known)
        found.update(matches)
    return [name for name in known if name in found]


class Job:
    def __init__(self, study: Study, options: Options, progress: Progress | None = None) -> None:
        self.study, self.options, self.progress = study, options, progress or Silent()
        self.protocol, self.folder = study.file.protocol, options.folder(study.name)
        self.notes: list[str] = []
        self.kernel = simd.instruction_set()
        registry = Registry(options.plugins)
        names = selected("method", options.methods, study.file.methods)
        self.methods = resolve_methods(study.file.methods, names, registry)
        for problem in registry.problems:
            logger.warning("%s", problem)
        source = open_source(study.file.data, data_dir=options.data, study_dir=study.data_directory)
        self.known_subjects = source.subjects()
        self.subjects = selected("subject", options.subjects, self.known_subjects)
        if GLOBAL in self.subjects:
            raise InputError(f"No subject can be named '{GLOBAL}'. Rename its files.")
        if source.simulated:
            logger.info("%s", source.description)
        self.folder.manifest()
        self.recordings = Recordings(study, source, self.note)
        self.costs: dict[str, Costs] = {}
        self.store = Store(self.folder.path / "store")
        self._executor: Executor | None = None

    def note(self, text: str) -> None:
        """Warn once, and keep the sentence for the report."""
        if text not in self.notes:
            self.notes.append(text)
            logger.warning("%s", text)

    def check(self, subjects: Sequence[str], *, second_too: bool) -> None:
        """Load and check the data, and the methods against them, before anything is written."""
        by_shape: dict[Any, Costs] = {}
        with self.progress.task("Reading", len(subjects)) as advance:
            for subject in subjects:
                session = self.recordings.session(subject, 0)
                if second_too:
                    self.recordings.check_second(subject)
                self._drop_methods_without(session.kinds)
                shape = session.rate, session.channels, session.n_times
                if shape not in by_shape:
                    bench = Bench(session, self.protocol, self.study.file.seed, Cache(CACHE_BYTES))
                    by_shape[shape] = Costs(bench, self.methods)
                self.costs[subject] = by_shape[shape]
                advance(1)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Hold the result folder and the workers."""
        with closing(self._open_executor()) as self._executor, self.folder.locked():
            yield

    @property
    def n_workers(self) -> int:
        assert self._executor is not None
        return self._executor.n_workers

    def context(self, *also: str) -> str:
        """Return a hash of the settings that a search depends on, and of those named."""
        return digest(ALGORITHM, self.protocol.identity(*also), self.study.file.seed)

    def work(self, function: Callable[..., Any], *arguments: Any, uses: Iterable[Pipeline]) -> Work:
        plugins = tuple(dict.fromkeys(name for pipeline in uses for name in pipeline.plugins))
        return Work(function, arguments, self.protocol, self.study.file.seed, plugins)

    def stored(self, subject: str, key: str) -> Record | None:
        return self.store.get(self.recordings.checksum(subject, 0), key)

    def result(self, subject: str, key: str) -> Record:
        record = self.stored(subject, key)
        assert record is not None
        return record

    def perform(self, label: str, units: Sequence[Unit]) -> None:
        """Get the units done, and store each as it finishes."""
        if not units:
            return
        assert self._executor is not None
        recordings = self.recordings

        def sessions(unit: Unit) -> tuple[Any, ...]:
            return tuple(recordings.session(unit.subject, n) for n in range(unit.n_sessions))

        with self.progress.task(label, sum(unit.cost for unit in units)) as advance:
            for unit, records in self._executor.run(units, sessions):
                checksum = recordings.checksum(unit.subject, 0)
                self.store.put(checksum, dict(zip(unit.keys, records, strict=True)))
                advance(unit.cost)

    def _open_executor(self) -> Executor:
        if self.options.scheduler is not None:
            from bcibench.execution.cluster import Cluster

            return Cluster(self.options.scheduler)
        n_workers = self.options.jobs or usable_cores()
        return Processes(n_workers) if n_workers > 1 else Inline()

    def _drop_methods_without(self, kinds: Sequence[str]) -> None:
        def absent(method: Method) -> set[str]:
            return {str(own.preprocessing.signals) for own in (method, *method.parts)} - {*kinds}

        for method in filter(absent, self.methods):
            kind = min(absent(method))
            self.note(f"{method.name} is skipped: the data have no {kind.upper()} (data.{kind}).")
        self.methods = [method for method in self.methods if not absent(method)]
        if not self.methods:
            raise InputError("The data have no channels for any of the methods. Choose others.")

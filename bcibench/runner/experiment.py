"""A study with its options: its methods, its checked data and the workers that compute."""

import logging
import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Self

from bcibench import simd
from bcibench.base.cache import Cache
from bcibench.base.errors import InputError
from bcibench.data import open_source
from bcibench.execution.dispatch import Dispatcher
from bcibench.execution.executors import Executor, Processes, usable_cores
from bcibench.execution.progress import Progress, Silent
from bcibench.execution.sessions import SavedSession, SessionFolder
from bcibench.execution.store import Store
from bcibench.execution.worker import Workspace, one_thread
from bcibench.extraction.trials import Trials
from bcibench.registry import Registry
from bcibench.runner import subjects as comparing
from bcibench.runner.method_checks import check_methods, rank_advice, rounding_advice
from bcibench.runner.options import Options, selected
from bcibench.runner.reading import CheckedSubject, SubjectReader
from bcibench.search.costs import Costs
from bcibench.search.optimum import GLOBAL
from bcibench.splits.evaluations import Outline
from bcibench.splits.sides import SessionId, SessionTrials
from bcibench.study import Method, Study, resolve_methods

logger = logging.getLogger(__name__)

_SECONDS_TO_START_WORKERS = 2.0
_CHECK_CACHE_BYTES = 100 * 2**20


class Experiment:
    """Use it in a `with` block, call `read`, and then compute within `working`."""

    def __init__(self, study: Study, options: Options, progress: Progress | None = None) -> None:
        self.study, self.options, self.progress = study, options, progress or Silent()
        self.protocol, self.folder = study.file.protocol, options.folder(study.name)
        self.kernel = simd.instruction_set()
        registry = Registry(options.plugins)
        names = options.methods_of(study.file)
        self.methods = resolve_methods(study.file.methods, names, registry)
        for problem in registry.problems:
            logger.warning("%s", problem)
        data = study.file.data
        self.source = open_source(data, data_dir=options.data, study_dir=study.data_directory)
        self.known_subjects = self.source.subjects()
        self.subjects = selected("subject", options.subjects, self.known_subjects)
        if GLOBAL in self.subjects:
            raise InputError(f"No subject can be named '{GLOBAL}'. Rename its files.")
        if self.source.simulated:
            logger.info("%s", self.source.description)
        self.folder.manifest()  # refuses a folder of a newer format

        self.notes: dict[str, None] = {}
        self.data: dict[str, CheckedSubject] = {}
        self.skipped: dict[str, str] = {}
        """The subjects that --skip-bad left out, each with the cause."""
        self.costs: dict[SessionId, Costs] = {}
        self._saved: dict[SessionId, SavedSession] = {}
        self._channels_after: dict[Hashable, dict[str, int] | InputError] = {}
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as resources:
            self._session_folder = resources.enter_context(closing(SessionFolder()))
            processes = Processes(self.options.jobs or usable_cores())
            self._processes = resources.enter_context(closing(processes))
            self.dispatcher = Dispatcher(
                Store(self.folder.path / "store"),
                processes,
                self._saved,
                self.protocol,
                self.study.file.seed,
                self.progress,
            )
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def note(self, text: str) -> None:
        """Warn once, and keep the sentence for the report."""
        if text not in self.notes:
            self.notes[text] = None
            logger.warning("%s", text)

    def read(self, *, training_only: bool = False, also_training: Sequence[str] = ()) -> None:
        """Read and check the data, and the methods against them, before anything is written.

        Of the subjects in `also_training`, only the training sessions are read.
        """
        seed, folder = self.study.file.seed, self._session_folder.path
        causes: dict[str, str] = {}
        across = "cross-subject" in self.protocol.evaluations and not training_only
        if across:
            self.source.check_alike(self.subjects)
        for names, only in ((self.subjects, training_only), (also_training, True)):
            reader = SubjectReader(self.source, self.protocol, seed, folder, only)
            outcomes = dict(self._read_each(reader, names))
            for name in names:
                try:
                    self._accept(name, outcomes[name])
                except InputError as error:
                    causes[name] = str(error)
        scored = {name: self.data[name] for name in self.subjects if name in self.data}
        if across and scored:
            causes |= comparing.unfit_for_transfer(scored)
        asked = [name for name in self.known_subjects if name in (*self.subjects, *also_training)]
        causes = {name: causes[name] for name in asked if name in causes}
        self.subjects = [name for name in self.subjects if name not in causes]
        if causes and not (self.options.skip_bad and self.subjects):
            raise comparing.refusal(causes, len(asked))
        if across and len(self.subjects) < 2:
            raise InputError("cross-subject needs two subjects or more, but there is one.")
        self.skipped = causes
        self.data = {name: self.data[name] for name in asked if name not in causes}
        self._warn_of_the_data()
        if advice := rounding_advice(self.methods):
            self.note(advice)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Hold the result folder, and the cluster if there is one."""
        with ExitStack() as held:
            if self.options.scheduler is not None:
                from bcibench.execution.cluster import Cluster

                cluster: Executor = held.enter_context(closing(Cluster(self.options.scheduler)))
                self._processes.close()
                self.dispatcher.executor = cluster
            held.enter_context(self.folder.locked())
            yield

    @property
    def outline(self) -> Outline:
        sessions = {name: self.data[name].uses for name in self.subjects}
        labels = {name: saved.labels for name, saved in self._saved.items()}
        return Outline(sessions, labels, self.protocol.folds, self.study.file.seed)

    def divergence_advice(self, method: Method, subject: str) -> str:
        """Return the likeliest remedy for a filter that diverges on this subject."""
        advice = rank_advice(method, self._trials(next(iter(self.data[subject].sessions))))
        return advice or "Add smaller update coefficients or lower orders to its grid."

    def _read_each(
        self, reader: SubjectReader, names: Sequence[str]
    ) -> Iterator[tuple[str, CheckedSubject | InputError]]:
        if not names:
            return
        with self.progress.task("Reading", len(names)) as advance:
            for number, name in enumerate(names):
                start = time.monotonic()
                yield name, reader(name)
                advance(1)
                rest = names[number + 1 :]
                # The first subject pays for imports. Other sources may have to download.
                slow = number and (time.monotonic() - start) * len(rest) > _SECONDS_TO_START_WORKERS
                if slow and self.study.file.data.source in ("files", "simulated"):
                    for outcome in self._processes.map(reader, rest):
                        yield outcome
                        advance(1)
                    return

    def _accept(self, name: str, subject: CheckedSubject | InputError) -> None:
        if isinstance(subject, InputError):
            raise subject
        self._saved |= {session: one.saved for session, one in subject.sessions.items()}
        self._drop_methods_without(subject.first.kinds)
        traits = subject.first.traits
        if (layout := (traits.rate, traits.channels, traits.window)) not in self._channels_after:
            self._channels_after[layout] = self._try_methods(next(iter(subject.sessions)))
        if isinstance(channels_after := self._channels_after[layout], InputError):
            raise channels_after
        for session, checked in subject.sessions.items():
            sizes = checked.n_samples, len(checked.saved.labels), traits.window[1]
            n_channels = checked.kinds.count("eeg")
            self.costs[session] = Costs(
                traits.rate, *sizes, n_channels, channels_after, self.protocol
            )
        self.data[name] = subject

    def _try_methods(self, session: SessionId) -> dict[str, int] | InputError:
        trials = self._trials(session)
        try:
            with one_thread():
                channels = check_methods(self.methods, trials, plugins_too=not self.data)
        except InputError as error:
            return InputError(str(error))
        for method in self.methods:
            if advice := rank_advice(method, trials):
                self.note(f"{method.name} may diverge for {session.subject}. {advice}")
        return channels

    def _trials(self, session: SessionId) -> Trials:
        sessions, cache = {session: self._saved[session]}, Cache(_CHECK_CACHE_BYTES)
        workspace = Workspace(sessions, self.protocol, self.study.file.seed, cache)
        return workspace.trials(SessionTrials(session))

    def _warn_of_the_data(self) -> None:
        for name, cause in self.skipped.items():
            self.note(f"Subject {name} is left out (--skip-bad). {cause}")
        for text in comparing.differences(self.data):
            self.note(text)
        for name, other in comparing.copies(self.data, thorough=False).items():
            self.note(
                f"The subjects {other} and {name} have the same recording, so the tests count one "
                "person twice. Remove one of them."
            )
        for text in (text for subject in self.data.values() for text in subject.notes):
            self.note(text)

    def _drop_methods_without(self, kinds: Sequence[str]) -> None:
        def absent(method: Method) -> set[str]:
            return {str(one.preprocessing.signals) for one in (method, *method.parts)} - {*kinds}

        if all(map(absent, self.methods)):
            raise InputError("The data have no channels for any of the methods. Choose others.")
        for method in filter(absent, self.methods):
            kind = min(absent(method))
            self.note(f"{method.name} is skipped: the data have no {kind.upper()} (data.{kind}).")
        self.methods = [method for method in self.methods if not absent(method)]

"""Any motor-imagery data set of MOABB, by name. Its raw runs are taken, unfiltered."""

import inspect
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bcibench.base.errors import InputError, unknown_name
from bcibench.data.assemble import SessionRecordings
from bcibench.data.files_spec import FileOptions
from bcibench.data.folders import cache_root, quiet_moabb
from bcibench.data.readers.raw import from_raw
from bcibench.data.spec import MoabbData


@dataclass(frozen=True)
class Moabb:
    spec: MoabbData
    folder: Path | None

    @property
    def description(self) -> str:
        doi = f" (doi:{self._dataset.doi})" if self._dataset.doi else ""
        return f"MOABB's data set {type(self._dataset).__name__}{doi}."

    def subjects(self) -> list[str]:
        return [str(subject) for subject in self._dataset.subject_list]

    def n_sessions(self, subject: str) -> int:
        return len(self.spec.sessions or self._sessions(subject))

    def recordings(self, subject: str, session: int) -> SessionRecordings:
        classes, (start, stop) = self._classes(), self._dataset.interval
        sessions = self._sessions(subject)
        names = self.spec.sessions or tuple(sessions)
        for name in names:
            if name not in sessions:
                raise unknown_name(f"session of subject {subject}", name, sessions)
        name = names[session]
        recordings = [
            from_raw(
                raw,
                FileOptions(),
                f"subject {subject} (session {name}, run {run})",
                ["V"] * len(raw.ch_names),
            )
            for run, raw in sessions[name].items()
        ]
        trial = self.spec.trial or (0.0, float(stop - start))
        markers = {name: [name] for name in classes}
        return SessionRecordings(recordings, markers, trial, known_unit=True)

    @cached_property
    def _dataset(self) -> Any:
        with quiet_moabb(self._root):
            from moabb import datasets

            known = {
                name: own
                for name, own in vars(datasets).items()
                if isinstance(own, type) and issubclass(own, datasets.base.BaseDataset)
            }
            wanted = self.spec.dataset.casefold().replace("-", "_")
            cls = next((own for name, own in known.items() if name.casefold() == wanted), None)
            if cls is None:
                raise unknown_name("MOABB data set", self.spec.dataset, known)
            flags_artifacts = "artifact_handling" in inspect.signature(cls).parameters
            dataset = cls(artifact_handling="reject") if flags_artifacts else cls()
        if dataset.paradigm != "imagery":
            raise InputError(
                f"{self.spec.dataset} is a {dataset.paradigm} data set. Choose motor imagery."
            )
        return dataset

    @property
    def _root(self) -> Path:
        return self.folder or cache_root()

    def _classes(self) -> list[str]:
        known = list(self._dataset.event_id)
        for name in self.spec.classes or ():
            if name not in known:
                raise unknown_name("class", name, known)
        tasks = [name for name in known if name != "rest"]
        return list(self.spec.classes or (tasks if len(tasks) > 1 else known))

    def _sessions(self, subject: str) -> dict[str, dict[str, Any]]:
        number = self._dataset.subject_list[self.subjects().index(subject)]
        self._root.mkdir(parents=True, exist_ok=True)
        try:
            with quiet_moabb(self._root):
                return dict(self._dataset.get_data([number])[number])
        except Exception as error:  # each of its loaders fails in its own way
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
            raise InputError(
                f"MOABB cannot load subject {subject} of {self.spec.dataset} ({cause}). Check the "
                f"network, and delete any damaged file below {self._root}."
            ) from None

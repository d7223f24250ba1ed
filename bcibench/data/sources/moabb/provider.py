"""Any imagery data set of MOABB, by name. Its raw runs are taken, unfiltered."""

import inspect
import uuid
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bcibench.base.errors import InputError, unknown_name
from bcibench.data.advice import listed
from bcibench.data.assemble import SessionRecordings
from bcibench.data.markers import natural_order
from bcibench.data.recording import Recording
from bcibench.data.sources.moabb.access import Access
from bcibench.data.sources.moabb.catalogue import IMAGERY_SETS, Traits, imagery_set, name_key
from bcibench.data.sources.moabb.environment import moabb_environment
from bcibench.data.sources.moabb.runs import read_run
from bcibench.data.spec import MoabbData

Sessions = dict[str, list[Recording]]

_latest: dict[Hashable, Sessions] = {}
"""Most loaders read all of a subject's sessions at once, so each process keeps the latest."""

_UNKNOWN = Traits(
    sessions_vary=True,
    note="bcibench does not know this data set. It takes MOABB's runs as they come.",
)


class Moabb:
    """All that can be refused without the data is refused when this is made."""

    def __init__(self, spec: MoabbData, folder: Path | None) -> None:
        self.spec = spec
        self.name = imagery_set(spec.dataset) or spec.dataset
        self.traits = IMAGERY_SETS.get(self.name, _UNKNOWN)
        if self.traits.refusal:
            raise InputError(f"{self.name} cannot be used: {self.traits.refusal}. Choose another.")
        self._access = Access(self.name, self.traits, folder, spec.accept_licence)
        with moabb_environment(self._access.root, offline=True):
            dataset = self._dataset()
        if dataset.paradigm != "imagery":
            raise InputError(f"{self.name} is a {dataset.paradigm} data set. Choose motor imagery.")

        doi = f" (doi:{dataset.doi})" if dataset.doi else ""
        self.description = f"MOABB's data set {type(dataset).__name__}{doi}."
        self._subjects = {str(subject): subject for subject in dataset.subject_list}
        self._events = dict(self.traits.events or dataset.event_id)
        start, stop = dataset.interval
        self._cue = float(start if self.traits.cue is None else self.traits.cue)
        self._trial = spec.trial or self.traits.trial or (start - self._cue, stop - self._cue)
        self._classes = self._chosen_classes()
        self._check_trial()
        if known := (*self.traits.sessions, *self.traits.other_sessions):
            for name in spec.sessions or ():
                if name not in known:
                    raise unknown_name(f"session of {self.name}", name, known)
        self._session_names: dict[str, list[str]] = {}
        self._token = uuid.uuid4()  # shared by the copies in a worker, but not by a later run

    def subjects(self) -> list[str]:
        return list(self._subjects)

    def n_sessions(self, subject: str) -> int:
        """Where subjects differ in their sessions, this reads the subject's files."""
        self._check_channel_names(subject)
        if self.spec.sessions or self.traits.sessions or self.traits.sessions_vary:
            return len(self._names(subject))
        return 1

    def recordings(self, subject: str, session: int) -> SessionRecordings:
        self._check_channel_names(subject)
        name = self._names(subject)[session]
        sessions = self._read(subject, name if self.traits.one_session else None)
        if name not in sessions:
            raise InputError(
                f"Subject {subject} of {self.name} has no session '{name}', only "
                f"{listed(list(sessions), most=20)}. Correct data.sessions, or leave the subject "
                "out."
            )
        first, *others = sessions[name]
        first = replace(first, notes=(*self._notes(subject), *first.notes))
        markers = {name: [name] for name in self._classes}
        return SessionRecordings([first, *others], markers, self._trial, known_unit=True)

    def check_alike(self, subjects: Sequence[str]) -> None:
        odd = [subject for subject in subjects if subject in self.traits.odd_subjects]
        if 0 < len(odd) < len(subjects) and (self.traits.rates_differ or not self.spec.channels):
            raise InputError(
                f"Subjects {listed(odd, most=12)} of {self.name} {self.traits.oddity}, so one "
                "classifier cannot serve them and the others. Choose subjects of one kind with "
                "--subjects or data.exclude_subjects."
            )

    def _dataset(self, session: str | None = None) -> Any:
        """Return MOABB's object for the data set, or for one session of it."""
        from moabb import datasets

        known = {
            name_key(name): member
            for name, member in vars(datasets).items()
            if isinstance(member, type) and issubclass(member, datasets.base.BaseDataset)
        }
        if (cls := known.get(name_key(self.name))) is None:
            raise unknown_name("MOABB data set", self.name, IMAGERY_SETS)
        arguments: dict[str, Any] = {}
        if session is not None and self.traits.one_session:
            arguments |= self.traits.one_session(session)
        if "artifact_handling" in inspect.signature(cls).parameters:
            arguments["artifact_handling"] = "reject"
        if self.traits.licence:
            arguments["accept"] = self.spec.accept_licence
        return cls(**arguments)

    def _chosen_classes(self) -> list[str]:
        known = list(self._events)
        if len(known) < 2:
            raise InputError(f"{self.name} has only one class, {known[0]}. Choose another.")
        for name in self.spec.classes or ():
            if name not in known:
                raise unknown_name("class", name, known)
        tasks = [name for name in known if name != "rest"]
        return list(self.spec.classes or (tasks if len(tasks) > 1 else known))

    def _check_trial(self) -> None:
        (start, stop), epoch = self._trial, self.traits.epoch
        if epoch and not epoch[0] <= start < stop <= epoch[1]:
            raise InputError(
                f"{self.name} stores each trial only from {epoch[0]:.4g} to {epoch[1]:.4g} s, so "
                f"{start:g} to {stop:g} s would reach into padding or another trial. Narrow "
                "data.trial."
            )

    def _check_channel_names(self, subject: str) -> None:
        """Channels that were named for other data are names of the 10-10 system."""
        traits = self.traits
        has_cap = traits.cap and subject in (traits.odd_subjects or self._subjects)
        if has_cap and self.spec.nearest_channels and self.spec.channels:
            who = f"subjects {listed(traits.odd_subjects, most=12)} of " * bool(traits.odd_subjects)
            raise InputError(
                f"The channels of {who}{self.name} are named by {traits.cap}, so the study's "
                "electrodes cannot be found among them. Name the channels to use as `channels` "
                "in a file with a [data] table, and give that file to --dataset."
                + " Or leave those subjects out."
                * bool(who)
            )

    def _notes(self, subject: str) -> list[str]:
        notes = [f"{self.name}: {self.traits.note}"] if self.traits.note else []
        if other := [name for name in self._names(subject) if name in self.traits.other_sessions]:
            notes.append(
                f"The session {other[0]} of {self.name} has another task than "
                f"{self.traits.sessions[0]}: scores across the two are no transfer between days."
            )
        return notes

    def _names(self, subject: str) -> Sequence[str]:
        if stated := self.spec.sessions or self.traits.sessions:
            return stated
        if subject not in self._session_names:
            if (ask := self.traits.list_sessions) is None:
                names = list(self._read(subject, None))
            else:
                number = self._subjects[subject]
                names, _ = self._access.call(lambda: ask(self._dataset(), number), subject)
            if not names or (len(names) > 1 and not self.traits.sessions_vary):
                raise InputError(
                    f"MOABB lists {len(names)} sessions for subject {subject} of {self.name}, "
                    "which is not what bcibench expects. Name those to use in data.sessions."
                )
            self._session_names[subject] = sorted(names, key=natural_order)
        return self._session_names[subject]

    def _read(self, subject: str, session: str | None) -> Sessions:
        """Return one session of a subject, or all."""
        if (kept := _latest.get(key := (self._token, subject, session))) is not None:
            return kept
        _latest.clear()  # before the next subject takes its memory
        sessions, skipped = self._access.call(lambda: self._parse(subject, session), subject)
        if not sessions:
            why = f" ({skipped[0]})" if skipped else ""
            raise InputError(
                f"MOABB found no recording of subject {subject} of {self.name}{why}. Delete the "
                f"subject's files below {self._access.root} to download them again, or leave the "
                "subject out."
            )
        notes = [
            f"MOABB skipped a part of subject {subject}, so runs may be absent and sessions "
            f"renumbered: {text.rstrip('. ')}."
            for text in skipped
        ]
        for runs in sessions.values():
            runs[0] = replace(runs[0], notes=(*notes, *runs[0].notes))
        _latest[key] = sessions
        return sessions

    def _parse(self, subject: str, session: str | None) -> Sessions:
        from moabb.datasets.preprocessing import FixedPipeline

        number, dataset = self._subjects[subject], self._dataset(session)
        if self.traits.skip_runs:
            self.traits.skip_runs(dataset, self._classes)
        # MOABB's default pipeline would move the markers and drop the boundaries between runs.
        found = dataset.get_data([number], process_pipeline=FixedPipeline([]))
        sessions: Sessions = {}
        for name, runs in found[number].items():
            for run in sorted(runs.keys() - self.traits.unused_runs, key=natural_order):
                title = f"subject {subject} (session {name}, run {run})"
                recording = read_run(runs[run], title, self._events, self._cue, self.traits)
                sessions.setdefault(name, []).append(recording)
        return sessions

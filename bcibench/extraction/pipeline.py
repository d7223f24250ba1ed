"""A method at one point of its grid, as plain values that can be hashed and sent to a worker."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from bcibench.base.digest import digest
from bcibench.base.parameters import is_plain
from bcibench.data.session import ChannelKind, Session
from bcibench.registry import Entry

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Component:
    """A step, feature or classifier with its parameters."""

    entry: Entry
    parameters: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        # Defaults count too: a release or a library may change one.
        defaults = {
            name: repr(parameter.default)
            for name, parameter in self.entry.parameters.items()
            if is_plain(parameter.default)
        }
        given = {name: repr(value) for name, value in self.parameters.items()}
        return digest(self.entry.name, self.entry.fingerprint, defaults | given)

    def with_parameter(self, name: str, value: Any) -> Self:
        return replace(self, parameters={**self.parameters, name: value})

    def build(self, **filled_in: Any) -> Any:
        """Return a new estimator. It gets those of `filled_in` that it has parameters for."""
        return self.entry.build(self.parameters, filled_in)


@dataclass(frozen=True, eq=False)
class Preprocessing:
    """What comes before the feature: the channels' kind, the steps and the trial's window."""

    signals: ChannelKind = "eeg"
    steps: tuple[Component, ...] = ()
    window: Interval | None = None
    """In seconds from the marker."""
    span: Interval | None = None
    """In fractions of the trial."""

    @cached_property
    def key(self) -> str:
        return digest(self.signals, [step.key for step in self.steps], self.window, self.span)

    @cached_property
    def n_fixed_steps(self) -> int:
        """How many steps come before the first that learns from labels."""
        learning = [getattr(step.entry.cls, "uses_labels", False) for step in self.steps]
        return learning.index(True) if any(learning) else len(learning)

    def crop(self, session: Session) -> Session:
        """Narrow the trials to the window."""
        if self.span:
            duration = session.n_times / session.rate
            return session.crop(*(session.first_time + share * duration for share in self.span))
        return session.crop(*self.window) if self.window else session


@dataclass(frozen=True, eq=False)
class Extractor:
    """All that turns a session into feature values."""

    preprocessing: Preprocessing
    feature: Component

    @cached_property
    def key(self) -> str:
        return digest(self.preprocessing.key, self.feature.key)

    @property
    def continuous(self) -> bool:
        return hasattr(self.feature.entry.cls, "trace")

    @property
    def learns(self) -> bool:
        """Whether it depends on labels, and so has to be fitted inside each fold."""
        has_fold_steps = self.preprocessing.n_fixed_steps < len(self.preprocessing.steps)
        uses_labels = getattr(self.feature.entry.cls, "uses_labels", True)
        return has_fold_steps or (uses_labels and not self.continuous)

    @property
    def leaks(self) -> bool:
        return bool(getattr(self.feature.entry.cls, "leaks", False))


@dataclass(frozen=True, eq=False)
class Pipeline:
    """A classifier on the values of one extractor, or of several side by side."""

    extractors: tuple[Extractor, ...]
    classifier: Component
    part_classifiers: tuple[Component, ...]
    """In a combination: for each extractor, the classifier that it has on its own."""

    @cached_property
    def key(self) -> str:
        classifiers = self.classifier, *self.part_classifiers
        return digest([one.key for one in self.extractors], [one.key for one in classifiers])

    @property
    def continuous(self) -> bool:
        return self.extractors[0].continuous

    @property
    def learns(self) -> bool:
        return any(extractor.learns for extractor in self.extractors)

    @property
    def leaks(self) -> bool:
        return any(extractor.leaks for extractor in self.extractors)

    @property
    def plugins(self) -> list[str]:
        components = (*(extractor.feature for extractor in self.extractors), self.classifier)
        return [part.entry.name for part in components if part.entry.fingerprint]

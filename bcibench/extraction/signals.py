"""The signals of one session. What needs no labels is computed here, once."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from bcibench.base.cache import Cache
from bcibench.base.digest import digest
from bcibench.data.session import Session
from bcibench.extraction.pipeline import Component, Preprocessing
from bcibench.extraction.values import Timeline
from bcibench.preprocessing.base import Step
from bcibench.splits.protocol import Protocol

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class SessionSignals:
    """A session without its labels, and what has been computed from it."""

    subject: str
    checksum: str
    rate: float
    n_classes: int
    load: Callable[[], Session]
    """Called only when something has to be computed that is not in the cache."""
    protocol: Protocol
    seed: int
    cache: Cache

    def build(self, component: Component, **filled_in: Any) -> Any:
        """Return a new step, feature or classifier, set up for this session's rate."""
        return component.build(rate=self.rate, random_state=self.seed, **filled_in)

    def preprocessed(self, preprocessing: Preprocessing, fitted: Sequence[Step] = ()) -> Session:
        """Return the session after the steps that need no labels, and then the `fitted` ones."""
        session = self._after_fixed_steps(preprocessing)
        for step in fitted:
            session = _apply(step, session, preprocessing)
        return preprocessing.crop(session)

    def timeline(self, preprocessing: Preprocessing) -> Timeline:
        return self.cached(
            ("timeline", preprocessing.key),
            lambda: Timeline.of(self.preprocessed(preprocessing), self.protocol),
        )

    def cached(self, key: tuple[Hashable, ...], compute: Callable[[], T]) -> T:
        return self.cache.get((self.identity, *key), compute)

    @cached_property
    def identity(self) -> str:
        return digest(self.checksum, self.protocol.search_settings("inner_folds"), self.seed)

    def _unlabelled(self) -> Session:
        session = self.load()
        return replace(session, labels=np.zeros_like(session.labels))

    def _after_fixed_steps(self, preprocessing: Preprocessing) -> Session:
        components = preprocessing.steps[: preprocessing.n_fixed_steps]

        def apply() -> Session:
            session = self.cached(("session",), self._unlabelled).of_kind(preprocessing.signals)
            for component in components:
                session = _apply(self.build(component), session, preprocessing)
            return session

        uses_window = any(getattr(step.entry.cls, "uses_trials", False) for step in components)
        window = (preprocessing.window, preprocessing.span) if uses_window else None
        keys = (step.key for step in components)
        return self.cached(("fixed", preprocessing.signals, window, *keys), apply)


def _apply(step: Step, session: Session, preprocessing: Preprocessing) -> Session:
    if not step.uses_trials:
        return step.apply(session)
    return replace(session, signal=step.apply(preprocessing.crop(session)).signal)

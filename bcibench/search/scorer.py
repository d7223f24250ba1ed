"""Score cells from the store where it has them, and otherwise by the workers."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from bcibench.base.digest import digest
from bcibench.base.errors import InputError
from bcibench.execution.dispatch import Dispatcher
from bcibench.execution.progress import duration
from bcibench.execution.worker import Task
from bcibench.extraction.family import FamilyKey, families
from bcibench.extraction.pipeline import Pipeline
from bcibench.scoring.cells import CellScore
from bcibench.search import tasks
from bcibench.search.costs import Costs, timing_sample
from bcibench.search.optimum import CellRequest, RuleRequest, SearchMode
from bcibench.splits.sides import SessionId, SessionTrials

logger = logging.getLogger(__name__)

LONG_RUN = 60.0
"""Seconds from which a search says beforehand how long it will take."""
_RULE_SECONDS = 0.1
_MOST_NAMED = 12


class StoredScorer:
    def __init__(
        self,
        dispatcher: Dispatcher,
        costs: Mapping[SessionId, Costs],
        mode: SearchMode,
        *,
        may_compute: bool,
    ) -> None:
        self._dispatcher, self._costs, self._mode = dispatcher, costs, mode
        self._may_compute, self._context = may_compute, dispatcher.context()
        self._family_keys: dict[tuple[str, float], FamilyKey] = {}
        self._prefixes: dict[SessionTrials, str] = {}
        self.seconds: dict[str, float] = defaultdict(float)
        """The processor time behind each method's scores, whenever it was spent."""
        self.proposals: list[tuple[RuleRequest, dict[str, Any]]] = []

    def score(self, requests: Sequence[CellRequest]) -> list[CellScore | None]:
        dispatcher = self._dispatcher
        places = [(r.training.session, self._key(r.training, r.pipeline.key)) for r in requests]
        missing = [r for r, at in zip(requests, places, strict=True) if not dispatcher.stored(*at)]
        self._refuse_if_need_be(missing)
        by_training: dict[SessionTrials, dict[str, Pipeline]] = defaultdict(dict)
        for request in missing:
            by_training[request.training][request.pipeline.key] = request.pipeline
        by_session: dict[SessionId, list[Task]] = defaultdict(list)
        for training, pipelines in by_training.items():
            by_session[training.session] += self._tasks(training, list(pipelines.values()))
        # The longest first, so that no worker is left with one at the end.
        work = [
            task
            for of_session in by_session.values()
            for task in sorted(of_session, key=lambda task: (task.sweeps, -task.cost))
        ]
        dispatcher.perform("Searching", self._announce(work))

        scores = []
        for request, place in zip(requests, places, strict=True):
            value, seconds = dispatcher.result(*place)
            self.seconds[request.method] += seconds
            scores.append(value and CellScore(*value))
        return scores

    def propose(self, requests: Sequence[RuleRequest]) -> list[Sequence[Any]]:
        places = [
            (
                r.training.session,
                self._key(r.training, digest("rule", r.extractor.key, r.parameter)),
            )
            for r in requests
        ]
        pairs = zip(places, requests, strict=True)
        missing = {
            place: request for place, request in pairs if not self._dispatcher.stored(*place)
        }
        self._refuse_if_need_be(list(missing.values()))
        work = [
            Task(
                tasks.apply_rule,
                (request.training, request.extractor, request.parameter),
                (session,),
                (key,),
                _RULE_SECONDS,
            )
            for (session, key), request in missing.items()
        ]
        self._dispatcher.perform("Applying rules", work)

        proposed = []
        for request, place in zip(requests, places, strict=True):
            proposal, seconds = self._dispatcher.result(*place)
            self.seconds[request.method] += seconds
            self.proposals.append((request, proposal))
            proposed.append(proposal["values"])
        return proposed

    def _key(self, training: SessionTrials, what: str) -> str:
        if training not in self._prefixes:
            trials = self._dispatcher.key_of((training,))
            self._prefixes[training] = digest(self._context, trials)[:16]
        return self._prefixes[training] + what

    def _tasks(self, training: SessionTrials, pipelines: Sequence[Pipeline]) -> list[Task]:
        costs, keys = self._costs[training.session], []
        for pipeline in pipelines:
            if (known := (pipeline.key, costs.rate)) not in self._family_keys:
                self._family_keys[known] = FamilyKey.of(pipeline, costs.rate)
            keys.append(self._family_keys[known])
        found = []
        for places in families(keys):
            family = [pipelines[place] for place in places]
            swept = {keys[place].swept: pipelines[place] for place in places}
            task = Task(
                tasks.score_cells,
                (training, family),
                (training.session,),
                tuple(self._key(training, pipeline.key) for pipeline in family),
                costs.family(family, list(swept.values())),
                tuple(dict.fromkeys(name for pipeline in family for name in pipeline.plugins)),
                sweeps=swept.keys() != {None},
            )
            found.append(task)
        return found

    def _announce(self, work: list[Task]) -> list[Task]:
        """Time a sample of a long search, and say how long the rest will take. Return the rest."""
        dispatcher, guesses = self._dispatcher, [task.cost for task in work]
        if sum(guesses) < LONG_RUN:  # before a cluster is asked for its size
            return work
        if sum(guesses) / (n_workers := dispatcher.executor.n_workers) < LONG_RUN:
            return work
        places = timing_sample(guesses)
        sample = [work[place] for place in places]
        rest = [task for place, task in enumerate(work) if place not in places]
        dispatcher.perform("Timing a sample of the search", sample)
        slowness = fmean(
            sum(dispatcher.result(task.sessions[0], key).seconds for key in task.keys) / task.cost
            for task in sample
        )
        if rest:
            logger.info(
                "Scoring %s cells will take roughly %s on %d worker(s).%s If it is stopped, the "
                "same command goes on where it was.",
                f"{sum(len(task.keys) for task in rest):,}",
                duration(slowness * sum(task.cost for task in rest) / n_workers),
                n_workers,
                "" if self._mode == "fast" else " On a large grid, --search fast needs a tenth.",
            )
        return rest

    def _refuse_if_need_be(self, missing: Sequence[CellRequest | RuleRequest]) -> None:
        if self._may_compute or not missing:
            return
        counts = Counter((request.method, request.training.session.subject) for request in missing)
        named = [f"{method} of {subject} ({n:,})" for (method, subject), n in counts.items()]
        more = f" and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
        raise InputError(
            "The search is incomplete for these data and settings. Cells are missing for "
            f"{', '.join(named[:_MOST_NAMED])}{more}. Run `bcibench optimize` with the same "
            "options, or narrow --subjects and --methods to what it has searched."
        )

"""Score cells on whole first sessions: from the store where it has them, else by workers."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bcibench.base.digest import digest
from bcibench.base.errors import InputError
from bcibench.execution.progress import duration
from bcibench.execution.worker import Unit
from bcibench.extraction.family import Kinship, families
from bcibench.extraction.pipeline import Pipeline
from bcibench.runner import tasks
from bcibench.runner.job import Job
from bcibench.scoring.validation import CellScore
from bcibench.search.optimum import Question, Request

logger = logging.getLogger(__name__)

LONG_RUN = 60.0
"""Seconds from which a search says beforehand how long it will take."""
_RULE_COST = 2.0
_MOST_NAMED = 12


class StoredScorer:
    def __init__(self, job: Job, *, may_compute: bool) -> None:
        self._job, self._may_compute, self._context = job, may_compute, job.context()
        self._kinships: dict[tuple[str, float], Kinship] = {}
        self.seconds: dict[str, float] = defaultdict(float)
        """The processor time behind each method's scores, whenever it was spent."""
        self.proposals: list[tuple[Question, dict[str, Any]]] = []

    def score(self, requests: Sequence[Request]) -> list[CellScore | None]:
        job = self._job
        missing = [r for r in requests if job.stored(r.subject, self._key(r.pipeline)) is None]
        self._refuse_if_need_be(missing)
        by_subject: dict[str, dict[str, Pipeline]] = defaultdict(dict)
        for request in missing:
            by_subject[request.subject][request.pipeline.key] = request.pipeline
        units = [unit for own in by_subject.items() for unit in self._units(own[0], own[1])]
        self._announce(units, len(missing))
        job.perform("Searching", units)

        scores = []
        for request in requests:
            value, seconds = job.result(request.subject, self._key(request.pipeline))
            self.seconds[request.method] += seconds
            scores.append(value and CellScore(*value))
        return scores

    def propose(self, questions: Sequence[Question]) -> list[Sequence[Any]]:
        job = self._job
        keyed = [
            (q, digest(self._context, "rule", q.extractor.key, q.parameter)) for q in questions
        ]
        missing = {(q.subject, key): q for q, key in keyed if job.stored(q.subject, key) is None}
        self._refuse_if_need_be(list(missing.values()))
        units = [
            Unit(
                subject,
                1,
                (key,),
                job.work(tasks.apply_rule, q.extractor, q.parameter, uses=()),
                _RULE_COST,
            )
            for (subject, key), q in missing.items()
        ]
        job.perform("Applying rules", units)

        proposed = []
        for question, key in keyed:
            proposal, seconds = job.result(question.subject, key)
            self.seconds[question.method] += seconds
            self.proposals.append((question, proposal))
            for note in proposal["notes"]:
                job.note(f"{question.method}, subject {question.subject}: {note}")
            proposed.append(proposal["values"])
        return proposed

    def _key(self, pipeline: Pipeline) -> str:
        return f"{self._context[:16]}{pipeline.key}"

    def _units(self, subject: str, by_key: dict[str, Pipeline]) -> list[Unit]:
        job, pipelines = self._job, list(by_key.values())
        rate = job.costs[subject].rate
        for key, pipeline in by_key.items():
            if (key, rate) not in self._kinships:
                self._kinships[key, rate] = Kinship.of(pipeline, rate)
        kinships = [self._kinships[key, rate] for key in by_key]
        units = []
        for places in families(kinships):
            family = [pipelines[place] for place in places]
            variants = {kinships[place].swept for place in places}
            work = job.work(tasks.score_cells, family, uses=family)
            cost = job.costs[subject].family(family, len(variants))
            keys = tuple(map(self._key, family))
            units.append(Unit(subject, 1, keys, replace(work, sweeps=variants != {None}), cost))
        # The longest first, so that no worker is left with one at the end.
        return sorted(units, key=lambda unit: (unit.work.sweeps, -unit.cost))

    def _announce(self, units: Sequence[Unit], n_cells: int) -> None:
        seconds = sum(unit.cost for unit in units)
        if seconds >= LONG_RUN and (seconds := seconds / (n := self._job.n_workers)) >= LONG_RUN:
            faster = " --search fast needs about a tenth of that."
            logger.info(
                "Scoring %s cells will take roughly %s on %d worker(s).%s If it is stopped, the "
                "same command goes on where it was.",
                f"{n_cells:,}",
                duration(seconds),
                n,
                "" if self._job.options.search == "fast" else faster,
            )

    def _refuse_if_need_be(self, missing: Sequence[Request | Question]) -> None:
        if self._may_compute or not missing:
            return
        raise IncompleteSearchError(missing)


class IncompleteSearchError(InputError):
    def __init__(self, missing: Sequence[Request | Question]) -> None:
        counts = Counter((own.method, own.subject) for own in missing)
        named = [f"{method} of {subject} ({n:,})" for (method, subject), n in counts.items()]
        more = f" and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
        super().__init__(
            "The search is incomplete for these data and settings. Cells are missing for "
            f"{', '.join(named[:_MOST_NAMED])}{more}. Run `bcibench optimize` with the same "
            "options, or narrow --subjects and --methods to what it has searched."
        )

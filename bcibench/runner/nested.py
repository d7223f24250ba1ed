"""The evaluation `nested`: cross-validate the whole search on the first session."""

from dataclasses import asdict
from typing import Any

import numpy as np

from bcibench.base.digest import digest
from bcibench.execution.store import Record
from bcibench.execution.worker import Unit
from bcibench.runner import tasks
from bcibench.runner.job import Job
from bcibench.scoring.outcome import outcome_of
from bcibench.scoring.validation import Predictions
from bcibench.search.optimum import SearchMode

GOOD, BAD = 0.1, 0.9
"""A trial is good up to this share of wrong votes, and bad from that one on."""


def evaluate_nested(job: Job, mode: SearchMode) -> dict[tuple[str, str], Record]:
    """Return an outcome for each subject and method, with a verdict on each trial."""
    context, repeats = job.context("inner_folds"), range(job.protocol.folds.repeats)
    keys = {
        (method.name, repeat): digest(context, "nested", method.key, mode, repeat)
        for method in job.methods
        for repeat in repeats
    }
    # A combination is computed with its parts, whose inner searches it needs.
    combined = {own.name for m in job.methods if m.parts for own in (m, *m.parts)}
    groups = [[method for method in job.methods if method.name in combined]]
    groups += [[method] for method in job.methods if method.name not in combined]
    units = []
    for subject in job.subjects:
        for group in groups:
            for repeat in repeats:
                if own := [m for m in group if not job.stored(subject, keys[m.name, repeat])]:
                    first = [method.pipeline(method.corners()[0]) for method in own]
                    work = job.work(tasks.vote_nested, own, repeat, mode, uses=first)
                    cost = sum(map(job.costs[subject].extraction, first))
                    units.append(
                        Unit(subject, 1, tuple(keys[m.name, repeat] for m in own), work, cost)
                    )
    job.perform("Nested cross-validation", units)

    outcomes = {}
    for subject in job.subjects:
        for method in job.methods:
            records = [job.result(subject, keys[method.name, repeat]) for repeat in repeats]
            votes = [record.value for record in records]
            outcome = None if None in votes else _outcome(job, subject, votes)
            outcomes[subject, method.name] = Record(outcome, sum(own.seconds for own in records))
    return outcomes


def _outcome(job: Job, subject: str, repeats: list[list[int]]) -> dict[str, Any]:
    session, votes = job.recordings.session(subject, 0), np.array(repeats, dtype=np.int8)
    predictions = Predictions(votes[..., None].copy(), np.array([np.nan]), None)
    trials = []
    for number, (own, label) in enumerate(zip(votes.T, session.labels, strict=True), start=1):
        if (own >= 0).any():
            wrong = float(np.mean(own[own >= 0] != label))
            verdict = "good" if wrong <= GOOD else "bad" if wrong >= BAD else "ambivalent"
            trials.append((number, session.classes[label], wrong, verdict))
    return asdict(outcome_of(lambda _: predictions, session, lambda _: 0, ())) | {"trials": trials}

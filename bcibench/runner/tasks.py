"""What a worker computes for one split: it trains on one side, and scores the other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bcibench.base.errors import DivergedError
from bcibench.execution.worker import Workspace
from bcibench.extraction.leak import with_leak
from bcibench.extraction.pipeline import Pipeline
from bcibench.scoring.decoder import Decoder
from bcibench.scoring.evaluations import (
    Permutations,
    score_cross_validation,
    score_transfer,
    spatial_patterns,
)
from bcibench.scoring.outcome import Outcome
from bcibench.splits.protocol import Evaluation
from bcibench.splits.sides import SessionTrials, Split, sessions_of, whole


def score_split(
    workspace: Workspace,
    split: Split,
    pipeline: Pipeline,
    place: int | None,
    evaluations: Sequence[tuple[Evaluation, int]],
    with_patterns: bool,
) -> list[Any]:
    """Score each evaluation, with its number of permutations. They share one training.

    Each gets an outcome for each test session, or None where a filter diverged.
    """
    everything = map(workspace.trials, whole(*sessions_of(split.train, split.test)))
    training = [workspace.trials(part) for part in split.train]
    results = {}
    try:
        decoder = Decoder(with_leak(pipeline, everything), training, place)
        patterns = [(c, w.tolist()) for c, w in spatial_patterns(decoder)] if with_patterns else []
        # What needs the training values comes first, so that they can then be let go.
        for evaluation in sorted(evaluations, key=lambda e: (e[0][:2] == "XV", e[0] != "ST-bias")):
            outcomes = [
                _score(workspace, decoder, pipeline, tested, number, *evaluation)
                for number, tested in enumerate(split.test)
            ]
            results[evaluation] = {"outcomes": [*map(vars, outcomes)], "patterns": patterns}
    except DivergedError:
        return [None] * len(evaluations)
    return [results[evaluation] for evaluation in evaluations]


def _score(
    workspace: Workspace,
    decoder: Decoder,
    pipeline: Pipeline,
    tested: SessionTrials,
    number: int,
    evaluation: Evaluation,
    n_permutations: int,
) -> Outcome:
    test, session = workspace.trials(tested), workspace.sessions[tested.session]
    permutations = Permutations(
        count=0 if session.order == "blocks" else n_permutations,
        groups=(session.runs if session.order == "by run" else np.zeros_like(session.runs))[
            test.numbers
        ],
        seed=(workspace.seed, number) if number else (workspace.seed,),
    )
    if evaluation.startswith("XV"):
        in_folds = with_leak(pipeline, [test])
        return score_cross_validation(decoder, in_folds, test, evaluation, permutations)
    return score_transfer(decoder, test, evaluation, permutations)

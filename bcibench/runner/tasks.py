"""What workers compute. Each function takes a bench and returns JSON-like values, one a key."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any

import numpy as np

from bcibench.base.arrays import Ints
from bcibench.base.errors import DivergedError
from bcibench.extraction.bench import Bench
from bcibench.extraction.family import Kinship, families
from bcibench.extraction.pipeline import Extractor, Pipeline
from bcibench.scoring.evaluations import Evaluator
from bcibench.scoring.training import build_classifier, train
from bcibench.scoring.validation import CellScore, score_family
from bcibench.search.optimum import Question, Request, Search, SearchMode
from bcibench.splits.folds import assign_folds, splits
from bcibench.splits.protocol import Evaluation
from bcibench.study import Method


def score_cells(bench: Bench, family: Sequence[Pipeline]) -> list[Any]:
    scores = score_family(bench, family, bench.session.labels, bench.protocol.folds)
    return [score and astuple(score) for score in scores]


def apply_rule(bench: Bench, extractor: Extractor, parameter: str) -> list[Any]:
    proposal = bench.propose(extractor, parameter, bench.session.labels)
    tables = {name: table.to_dict("list") for name, table in proposal.tables.items()}
    return [{"values": proposal.values, "notes": proposal.notes, "tables": tables}]


def evaluate_pipeline(
    bench: Bench, pipeline: Pipeline, place: int | None, evaluations: Sequence[Evaluation]
) -> list[Any]:
    """Return each outcome, with the spatial patterns; None where a filter diverged."""
    assert bench.first is not None
    evaluator = Evaluator(bench.first, bench, pipeline, place)
    outcomes = {}
    try:
        # What needs the first session's values comes first, so that they can then be let go.
        patterns = [(channel, weights.tolist()) for channel, weights in evaluator.patterns()]
        for evaluation in sorted(evaluations, key=lambda name: name.startswith("XV")):
            outcomes[evaluation] = asdict(evaluator.run(evaluation)) | {"patterns": patterns}
    except DivergedError:
        return [None] * len(evaluations)
    return [outcomes[evaluation] for evaluation in evaluations]


def vote_nested(
    bench: Bench, methods: Sequence[Method], repeat: int, mode: SearchMode
) -> list[Any]:
    """Vote on each trial, with all that there is to choose chosen on the other folds.

    Returns each method's votes in one repeat; None where its whole grid diverged in a fold.
    """
    session, protocol = bench.session, bench.protocol
    assigned = assign_folds(protocol.folds, session.labels, bench.seed)[repeat : repeat + 1]
    votes = {method.name: np.full(session.n_trials, -1) for method in methods}
    for _, training, test in splits(assigned, session.labels):
        scorer = _FoldScorer(bench, training)
        found = Search([""], ["individual"], protocol.select_by, mode, scorer).run(methods)
        for method in methods:
            cell = found[method.name].chosen[""]
            if cell is None or method.name not in votes:
                votes.pop(method.name, None)
                continue
            pipeline, score = method.pipeline(cell), found[method.name].scores[""][cell]
            assert score is not None
            values = bench.values(pipeline, bench.fit(pipeline, training))
            classifier = build_classifier(bench, pipeline, values)
            trained = train(classifier, values, training, len(session.classes))
            votes[method.name][test] = trained.vote(values, test)[test, score.best_place]
    return [votes[own.name].tolist() if own.name in votes else None for own in methods]


@dataclass(frozen=True)
class _FoldScorer:
    """Scores on the training trials of one fold, here and now."""

    bench: Bench
    training: Ints

    def score(self, requests: Sequence[Request]) -> list[CellScore | None]:
        pipelines = [request.pipeline for request in requests]
        folds, scores = self.bench.protocol.inner_folds, dict[int, CellScore | None]()
        for places in families([Kinship.of(own, self.bench.session.rate) for own in pipelines]):
            family = [pipelines[place] for place in places]
            scores |= zip(
                places, score_family(self.bench, family, self.training, folds), strict=True
            )
        return [scores[place] for place in range(len(requests))]

    def propose(self, questions: Sequence[Question]) -> list[Sequence[Any]]:
        return [
            self.bench.propose(q.extractor, q.parameter, self.training).values for q in questions
        ]

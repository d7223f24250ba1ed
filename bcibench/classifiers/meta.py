"""META (Dornhege et al. 2003): a classifier of the outputs of each part's own classifier."""

from typing import Annotated

import numpy as np
from pydantic import Field
from sklearn.base import BaseEstimator, clone

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.base.estimator import part
from bcibench.classifiers.blocks import Blocks, columns
from bcibench.classifiers.fisher import Fisher
from bcibench.classifiers.scoring import ScoringClassifier

Stage = list[tuple[slice, BaseEstimator]]


@part
class META(ScoringClassifier):
    """LDA on the outputs of the parts' classifiers, trained on their out-of-fold outputs."""

    name = "meta"
    folds: Annotated[int, Field(ge=2, le=100, description="folds that give those outputs")] = 5
    blocks: Blocks = None

    def learn(self, values: Floats, labels: Ints) -> None:
        from sklearn.model_selection import StratifiedKFold

        n_folds = min(self.folds, np.bincount(labels).min())
        if n_folds < 2:
            raise InputError("META needs two training trials of each class. Use more trials.")
        parts = columns(self.blocks, values.shape[1])
        self.first_stage_ = _fitted(parts, values, labels)
        outputs = _outputs(self.first_stage_, values)
        # Unshuffled folds keep the samples of a trial together, but for one trial at each edge.
        for train, test in StratifiedKFold(n_folds).split(values, labels):
            outputs[test] = _outputs(_fitted(parts, values[train], labels[train]), values[test])
        self.second_stage_ = Fisher().fit(outputs, labels)

    def scores(self, values: Floats) -> Floats:
        return self.second_stage_.decision_function(_outputs(self.first_stage_, values))


def _fitted(parts: Stage, values: Floats, labels: Ints) -> Stage:
    return [
        (part_columns, clone(classifier).fit(values[:, part_columns], labels))
        for part_columns, classifier in parts
    ]


def _outputs(stage: Stage, values: Floats) -> Floats:
    outputs = []
    for part_columns, classifier in stage:
        graded = getattr(classifier, "decision_function", None) or classifier.predict_proba
        outputs.append(graded(values[:, part_columns]))
    return np.column_stack(outputs)

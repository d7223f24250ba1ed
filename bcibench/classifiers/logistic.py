"""Logistic regression."""

from typing import Annotated

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats, Ints
from bcibench.base.estimator import part
from bcibench.classifiers.scoring import Penalty, ScoringClassifier


@part
class Logistic(ScoringClassifier):
    """Multinomial logistic regression with a squared penalty and equally likely classes."""

    name = "logistic"
    c: Penalty = 1.0
    standardise: Annotated[bool, Field(description="scale each value to unit variance")] = True

    def learn(self, values: Floats, labels: Ints) -> None:
        from sklearn.linear_model import LogisticRegression
        from sklearn.preprocessing import StandardScaler

        self.scaler_ = StandardScaler(with_std=self.standardise).fit(values)
        # A tight tolerance keeps the decisions alike across processors.
        model = LogisticRegression(C=self.c, class_weight="balanced", tol=1e-6, max_iter=2000)
        self.model_ = model.fit(self.scaler_.transform(values), labels)

    def scores(self, values: Floats) -> Floats:
        return np.asarray(self.model_.decision_function(self.scaler_.transform(values)))

"""The support vector machine with a Gaussian kernel."""

from typing import Annotated

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats, Ints
from bcibench.base.estimator import part
from bcibench.classifiers.scoring import MaxSamples, Penalty, ScoringClassifier, thinned


@part
class SVM(ScoringClassifier):
    """One-versus-one SVM on standardised values, with the kernel exp(-|x - y|² / 2σ²)."""

    name = "svm"
    sigma: Annotated[
        float, Field(ge=1e-6, le=1e6, description="kernel width in standard deviations")
    ] = 4.0
    c: Penalty = 1.0
    max_samples: MaxSamples = 1000

    def learn(self, values: Floats, labels: Ints) -> None:
        from sklearn.preprocessing import StandardScaler
        from sklearn.svm import SVC

        self.scaler_ = StandardScaler().fit(values)
        kept = thinned(labels, self.max_samples)
        machine = SVC(C=self.c, gamma=0.5 / self.sigma**2, class_weight="balanced")
        self.machine_ = machine.fit(self.scaler_.transform(values[kept]), labels[kept])

    def scores(self, values: Floats) -> Floats:
        return np.asarray(self.machine_.decision_function(self.scaler_.transform(values)))

"""The linear programming machine: a linear SVM with sparse weights."""

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.estimator import part
from bcibench.classifiers.scoring import MaxSamples, Penalty, ScoringClassifier, thinned


def sparse_hyperplane(values: Floats, signs: Floats, c: float | Floats) -> Floats:
    """Return (b, w) that minimise |w|₁ + Σ c max(0, 1 - sign (w'x + b)) over (samples, values).

    The cost `c` is one number, or one for each sample.
    """
    from scipy.optimize import linprog

    # The dual has one variable per sample and no slack; its multipliers are the hyperplane.
    signed = (values * signs[:, None]).T
    dual = linprog(
        -np.ones(len(signs)),
        A_ub=np.vstack([signed, -signed]),
        b_ub=np.ones(2 * len(signed)),
        A_eq=signs[None],
        b_eq=[0.0],
        bounds=np.column_stack([np.zeros(len(signs)), np.broadcast_to(c, len(signs))]),
        options={"presolve": False},
    )
    if not dual.success:
        raise ArithmeticError(f"The linear programming machine failed: {dual.message}")
    upper, lower = np.split(dual.ineqlin.marginals, 2)
    return np.concatenate([-dual.eqlin.marginals, lower - upper])


@part
class LinearProgrammingMachine(ScoringClassifier):
    """One-versus-rest hinge loss with an absolute penalty, on standardised values."""

    name = "lpm"
    c: Penalty = 0.1
    max_samples: MaxSamples = 1000

    def learn(self, values: Floats, labels: Ints) -> None:
        from sklearn.preprocessing import StandardScaler
        from sklearn.utils.class_weight import compute_sample_weight

        self.scaler_ = StandardScaler().fit(values)
        kept = thinned(labels, self.max_samples)
        scaled = self.scaler_.transform(values[kept])
        costs = self.c * compute_sample_weight("balanced", labels[kept])
        targets = [1] if len(self.classes_) == 2 else range(len(self.classes_))
        planes = [
            sparse_hyperplane(scaled, np.where(labels[kept] == target, 1.0, -1.0), costs)
            for target in targets
        ]
        self.weights_ = planes[0] if len(planes) == 1 else np.column_stack(planes)

    def scores(self, values: Floats) -> Floats:
        return np.asarray(self.scaler_.transform(values) @ self.weights_[1:] + self.weights_[0])

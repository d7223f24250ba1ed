"""PROB (Dornhege et al. 2003): combine features on the assumption that they are independent."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.linalg import solve_triangular

from bcibench.base.arrays import Floats, Ints
from bcibench.base.estimator import part
from bcibench.classifiers.base import Block
from bcibench.classifiers.blocks import Blocks, columns
from bcibench.classifiers.gaussian import Share, Target, log_likelihoods, shrink
from bcibench.classifiers.moments import MomentClassifier
from bcibench.classifiers.scoring import ScoringClassifier

BlockShrinkage = Annotated[
    Share | Literal["auto", "own"],
    Field(
        description="one for all parts, 'auto' (OAS), or 'own': as each part's classifier has it"
    ),
]


def _regularised(
    blocks: tuple[Block, ...] | None, n_values: int, shrinkage: float | str, target: str
) -> Iterator[tuple[slice, float | str, str]]:
    """Yield each part's columns, shrinkage and target."""
    for part_columns, classifier in columns(blocks, n_values):
        if shrinkage == "own":
            chosen = classifier.get_params()
            yield part_columns, chosen.get("shrinkage") or 0.0, chosen.get("target", target)
        else:
            yield part_columns, shrinkage, target


@part
class PROB(MomentClassifier):
    """Regularised LDA in which values of different parts have no covariance."""

    name = "prob"
    shrinkage: BlockShrinkage = "own"
    target: Target = "identity"
    blocks: Blocks = None

    def discriminants(self, moments: Floats) -> Floats:
        n_values = moments.shape[-1] - 1
        weights = np.zeros((*moments.shape[:-3], 1 + n_values, moments.shape[-3]))
        settings = _regularised(self.blocks, n_values, self.shrinkage, self.target)
        for part_columns, shrinkage, target in settings:
            rows = np.r_[0, part_columns.start + 1 : part_columns.stop + 1]
            block = moments[..., rows[:, None], rows]
            weights[..., rows, :] += log_likelihoods(block, shrinkage, target)
        return weights


@part
class QuadraticPROB(ScoringClassifier):
    """PROB with a covariance for each class: regularised QDA on independent parts."""

    name = "prob-quadratic"
    shrinkage: BlockShrinkage = "own"
    target: Target = "identity"
    blocks: Blocks = None

    def learn(self, values: Floats, labels: Ints) -> None:
        # The floor keeps a covariance invertible; it is the same for all classes, and so neutral.
        spread = values.var(axis=0)
        floor = np.where(spread > 1e-24 * (values**2).mean(axis=0), 1e-9 * spread, 1.0)
        self.gaussians_: list[tuple[int, slice, Floats, Floats]] = []
        settings = _regularised(self.blocks, values.shape[1], self.shrinkage, self.target)
        for part_columns, shrinkage, target in settings:
            for label in range(len(self.classes_)):
                samples = values[labels == label, part_columns]
                mean, count = samples.mean(axis=0), np.asarray(float(len(samples)))
                covariance = (samples - mean).T @ (samples - mean) / count
                covariance = shrink(covariance, count, shrinkage, target) + np.diag(
                    floor[part_columns]
                )
                self.gaussians_.append((label, part_columns, mean, np.linalg.cholesky(covariance)))

    def scores(self, values: Floats) -> Floats:
        scores = np.zeros((len(values), len(self.classes_)))
        for label, part_columns, mean, factor in self.gaussians_:
            whitened = solve_triangular(factor, (values[:, part_columns] - mean).T, lower=True)
            scores[:, label] -= (whitened**2).sum(axis=0) / 2 + np.log(factor.diagonal()).sum()
        return scores

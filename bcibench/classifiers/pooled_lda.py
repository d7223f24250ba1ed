"""One-versus-rest LDA as in Chowdhury and Aditya (2018)."""

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.estimator import part
from bcibench.classifiers.gaussian import log_likelihoods
from bcibench.classifiers.moments import MomentClassifier


@part
class PooledLDA(MomentClassifier):
    """One-versus-rest LDA that pools the covariances of each class and of its rest.

    score_k(x) = (m_k - r_k)' S_k^-1 (x - (m_k + r_k) / 2), where r_k is the mean of the rest.
    """

    name = "pooled-lda"

    def discriminants(self, moments: Floats) -> Floats:
        if moments.shape[-3] == 2:  # Each class is the other's rest, so one system serves both.
            ratios = _log_ratio(moments[..., None, :, :, :])
            weights = np.concatenate([ratios, -ratios], axis=-2)
        else:
            rest = moments.sum(axis=-3, keepdims=True) - moments
            weights = _log_ratio(np.stack([moments, rest], axis=-3))
        weights[..., 0] = np.where(moments[..., 0, 0] > 0, weights[..., 0], -np.inf)
        return weights.swapaxes(-1, -2)


def _log_ratio(pairs: Floats) -> Floats:
    """Map the moments (..., 2, 1 + n, 1 + n) to the first class's lead, (..., 1 + n)."""
    weights = np.nan_to_num(log_likelihoods(pairs), neginf=0.0)
    return np.asarray(weights[..., 0] - weights[..., 1])

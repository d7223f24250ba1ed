"""BioSig's default linear discriminant analysis."""

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.estimator import part
from bcibench.classifiers.moments import MomentClassifier
from bcibench.classifiers.solve import class_means, solve_covariance


@part
class LDA(MomentClassifier):
    """One-versus-rest LDA on the total covariance, with equally weighted classes (as BioSig).

    score_k(x) = (m_k - r_k)' S^-1 (x - m) / K, where m_k is the mean of class k, r_k that of all
    other samples, and m and S the mean and covariance of the classes mixed in equal shares.
    """

    name = "lda"

    def discriminants(self, moments: Floats) -> Floats:
        counts, means = class_means(moments)
        present = counts > 0
        n_present = np.maximum(present.sum(axis=-1, keepdims=True), 1)
        shares = present / (n_present * np.maximum(counts, 1))
        mixed = np.einsum("...k,...kij->...ij", shares, moments)
        centre, squares = mixed[..., 0, 1:], mixed[..., 1:, 1:]
        covariance = squares - centre[..., :, None] * centre[..., None, :]

        first_rows = moments[..., 0, :]
        others = first_rows.sum(axis=-2, keepdims=True) - first_rows
        contrasts = means - others[..., 1:] / np.maximum(others[..., :1], 1)
        contrasts = (contrasts * (present / n_present)[..., None]).swapaxes(-1, -2)
        weights = solve_covariance(covariance, contrasts, np.einsum("...ii->...i", squares))
        bias = np.where(present, -np.einsum("...i,...ik->...k", centre, weights), -np.inf)
        return np.concatenate([bias[..., None, :], weights], axis=-2)

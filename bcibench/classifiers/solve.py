"""Covariances from moments, and linear systems that survive constant and collinear features."""

import numpy as np
from scipy.linalg.lapack import dposv, dpstrf

from bcibench.base.arrays import Floats

# A feature counts as redundant when the others explain all but this share of its variance, and as
# constant when its variance is below this share of its mean square: the rest is rounding.
REDUNDANT = 1e-12


def class_means(moments: Floats) -> tuple[Floats, Floats]:
    """Return counts (..., classes) and means (..., classes, values); 0 for an empty class."""
    counts = moments[..., 0, 0]
    return counts, moments[..., 0, 1:] / np.maximum(counts, 1)[..., None]


def solve_covariance(covariance: Floats, targets: Floats, mean_squares: Floats) -> Floats:
    """Solve (..., n, n) @ weights = (..., n, k). Constant and redundant features get weight 0.

    `mean_squares` (..., n) is what the variances were computed from, and so sets their precision.
    """
    variances = np.einsum("...ii->...i", covariance)
    varies = variances > REDUNDANT * mean_squares
    scale = varies / np.sqrt(np.where(varies, variances, 1.0))
    correlation = covariance * scale[..., :, None] * scale[..., None, :]
    weights = targets * scale[..., :, None]
    if size := covariance.shape[-1]:
        systems = correlation.reshape(-1, size, size), weights.reshape(-1, *weights.shape[-2:])
        weights = _solve_correlations(*systems).reshape(weights.shape)
    return np.asarray(weights * scale[..., :, None])


def _solve_correlations(correlations: Floats, targets: Floats) -> Floats:
    pivots, weights = np.zeros(correlations.shape[:2]), np.empty(targets.shape)
    for number, (correlation, target) in enumerate(zip(correlations, targets, strict=True)):
        factor, weights[number], failed = dposv(correlation, target, 1)  # by the lower triangle
        if not failed:
            pivots[number] = factor.diagonal()
    for number in np.flatnonzero(~(pivots.min(axis=1) ** 2 > REDUNDANT)).tolist():
        weights[number] = _solve_without_redundant(correlations[number], targets[number])
    return weights


def _solve_without_redundant(correlation: Floats, targets: Floats) -> Floats:
    _, pivots, rank, _ = dpstrf(correlation, tol=REDUNDANT, lower=True)
    kept = pivots[:rank] - 1
    weights = np.zeros_like(targets)
    if rank:
        weights[kept] = np.linalg.solve(correlation[np.ix_(kept, kept)], targets[kept])
    return weights

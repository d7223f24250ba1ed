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
    for system in np.ndindex(covariance.shape[:-2]):
        weights[system] = _solve_correlation(correlation[system], weights[system])
    return np.asarray(weights * scale[..., :, None])


def _solve_correlation(correlation: Floats, targets: Floats) -> Floats:
    factor, solution, failed = dposv(correlation, targets, lower=True)
    if not failed and factor.diagonal().min() ** 2 > REDUNDANT:
        return np.asarray(solution)
    _, pivots, rank, _ = dpstrf(correlation, tol=REDUNDANT, lower=True)
    kept = pivots[:rank] - 1
    weights = np.zeros_like(targets)
    if rank:
        weights[kept] = np.linalg.solve(correlation[np.ix_(kept, kept)], targets[kept])
    return weights

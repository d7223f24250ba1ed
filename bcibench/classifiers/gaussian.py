"""Gaussian classes with one covariance: what Fisher's classifier, RLDA and PROB share."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats
from bcibench.classifiers.solve import class_means, solve_covariance

Share = Annotated[float, Field(ge=0, le=1)]
Shrinkage = Annotated[
    Share | Literal["auto"],
    Field(description="weight of the target in the covariance; 'auto' estimates it (OAS)"),
]
Target = Annotated[
    Literal["identity", "diagonal"],
    Field(description="shrink toward the mean variance, or each value's own (free of units)"),
]


def within_covariance(moments: Floats) -> Floats:
    """Map (..., classes, 1 + n, 1 + n) to the covariance about the class means, (..., n, n)."""
    counts, means = class_means(moments)
    between = (means * counts[..., None]).swapaxes(-1, -2) @ means
    scatter = moments[..., 1:, 1:].sum(axis=-3) - between
    return np.asarray(scatter / np.maximum(counts.sum(axis=-1), 1)[..., None, None])


def oracle_shrinkage(covariance: Floats, n_samples: Floats) -> Floats:
    """Return the oracle-approximating shrinkage of (..., n, n) toward its mean variance.

    It assumes independent samples, so it shrinks too little on a continuous feature.
    """
    n = covariance.shape[-1]
    mean_square = (covariance**2).mean(axis=(-1, -2))
    level = np.einsum("...ii->...", covariance) / n
    spread = (n_samples + 1) * (mean_square - level**2 / n)
    share = (mean_square + level**2) / np.where(spread > 0, spread, 1.0)
    return np.where(spread > 0, np.minimum(share, 1.0), 1.0)


def shrink(covariance: Floats, n_samples: Floats, shrinkage: float | str, target: str) -> Floats:
    """Return (1 - shrinkage) * covariance + shrinkage * target, for (..., n, n)."""
    if shrinkage == 0:
        return covariance
    levels = np.maximum(np.einsum("...ii->...i", covariance), 0)
    if target == "identity":
        levels = np.broadcast_to(levels.mean(axis=-1, keepdims=True), levels.shape)
    if isinstance(shrinkage, str):
        scale = np.sqrt(np.where(levels > 0, levels, np.inf))
        share = oracle_shrinkage(covariance / scale[..., :, None] / scale[..., None, :], n_samples)
    else:
        share = np.asarray(shrinkage)
    shrunk = (1 - share)[..., None, None] * covariance
    np.einsum("...ii->...i", shrunk)[...] += share[..., None] * levels
    return shrunk


def log_likelihoods(
    moments: Floats, shrinkage: float | str = 0.0, target: str = "identity"
) -> Floats:
    """Return weights (..., 1 + n, classes) that give each class's log likelihood.

    All classes share one unknown additive term. An empty class has a bias of minus infinity.
    """
    counts, means = class_means(moments)
    total = np.maximum(counts.sum(axis=-1), 1)
    covariance = shrink(within_covariance(moments), total, shrinkage, target)
    centre = moments[..., 0, 1:].sum(axis=-2) / total[..., None]
    contrasts = ((means - centre[..., None, :]) * (counts > 0)[..., None]).swapaxes(-1, -2)
    weights = _solve_within(covariance, contrasts, moments)
    bias = -((centre[..., None] + contrasts / 2) * weights).sum(axis=-2)
    return np.concatenate([np.where(counts > 0, bias, -np.inf)[..., None, :], weights], axis=-2)


def _solve_within(covariance: Floats, contrasts: Floats, moments: Floats) -> Floats:
    """Solve for the weights of a within-class covariance that was computed from `moments`."""
    sums = np.einsum("...kii->...i", moments)
    mean_squares = sums[..., 1:] / np.maximum(sums[..., :1], 1)
    # A value that differs between the classes and not within them is the best there is, and must
    # not pass for a constant.
    floor = 1e-10 * (contrasts**2).max(axis=-1)
    lacking = np.maximum(floor - np.einsum("...ii->...i", covariance), 0)
    floored = covariance + lacking[..., None] * np.eye(floor.shape[-1])
    return solve_covariance(floored, contrasts, mean_squares)

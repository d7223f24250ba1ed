"""The Riemannian mean of covariance matrices, by Newton's method.

Each step needs every matrix's eigenvalues, which take most of the time. pyRiemann's gradient
descent needs about ten steps on EEG, and this needs two or three.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from bcibench.base.arrays import Floats

TOLERANCE = 1e-4
"""Of the Riemannian distance from the true mean."""
_MOST_STEPS = 8


def riemann_mean(covariances: Floats) -> Floats:
    """Return the mean of positive definite (trials, channels, channels)."""
    from pyriemann.geometry.base import expm, invsqrtm
    from pyriemann.geometry.mean import mean_riemann

    # Start halfway between the arithmetic and the harmonic mean.
    whitener = invsqrtm(covariances.mean(axis=0))
    inverses = np.linalg.inv(whitener @ covariances @ whitener)
    powers, axes = np.linalg.eigh(inverses.mean(axis=0))
    whitener = (axes * powers**0.25).T @ whitener

    before = np.inf
    for _ in range(_MOST_STEPS):
        powers, axes = np.linalg.eigh(whitener @ covariances @ whitener.T)
        logs = np.log(powers)
        gradient = ((axes * logs[:, None]) @ axes.swapaxes(1, 2)).mean(axis=0)
        if not (size := float(np.linalg.norm(gradient))) < before:
            break
        # An exact step leaves a small multiple of size², so solving further gains nothing.
        before, left = size, max(min(size**2 / 20, size / 10), TOLERANCE / 2)
        whitener = expm(-_newton_step(gradient, logs, axes, left) / 2) @ whitener
        if size**2 < 10 * TOLERANCE:
            colouring = np.linalg.inv(whitener)
            return np.asarray(colouring @ colouring.T)
    # Matrices that lie very far apart need the cautious steps of gradient descent.
    return np.asarray(mean_riemann(covariances, tol=TOLERANCE))


def _newton_step(gradient: Floats, logs: Floats, axes: Floats, tolerance: float) -> Floats:
    """Solve Hessian(step) = gradient. In a matrix's own axes, its Hessian only scales entries."""
    gaps = np.maximum(np.abs(logs[:, :, None] - logs[:, None, :]) / 2, 1e-9)
    curvature, transposed = gaps / np.tanh(gaps), axes.swapaxes(1, 2)

    def hessian(step: Floats) -> Floats:
        in_own_axes = transposed @ step.reshape(gradient.shape) @ axes
        return np.asarray((axes @ (curvature * in_own_axes) @ transposed).mean(axis=0).ravel())

    operator = LinearOperator((gradient.size,) * 2, hessian, dtype=np.float64)
    step, _ = cg(operator, gradient.ravel(), rtol=0, atol=tolerance)
    return np.asarray(step.reshape(gradient.shape))

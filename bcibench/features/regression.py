"""Least-squares models of many trials at once, and Akaike's rule for their order."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.features.base import Proposal

ModelOrder = Annotated[int, Field(ge=1, le=64, description="model order")]

MAX_COEFFICIENTS = 1024
MAX_FPE_ORDER = 20
# Added to the diagonal of the normal equations, relative to it, so that flat or collinear
# channels get the smallest solution and not an error.
RIDGE = 1e-13
BATCH_VALUES = 2**22


def centred(trials: Floats) -> Floats:
    """Remove the mean of the present samples from each row of (..., samples)."""
    count = np.maximum((~np.isnan(trials)).sum(axis=-1, keepdims=True), 1)
    return np.asarray(trials - np.nansum(trials, axis=-1, keepdims=True) / count)


def lagged(signal: Floats, depth: int) -> Floats:
    """View (..., samples) as (..., samples - depth, 1 + depth): x[t], x[t-1], ..., x[t-depth]."""
    return sliding_window_view(signal, depth + 1, axis=-1)[..., ::-1]


def solve_normal(products: Floats, cross: Floats) -> Floats:
    """Solve the normal equations (..., n, n) @ coefficients = (..., n, targets)."""
    diagonal = np.einsum("...ii->...i", products)
    ridge = np.where(diagonal > 0, RIDGE * diagonal, 1.0)
    loaded = products + ridge[..., None] * np.eye(diagonal.shape[-1])
    return np.asarray(np.linalg.solve(loaded, cross), dtype=np.float64)


def regress(regressors: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Fit (..., rows, targets) by (..., rows, n), skipping the rows that miss a value.

    Returns the coefficients (..., targets, n) and the mean squared errors (..., targets). Both
    are NaN where no more rows than coefficients remain.
    """
    n = regressors.shape[-1]
    rows = np.concatenate([regressors, targets], axis=-1)
    complete = ~np.isnan(rows.sum(axis=-1))
    rows[~complete] = 0.0
    products = rows.swapaxes(-1, -2) @ rows
    cross = products[..., :n, n:]
    coefficients = solve_normal(products[..., :n, :n], cross)
    squares = np.einsum("...ii->...i", products)[..., n:] - (coefficients * cross).sum(axis=-2)
    n_rows = complete.sum(axis=-1, keepdims=True)
    n_rows = np.where(n_rows > n, n_rows, np.nan)
    coefficients = np.where(np.isnan(n_rows)[..., None], np.nan, coefficients.swapaxes(-1, -2))
    return coefficients, np.maximum(squares, 0) / n_rows


def in_batches(fit: Callable[[Floats], Floats], trials: Floats, depth: int) -> Floats:
    """Apply `fit` to as many trials at a time as keep their `depth` lagged copies small."""
    size = max(1, BATCH_VALUES // (trials[0].size * (depth + 1)))
    return np.concatenate([fit(trials[at : at + size]) for at in range(0, len(trials), size)])


def final_prediction_error(variance: Floats, n_coefficients: int, n_rows: int) -> Floats:
    """Return Akaike's estimate of a model's squared error on new data."""
    return variance * (n_rows + n_coefficients) / (n_rows - n_coefficients)


def orders_near_best(errors: Callable[[int, int], Floats], n_times: int) -> Proposal:
    """Propose the order with the lowest mean log FPE, and its two neighbours.

    `errors(p, depth)` gives the FPE of every model of order `p`, on the samples from `depth` on.
    """
    highest = max(1, min(MAX_FPE_ORDER, n_times // 4))
    table = np.array([errors(p, highest).ravel() for p in range(1, highest + 1)])
    table = table[:, (table > 0).all(axis=0)]
    if not table.size:
        raise InputError("FPE found no trial that is complete and not flat. Give the order p.")
    best = 1 + int(np.log(table).mean(axis=1).argmin())
    notes = (f"FPE is lowest at the highest order tried, {highest}.",) if best == highest else ()
    return Proposal(tuple(range(max(1, best - 1), min(highest, best + 1) + 1)), notes)


def check_size(name: str, n_coefficients: int, depth: int, n_times: int) -> None:
    """Refuse a model that trials of `n_times` samples cannot determine."""
    if n_coefficients > MAX_COEFFICIENTS:
        raise InputError(
            f"The feature '{name}' would fit {n_coefficients} coefficients for each channel; the "
            f"limit is {MAX_COEFFICIENTS}. Lower the order, or pick fewer channels."
        )
    if n_times - depth <= n_coefficients:
        raise InputError(
            f"The feature '{name}' cannot fit {n_coefficients} coefficients to a window of "
            f"{n_times} samples. Lower the order, or lengthen the window."
        )

"""Common spatial patterns for any number of classes (Grosse-Wentrup and Buss 2008)."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.base.errors import InputError
from bcibench.base.estimator import part
from bcibench.data.session import Session
from bcibench.preprocessing.base import Step

# Directions with less than this share of the largest variance are rounding, such as the one that
# an average reference removes.
EMPTY = 1e-10


def trial_covariances(trials: Floats) -> Floats:
    """Map (..., channels, samples), without missing samples, to (..., channels, channels)."""
    centred = trials - trials.mean(axis=-1, keepdims=True)
    return np.asarray(centred @ centred.swapaxes(-1, -2) / trials.shape[-1])


def session_covariances(session: Session) -> tuple[Floats, Bools]:
    """Return the covariance of each trial that has recorded samples, and which trials those are."""
    samples, n_channels = session.trial_samples(), len(session.channels)
    usable = (samples >= 0).sum(axis=1) > 1
    each = [trial_covariances(session.signal[:, trial[trial >= 0]]) for trial in samples[usable]]
    return np.array(each).reshape(-1, n_channels, n_channels), usable


def class_covariances(covariances: Floats, labels: Ints) -> tuple[Floats, Floats]:
    """Return the mean of `covariances` in each class that occurs, and the classes' shares."""
    members = labels == np.unique(labels)[:, None]
    counts = members.sum(axis=1)
    return np.tensordot(members / counts[:, None], covariances, axes=1), counts / len(labels)


def diagonalise(covariances: Floats, shares: Floats) -> Floats:
    """Return filters (rank, channels) that make (classes, channels, channels) jointly diagonal.

    Each filter's output has unit variance over all classes. Two classes have an exact solution,
    in the order of the first class's variance; more have an approximate one.
    """
    if len(covariances) < 2:
        raise InputError(
            "CSP needs training trials of two classes. Use more trials or fewer folds."
        )
    overall = np.tensordot(shares, covariances, axes=1)
    variances, directions = np.linalg.eigh(overall)
    filled = variances > EMPTY * variances[-1]
    if not filled.any():
        raise InputError("CSP found every channel flat in the training trials. Check the data.")
    whitener = (directions[:, filled] / np.sqrt(variances[filled])).T
    whitened = whitener @ covariances @ whitener.T
    rotation = np.linalg.eigh(whitened[0])[1].T
    if len(covariances) > 2 and len(whitener) > 1:
        rotation = _diagonalise_approximately(whitened, rotation)
    filters = rotation @ whitener
    largest = np.take_along_axis(filters, np.abs(filters).argmax(axis=1)[:, None], axis=1)
    return np.asarray(filters * np.sign(largest))


def _diagonalise_approximately(whitened: Floats, start: Floats) -> Floats:
    from pyriemann.geometry.ajd import uwedge

    with warnings.catch_warnings():
        # Sources whose variance is alike in all classes never settle, and are ranked last.
        warnings.filterwarnings("ignore", "Convergence not reached")
        # U-WEDGE scales its filters to unit variance on the first matrix.
        rotation, _ = uwedge(np.concatenate([np.eye(len(start))[None], whitened]), init=start)
    return np.asarray(rotation)


def filter_information(filters: Floats, covariances: Floats, shares: Floats) -> Floats:
    """Approximate, in nats, what the output of each unit-variance filter says about the class."""
    variances = np.maximum(((filters @ covariances) * filters).sum(axis=-1), EMPTY)
    return np.asarray(-shares @ np.log(variances) / 2 - 3 / 16 * (shares @ (variances**2 - 1)) ** 2)


def ranked_filters(covariances: Floats, shares: Floats) -> Floats:
    """Return the filters of `diagonalise`, the most informative first."""
    filters = diagonalise(covariances, shares)
    return filters[np.argsort(-filter_information(filters, covariances, shares), kind="stable")]


def patterns(filters: Floats, covariances: Floats, shares: Floats) -> Floats:
    """Return (filters, channels): how each filter's source shows on the scalp."""
    return np.asarray(filters @ np.tensordot(shares, covariances, axes=1))


@part
class CSP(Step):
    """Multiclass CSP by joint diagonalisation, with filters ranked by mutual information.

    Fitted, it has `filters_` and `patterns_`, both (filters, channels).
    """

    name = "csp"
    uses_labels = True
    filters: Annotated[
        int, Field(ge=1, le=512, description="filters to keep, at most the rank of the data")
    ] = 8

    def fit_sessions(self, sessions: Iterable[Session]) -> Self:
        each, labels = [], []
        for session in sessions:
            of_trials, usable = session_covariances(session)
            each.append(of_trials)
            labels.append(session.labels[usable])
        covariances, shares = class_covariances(np.concatenate(each), np.concatenate(labels))
        self.filters_ = ranked_filters(covariances, shares)[: self.filters]
        self.patterns_ = patterns(self.filters_, covariances, shares)
        return self

    def apply(self, session: Session) -> Session:
        n_filters = len(self.filters_)
        return replace(
            session,
            signal=self.filters_ @ session.signal,
            channels=tuple(f"CSP{number + 1}" for number in range(n_filters)),
            kinds=session.kinds[:1] * n_filters,
        )

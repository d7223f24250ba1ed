"""Decide on every trial of some recordings."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bcibench.base.errors import DivergedError, InputError
from bcibench.data.recording import Recording
from bcibench.decoding.markers import NO_CLASS, Marking
from bcibench.decoding.model import Model
from bcibench.decoding.session import PlacedRun, joined, onsets, runs_of

logger = logging.getLogger(__name__)


def predict(
    model: Model,
    recordings: Sequence[Recording],
    marking: Marking,
    *,
    bias_trials: int = 0,
    second_half: bool = False,
) -> pd.DataFrame:
    """Return a row for each trial. The recordings are the runs of one session, in their order."""
    runs = runs_of(model, recordings, marking, second_half=second_half)
    if not any(recording.markers or recording.epoch for recording in recordings):
        logger.warning("There are no markers, so the signal is cut into one trial after another.")
        runs = [_tiled(run, model.contents.trials.n_times) for run in runs]
    labels = np.concatenate([run.labels for run in runs])
    if not len(labels):
        seconds = model.contents.trials.n_times / model.contents.signal.rate
        raise InputError(f"There is no whole trial of {seconds:g} s. Use a longer recording.")
    if bias_trials >= len(labels):
        raise InputError(f"There are only {len(labels)} trials. Lower --bias-trials.")
    try:
        winners, scores = model.decide(joined(model, runs), bias_trials)
    except DivergedError:
        raise InputError(
            "The decoder's adaptive filter diverges on this signal. Look for artifacts with "
            "`bcibench inspect`, or use `bcibench online --replay`, which restarts the filter."
        ) from None
    if n_lost := np.count_nonzero(winners[bias_trials:] < 0):
        logger.warning("%d trial(s) have no decision, since samples are missing.", n_lost)

    names = np.array([*model.classes, None], dtype=object)
    times = np.concatenate([onsets(model.contents, run, marking) for run in runs])
    table = pd.DataFrame(
        {"trial": np.arange(len(labels)) + 1, "onset": times.round(6), "predicted": names[winners]}
    )
    if (labels != NO_CLASS).any():
        table["class"] = names[labels]
    if len(recordings) > 1:
        table["recording"] = [run.recording for run in runs for _ in run.starts]
    table[score_columns(model)] = scores
    return table


def score_columns(model: Model) -> list[str]:
    return [f"score_{name}" for name in model.classes]


def _tiled(run: PlacedRun, n_times: int) -> PlacedRun:
    starts = np.arange(run.signal.shape[1] // n_times) * n_times
    return replace(run, starts=starts, labels=np.full_like(starts, NO_CLASS))

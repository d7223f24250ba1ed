"""`evaluate`: score each method on each split, and write the tables."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from bcibench.base.digest import digest
from bcibench.execution.worker import Task
from bcibench.results.manifest import Stage
from bcibench.runner import tasks
from bcibench.runner.experiment import Experiment
from bcibench.runner.optimize import Optimized, rule_tables
from bcibench.runner.planning import PlannedScore, PlannedSplit, plan, search_in_splits
from bcibench.runner.provenance import fitting_search, manifest_of
from bcibench.runner.score_tables import ScoreTables
from bcibench.splits.protocol import BY_FOLDS, TWO_SIDED, Evaluation
from bcibench.splits.sides import sessions_of
from bcibench.study.identity import settings_of


def evaluate(
    experiment: Experiment,
    optimized: Optimized,
    paper: pd.DataFrame | None,
    *,
    published: bool = False,
) -> None:
    """`paper` holds the paper's scores. `published` says that the parameters are its own too."""
    in_splits = search_in_splits(experiment, optimized.mode)
    planned = list(plan(experiment, optimized, in_splits))
    dispatcher = experiment.dispatcher
    context = dispatcher.context("bias_trials")
    keys = [[_key(experiment, context, score, one) for one in score.splits] for score in planned]
    dispatcher.perform("Evaluating", _tasks(experiment, planned, keys))

    tables = ScoreTables(experiment)
    spent: dict[str, dict[str, float]] = defaultdict(dict)
    for score, of_splits in zip(planned, keys, strict=True):
        results = []
        for one, key in zip(score.splits, of_splits, strict=True):
            value, seconds = dispatcher.result(one.split.test[0].session, key) if key else (None, 0)
            spent[score.method.name][key] = seconds
            results.append(value)
        tables.add(score, results)
    files: dict[str, pd.DataFrame | bytes] = {**tables.files()}
    views = [experiment.data[subject].views for subject in experiment.subjects]
    files |= {f"{name}.csv": pd.concat([one[name] for one in views]) for name in views[0]}
    if paper is not None:
        files["published.csv"] = paper
    timings = {
        name: {
            "cells": sum(
                len(c) for s in (optimized, in_splits) for c in s.found[name].scores.values()
            ),
            "search_seconds": round(sum(s.scorer.seconds[name] for s in (optimized, in_splits)), 3),
            "evaluate_seconds": round(sum(spent[name].values()), 3),
        }
        for name in (method.name for method in experiment.methods)
    }
    files["timings.json"] = json.dumps(timings, indent=1).encode()
    _commit(experiment, optimized, files, "published" if published else "searched")


def _evaluation(experiment: Experiment, score: PlannedScore) -> tuple[Evaluation, int]:
    """Return the evaluation with its number of permutations.

    The folds of a session train each other, so their fixed votes have no valid permutation test.
    """
    untested = score.evaluation in (*BY_FOLDS, "train") or score.train_trials
    return score.evaluation, 0 if untested else experiment.protocol.permutations


def _key(experiment: Experiment, context: str, score: PlannedScore, one: PlannedSplit) -> str:
    if one.cell is None:
        return ""
    sides = [experiment.dispatcher.key_of(side) for side in (one.split.train, one.split.test)]
    pipeline = score.method.pipeline(one.cell)
    return digest(context, _evaluation(experiment, score), pipeline.key, one.place, sides)


def _tasks(
    experiment: Experiment, planned: Sequence[PlannedScore], keys: Sequence[Sequence[str]]
) -> list[Task]:
    """Return one task for all the evaluations that share a split and a pipeline."""
    groups: dict[Any, tuple[PlannedScore, PlannedSplit, dict[str, tuple[Evaluation, int]]]] = {}
    for score, of_splits in zip(planned, keys, strict=True):
        for one, key in zip(score.splits, of_splits, strict=True):
            if one.cell and not experiment.dispatcher.stored(one.split.test[0].session, key):
                group = one.split, score.method.pipeline(one.cell).key, one.place
                groups.setdefault(group, (score, one, {}))[2][key] = _evaluation(experiment, score)

    by_subject, across = [], []
    for score, one, evaluations in groups.values():
        assert one.cell is not None
        split, pipeline = one.split, score.method.pipeline(one.cell)
        with_patterns = any(name in TWO_SIDED for name, _ in evaluations.values())
        sessions = sessions_of(split.test, split.train)
        task = Task(
            tasks.score_split,
            (split, pipeline, one.place, list(evaluations.values()), with_patterns),
            sessions,
            tuple(evaluations),
            sum(experiment.costs[session].extraction(pipeline) for session in sessions[:5]),
            tuple(pipeline.plugins),
        )
        if score.evaluation == "cross-subject":
            across.append((pipeline.key, task))
        else:
            by_subject.append(task)
    # Splits across subjects share what they compute for a pipeline, so each pipeline has its turn.
    return by_subject + [task for _, task in sorted(across, key=lambda pair: pair[0])]


def _commit(
    experiment: Experiment, optimized: Optimized, files: dict[str, pd.DataFrame | bytes], mode: str
) -> None:
    manifest = manifest_of(experiment)
    if (old := fitting_search(experiment, manifest)) and old.data and manifest.data:
        manifest.data.subjects = old.data.subjects | manifest.data.subjects
        manifest.methods = old.methods | manifest.methods
    else:
        files |= rule_tables(optimized)
    stage = Stage(
        subjects=experiment.subjects,
        methods={m.name: settings_of(experiment.study.file, m.name) for m in experiment.methods},
        mode=mode,
        notes=list(experiment.notes),
    )
    experiment.folder.commit(manifest, "evaluate", stage, files, keep=["optimize"] if old else [])

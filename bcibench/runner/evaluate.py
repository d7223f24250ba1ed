"""`evaluate`: score the chosen parameters on the second sessions, and write the tables."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd

from bcibench.base.digest import digest
from bcibench.execution.store import Record
from bcibench.execution.worker import Unit
from bcibench.extraction.pipeline import Pipeline
from bcibench.results.manifest import Stage
from bcibench.runner import tasks
from bcibench.runner.job import Job
from bcibench.runner.nested import evaluate_nested
from bcibench.runner.optimize import Optimized, rule_tables
from bcibench.runner.provenance import fitting_search, manifest_of
from bcibench.runner.views import class_views
from bcibench.search.optimum import GLOBAL
from bcibench.splits.protocol import Evaluation
from bcibench.study.identity import settings_of

_NAMES = ("subject", "method", "optimization", "evaluation")
_SCORES = (
    *("accuracy", "kappa", "trials", "mutual_information", "bit_rate"),
    *("chance", "chance_95", "p_chance", "above_chance"),
    *("time", "segment_start", "segment_end", "parameters", "status"),
)
_COLUMNS = {
    "scores": (*_NAMES, *_SCORES),
    "curves": (*_NAMES, "time", "accuracy"),
    "confusion": (*_NAMES, "class", "predicted", "count"),
    "trials": ("subject", "method", "trial", "class", "error_rate", "verdict"),
    "patterns": ("subject", "method", "pattern", "channel", "weight"),
}
_MOST_PATTERNS = 8


@dataclass(frozen=True)
class _Entry:
    """A row of scores.csv that is yet to be filled in."""

    subject: str
    method: str
    optimization: str
    evaluation: Evaluation
    parameters: str
    pipeline: Pipeline | None = None
    """None where the filter diverged on the first session."""
    place: int | None = None
    key: str = ""


def evaluate(
    job: Job, optimized: Optimized, paper: pd.DataFrame | None, *, published: bool = False
) -> None:
    """`paper` holds the paper's scores; `published` says that the parameters are its own too."""
    entries = list(_entries(job, optimized))
    job.perform("Evaluating", _units(job, entries))
    has_nested = "nested" in job.protocol.evaluations
    nested = evaluate_nested(job, optimized.mode) if has_nested else {}

    rows: dict[str, list[Any]] = defaultdict(list)
    spent: dict[str, dict[tuple[str, str], float]] = defaultdict(dict)
    for entry in entries:
        if entry.evaluation == "nested":
            record = nested[entry.subject, entry.method]
        else:
            record = job.result(entry.subject, entry.key) if entry.pipeline else Record(None, 0.0)
        spent[entry.method][entry.subject, entry.key] = record.seconds
        _add_rows(job, rows, entry, record.value)
    rows["patterns"] = list({row[:4]: row for row in reversed(rows["patterns"])}.values())[::-1]
    files: dict[str, pd.DataFrame | bytes] = {
        f"{name}.csv": pd.DataFrame(rows[name], columns=list(columns))
        for name, columns in _COLUMNS.items()
        if rows[name] or name == "scores"
    }
    views = [class_views(name, job.recordings.session(name, 0)) for name in job.subjects]
    files |= {f"{name}.csv": pd.concat([own[name] for own in views]) for name in views[0]}
    if paper is not None:
        files["published.csv"] = paper
    files["timings.json"] = _timings(job, optimized, {m: sum(s.values()) for m, s in spent.items()})

    manifest = manifest_of(job, optimized.subjects, job.subjects)
    if (old := fitting_search(job, manifest)) and old.data and manifest.data:
        manifest.data.subjects = old.data.subjects | manifest.data.subjects
        manifest.methods = old.methods | manifest.methods
    else:
        files |= rule_tables(optimized)
    stage = Stage(
        subjects=job.subjects,
        methods={method.name: settings_of(job.study.file, method.name) for method in job.methods},
        mode="published" if published else "searched",
        notes=job.notes,
    )
    job.folder.commit(manifest, "evaluate", stage, files, keep=["optimize"] if old else [])


def _entries(job: Job, optimized: Optimized) -> Iterator[_Entry]:
    protocol, context = job.protocol, job.context("bias_trials", "permutations")
    for subject, method in product(job.subjects, job.methods):
        searched, second = optimized.found[method.name], job.recordings.checksum(subject, 1)
        if "nested" in protocol.evaluations:
            yield _Entry(subject, method.name, "individual", "nested", "")
        for optimization, evaluation in product(protocol.optimizations, protocol.evaluations):
            owner = subject if optimization == "individual" else GLOBAL
            if evaluation == "nested" or owner not in searched.chosen:
                continue
            cell, names = searched.chosen[owner], (subject, method.name, optimization)
            if cell is None or (score := searched.scores[subject][cell]) is None:
                yield _Entry(*names, evaluation, str(cell or ""))
                continue
            pipeline = method.pipeline(cell)
            place = score.best_place if protocol.summary == "chosen-time" else None
            key = digest(context, evaluation, pipeline.key, place, second)
            yield _Entry(*names, evaluation, str(cell), pipeline, place, key)


def _units(job: Job, entries: Sequence[_Entry]) -> list[Unit]:
    grouped: dict[tuple[str, str], dict[str, _Entry]] = defaultdict(dict)
    for entry in entries:
        if entry.pipeline and job.stored(entry.subject, entry.key) is None:
            grouped[entry.subject, entry.pipeline.key][entry.key] = entry
    units = []
    for (subject, _), by_key in grouped.items():
        first, evaluations = next(iter(by_key.values())), [e.evaluation for e in by_key.values()]
        assert first.pipeline is not None
        arguments = first.pipeline, first.place, evaluations
        work = job.work(tasks.evaluate_pipeline, *arguments, uses=[first.pipeline])
        units.append(
            Unit(subject, 2, tuple(by_key), work, job.costs[subject].extraction(first.pipeline))
        )
    return units


def _add_rows(
    job: Job, rows: dict[str, list[Any]], entry: _Entry, outcome: dict[str, Any] | None
) -> None:
    names = entry.subject, entry.method, entry.optimization, entry.evaluation
    row = dict(zip(_NAMES, names, strict=True)) | {"parameters": entry.parameters}
    if outcome is None:
        job.note(
            f"{entry.method} diverges for {entry.subject}, so it has no {entry.optimization} score."
        )
        rows["scores"].append(row | {"status": "diverged"})
        return
    rows["scores"].append(row | outcome["scores"] | {"status": "ok"})
    rows["curves"] += [(*names, *point) for point in outcome["curve"]]
    classes = job.recordings.classes(entry.subject)
    for own, counts in zip(classes, outcome["confusion"], strict=True):
        rows["confusion"] += [(*names, own, *cell) for cell in zip(classes, counts, strict=True)]
    rows["trials"] += [(*names[:2], *trial) for trial in outcome.get("trials", ())]
    for channel, weights in outcome.get("patterns", ()):
        shown = enumerate(weights[:_MOST_PATTERNS], start=1)
        rows["patterns"] += [(*names[:2], n, channel, float(f"{w:.4g}")) for n, w in shown]


def _timings(job: Job, optimized: Optimized, evaluating: dict[str, float]) -> bytes:
    timings = {
        method.name: {
            "cells": sum(map(len, optimized.found[method.name].scores.values())),
            "search_seconds": round(optimized.scorer.seconds[method.name], 3),
            "evaluate_seconds": round(evaluating.get(method.name, 0.0), 3),
        }
        for method in job.methods
    }
    return json.dumps(timings, indent=1).encode()

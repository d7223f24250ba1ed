"""The commands of a study, from its file to its folder."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self, cast

import pandas as pd

from bcibench.execution.progress import Progress
from bcibench.results.contents import Contents
from bcibench.results.folder import ResultFolder
from bcibench.results.manifest import STAGES, Stage
from bcibench.runner import analyses
from bcibench.runner import evaluate as evaluating
from bcibench.runner import optimize as optimizing
from bcibench.runner.experiment import Experiment
from bcibench.runner.options import Options
from bcibench.runner.papers import published_choices, published_table
from bcibench.runner.planning import search_in_splits
from bcibench.runner.stored import open_scores
from bcibench.search.optimum import SearchMode
from bcibench.study import Study


@dataclass(frozen=True)
class Results:
    """The main tables of a run, as they are stored in `folder`."""

    folder: Path
    grid: pd.DataFrame
    optimum: pd.DataFrame
    scores: pd.DataFrame
    anova: pd.DataFrame
    posthoc: pd.DataFrame
    notes: tuple[str, ...]
    """The warnings of the run."""
    pairs: pd.DataFrame
    claims: pd.DataFrame
    sessions: pd.DataFrame
    learning: pd.DataFrame
    """Empty without `protocol.train_trials`."""

    @classmethod
    def of(cls, contents: Contents) -> Self:
        names = [field.name for field in fields(cls) if field.name not in ("folder", "notes")]
        tables = {name: contents.folder.table(name) for name in names}
        return cls(contents.folder.path, notes=tuple(contents.notes), **tables)


def optimize(study: Study, options: Options, progress: Progress | None = None) -> ResultFolder:
    with Experiment(study, options, progress) as experiment:
        experiment.read(training_only=experiment.protocol.has_transfer)
        with experiment.working():
            optimized = optimizing.optimize(experiment)
            if not experiment.protocol.has_transfer:  # then all searching is inside the splits
                search_in_splits(experiment, optimized.mode)
    return experiment.folder


def evaluate(
    study: Study, options: Options, progress: Progress | None = None, *, published: bool = False
) -> ResultFolder:
    with Experiment(study, options, progress) as experiment:
        paper = _paper(study)
        if published:
            optimum = published_table(study, "optimum")
            experiment.read()
            with experiment.working():
                optimized = published_choices(experiment, optimum)
                evaluating.evaluate(experiment, optimized, paper, published=True)
        else:
            _evaluate_searched(experiment, paper)
    return experiment.folder


def _evaluate_searched(experiment: Experiment, paper: pd.DataFrame | None) -> None:
    manifest = experiment.folder.manifest()
    searched = manifest.stages.get("optimize") if manifest else None
    # The global optimum is that of the subjects that were searched, even if fewer are scored.
    others = []
    if (
        searched
        and set(experiment.subjects) <= set(searched.subjects)
        and experiment.protocol.has_transfer
    ):
        known = set(experiment.known_subjects) - set(experiment.subjects)
        others = [name for name in searched.subjects if name in known]
    mode = experiment.options.search or cast(
        SearchMode, searched.mode if searched else "exhaustive"
    )
    experiment.read(also_training=others)
    methods = experiment.methods
    if not experiment.folder.path.is_dir():  # refuse without making a folder
        optimizing.search(experiment, methods, mode, may_compute=False)
    with experiment.working():
        optimized = optimizing.search(experiment, methods, mode, may_compute=False)
        if not optimizing.is_written(experiment, optimized):
            optimizing.write_search(experiment, optimized)
        evaluating.evaluate(experiment, optimized, paper)


def stats(study: Study, options: Options) -> Contents:
    with open_scores(study, options).folder.locked():
        contents = open_scores(study, options)  # another run may have held the folder
        analyses.write_conclusions(contents)
    return contents


def report(study: Study, options: Options) -> ResultFolder:
    with (folder := open_scores(study, options).folder).locked():
        _write_report(open_scores(study, options))
    return folder


def run(study: Study, options: Options, progress: Progress | None = None) -> Contents:
    with Experiment(study, options, progress) as experiment:
        paper = _paper(study)
        experiment.read()  # a fault in a test session should show now, and not after the search
        with experiment.working():
            evaluating.evaluate(experiment, optimizing.optimize(experiment), paper)
            contents = open_scores(study, replace(options, subjects=None, methods=None))
            analyses.write_conclusions(contents)
            _write_report(contents)
    return contents


def _paper(study: Study) -> pd.DataFrame | None:
    return published_table(study, "scores") if study.file.published.scores else None


def _write_report(contents: Contents) -> None:
    from bcibench.report import render_report

    files = render_report(contents)
    contents.folder.commit(contents.manifest, "report", Stage(), files, keep=STAGES)

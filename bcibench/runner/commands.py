"""The commands of a study, from its file to its folder."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import pandas as pd

from bcibench.execution.progress import Progress
from bcibench.results.folder import ResultFolder
from bcibench.results.manifest import Stage
from bcibench.runner import analyses
from bcibench.runner import evaluate as evaluating
from bcibench.runner import optimize as optimizing
from bcibench.runner.job import Job, Options
from bcibench.runner.papers import published_choices, published_table
from bcibench.search.optimum import SearchMode
from bcibench.stats import Findings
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


def optimize(study: Study, options: Options, progress: Progress | None = None) -> ResultFolder:
    job = Job(study, options, progress)
    job.check(job.subjects, second_too=False)
    with job.working():
        optimizing.optimize(job)
    return job.folder


def evaluate(
    study: Study, options: Options, progress: Progress | None = None, *, published: bool = False
) -> ResultFolder:
    job, paper = Job(study, options, progress), _paper(study)
    if published:
        optimum = published_table(study, "optimum")
        job.check(job.subjects, second_too=True)
        with job.working():
            evaluating.evaluate(job, published_choices(job, optimum), paper, published=True)
        return job.folder

    # The global optimum is that of the subjects that were searched, even if fewer are scored.
    manifest = job.folder.manifest()
    searched = manifest.stages.get("optimize") if manifest else None
    subjects = job.subjects
    if searched and set(subjects) <= set(searched.subjects) <= set(job.known_subjects):
        subjects = searched.subjects
    mode = options.search or cast(SearchMode, searched.mode if searched else "exhaustive")
    job.check([name for name in subjects if name not in job.subjects], second_too=False)
    job.check(job.subjects, second_too=True)
    if not job.folder.path.is_dir():  # refuse without making a folder
        optimizing.search(job, job.methods, subjects, mode, may_compute=False)
    with job.working():
        optimized = optimizing.search(job, job.methods, subjects, mode, may_compute=False)
        if not optimizing.is_written(job, optimized):
            optimizing.write_search(job, optimized)
        evaluating.evaluate(job, optimized, paper)
    return job.folder


def stats(study: Study, options: Options) -> Findings:
    folder = options.folder(study.name)
    analyses.finished_scores(study, folder, options)
    with folder.locked():
        return analyses.analyse_scores(study, folder, options)


def report(study: Study, options: Options) -> ResultFolder:
    folder = options.folder(study.name)
    analyses.finished_scores(study, folder, options)
    with folder.locked():
        _write_report(study, folder, options)
    return folder


def run(study: Study, options: Options, progress: Progress | None = None) -> Results:
    job, paper = Job(study, options, progress), _paper(study)
    # A fault in a second session should show now, and not after the search. That gets none.
    job.check(job.subjects, second_too=True)
    everything = replace(options, subjects=None, methods=None)
    with job.working():
        evaluating.evaluate(job, optimizing.optimize(job), paper)
        findings = analyses.analyse_scores(study, job.folder, everything)
        _write_report(study, job.folder, everything)
        names = ("grid", "optimum", "scores", "anova", "posthoc")
        tables = {name: job.folder.table(name) for name in names}
        return Results(job.folder.path, **tables, notes=(*job.notes, *findings.notes))


def _paper(study: Study) -> pd.DataFrame | None:
    return published_table(study, "scores") if study.file.published.scores else None


def _write_report(study: Study, folder: ResultFolder, options: Options) -> None:
    from bcibench.report import render_report

    manifest = folder.manifest()
    assert manifest is not None
    manifest.study |= study.file.model_dump(mode="json", include={"analyses", "claims"})
    files = render_report(folder, manifest, lambda table: analyses.narrowed(table, options))
    folder.commit(manifest, "report", Stage(), files, keep=list(manifest.stages))

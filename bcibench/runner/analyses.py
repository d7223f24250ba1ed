"""`stats`: analyse the stored scores, the paper's, or anyone's table."""

import logging
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import pandas as pd

from bcibench.base.errors import InputError
from bcibench.results.folder import ResultFolder
from bcibench.results.manifest import STAGES, Manifest, Stage
from bcibench.runner.job import Options, selected
from bcibench.runner.papers import published_table
from bcibench.stats import Findings, analyse, analyse_file
from bcibench.stats.analysis import Selection
from bcibench.study import Study
from bcibench.study.identity import settings_of

logger = logging.getLogger(__name__)

_RUN_FIRST = "Run `bcibench optimize` and `bcibench evaluate` with the same options."


def analyse_scores(study: Study, folder: ResultFolder, options: Options) -> Findings:
    """The caller holds the folder."""
    manifest = finished_scores(study, folder, options)
    findings = analyse(narrowed(folder.table("scores"), options), study.file.analyses)
    stated = study.file.model_dump(mode="json", include={"analyses", "claims"})
    manifest.study |= stated
    _write(folder, manifest, findings, "scores")
    return findings


def analyse_published(study: Study, options: Options) -> Findings:
    table = published_table(study, "scores")
    if "subject" not in table:
        raise InputError(f"The paper of {study.name} has no scores of subjects, so no ANOVA.")
    for name in ("optimization", "evaluation"):
        if name not in table:  # the paper has one of each
            table[name] = getattr(study.file.protocol, f"{name}s")[0]
    findings = analyse(narrowed(table, options), study.file.analyses)
    _write_foreign(options.folder(study.name), study.name, findings, "published")
    return findings


def analyse_table(
    path: Path, within: Sequence[str], where: Selection, value: str, subject: str, options: Options
) -> Findings:
    findings = analyse_file(path, within, where, value, subject)
    _write_foreign(options.folder(path.stem), path.stem, findings, path.name)
    return findings


def finished_scores(study: Study, folder: ResultFolder, options: Options) -> Manifest:
    """Return the manifest, if the folder has all the scores that are asked for."""
    manifest = folder.manifest()
    if manifest is None or (stage := manifest.stages.get("evaluate")) is None:
        wanted = ", ".join(selected("method", options.methods, study.file.methods))
        searched = manifest and "optimize" in manifest.stages
        raise InputError(
            f"{folder.path} has no scores: those of {wanted} are missing. "
            + (
                "Run `bcibench evaluate`."
                if searched
                else f"The search is incomplete. {_RUN_FIRST}"
            )
        )
    methods = selected("method", options.methods, study.file.methods) if options.methods else []
    if absent := [name for name in methods if name not in stage.methods]:
        raise InputError(f"{folder.path} has no scores of {', '.join(absent)}. {_RUN_FIRST}")
    if stale := [
        name
        for name in methods or stage.methods
        if name not in study.file.methods or settings_of(study.file, name) != stage.methods[name]
    ]:
        raise InputError(
            f"The scores of {', '.join(stale)} in {folder.path} are from other settings than the "
            f"study has now. {_RUN_FIRST}"
        )
    scores = folder.table("scores")
    present = set(zip(scores["subject"], scores["method"], strict=True))
    if stage.mode != "published" and (
        lost := sorted(set(product(stage.subjects, stage.methods)) - present)
    ):
        named = ", ".join(f"{method} of {subject}" for subject, method in lost[:12])
        raise InputError(f"{folder.path / 'scores.csv'} lacks {named}. Run `bcibench evaluate`.")
    return manifest


def narrowed(table: pd.DataFrame, options: Options) -> pd.DataFrame:
    for column, wanted in (("subject", options.subjects), ("method", options.methods)):
        table = table[table[column].isin(selected(column, wanted, table[column].unique()))]
    return table


def _write_foreign(folder: ResultFolder, name: str, findings: Findings, source: str) -> None:
    """Write the analyses of scores that are not this folder's own, marked as such."""
    marked = Findings(
        findings.anova.assign(source=source), findings.posthoc.assign(source=source), findings.notes
    )
    with folder.locked():
        _write(folder, folder.manifest() or Manifest(name=name), marked, source)


def _write(folder: ResultFolder, manifest: Manifest, findings: Findings, source: str) -> None:
    for note in findings.notes:
        logger.warning("%s", note)
    tables = {"anova.csv": findings.anova, "posthoc.csv": findings.posthoc}
    stage = Stage(mode=source, notes=list(findings.notes))
    # A report makes its own analyses of our scores, so another table's leave it valid.
    keep = [name for name in STAGES if name != "report" or source != "scores"]
    folder.commit(manifest, "stats", stage, tables, keep)

"""`stats`: analyse the stored scores, the paper's, or anyone's table."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from bcibench.base.errors import InputError
from bcibench.results.contents import Contents
from bcibench.results.folder import ResultFolder
from bcibench.results.manifest import STAGES, Manifest, Stage
from bcibench.runner.options import Options, selected
from bcibench.runner.papers import published_table
from bcibench.stats import Findings, analyse, analyse_file
from bcibench.stats.analysis import Selection
from bcibench.study import Study

logger = logging.getLogger(__name__)


def write_conclusions(contents: Contents) -> None:
    """The caller holds the folder."""
    conclusions = contents.conclusions
    tables = {
        "anova.csv": conclusions.findings.anova,
        "posthoc.csv": conclusions.findings.posthoc,
        "pairs.csv": conclusions.pairs,
        "claims.csv": conclusions.claims_table,
    }
    notes = [*contents.further_notes, *conclusions.notes]
    _write(contents.folder, contents.manifest, tables, notes, "scores")


def analyse_published(study: Study, options: Options) -> Findings:
    table = published_table(study, "scores")
    if "subject" not in table:
        raise InputError(f"The paper of {study.name} has no scores of subjects, so no ANOVA.")
    for name in ("optimization", "evaluation"):
        if name not in table:  # the paper has one of each
            table[name] = getattr(study.file.protocol, f"{name}s")[0]
    for column, wanted in (("subject", options.subjects), ("method", options.methods)):
        table = table[table[column].isin(selected(column, wanted, table[column].unique()))]
    findings = analyse(table, study.file.analyses)
    _write_foreign(options.folder(study.name), study.name, findings, "published")
    return findings


def analyse_table(
    path: Path,
    within: Sequence[str],
    where: Selection,
    value: str,
    subject: str,
    options: Options,
    encoding: str | None = None,
) -> Findings:
    findings = analyse_file(path, within, where, value, subject, encoding)
    _write_foreign(options.folder(path.stem), path.stem, findings, path.name)
    return findings


def _write_foreign(folder: ResultFolder, name: str, findings: Findings, source: str) -> None:
    """Write the analyses of scores that are not this folder's own, marked as such."""
    tables = {
        "anova.csv": findings.anova.assign(source=source),
        "posthoc.csv": findings.posthoc.assign(source=source),
    }
    with folder.locked():
        _write(folder, folder.manifest() or Manifest(name=name), tables, findings.notes, source)


def _write(
    folder: ResultFolder,
    manifest: Manifest,
    tables: dict[str, pd.DataFrame],
    notes: Sequence[str],
    source: str,
) -> None:
    for note in notes:
        logger.warning("%s", note)
    # A report makes its own analyses of our scores, so another table's leave it valid.
    keep = [name for name in STAGES if name != "report" or source != "scores"]
    folder.commit(manifest, "stats", Stage(mode=source, notes=list(notes)), tables, keep)

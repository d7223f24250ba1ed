"""`meta`: pool result folders, and write the tables and the page."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from bcibench.base.errors import InputError
from bcibench.results.folder import ResultFolder
from bcibench.results.meta import Meta, pool_folders
from bcibench.textfiles import table_bytes, write_atomic

logger = logging.getLogger(__name__)

_FIGURES = ("claim", "verdict", "difference", "low", "high")
_HETEROGENEITY = ("tau", "i_squared", "p_heterogeneity", "subjects_needed")


def pool_results(paths: Sequence[Path], out: Path) -> Meta:
    from bcibench.report.meta_page import render_meta

    folder = ResultFolder(out.expanduser())
    if folder.manifest() is not None:
        raise InputError(
            f"{out} holds a study's results, which `meta` would overwrite. Choose another --out."
        )
    meta = pool_folders([path.expanduser() for path in paths])
    for note in meta.notes:
        logger.warning("%s", note)
    claims = [*(("claim", one) for one in meta.claims), *(("pair", one) for one in meta.pairs)]
    pooled = pd.DataFrame(
        [
            vars(claim) | vars(claim.verdict) | {"datasets": len(claim.by_dataset), "kind": kind}
            for kind, claim in claims
        ],
        columns=[
            *_FIGURES,
            "datasets",
            "n",
            *_HETEROGENEITY,
            "kind",
            "higher",
            "lower",
            "evidence",
        ],
    )
    by_dataset = pd.DataFrame(
        [
            vars(verdict) | {"dataset": name}
            for _, claim in claims
            for name, verdict in claim.by_dataset.items()
        ],
        columns=["dataset", *_FIGURES, "n", "higher", "lower"],
    )
    files = {"meta.csv": table_bytes(pooled), "datasets.csv": table_bytes(by_dataset)}
    with folder.locked():
        for name, content in (files | render_meta(meta)).items():
            write_atomic(folder.path / name, content)
    return meta

"""How often the whole tool, from files to verdicts, finds what is not there or misses what is.

One run scores many subjects. They are then divided into small studies, each analysed by itself.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from bcibench.cli.terminal import show_table
from bcibench.results.contents import Contents
from bcibench.runner import commands
from bcibench.runner.options import Options
from bcibench.runner.stored import open_scores
from bcibench.stats.conclusions import Conclusions
from bcibench.stats.differences import ALPHA
from bcibench.study import load_study
from benchmarks import null_data

STUDY_SIZE = 6
_LABELLINGS = 3
"""How often each real subject is used, each time with other labels."""
_DATA = """
[data]
sessions = [["{subject}-1*"], ["{subject}-2*"]]
classes = { a = "1", b = "2" }
trial = [0.0, 1.5]

[protocol]
summary = "chosen-time"
folds = { k = 3 }
time_step = 0.1
segment = 0.5
optimizations = ["individual"]
evaluations = ["ST"]
permutations = 39
"""
_NULL_METHODS = """
[methods.xUAR.grid]
p = [3]
log_uc = [-2.6, -2.0]

[methods.logBP]
feature = { name = "logbp", smoothing = 0.5 }

[methods.logistic]
feature = "ar-variance"
classifier = "logistic"

[[claims]]
text = "xUAR beats band power."
higher.method = "xUAR"
lower.method = "logBP"
"""
_PLANTED_METHODS = """
[methods.C3]
steps = [{ name = "pick", channels = ["C3"] }]
feature = "tangent-space"

[methods.C4]
steps = [{ name = "pick", channels = ["C4"] }]
feature = "tangent-space"

[[claims]]
text = "C3 beats C4."
higher.method = "C3"
lower.method = "C4"
"""


@dataclass(frozen=True)
class NullRates:
    """Each share is NaN where the tool refused to test."""

    headline: float
    above_chance: float
    """The share of subjects and methods."""
    significant: float
    """The share of pairs in studies of several subjects, before any correction."""
    significant_alone: float
    """The same for studies of one subject."""
    verdicts: float
    """The share of claims that are supported or contradicted."""


def null_rates(
    scenario: null_data.Scenario,
    signals: Iterator[tuple[np.ndarray, np.ndarray]],
    jobs: int | None = None,
    seed: int = 0,
) -> NullRates:
    with TemporaryDirectory() as folder:
        null_data.write_null(Path(folder), scenario, signals, seed)
        contents = _scored(Path(folder), _NULL_METHODS, jobs)
        rows = contents.ranked_scores(contents.headline)
        studies, alone = (list(_studies(contents, size)) for size in (STUDY_SIZE, 1))
    verdicts = pd.Series([study.verdicts[0].verdict for study in studies])
    return NullRates(
        float(rows["score"].mean()),
        float(rows["above"].mean()),
        *(_share_significant(some) for some in (studies, alone)),
        verdicts=float((verdicts[verdicts != "not testable"] != "inconclusive").mean()),
    )


def planted_rates(
    n_subjects: int, sizes: Sequence[int], jobs: int | None = None, seed: int = 0
) -> dict[int, tuple[int, float, float]]:
    """For each size of study: their number, and the shares that cover and that find the truth."""
    truth, rates = null_data.PLANTED[0] - null_data.PLANTED[1], {}
    with TemporaryDirectory() as folder:
        of_subjects = null_data.write_planted(Path(folder), n_subjects, seed)
        contents = _scored(Path(folder), _PLANTED_METHODS, jobs)
        for size in sizes:
            claims = pd.concat(study.claims_table for study in _studies(contents, size))
            # With one subject, the interval is for that subject's own difference.
            true = np.array(of_subjects) if size == 1 else truth
            covered = (claims["low"] <= true) & (true <= claims["high"])
            rates[size] = len(claims), covered.mean(), (claims["verdict"] == "supported").mean()
    return rates


def measure(data: Path | None = None, n_subjects: int = 240) -> None:
    """`data` holds physionet78. Without it, only simulated signals are used."""
    logging.getLogger("bcibench").setLevel(logging.ERROR)
    rows = []
    for seed, (name, scenario) in enumerate(null_data.SCENARIOS.items()):
        sources = {"simulated": null_data.simulated_signals(n_subjects, seed)}
        if data:
            sources["real EEG"] = chain(
                *(null_data.real_signals(data / "physionet78") for _ in range(_LABELLINGS))
            )
        for source, signals in sources.items():
            rows.append([name, source, *vars(null_rates(scenario, signals, seed=seed)).values()])
    columns = ["headline", "above chance", "pairs", "pairs, one subject", "verdicts"]
    show_table("Labels that mean nothing", ["labels", "signals", *columns], rows)
    planted = planted_rates(2 * n_subjects, (1, STUDY_SIZE, 2 * STUDY_SIZE))
    rows = [[size, *rates] for size, rates in planted.items()]
    show_table(
        "A planted difference (simulated)", ["subjects", "studies", "covered", "found"], rows
    )


def _scored(folder: Path, methods: str, jobs: int | None) -> Contents:
    (path := folder / "study.toml").write_text(_DATA + methods, encoding="utf-8")
    study, options = load_study(path), Options(out=folder / "results", jobs=jobs)
    commands.optimize(study, options)
    commands.evaluate(study, options)
    return open_scores(study, options)


def _studies(contents: Contents, size: int) -> Iterator[Conclusions]:
    scores, decisions = contents.scores, contents.table("decisions")
    for start in range(0, len(contents.subjects) - size + 1, size):
        subjects = contents.subjects[start : start + size]
        stored, decided = (table[table["subject"].isin(subjects)] for table in (scores, decisions))
        yield replace(contents.conclusions, stored=stored, decisions=decided)


def _share_significant(studies: Sequence[Conclusions]) -> float:
    p_values = [p for study in studies for p in study.pairs["p"]]
    return float(np.mean(np.array(p_values) < ALPHA)) if p_values else np.nan

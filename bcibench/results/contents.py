"""A result folder, opened for reading: what the terminal, the report and `meta` all show."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

import pandas as pd

from bcibench.results.folder import ResultFolder
from bcibench.results.manifest import DataRecord, Manifest, SessionRecord
from bcibench.scoring.balance import UNBALANCED, class_ratio
from bcibench.splits.protocol import BY_FOLDS, EVALUATIONS, OPTIMISTIC
from bcibench.stats.conclusions import Conclusions
from bcibench.stats.contrasts import CHANCE_COLUMNS
from bcibench.stats.intervals import mean_intervals
from bcibench.study.schema import StudyFile

_UNBALANCED_ON_AVERAGE = 1.15
"""A slighter imbalance matters too, if it runs through all subjects."""


@dataclass(frozen=True)
class Contents:
    folder: ResultFolder
    manifest: Manifest
    only_subjects: Collection[str] | None = None
    only_methods: Collection[str] | None = None
    further_notes: tuple[str, ...] = ()
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def study(self) -> StudyFile:
        return StudyFile.model_validate(self.manifest.study)

    @property
    def data(self) -> DataRecord:
        assert self.manifest.data is not None
        return self.manifest.data

    def table(self, name: str) -> pd.DataFrame:
        """Return a stored table, for the subjects and methods that are shown."""
        if name not in self._tables:
            table = self.folder.table(name)
            if "subject" in table and self.only_subjects is not None:
                table = table[table["subject"].isin([*self.only_subjects, "global"])]
            if "method" in table and self.only_methods is not None:
                table = table[table["method"].isin(self.only_methods)]
            self._tables[name] = table
        return self._tables[name]

    @property
    def scores(self) -> pd.DataFrame:
        return self.table("scores")

    @cached_property
    def subjects(self) -> list[str]:
        return list(self.scores["subject"].unique())

    @cached_property
    def methods(self) -> list[str]:
        return list(self.scores["method"].unique())

    @cached_property
    def sessions(self) -> list[SessionRecord]:
        return [record for subject in self.subjects for record in self.data.subjects[subject]]

    @cached_property
    def classes(self) -> list[str]:
        return list(dict.fromkeys(name for record in self.sessions for name in record.trials))

    @cached_property
    def conclusions(self) -> Conclusions:
        """Made anew, since the stored ones may be of the paper's table or of fewer methods."""
        scores, study, methods = self.scores, self.study, self.manifest.methods
        needs_decisions = (
            len(self.subjects) == 1 or (scores["trials"] < scores["test_trials"]).any()
        )
        return Conclusions(
            scores,
            self.table("decisions") if needs_decisions else pd.DataFrame(),
            study.analyses,
            study.claims,
            quantile=study.protocol.summary == "quantile"
            and any(methods[name].continuous for name in self.methods),
            unbalanced=self._is_unbalanced(),
            paper_data=study.published.same_data,
            has_paper=bool(study.citation),
            leaking=[name for name in self.methods if methods[name].leaks],
        )

    @cached_property
    def notes(self) -> list[str]:
        """Every warning of the run."""
        stages = [self.manifest.stages.get(name) for name in ("optimize", "evaluate")]
        stored = [note for stage in stages if stage for note in stage.notes]
        return list(dict.fromkeys([*stored, *self.further_notes, *self.conclusions.notes]))

    @cached_property
    def conditions(self) -> list[dict[str, str]]:
        """Each evaluation with each of its optimizations. The headline comes first."""
        found = self.scores.groupby(["evaluation", "optimization"])["accuracy"].count()
        order = list(EVALUATIONS)
        ranked = sorted(
            found.index, key=lambda key: (not found[key], order.index(key[0]), key[1] == "global")
        )
        return [{"evaluation": evaluation, "optimization": kind} for evaluation, kind in ranked]

    @property
    def headline(self) -> dict[str, str]:
        """The evaluation and the optimization that the ranking is of."""
        return self.conditions[0]

    @property
    def headline_words(self) -> str:
        evaluation, optimization = self.headline.values()
        title = EVALUATIONS[evaluation]
        return (
            title[0].lower() + title[1:] + ", with global parameters" * (optimization == "global")
        )

    def at_headline(self, table: pd.DataFrame) -> pd.DataFrame:
        return rows_at(table, self.headline)

    def is_quantile(self, column: str, evaluation: str) -> bool:
        by_time = evaluation not in (*BY_FOLDS, "ST-max")
        return column == "accuracy" and self.conclusions.quantile and by_time

    def score_name(self, evaluation: str | None = None) -> str:
        """Return what the score of the ranking is called."""
        measure = self.conclusions.measure
        if self.is_quantile(measure, evaluation or self.headline["evaluation"]):
            return "quantile accuracy"
        return "balanced accuracy" if measure == "balanced_accuracy" else "accuracy"

    def ranked_scores(self, condition: dict[str, str]) -> pd.DataFrame:
        """Return a condition's rows, with `score`, its `level` by chance, and `above` as 0 or 1."""
        measure = self.conclusions.measure
        rows = rows_at(self.conclusions.scores, condition)
        verdicts = rows["above_chance" if measure == "accuracy" else "above_chance_chosen_time"]
        return rows.assign(
            score=rows[measure].astype(float),
            level=rows[CHANCE_COLUMNS[measure]].astype(float),
            above=verdicts.map({"yes": 1.0, "no": 0.0}).astype(float),
        )

    def ranking_at(self, condition: dict[str, str]) -> pd.DataFrame:
        """Each method's mean score with its interval and its chance level, the best first."""
        measure, rows = (
            self.conclusions.measure,
            self.ranked_scores(condition).dropna(subset="score"),
        )
        groups = rows.groupby("method", sort=False)
        others = groups[["level", "auc", "trials", "test_trials"]].mean()
        others["above"], others["tested"] = groups["above"].sum(), groups["above"].count()
        if measure == "balanced_accuracy":  # it is only as certain as its smallest class
            counts = pd.DataFrame(record.trials for record in self.sessions).sum()
            rows = rows.assign(
                trials=rows["trials"] * len(counts) ** 2 / (counts.sum() / counts).sum()
            )
        ranking = mean_intervals(rows, ["method"], measure).join(others, on="method")
        ranking[["low", "high"]] = ranking[["low", "high"]].astype(float).clip(0, 1)
        return ranking.sort_values("mean", ascending=False, kind="stable")

    @cached_property
    def ranking(self) -> pd.DataFrame:
        return self.ranking_at(self.headline)

    @property
    def is_optimistic(self) -> bool:
        """Whether the headline was chosen on the trials that it scores."""
        return self.headline["evaluation"] in OPTIMISTIC

    @cached_property
    def example(self) -> str:
        """The subject whose signals are shown: the one with the highest scores."""
        means = self.ranked_scores(self.headline).groupby("subject", sort=False)["score"].mean()
        return str(means.fillna(0).idxmax())

    @property
    def example_words(self) -> str:
        others = ", who scored highest (--subjects shows another)" * (len(self.subjects) > 1)
        return f"subject {self.example}{others}"

    def _is_unbalanced(self) -> bool:
        pooled = [
            pd.DataFrame(record.trials for record in self.data.subjects[subject]).sum()
            for subject in self.subjects
        ]
        return (
            any(class_ratio(record.trials.values()) > UNBALANCED for record in self.sessions)
            or fmean(map(class_ratio, pooled)) > _UNBALANCED_ON_AVERAGE
        )


def rows_at(table: pd.DataFrame, condition: dict[str, str]) -> pd.DataFrame:
    if table.empty:
        return table
    return table[(table[list(condition)] == pd.Series(condition)).all(axis=1)]

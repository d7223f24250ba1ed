"""What a report is made from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from bcibench.results.folder import ResultFolder
from bcibench.results.manifest import DataRecord, Manifest
from bcibench.splits.protocol import EVALUATIONS
from bcibench.stats import Findings, analyse
from bcibench.stats.intervals import mean_intervals
from bcibench.study.schema import StudyFile


@dataclass(frozen=True)
class Contents:
    folder: ResultFolder
    manifest: Manifest
    narrow: Callable[[pd.DataFrame], pd.DataFrame]
    """Keeps the scores of the subjects and methods that were asked for."""

    @cached_property
    def study(self) -> StudyFile:
        return StudyFile.model_validate(self.manifest.study)

    @property
    def data(self) -> DataRecord:
        assert self.manifest.data is not None
        return self.manifest.data

    @cached_property
    def scores(self) -> pd.DataFrame:
        return self.narrow(self.folder.table("scores"))

    @cached_property
    def subjects(self) -> list[str]:
        return list(self.scores["subject"].unique())

    @cached_property
    def methods(self) -> list[str]:
        return list(self.scores["method"].unique())

    @property
    def classes(self) -> list[str]:
        return list(self.data.subjects[self.subjects[0]][0].trials)

    def table(self, name: str) -> pd.DataFrame:
        """Return a stored table, for the subjects and methods shown."""
        table = self.folder.table(name)
        if "subject" in table:
            table = table[table["subject"].isin([*self.subjects, "global"])]
        return table[table["method"].isin(self.methods)] if "method" in table else table

    @cached_property
    def findings(self) -> Findings:
        # Made anew, since anova.csv may be of the paper's table or of fewer methods.
        return analyse(self.scores, self.study.analyses)

    @cached_property
    def headline(self) -> dict[str, str]:
        """The evaluation and the optimization that the ranking is of."""
        sound = self.scores.dropna(subset="accuracy")
        present = list((self.scores if sound.empty else sound)["evaluation"].unique())
        evaluation = next(name for name in ("nested", *EVALUATIONS) if name in present)
        of_it = self.scores[self.scores["evaluation"] == evaluation]
        return {"evaluation": evaluation, "optimization": max(of_it["optimization"])}

    @property
    def headline_words(self) -> str:
        evaluation, optimization = self.headline.values()
        return f"{EVALUATIONS[evaluation].lower()}, {optimization} parameters"

    def at_headline(self, table: pd.DataFrame) -> pd.DataFrame:
        if table.empty:
            return table
        return table[(table[list(self.headline)] == pd.Series(self.headline)).all(axis=1)]

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """Each method's mean accuracy with its interval and its chance level, the best first."""
        rows = self.at_headline(self.scores).dropna(subset="accuracy")
        rows = rows.assign(above=rows["above_chance"].map({"yes": 1.0, "no": 0.0}))
        groups = rows.groupby("method", sort=False)
        others = groups[["kappa", "mutual_information", "bit_rate", "chance"]].mean()
        others["above"] = groups["above"].sum(min_count=1)
        ranking = mean_intervals(rows, ["method"]).join(others, on="method")
        return ranking.sort_values("mean", ascending=False, kind="stable")

    @cached_property
    def example(self) -> str:
        """The subject whose signals are shown: the one with the highest scores."""
        means = self.at_headline(self.scores).groupby("subject", sort=False)["accuracy"].mean()
        return str(means.fillna(0).idxmax())

    @property
    def example_words(self) -> str:
        others = ", who scored highest (--subjects shows another)" * (len(self.subjects) > 1)
        return f"subject {self.example}{others}"

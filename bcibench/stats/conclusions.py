"""From a study's scores to what can be concluded: pairs of methods, ANOVAs and verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import pandas as pd

from bcibench.splits.protocol import BY_FOLDS
from bcibench.stats.analysis import Analysis
from bcibench.stats.claims import Claim
from bcibench.stats.comparison import ROW, Comparer, NotTestableError
from bcibench.stats.contrasts import ClaimScores, Contrasts
from bcibench.stats.findings import Findings, analyse, findings_of
from bcibench.stats.pairs import compare_methods
from bcibench.stats.shared_trials import on_shared_trials, shared_decisions
from bcibench.stats.verdicts import Verdict, judge, judge_as_the_paper
from bcibench.stats.wording import some_of

CONFOUNDED = (
    "Class and time are confounded, so a score may measure drift. The methods are therefore not "
    "tested against each other."
)
_TOLERATED_SHARE = 0.1
"""A test for blocks errs now and then, so this share of confounded subjects stops no test."""


@dataclass(frozen=True)
class Conclusions:
    stored: pd.DataFrame
    """The rows of scores.csv."""
    decisions: pd.DataFrame
    analyses: Mapping[str, Analysis]
    claims: Sequence[Claim]
    quantile: bool
    """Whether the column `accuracy` is the quantile over time."""
    unbalanced: bool
    paper_data: bool
    """Whether the data are those of the study's paper."""
    has_paper: bool
    leaking: Sequence[str] = ()
    """The methods that learn from their test trials."""

    @cached_property
    def measure(self) -> str:
        """The column by which methods are ranked and compared."""
        as_published = self.paper_data and self.quantile and self._n_subjects > 1
        wanted = "balanced_accuracy" if self.unbalanced else "accuracy_chosen_time"
        # A folder of format 1 with the quantile has no other score.
        complete = self.stored[wanted].count() == self.stored["accuracy"].count()
        return wanted if complete and not as_published else "accuracy"

    @property
    def scores(self) -> pd.DataFrame:
        """The stored scores, with all methods on the same trials."""
        return self._on_shared_trials[0]

    @cached_property
    def confounded(self) -> bool:
        in_blocks = self.stored.loc[self.stored["class_order"] == "blocks", "subject"]
        return bool(in_blocks.nunique() > _TOLERATED_SHARE * self._n_subjects)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        scores = self.scores[~self.scores["method"].isin(self.leaking) & (not self.confounded)]
        return compare_methods(scores, self.measure, self._comparer)

    @cached_property
    def findings(self) -> Findings:
        if self.confounded:
            return findings_of({}, [])
        analyses = dict(self.analyses)
        for name, analysis in analyses.items() if self.measure == "balanced_accuracy" else ():
            if analysis.value in ("accuracy", "accuracy_chosen_time"):
                analyses[name] = analysis.model_copy(update={"value": self.measure})
        return analyse(self.scores, analyses)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return [self._judge(claim) for claim in self.claims]

    @property
    def claims_table(self) -> pd.DataFrame:
        return pd.DataFrame(map(vars, self.verdicts), columns=[f.name for f in fields(Verdict)])

    @property
    def notes(self) -> list[str]:
        notes = [CONFOUNDED] * self.confounded
        if self.measure == "balanced_accuracy":
            notes.append(
                "The classes are unbalanced, so methods are ranked and tested by balanced accuracy."
            )
        if subjects := self._on_shared_trials[1]:
            notes.append(
                f"Some methods could not classify every test trial of {some_of(subjects)}. The "
                "ranking and the tests use only the trials that all methods classified."
            )
        return [*notes, *self.findings.notes]

    def contrasts(self, claim: Claim, value: str) -> Contrasts:
        if self.confounded and not claim.untestable:
            raise NotTestableError(CONFOUNDED)
        return ClaimScores(self.scores, self.analyses, self._comparer).contrasts(claim, value)

    def value_for(self, claim: Claim) -> str:
        """Return the column that a claim is judged by. A paper's own holds on its data alone."""
        one_decision = "balanced_accuracy" if self.unbalanced else "accuracy_chosen_time"
        if self._n_subjects == 1:
            return one_decision
        replaced = ("accuracy", "accuracy_chosen_time", *["kappa"] * self.has_paper)
        if self.paper_data and self.has_paper:
            return claim.value
        return one_decision if claim.value in replaced else claim.value

    def _judge(self, claim: Claim) -> Verdict:
        value = self.value_for(claim)
        try:
            contrasts = self.contrasts(claim, value)
        except NotTestableError as reason:
            return Verdict(claim.text, "not testable", evidence=str(reason))
        by_paper = self.paper_data and claim.significant
        verdict = judge_as_the_paper(claim, contrasts, value, self.findings) if by_paper else None
        return verdict or judge(claim, contrasts, value)

    @cached_property
    def _n_subjects(self) -> int:
        return int(self.stored["subject"].nunique())

    @cached_property
    def _comparer(self) -> Comparer:
        decisions = self.decisions
        if self._n_subjects == 1 and len(decisions):
            decisions = shared_decisions(decisions.merge(self.stored[ROW]))
        return Comparer(self._n_subjects, decisions, self.unbalanced)

    @cached_property
    def _on_shared_trials(self) -> tuple[pd.DataFrame, list[str]]:
        stored = self.stored
        if self.decisions.empty or not (stored["trials"] < stored["test_trials"]).any():
            return stored, []
        scores, subjects = on_shared_trials(stored, self.decisions.merge(stored[ROW]))
        one_decision = scores["evaluation"].isin(BY_FOLDS) | (not self.quantile)
        accuracy = scores["accuracy_chosen_time"].where(one_decision, scores["accuracy"])
        return scores.assign(accuracy=accuracy), subjects

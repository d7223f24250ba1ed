"""A paper's claim as a study file states it: a sentence, and the comparison that checks it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bcibench.base.schema import Table
from bcibench.stats.analysis import Selection

EQUIVALENCE_MARGIN = 0.02


class Claim(Table):
    """A sentence with one check: `higher` and `lower`, `no_effect`, `at_chance` or `untestable`."""

    text: str = Field(min_length=1, description="The claim, in a sentence.")
    where: Selection = Field(default_factory=dict, description="The scores that it is about.")
    analysis: str | None = Field(
        default=None, description="The analysis whose rows, factors and tests it is about."
    )
    value: str = Field(default="accuracy", description="The column of the scores to compare.")
    higher: Selection = Field(default_factory=dict, description="What should score higher.")
    lower: Selection = Field(default_factory=dict, description="What should score lower.")
    compare: Literal["each", "mean", "best"] = Field(
        default="each",
        description="With lists: each against each, mean against mean, or best against best.",
    )
    margin: float = Field(
        default=0.0,
        description="The difference to exceed; below zero it means 'no worse than'. "
        "For `no_effect` and `at_chance`: the largest difference that counts as none.",
    )
    significant: bool = Field(
        default=False, description="On the paper's data, judge by ANOVA and Newman-Keuls."
    )
    no_effect: str | None = Field(
        default=None, description="An effect of the analysis whose levels should score alike."
    )
    at_chance: Selection = Field(
        default_factory=dict, description="What should not score above chance."
    )
    untestable: str | None = Field(default=None, description="Why no run can check the claim.")

    @property
    def equivalence_margin(self) -> float:
        return abs(self.margin) or EQUIVALENCE_MARGIN

    @model_validator(mode="after")
    def _has_one_check(self) -> Self:
        checks = [self.higher or self.lower, self.no_effect, self.at_chance, self.untestable]
        if sum(map(bool, checks)) != 1 or bool(self.higher) != bool(self.lower):
            raise ValueError(
                "a claim needs one of 'higher' with 'lower', 'no_effect', 'at_chance', 'untestable'"
            )
        if (self.significant or self.no_effect) and (self.analysis is None or self.where):
            raise ValueError("'significant' and 'no_effect' need an 'analysis' and no 'where'")
        is_one_factor = len(self.higher) == 1 and self.higher.keys() == self.lower.keys()
        if self.significant and not (is_one_factor and self.compare == "each"):
            raise ValueError("'significant' compares each of the levels of one factor")
        return self

"""The table `[protocol]` of a study file."""

from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from bcibench.base.schema import Table

T = TypeVar("T")

Optimization = Literal["individual", "global"]
Evaluation = Literal[
    "XV",
    "XV-nested-segment",
    "ST",
    "ST-bias",
    "ST-max",
    "train",
    "nested",
    "within-session",
    "cross-session",
    "cross-subject",
]
EVALUATIONS = {
    "nested": "Nested cross-validation on the training session",
    "ST": "Session transfer",
    "within-session": "Cross-validation within each session",
    "cross-session": "Transfer to each session from the others",
    "cross-subject": "Transfer to each subject from the others",
    "ST-bias": "Session transfer with the bias re-estimated",
    "XV": "Cross-validation on the test session",
    "XV-nested-segment": "Cross-validation with the segment chosen inside each fold",
    "ST-max": "Session transfer at its best time, selected on the test trials",
    "train": "The training trials themselves, trained and selected on",
}
"""What each is called in a report. The first that a study has is its headline."""
TWO_SIDED = ("XV", "XV-nested-segment", "ST", "ST-bias", "ST-max", "train")
"""These take their parameters from `optimize`. The others search inside each of their splits."""
ALL_SESSIONS = ("within-session", "cross-session", "cross-subject")
BY_FOLDS = ("nested", "within-session")
CROSS_VALIDATED = (*BY_FOLDS, "XV", "XV-nested-segment")
LEARNING_CURVES = ("ST", "nested", *ALL_SESSIONS)
OPTIMISTIC = ("ST-max", "train")
"""These choose on the trials that they score, so nothing is concluded from them."""
Distinct = Annotated[
    tuple[T, ...], Field(min_length=1), AfterValidator(lambda items: tuple(dict.fromkeys(items)))
]
SessionNumber = Annotated[int, Field(ge=1, strict=True)]

# The other settings act only after the search, or through the trials that it is given.
_SEARCH_SETTINGS = {"folds", "segment", "segment_step", "time_step", "summary", "select_by"}


class Folds(Table):
    """How the trials of a session are divided for cross-validation."""

    trials: int | None = Field(default=None, ge=1, description="consecutive trials in a fold")
    k: int | None = Field(default=None, ge=2, description="folds, each with its share of a class")
    repeats: int = Field(default=1, ge=1, le=1000, description="shuffles of the k folds")
    shuffle: bool = Field(default=True, description="if not, the k folds follow the order of time")

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if (self.trials is None) == (self.k is None):
            raise ValueError("give either 'trials' (consecutive folds) or 'k'")
        if self.repeats > 1 and not (self.k and self.shuffle):
            raise ValueError("'repeats' needs 'k' and shuffling")
        return self


class Protocol(Table):
    """How methods are trained and scored. The defaults are those of Brunner et al. (2011)."""

    folds: Folds = Folds(trials=8)
    inner_folds: Folds = Folds(k=5)
    segment: float = Field(default=1.0, gt=0)
    segment_step: float = Field(default=0.5, ge=0.01)
    time_step: float | None = Field(default=None, gt=0)
    summary: Literal["quantile", "chosen-time"] = "quantile"
    select_by: Literal["accuracy", "kappa"] = "accuracy"
    optimizations: Distinct[Optimization] = ("individual", "global")
    evaluations: Distinct[Evaluation] = ("XV", "ST")
    train: Distinct[SessionNumber] | None = None
    test: Distinct[SessionNumber] | None = None
    train_trials: Distinct[Annotated[int, Field(ge=4, strict=True)]] | None = None
    bias_trials: int = Field(default=16, ge=1)
    reject_eog: float | None = Field(default=None, gt=0)
    permutations: int = Field(default=99, ge=0, le=100_000)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if both := set(self.train or ()) & set(self.test or ()):
            raise ValueError(
                f"session {min(both)} is in both 'train' and 'test'; remove it from one"
            )
        if self.train_trials and not set(self.evaluations) & set(LEARNING_CURVES):
            raise ValueError(
                f"'train_trials' needs one of the evaluations {', '.join(LEARNING_CURVES)}"
            )
        return self

    @property
    def has_transfer(self) -> bool:
        """Whether any evaluation tells training sessions from test sessions."""
        return bool(set(self.evaluations) - set(ALL_SESSIONS))

    def search_settings(self, *also: str, exclude_defaults: bool = False) -> dict[str, Any]:
        """Return the settings that a search depends on, and those named."""
        include = {*_SEARCH_SETTINGS, *also}
        return self.model_dump(mode="json", include=include, exclude_defaults=exclude_defaults)

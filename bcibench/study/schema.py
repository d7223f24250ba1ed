"""The tables of a study file. docs/study-files.md explains them."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bcibench.base.errors import unknown_name
from bcibench.base.schema import Table
from bcibench.data import DataSpec
from bcibench.data.session import ChannelKind
from bcibench.splits.protocol import Protocol
from bcibench.stats import Analysis
from bcibench.stats.claims import Claim


def as_table(component: Any) -> Any:
    """A bare name stands for a step, feature or classifier with its defaults."""
    return {"name": component} if isinstance(component, str) else component


def _has_name(component: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(component.get("name"), str):
        raise ValueError('it needs a name, as in { name = "uar", p = 6 }')
    return component


Named = Annotated[dict[str, Any], BeforeValidator(as_table), AfterValidator(_has_name)]


class MethodSpec(Table):
    """Steps, a feature and a classifier with a grid; or a classifier of other methods' values."""

    steps: tuple[Named, ...] = ()
    feature: Named | None = None
    """By default, the feature of the method's own name."""
    classifier: Named = Field(default_factory=lambda: {"name": "lda"})
    estimator: Named | None = None
    """Takes the place of the feature and the classifier, and is given the trials themselves."""
    signals: ChannelKind = "eeg"
    window: tuple[float, float] | None = None
    span: tuple[float, float] | None = None
    grid: dict[str, Any] = Field(default_factory=dict)
    individual: dict[str, str] = Field(default_factory=dict)
    parts: tuple[str, ...] = ()
    part_only: bool = False
    """If so, it serves combinations, and is scored by itself only where --methods names it."""

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if self.estimator and (
            self.feature or self.individual or self.classifier != {"name": "lda"}
        ):
            raise ValueError("an 'estimator' takes the place of 'feature' and 'classifier'")
        stated = [self.steps, self.feature, self.estimator, self.window, self.span, self.individual]
        if self.parts and (any(stated) or self.signals != "eeg"):
            raise ValueError("a method with 'parts' has only a classifier and a grid of its own")
        return self


class Published(Table):
    """The paper's own figures."""

    scores: str | None = None
    optimum: str | None = None
    same_data: bool = False
    """Whether `[data]` is the paper's. A study that replaces `[data]` does not inherit it."""


class StudyFile(Table):
    """A study, with `extends` resolved."""

    description: str = ""
    citation: str = ""
    seed: int = Field(default=0, ge=0, lt=2**32)
    data: DataSpec
    protocol: Protocol = Protocol()
    methods: dict[str, MethodSpec] = Field(min_length=1)
    analyses: dict[str, Analysis] = Field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    published: Published = Published()

    @property
    def scored_methods(self) -> list[str]:
        """The methods that run unless others are asked for."""
        return [name for name, method in self.methods.items() if not method.part_only]

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        for name, method in self.methods.items():
            if not name.strip():
                raise ValueError("a method needs a name")
            for part in method.parts:
                if part not in self.methods:
                    raise ValueError(f"methods.{name}: {unknown_name('part', part, self.methods)}")
                if self.methods[part].estimator:
                    raise ValueError(
                        f"the part '{part}' of '{name}' has no feature values to combine"
                    )
                if self.methods[part].parts:
                    raise ValueError(f"the part '{part}' of '{name}' has parts: list those instead")
        for claim in self.claims:
            if claim.analysis is not None and claim.analysis not in self.analyses:
                raise ValueError(
                    f"claims: {unknown_name('analysis', claim.analysis, self.analyses)}"
                )
        return self

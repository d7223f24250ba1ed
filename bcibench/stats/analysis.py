"""An analysis as a study file states it."""

from pydantic import Field, StrictBool, StrictFloat, StrictInt, StrictStr

from bcibench.schema import Table

Value = StrictStr | StrictBool | StrictInt | StrictFloat
Selection = dict[str, Value | tuple[Value, ...]]


class Analysis(Table):
    """A repeated-measures ANOVA over some rows of a table, with its post-hoc tests."""

    within: tuple[str, ...] = Field(min_length=1, description="The factors, in the order shown.")
    where: Selection = Field(
        default_factory=dict, description="The rows to analyse: column = a value or a list."
    )
    value: str = Field(default="accuracy", description="The column that is analysed.")
    factors: dict[str, dict[str, tuple[str, ...]]] = Field(
        default_factory=dict,
        description="Factors that group methods: factor.level = [methods]. "
        "A method in no level is left out.",
    )

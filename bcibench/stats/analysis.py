"""An analysis as a study file states it."""

from pydantic import Field, field_validator

from bcibench.base.schema import Table

Value = str | bool | int | float
Selection = dict[str, Value | tuple[Value, ...]]
Factors = dict[str, dict[str, tuple[str, ...]]]


class Analysis(Table):
    """A repeated-measures ANOVA over some rows of a table, with its post-hoc tests."""

    within: tuple[str, ...] = Field(min_length=1, description="The factors, in the order shown.")
    where: Selection = Field(
        default_factory=dict, description="The rows to analyse: column = a value or a list."
    )
    value: str = Field(default="accuracy", description="The column that is analysed.")
    factors: Factors = Field(
        default_factory=dict,
        description="Factors that group methods: factor.level = [methods]. "
        "A method in no level is left out.",
    )

    @field_validator("factors")
    @classmethod
    def _one_level_each(cls, factors: Factors) -> Factors:
        for factor, levels in factors.items():
            methods = [method for members in levels.values() for method in members]
            if twice := [method for method in methods if methods.count(method) > 1]:
                raise ValueError(f"method '{twice[0]}' is in two levels of '{factor}'")
        return factors

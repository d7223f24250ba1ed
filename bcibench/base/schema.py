"""The base of every table in a study file."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from bcibench.base.errors import unknown_name


class Table(BaseModel):
    """A frozen table that refuses unknown keys, and suggests the nearest one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in known:
                raise unknown_name("key", str(key), known)
        return table

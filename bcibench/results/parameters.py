"""The parameters in optimum.csv, for reading."""

import pandas as pd


def with_plain_parameters(optimum: pd.DataFrame) -> pd.DataFrame:
    """Spell each parameter with the digits that it has, not with those of a score."""
    columns = optimum.select_dtypes(float).columns.drop(["accuracy", "kappa"], errors="ignore")
    return optimum.assign(
        **{name: optimum[name].map("{:g}".format, na_action="ignore") for name in columns}
    )

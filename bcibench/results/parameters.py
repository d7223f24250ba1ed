"""The parameters in optimum.csv, for reading."""

import pandas as pd

_MOST_COLUMNS = 5


def with_plain_parameters(optimum: pd.DataFrame) -> pd.DataFrame:
    """Spell each parameter with the digits that it has, and gather many in one column."""
    names = optimum.columns.drop(["subject", "method", "accuracy", "kappa"])
    decimals = optimum[names].select_dtypes(float)
    plain = optimum.assign(**decimals.map("{:g}".format, na_action="ignore"))
    if len(names) <= _MOST_COLUMNS and "parts" not in names:
        return plain

    def spelled(row: pd.Series) -> str:
        # A combination's parts have rows of their own.
        own = row.drop("parts", errors="ignore").dropna()
        return ", ".join(f"{name}={value}" for name, value in own.items() if value != "")

    gathered = plain.drop(columns=names)
    gathered.insert(2, "parameters", plain[names].astype(object).apply(spelled, axis=1))
    return gathered

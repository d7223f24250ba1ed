"""The parameters in optimum.csv, for reading."""

import pandas as pd

_MOST_COLUMNS = 5
_NO_PARAMETERS = ["subject", "method", "accuracy", "kappa", "balanced_accuracy"]


def with_plain_parameters(optimum: pd.DataFrame) -> pd.DataFrame:
    """Spell each parameter with the digits that it has, and gather many in one column."""
    names = optimum.columns.drop(_NO_PARAMETERS, errors="ignore")
    decimals = optimum[names].select_dtypes(float)
    plain = optimum.assign(**decimals.map("{:g}".format, na_action="ignore"))
    if len(names) <= _MOST_COLUMNS and "parts" not in names:
        return plain

    def spelled(row: pd.Series) -> str:
        # A combination's parts have rows of their own.
        stated = row.drop("parts", errors="ignore").dropna()
        return ", ".join(f"{name}={value}" for name, value in stated.items() if value != "")

    gathered = plain.drop(columns=names)
    gathered.insert(2, "parameters", plain[names].astype(object).apply(spelled, axis=1))
    return gathered

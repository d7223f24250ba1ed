"""Test results as a paper prints them."""

from collections.abc import Iterable, Sequence

import pandas as pd


def listing(names: Iterable[object], word: str = "and") -> str:
    """Return "a, b and c"."""
    *most, last = [*map(str, names)] or [""]
    return f"{', '.join(most)} {word} {last}" if most else last


def some_of(names: Sequence[object], most: int = 4) -> str:
    """Return "a, b and c", or for more than `most` names, "a, b, c and 75 others"."""
    if len(names) <= most:
        return listing(names)
    return listing([*names[: most - 1], f"{len(names) - most + 1} others"])


def counted(count: int, noun: str) -> str:
    """Return "1 subject" or "2 subjects"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def p_cell(p: float) -> str:
    return "" if pd.isna(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def f_test(effect: pd.Series) -> str:
    """Return a row of the ANOVA table as "F(6, 48) = 8.08, corrected p = 0.001"."""
    corrected = "corrected " if effect["p_corrected"] != effect["p"] else ""
    return (
        f"F({effect['df1']:.0f}, {effect['df2']:.0f}) = {effect['F']:.2f}, "
        f"{corrected}{p_value(effect['p_corrected'])}"
    )

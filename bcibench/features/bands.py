"""Frequency bands as text, which fits a grid and a cell of a table."""

import re
from collections.abc import Sequence

from bcibench.base.errors import InputError

Band = tuple[float, float]
"""The lower and the upper edge, in Hz."""

STANDARD_BANDS = "8-12 16-24"
"""Alpha and beta, as in Brunner et al. (2011)."""

_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"


def parse_bands(bands: str | Sequence[Band]) -> list[list[Band]]:
    """Return one list of bands for all channels, or, where `|` separates them, one for each."""
    if isinstance(bands, str):
        groups = [[_parse_band(word) for word in group.split()] for group in bands.split("|")]
    else:
        groups = [[(float(low), float(high)) for low, high in bands]]
    for group in groups:
        if not group:
            raise InputError(f"The bands {bands!r} leave a channel without a band. Give it one.")
        for low, high in group:
            if not 0 < low < high:
                raise InputError(
                    f"The band {low:g}-{high:g} Hz is not valid: its lower edge must lie between "
                    "0 and its upper edge."
                )
    return groups


def format_bands(groups: Sequence[Sequence[Band]]) -> str:
    """Write the bands of each channel so that `parse_bands` reads them back."""
    return " | ".join(" ".join(f"{low:g}-{high:g}" for low, high in group) for group in groups)


def _parse_band(word: str) -> Band:
    edges = re.fullmatch(f"{_NUMBER}[-–]{_NUMBER}", word)
    if not edges:
        raise InputError(
            f"{word!r} is not a band. Write bands in Hz as '{STANDARD_BANDS}' for all channels, "
            "or as '8-12 | 10-13 20-24' for each channel in turn."
        )
    return float(edges[1]), float(edges[2])

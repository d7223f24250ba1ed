"""Units of voltage, however they are spelled."""

from typing import Literal

Unit = Literal["V", "mV", "uV", "nV"]

MICROVOLTS: dict[Unit, float] = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}

_SPELLINGS: dict[str, Unit] = {
    "v": "V",
    "volt": "V",
    "mv": "mV",
    "millivolt": "mV",
    "uv": "uV",
    "\N{GREEK SMALL LETTER MU}v": "uV",  # the micro sign folds to this letter
    "muv": "uV",
    "microvolt": "uV",
    "nv": "nV",
    "nanovolt": "nV",
}


def unit_named(text: str) -> Unit | None:
    """Return the unit that `text` spells, if it is one of voltage."""
    return _SPELLINGS.get(text.strip(" \0").casefold().removesuffix("s"))

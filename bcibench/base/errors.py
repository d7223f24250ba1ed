"""The errors that bcibench raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy; the command line exits with 2."""


class NoDecisionsError(InputError):
    """No trial of a session can be classified. On a test side, that only costs its score."""


class DivergedError(ArithmeticError):
    """An adaptive filter broke down at these parameters."""


class WorkerLostError(RuntimeError):
    """A worker process or the cluster went away. What was finished is stored."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with the nearest one."""
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    hint = f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
    choices = ", ".join(by_folded.values()) or "none"
    return InputError(f"Unknown {kind} '{name}'.{hint} Known: {choices}.")

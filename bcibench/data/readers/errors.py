"""One message for whatever a library raises on a broken file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from bcibench.base.errors import InputError


def damaged(name: str, fault: str) -> InputError:
    return InputError(
        f"{name} cannot be read ({fault}). It is truncated, damaged or not in the format that "
        "its name says: copy or export it again."
    )


def no_labels(name: str) -> str:
    return (
        f"{name} has trials, but not their classes. List a file of labels beside it, with one "
        "label for each trial."
    )


@contextmanager
def reading(name: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn a parser's failures into `InputError`, and collect its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield caught
        except (InputError, ImportError):
            raise
        except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
            raise InputError(
                f"{name} cannot be opened ({error}). Check the path, the permissions, and that "
                "the files that belong to it are beside it."
            ) from error
        except Exception as error:  # parsers raise anything, even AssertionError, on bad bytes
            fault = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
            raise damaged(name, fault) from error

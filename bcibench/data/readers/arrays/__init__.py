"""Recordings in MATLAB and NumPy files. Each layout is a module that recognises its variables."""

from dataclasses import replace
from typing import Protocol

from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.readers.arrays import bbci, bnci, continuous, eeglab, fieldtrip, openvibe, trials
from bcibench.data.readers.arrays.fields import Variables
from bcibench.data.readers.request import Request
from bcibench.data.readers.variables import read_variables
from bcibench.data.recording import Recording


class ArrayLayout(Protocol):
    NAME: str

    def recognises(self, variables: Variables) -> bool: ...

    def read(self, variables: Variables, request: Request) -> list[Recording]:
        """Return one recording, or one for each part of a file that holds several sessions."""


_LAYOUTS: tuple[ArrayLayout, ...] = (eeglab, fieldtrip, bbci, bnci, openvibe, trials, continuous)


def read_arrays(request: Request) -> list[Recording]:
    variables = read_variables(request.path)
    for layout in _LAYOUTS:
        if layout.recognises(variables):
            return read_as(layout, variables, request)
    raise InputError(
        f"{request.name} holds no signal: neither an array of trials × channels × samples, nor "
        f"one of samples × channels. It has {listed(variables) or 'no variables'}. If these are "
        "labels, list the file beside that of the signal."
    )


def read_as(layout: ArrayLayout, variables: Variables, request: Request) -> list[Recording]:
    try:
        return [replace(each, layout=layout.NAME) for each in layout.read(variables, request)]
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        fault = f"has no field {error}" if isinstance(error, KeyError) else "has a malformed field"
        raise InputError(
            f"{request.name} is saved as {layout.NAME}, but {fault}. Each field must have the type "
            "and size that docs/formats.md gives: correct the script that saved it."
        ) from error

"""Trials stored as one array in a MATLAB or NumPy file, with their labels beside them."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.errors import InputError, unknown_name
from bcibench.data.channels import names_markers
from bcibench.data.files_spec import FileOptions
from bcibench.data.markers import marker_name
from bcibench.data.readers.variables import read_variables
from bcibench.data.recording import Recording, from_trials
from bcibench.data.units import unit_named

_AXES = ("trials", "channels", "samples")
_RATES = ("rate", "fs", "sfreq", "srate", "fsample", "samplingrate", "samplerate")
_CHANNELS = ("channels", "chnames", "channames", "channelnames", "chans", "clab", "electrodes")

Variables = dict[str, Any]


def read_trial_arrays(path: Path, options: FileOptions, name: str) -> Recording:
    variables = dict(_flattened(read_variables(path)))
    cubes = [key for key, own in variables.items() if own.ndim == 3 and own.dtype.kind in "fiu"]
    if not cubes:
        raise InputError(
            f"{name} has no array of trials × channels × samples; it holds "
            f"{', '.join(variables) or 'no plain array'}. For the files of Competition IV 2a, "
            'use source = "bci-iv-2a".'
        )
    signal = variables[_one("signal", options.signal, cubes, cubes, name)]
    lists = {
        key: own.ravel() for key, own in variables.items() if own.size == max(own.shape or [0])
    }
    channels = _known(lists, _CHANNELS)
    fitting = [
        key for key, own in lists.items() if len(own) in signal.shape and own is not channels
    ]
    likely = [
        key for key in fitting if any(map(names_markers, [_last(key), *_last(key).split("_")]))
    ]
    labels = lists[_one("markers", options.markers, likely or fitting, list(lists), name)]

    rate = _known(variables, _RATES) if options.rate is None else np.asarray(options.rate)
    if rate is None or rate.size != 1:
        raise InputError(
            f"{name} does not state its sampling rate, as fs, sfreq or srate. State `rate` in "
            "[data] (for inspect and init, --rate)."
        )
    has_names = channels is not None and channels.dtype.kind in "USO"
    names = [marker_name(own) for own in channels] if has_names and channels is not None else None
    trials = signal.transpose(_axes(signal.shape, len(labels), names, options.axes, name))
    start, unit = _known(variables, ("tmin",)), _known(variables, ("unit", "units"))
    return from_trials(
        name,
        trials,
        float(rate.item()),
        names or [f"Ch{number + 1}" for number in range(trials.shape[1])],
        [marker_name(label) for label in labels],
        first_time=0.0 if start is None else float(start.item()),
        unit=None if unit is None else unit_named(str(unit.ravel()[0])),
    )


def _flattened(variables: Variables, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif not (isinstance(value, list) and any(np.ndim(item) for item in value)):
            yield prefix + key, np.asarray(value)


def _last(key: str) -> str:
    return key.rpartition(".")[2].casefold()


def _known(variables: Variables, names: Sequence[str]) -> Any:
    return next(
        (own for key, own in variables.items() if _last(key).replace("_", "") in names), None
    )


def _one(key: str, stated: str | None, likely: list[str], possible: list[str], name: str) -> str:
    if stated is not None:
        if stated not in possible:
            raise InputError(f"In {name}: {unknown_name('array', stated, possible)}")
        return stated
    if len(likely) == 1:
        return likely[0]
    if not likely:
        raise InputError(f"{name} has no array with one label a trial, and so no task. Add one.")
    raise InputError(
        f"{name} has several arrays that may hold the {key}: {', '.join(likely)}. "
        f"Name one as `{key}` in [data]."
    )


def _axes(
    shape: tuple[int, ...],
    n_trials: int,
    channels: list[str] | None,
    stated: tuple[str, ...] | None,
    name: str,
) -> tuple[int, ...]:
    """Return where the trials, the channels and the samples are."""
    orders = [tuple(map(stated.index, _AXES))] if stated else list(permutations(range(3)))
    fitting = [
        (t, c, s)
        for t, c, s in orders
        if shape[t] == n_trials
        and (shape[c] == len(channels) if channels else stated or shape[c] <= shape[s])
    ]
    if len(fitting) != 1:
        named = f" and {len(channels)} channel names" if channels else ""
        raise InputError(
            f"{name} has an array of {' × '.join(map(str, shape))} with {n_trials} labels{named}, "
            f"which fits {'several orders' if fitting else 'no order'} of its axes. Check the "
            'labels, or state the order in [data], as in axes = ["trials", "channels", "samples"].'
        )
    return fitting[0]

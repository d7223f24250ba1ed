"""Find things among a file's variables, whichever version of MATLAB or NumPy saved them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError, unknown_name
from bcibench.data.advice import option
from bcibench.data.markers import marker_name
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.request import Request
from bcibench.data.recording import Marker
from bcibench.data.units import Unit, unit_named

Variables = dict[str, Any]
Arrays = dict[str, NDArray[Any]]

RATES = ("rate", "fs", "sfreq", "srate", "fsample", "samplingrate", "samplerate", "samplingfreq")
CHANNELS = ("channels", "chnames", "channames", "channelnames", "chans", "clab", "electrodes")
TIMES = ("times", "time", "t", "timevector", "timevec", "timepoints", "timestamps")
_UNIT_OF_TIME = (1.0, 1e-3)


def flattened(variables: Variables, prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the plain arrays, those within structs as "struct.field"."""
    for key, value in variables.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        elif not isinstance(value, list) or all(np.isscalar(item) for item in value):
            array = np.asarray(value)
            if array.dtype.kind != "O" or all(np.isscalar(item) for item in array.flat):
                yield prefix + key, array


def last_name(key: str) -> str:
    return key.rpartition(".")[2].casefold()


def known(arrays: Arrays, names: Sequence[str]) -> Any:
    """Return the array that has one of these names, or None."""
    return next((a for key, a in arrays.items() if last_name(key).replace("_", "") in names), None)


def structs_with(variables: Variables, *fields: str) -> dict[str, Variables]:
    """Return the structs that have all these fields. The file itself counts as one, named ""."""
    candidates = {key: value for key, value in variables.items() if isinstance(value, dict)}
    candidates[""] = variables
    return {key: struct for key, struct in candidates.items() if set(fields) <= struct.keys()}


def records(value: Any, field: str) -> list[Variables]:
    """Return an array of structs as a list. Version 7.3 comes as one struct of lists."""
    if isinstance(value, dict) and isinstance(value.get(field), list):
        lists = {key: items for key, items in value.items() if isinstance(items, list)}
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    items = [value] if isinstance(value, dict) else value if isinstance(value, list) else []
    return [item for item in items if isinstance(item, dict) and field in item]


def texts(value: Any) -> list[str]:
    """Return a cell array, a matrix of characters or numbers as names."""
    items = value if isinstance(value, list) else np.ravel(value if value is not None else [])
    return [marker_name(np.ravel(item)[0]) if np.size(item) else "" for item in items]


def labels_in(array: NDArray[Any]) -> NDArray[Any] | None:
    """Return a vector as it is, and a matrix with a single 1 in each row as that 1's place."""
    if array.size == max(array.shape, default=0):
        return array.ravel()
    if array.ndim == 2 and array.dtype.kind in "biuf" and 0 < min(array.shape) <= 64:
        for rows in (array, array.T):
            if (rows[:100].sum(axis=1) == 1).all() and np.isin(rows, (0, 1)).all():
                return rows.argmax(axis=1) if (rows.sum(axis=1) == 1).all() else None
    return None


def choose(key: str, stated: str | None, likely: list[str], known: list[str], file: str) -> str:
    """Return the array that the option `key` names, or else the only likely one."""
    if stated is not None:
        if stated not in known:
            raise InputError(f"In {file}: {unknown_name('array', stated, known)}")
        return stated
    if len(likely) > 1:
        raise InputError(
            f"{file} has several arrays that may hold the {key}: {', '.join(likely)}. "
            f"Name one as {option(key)}."
        )
    return likely[0]


def channel_names(value: Any, n_channels: int, file: str) -> list[str]:
    if not (names := texts(value)):
        return [f"Ch{number + 1}" for number in range(n_channels)]
    if len(names) != n_channels:
        raise damaged(file, f"it names {len(names)} channels, and holds {n_channels}")
    return [name or f"Ch{number + 1}" for number, name in enumerate(names)]


def stated_unit(arrays: Arrays) -> Unit | None:
    units = set(texts(known(arrays, ("unit", "units"))))
    return unit_named(units.pop()) if len(units) == 1 else None


def timing(stored: Any, times: Any, request: Request) -> tuple[float, float | None]:
    """Return the rate, and the first of `times` in seconds. Either may be None in the file."""
    rate = float(np.ravel(stored)[0]) if stored is not None and np.size(stored) == 1 else None
    if times is None:
        if (rate := request.options.rate or rate) is None:
            raise InputError(
                f"{request.name} does not state its sampling rate, as fs, sfreq or srate. State "
                f"{option('rate')}."
            )
        return rate, None
    step = float(times[-1] - times[0]) / (len(times) - 1)
    if (rate := rate or request.options.rate) is None:
        units = [unit for unit in _UNIT_OF_TIME if 20 <= 1 / (step * unit) < 20_000]
        if not units or step == 1:  # the times may count samples
            return timing(None, None, request)
        found = 1 / (step * units[0])
        rate = round(found) if abs(found - round(found)) < 0.002 * found else round(found, 2)
    if step == 1 and times[0] in (0, 1):
        return request.options.rate or rate, None
    for unit in (*_UNIT_OF_TIME, 1 / rate):
        if abs(step * unit * rate - 1) < 0.02:
            first = float(times[0]) * unit
            on_sample = round(first * rate) / rate
            first = on_sample if abs(on_sample - first) < 1e-5 else first
            return request.options.rate or rate, first * rate / (request.options.rate or rate)
    raise InputError(
        f"The times in {request.name} rise by {step:g} a sample, which does not fit a rate of "
        f"{rate:g} Hz. Correct one of the two."
    )


def time_vector(arrays: Arrays, lengths: Sequence[int]) -> Floats | None:
    """Return the evenly rising vector of one of these lengths that is named for time."""
    for key, array in arrays.items():
        is_named = last_name(key).replace("_", "").removesuffix("ms") in TIMES
        is_vector = array.size in lengths and array.size == max(array.shape, default=0) > 1
        if is_named and is_vector and array.dtype.kind in "iuf":
            times = array.ravel().astype(float)
            steps = np.diff(times)
            if steps.min() > 0 and steps.max() <= 2 * steps.min():
                return times
    return None


def class_markers(
    samples: Any, labels: Any, classes: Any, n_samples: int, file: str
) -> list[Marker]:
    """Return a marker for each trial. Where `classes` names the labels, both can be used."""
    samples, codes, names = np.ravel(samples).astype(float), texts(labels), texts(classes)
    if len(samples) != len(codes):
        raise damaged(file, f"it has {len(samples)} trials and {len(codes)} labels")
    if not ((samples >= 0) & (samples < n_samples)).all():
        raise damaged(file, "a trial starts outside the signal")
    used = set(codes) - {""}
    numberings = [range(1, len(names) + 1), range(len(names)), (-1, 1)]
    fitting = (
        dict(zip(map(str, numbers), names, strict=True))
        for numbers in numberings
        if len(numbers) == len(names) and used <= set(map(str, numbers))
    )
    name_of = next(fitting, {})
    markers = []
    for sample, code in zip(samples.round().astype(int).tolist(), codes, strict=True):
        name = name_of.get(code) or code
        markers.append(Marker(sample, name, hidden=not name))
        markers += [Marker(sample, code, hidden=True)] if name != code else []
    return markers

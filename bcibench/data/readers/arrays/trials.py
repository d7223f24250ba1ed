"""Trials as one array with three axes, beside their labels, rate, channel names and times.

Arrays whose names end or begin in "train" and "test" are parts of the file: a session each.
"""

import re
from dataclasses import replace
from itertools import permutations

from bcibench.base.errors import InputError
from bcibench.data.advice import option
from bcibench.data.channels import names_markers
from bcibench.data.readers.arrays import fields
from bcibench.data.readers.arrays.fields import Arrays, Variables
from bcibench.data.readers.errors import no_labels
from bcibench.data.readers.request import Request
from bcibench.data.recording import Recording, from_trials

NAME = "an array of trials"

_AXES = ("trials", "channels", "samples")
_PART = re.compile(r"train|calib|valid|(?<![a-z])val(?![a-z])|eval|test", re.IGNORECASE)


def recognises(variables: Variables) -> bool:
    return bool(_signals(dict(fields.flattened(variables))))


def read(variables: Variables, request: Request) -> list[Recording]:
    arrays = dict(fields.flattened(variables))
    signals = _signals(arrays)
    by_part = {_part_of(key): key for key in signals}
    if request.options.signal is None and len(by_part) == len(signals) > 1 and None not in by_part:
        return [
            replace(_read(arrays, key, replace(request, name=f"{request.name}#{part}")), part=part)
            for part, key in by_part.items()
        ]
    key = fields.choose("signal", request.options.signal, signals, signals, request.name)
    return [_read(arrays, key, request)]


def _signals(arrays: Arrays) -> list[str]:
    return [
        key
        for key, array in arrays.items()
        if array.ndim == 3 and array.dtype.kind in "fiu" and array.size
    ]


def _part_of(key: str) -> str | None:
    return found[0].casefold() if (found := _PART.search(key)) else None


def _read(all_arrays: Arrays, key: str, request: Request) -> Recording:
    signal, name = all_arrays[key], request.name
    arrays = {k: a for k, a in all_arrays.items() if _part_of(k) in (None, _part_of(key))}
    arrays = arrays if _part_of(key) else all_arrays
    stored_names = fields.known(arrays, fields.CHANNELS)
    has_names = stored_names is not None and stored_names.dtype.kind in "USO"
    names = fields.texts(stored_names) if has_names else []
    labels = _labels(arrays, all_arrays, signal.shape, request)
    n_trials = len(labels) if labels else request.n_labels
    lengths = [*signal.shape]
    if n_trials in lengths:  # the times at which the trials began are not those within a trial
        lengths.remove(n_trials)
    times = fields.time_vector(arrays, lengths)
    sizes = (n_trials, len(names) or None, None if times is None else len(times))
    rate, first_time = fields.timing(fields.known(arrays, fields.RATES), times, request)
    trials = signal.transpose(_axes(signal.shape, sizes, request))
    if first_time is None and (tmin := fields.known(arrays, ("tmin",))) is not None:
        first_time = float(tmin.item())
    recording = from_trials(
        name,
        trials,
        rate,
        fields.channel_names(names, trials.shape[1], name),
        labels,
        first_time=first_time or 0.0,
        unit=fields.stated_unit(arrays),
    )
    return recording if any(labels) else replace(recording, lacks=no_labels(name))


def _labels(arrays: Arrays, every: Arrays, shape: tuple[int, ...], request: Request) -> list[str]:
    stated = request.options.markers
    vectors = {key: fields.labels_in(array) for key, array in (every if stated else arrays).items()}
    lists = {key: vector for key, vector in vectors.items() if vector is not None}
    fitting = [
        key
        for key, vector in lists.items()
        if len(vector) in shape
        and fields.last_name(key).replace("_", "") not in (*fields.CHANNELS, *fields.TIMES)
        and (len(set(fields.texts(vector))) < len(vector) or _names_labels(key))
    ]
    likely = [key for key in fitting if _names_labels(key)]
    if not fitting and stated is None:
        # Labels that fit no axis must not pass for a file without labels.
        likely = [key for key, vector in lists.items() if _names_labels(key) and len(vector) > 8]
        if not likely:
            return []
    key = fields.choose("markers", stated, likely or fitting, [*lists], request.name)
    return fields.texts(lists[key])


def _names_labels(key: str) -> bool:
    name = _PART.sub("_", fields.last_name(key))
    return any(map(names_markers, [name, *name.split("_")]))


def _axes(
    shape: tuple[int, ...], sizes: tuple[int | None, int | None, int | None], request: Request
) -> tuple[int, ...]:
    """Return where the trials, the channels and the samples are. `sizes` are theirs, if known."""
    stated = request.options.axes
    orders = [tuple(map(stated.index, _AXES))] if stated else list(permutations(range(3)))
    fitting = [
        order
        for order in orders
        if all(size in (None, shape[axis]) for size, axis in zip(sizes, order, strict=True))
        and (stated or sizes[1] or sizes[2] or shape[order[1]] <= shape[order[2]])
    ]
    if sizes[0] is None and len(fitting) > 1:
        # Without labels it cannot be classified anyway, so a likely order will do to show it.
        return min(fitting, key=lambda order: (order[1] != 1, -shape[order[2]]))
    if len(fitting) != 1:
        counts = zip(sizes, ("labels", "channel names", "times"), strict=True)
        beside = " and ".join(f"{size} {what}" for size, what in counts if size)
        raise InputError(
            f"{request.name} has an array of {' × '.join(map(str, shape))} with {beside}, which "
            f"fits {'several orders' if fitting else 'no order'} of its axes. Check the labels, or "
            f"state the order as {option('axes')}, as in {','.join(_AXES)}."
        )
    return fitting[0]

"""A continuous signal as one matrix, perhaps with a marker for each sample or a list of events."""

from dataclasses import replace

from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.channels import find_channel, names_markers
from bcibench.data.readers.arrays import fields
from bcibench.data.readers.arrays.fields import Arrays, Variables
from bcibench.data.readers.request import Request
from bcibench.data.readers.triggers import markers_at_changes, noise_note
from bcibench.data.recording import Marker, Recording, from_array

NAME = "a matrix of samples"

_FEWEST_SAMPLES = 100
_POSITIONS = ("pos", "positions", "onsets", "onset", "trial", "cues", "eventsamples", "latency")


def recognises(variables: Variables) -> bool:
    return bool(_signals(dict(fields.flattened(variables))))


def read(variables: Variables, request: Request) -> list[Recording]:
    arrays, name = dict(fields.flattened(variables)), request.name
    signals = _signals(arrays)
    signal = arrays[fields.choose("signal", request.options.signal, signals, signals, name)]
    signal = signal.T if signal.shape[0] > signal.shape[1] else signal
    stored = fields.known(arrays, fields.CHANNELS)
    has_names = stored is not None and stored.dtype.kind in "USO"
    channels = fields.channel_names(stored if has_names else None, len(signal), name)
    times = fields.time_vector(arrays, signal.shape[1:])
    rate, _ = fields.timing(fields.known(arrays, fields.RATES), times, request)
    recording = from_array(name, signal, rate, channels, [], unit=fields.stated_unit(arrays))

    sources = {
        key: array.ravel()
        for key, array in arrays.items()
        if array.size == signal.shape[1] == max(array.shape)
    }
    sources |= dict(zip(channels, signal, strict=True))
    first = int(request.path.suffix.lower() == ".mat")  # MATLAB counts from 1
    likely = [key for key in sources if names_markers(fields.last_name(key))]
    if (stated := request.options.markers) is None and not likely:
        return [replace(recording, markers=tuple(_listed_events(arrays, recording, first)))]
    key = fields.choose("markers", stated, likely, [*sources], name)
    kinds = list(recording.kinds)
    if key in channels:
        kinds[find_channel(key, channels, name)] = "other"
    markers = markers_at_changes(sources[key], rate)
    notes = (noise_note(key, name),) if markers is None else ()
    return [replace(recording, markers=tuple(markers or ()), kinds=tuple(kinds), notes=notes)]


def _signals(arrays: Arrays) -> list[str]:
    return [
        key
        for key, array in arrays.items()
        if array.ndim == 2
        and array.dtype.kind in "fiu"
        and min(array.shape) > 1
        and max(array.shape) >= _FEWEST_SAMPLES
        and not names_markers(fields.last_name(key))
    ]


def _listed_events(arrays: Arrays, recording: Recording, first: int) -> list[Marker]:
    """Read MNE's rows of sample, previous code and code, or positions beside their labels."""
    named = {key: array for key, array in arrays.items() if names_markers(fields.last_name(key))}
    positions, name = fields.known(arrays, _POSITIONS), recording.name
    for array in named.values():
        if array.ndim == 2 and array.shape[1] == 3 and array.dtype.kind in "iu":
            return fields.class_markers(array[:, 0], array[:, 2], None, recording.n_samples, name)
        if positions is not None and array.size == positions.size > 1:
            are_seconds = (positions % 1).any() or (
                float(positions.max()) * recording.rate < recording.n_samples
            )
            positions = positions * recording.rate if are_seconds else positions - float(first)
            return fields.class_markers(positions, array, None, recording.n_samples, name)
    if any(
        array.size in (len(recording.channels), recording.n_samples) for array in named.values()
    ):
        raise InputError(
            f"{name} has one matrix with a label ({listed(named)}) for each row, so a row may be a "
            "whole trial. Save it as an array of trials × channels × samples."
        )
    return []

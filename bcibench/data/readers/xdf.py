"""XDF, the format of Lab Streaming Layer."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.errors import InputError, unknown_name
from bcibench.data.advice import option
from bcibench.data.channels import kind_of_type, names_markers
from bcibench.data.files_spec import FileOptions
from bcibench.data.limits import check_file_size
from bcibench.data.markers import marker_name
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.triggers import markers_at_changes
from bcibench.data.recording import Marker, Recording, from_array
from bcibench.data.units import unit_named

Stream = dict[str, Any]


def read_xdf(path: Path, options: FileOptions, name: str) -> Recording:
    check_file_size(name, path.stat().st_size)
    streams = [each for each in _load(path, name) if len(each["time_stamps"])]
    regular = [
        each for each in streams if _rate(each) > 0 and _info(each, "channel_format") != "string"
    ]
    eeg = [each for each in regular if _info(each, "type").casefold() == "eeg"]
    signals = _named(regular, options.signal, name) or eeg or regular
    if len(signals) != 1:
        choices = [
            f"{_info(each, 'name')} ({_info(each, 'channel_count')} channels, {_rate(each):g} Hz)"
            for each in signals or streams
        ]
        raise InputError(
            f"{name} has {len(signals)} streams that may hold the EEG. Name one as "
            f"{option('signal')}; the streams are {', '.join(choices) or 'none'}."
        )
    (stream,), times = signals, signals[0]["time_stamps"]
    signal, rate = stream["time_series"].T, options.rate or _rate(stream)
    described = _channels(stream, len(signal))
    channels = [_text(each, "label") or f"Ch{n}" for n, each in enumerate(described, start=1)]

    if options.markers in channels:
        markers = markers_at_changes(signal[channels.index(options.markers)], rate) or []
    else:
        irregular = [each for each in streams if all(each is not other for other in regular)]
        sources = _named(streams, options.markers, name) or irregular
        markers = [marker for each in sources for marker in _markers(each, times, rate)]
        for pick in (n for n, each in enumerate(channels) if names_markers(each) and not sources):
            markers += markers_at_changes(signal[pick], rate) or []

    notes = []
    if abs((effective := float(stream["info"]["effective_srate"])) - rate) > 0.02 * rate:
        notes.append(f"{name} has {effective:.1f} samples a second, but is read at {rate:g} Hz.")
    breaks = [int(start) for start, _ in stream["info"].get("segments", ())]
    recording = from_array(
        name, signal, rate, channels, sorted(markers), breaks=breaks, notes=notes
    )
    types = [_text(channel, "type") for channel in described]
    kinds = [*map(kind_of_type, types, recording.kinds)]
    if options.markers in channels:
        kinds[channels.index(options.markers)] = "other"
    units = tuple(unit_named(_text(channel, "unit")) for channel in described)
    return replace(recording, kinds=tuple(kinds), units=units)


def _load(path: Path, name: str) -> list[Stream]:
    import pyxdf

    # pyxdf logs what it cannot read, and goes on.
    logger, faults = logging.getLogger("pyxdf"), BufferingHandler(10**6)
    faults.setLevel(logging.ERROR)
    logger.addHandler(faults)
    propagated, logger.propagate = logger.propagate, False
    try:
        streams: list[Stream] = pyxdf.load_xdf(path)[0]
    finally:
        logger.removeHandler(faults)
        logger.propagate = propagated
    if faults.buffer:
        raise damaged(name, faults.buffer[0].getMessage().split(",")[0][:100])
    return streams


def _text(node: Any, key: str) -> str:
    return str((node.get(key) or [""])[0] or "") if isinstance(node, dict) else ""


def _info(stream: Stream, key: str) -> str:
    return _text(stream["info"], key)


def _rate(stream: Stream) -> float:
    return float(_info(stream, "nominal_srate") or 0)


def _named(streams: list[Stream], stated: str | None, name: str) -> list[Stream]:
    matches = [
        each for each in streams if _info(each, "name").casefold() == (stated or "").casefold()
    ]
    if stated and not matches:
        known = [_info(each, "name") for each in streams]
        raise InputError(f"In {name}: {unknown_name('stream', stated, known)}")
    return matches if stated else []


def _channels(stream: Stream, n_channels: int) -> list[Any]:
    try:
        described = list(stream["info"]["desc"][0]["channels"][0]["channel"])
    except (TypeError, KeyError, IndexError):
        described = []
    return described if len(described) == n_channels else [None] * n_channels


def _markers(stream: Stream, times: Any, rate: float) -> Iterator[Marker]:
    """Put each marker on the nearest sample; one that has none near it is left out."""
    values, stamps = [row[0] for row in stream["time_series"]], stream["time_stamps"]
    if _rate(stream) > 0 and _info(stream, "channel_format") != "string":
        events = markers_at_changes(np.array(values), _rate(stream)) or []
    else:
        events = [Marker(row, marker_name(value)) for row, value in enumerate(values)]
    for event in events:
        stamp = stamps[event.sample]
        sample = min(int(np.searchsorted(times, stamp - 0.5 / rate)), len(times) - 1)
        if event.name and abs(times[sample] - stamp) < 2 / rate:
            yield event._replace(sample=sample)

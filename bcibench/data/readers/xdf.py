"""XDF, the format of Lab Streaming Layer."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.errors import InputError, unknown_name
from bcibench.data.channels import names_markers
from bcibench.data.files_spec import FileOptions
from bcibench.data.markers import marker_name, markers_at_changes
from bcibench.data.readers.errors import damaged
from bcibench.data.recording import Marker, Recording, from_array
from bcibench.data.units import unit_named

Stream = dict[str, Any]


def read_xdf(path: Path, options: FileOptions, name: str) -> Recording:
    streams = [own for own in _load(path, name) if len(own["time_stamps"])]
    regular = [
        own for own in streams if _rate(own) > 0 and _info(own, "channel_format") != "string"
    ]
    eeg = [own for own in regular if _info(own, "type").casefold() == "eeg"]
    signals = _named(regular, options.signal, name) or eeg or regular
    if len(signals) != 1:
        raise InputError(
            f"{name} has {len(signals)} streams that may hold the EEG. Name one as `signal` in "
            f"[data]; the streams are {', '.join(_info(own, 'name') for own in streams) or 'none'}."
        )
    (stream,), times = signals, signals[0]["time_stamps"]
    signal, rate = stream["time_series"].T, options.rate or _rate(stream)
    described = _channels(stream, len(signal))
    channels = [_text(own, "label") or f"Ch{n}" for n, own in enumerate(described, start=1)]

    if options.markers in channels:
        markers = markers_at_changes(signal[channels.index(options.markers)], rate)
    else:
        irregular = [own for own in streams if all(own is not other for other in regular)]
        sources = _named(streams, options.markers, name) or irregular
        markers = [marker for own in sources for marker in _markers(own, times, rate)]
        for pick in (n for n, own in enumerate(channels) if names_markers(own) and not sources):
            markers += markers_at_changes(signal[pick], rate)

    notes = []
    if abs((effective := float(stream["info"]["effective_srate"])) - rate) > 0.02 * rate:
        notes.append(f"{name} has {effective:.1f} samples a second, but is read at {rate:g} Hz.")
    breaks = [int(start) for start, _ in stream["info"].get("segments", ())]
    recording = from_array(
        name, signal, rate, channels, sorted(markers), breaks=breaks, notes=notes
    )
    return replace(recording, units=tuple(unit_named(_text(own, "unit")) for own in described))


def _load(path: Path, name: str) -> list[Stream]:
    try:
        import pyxdf
    except ImportError:
        raise InputError(
            f"Reading {name} needs pyxdf. In bcibench's checkout, run: pip install '.[xdf]'"
        ) from None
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
    matches = [own for own in streams if _info(own, "name").casefold() == (stated or "").casefold()]
    if stated and not matches:
        known = [_info(own, "name") for own in streams]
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
        events = [
            (stamps[m.sample], m.name) for m in markers_at_changes(np.array(values), _rate(stream))
        ]
    else:
        events = [(stamp, marker_name(value)) for stamp, value in zip(stamps, values, strict=True)]
    for stamp, text in events:
        sample = min(int(np.searchsorted(times, stamp - 0.5 / rate)), len(times) - 1)
        if text and abs(times[sample] - stamp) < 2 / rate:
            yield Marker(sample, text)

"""Put the labels or events of a separate file on a recording. They replace its markers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bcibench.base.arrays import Ints
from bcibench.base.errors import InputError
from bcibench.data.readers.clock import SECONDS
from bcibench.data.readers.event_files import Events
from bcibench.data.readers.triggers import markers_at_changes
from bcibench.data.recording import Marker, Recording

_FEWEST_INSIDE = 0.8
"""The share of the events that must fall within the recording, for a reading of their times."""
_WORDS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


def with_events(recording: Recording, events: Events) -> Recording:
    notes: list[str] = []
    trials = sorted({m.sample for m in recording.markers if recording.epoch or not m.name})
    n_labels = len(events.labels)
    if n_labels == len(trials) and (recording.epoch or events.times is None):
        markers = [*map(Marker, trials, events.labels)]
    elif events.times is None and n_labels == recording.n_samples:
        markers = markers_at_changes(np.array(events.labels), recording.rate) or []
    elif recording.epoch:
        raise InputError(
            f"{events.name} has {n_labels} labels, but {recording.name} has {len(trials)} trials. "
            "Check that the files belong together."
        )
    elif events.times is None:
        raise InputError(
            f"{events.name} has {n_labels} labels, but does not say where they lie in "
            f"{recording.name}. Add a column called onset, in seconds from the start."
        )
    else:
        samples, notes = _place(events, recording)
        markers = [Marker(int(s), n) for s, n in zip(samples, events.labels, strict=True) if s >= 0]
    named = tuple(sorted(marker for marker in markers if marker.name))
    notes = [*recording.notes, *notes]
    return replace(recording, markers=named, lacks="", notes=tuple(notes), events_from=events.name)


def _place(events: Events, recording: Recording) -> tuple[Ints, list[str]]:
    """Return each event's sample, or -1, by the reading of the times that fits the recording."""
    fitting = {
        reading: samples
        for reading, samples in _readings(events, recording)
        if np.mean(samples >= 0) >= _FEWEST_INSIDE
    }
    if not fitting:
        raise InputError(
            f"The times in {events.name} do not fall within {recording.name}, which lasts "
            f"{recording.n_samples / recording.rate:g} s. Check that the files belong together, "
            "and give the times on the signal's clock or in seconds from its start."
        )
    # A unit that is too small crowds all events into the start. On a tie, the first reading wins.
    spans = {reading: np.ptp(samples[samples >= 0]) for reading, samples in fitting.items()}
    reading = next(reading for reading, span in spans.items() if span >= 0.9 * max(spans.values()))
    samples, notes = fitting[reading], []
    if events.unit is None and not reading.startswith(("seconds", "times")):
        notes.append(f"The times in {events.name} have no unit, and are taken as {reading}.")
    if n_outside := np.sum(samples < 0):
        notes.append(f"{n_outside} event(s) of {events.name} lie outside {recording.name}.")
    return samples, notes


def _readings(events: Events, recording: Recording) -> Iterator[tuple[str, Ints]]:
    assert events.times is not None
    times, rate, stamps = events.times, recording.rate, recording.stamps

    def within(samples: np.ndarray) -> Ints:
        inside = (samples >= -0.5) & (samples < recording.n_samples - 0.5)
        return np.where(inside, np.round(samples), -1).astype(np.int64)

    def on_clock(seconds: np.ndarray) -> Ints:
        assert stamps is not None
        clock = np.maximum.accumulate(stamps.seconds)
        rows = np.searchsorted(clock, seconds - 0.5 / rate).clip(max=len(clock) - 1)
        return np.where(
            np.abs(clock[rows] - seconds) < max(2 / rate, 0.1), stamps.samples[rows], -1
        )

    if events.unit != "samples":
        units = [events.unit] if events.unit else ["s", "ms"]
        if stamps is not None and not (events.from_start and np.nanmax(times) < 1e8):
            scales = [SECONDS[events.unit]] if events.unit else [stamps.unit, 1.0, 1e-3]
            for scale in dict.fromkeys(scales):
                words = "times" if scale == stamps.unit else f"units of {scale:g} s"
                yield f"{words} on the signal's clock", on_clock(times * scale)
        for unit in units:
            seconds = times * SECONDS[unit]
            # Counted on the clock, an event stays in place though rows before it were lost.
            samples = on_clock(seconds + stamps.seconds[0]) if stamps else within(seconds * rate)
            yield f"{_WORDS[unit]} from the start", samples
    if events.unit == "samples" or (events.unit is None and (times % 1 == 0).all()):
        rows = within(times)
        if stamps is not None:
            rows = np.where(rows < len(stamps.samples), rows, -1)
            rows = np.where(rows >= 0, stamps.samples[rows], -1)
        yield "samples", rows

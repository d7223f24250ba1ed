"""Turn MNE's `Raw` and `Epochs` into recordings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.data.channels import StoredKind, find_channel, kind_by_name, names_markers
from bcibench.data.files_spec import FileOptions
from bcibench.data.limits import check_size
from bcibench.data.markers import marker_name
from bcibench.data.readers.annotations import Annotation, sort_annotations
from bcibench.data.readers.errors import reading
from bcibench.data.readers.triggers import markers_at_changes, noise_note
from bcibench.data.recording import Recording, from_trials
from bcibench.data.units import MICROVOLTS, Unit

_MAIN_TRIGGERS = ("STI 014", "STI101", "MarkerValueInt")
"""Where a file has one of these, its other trigger channels only repeat or describe it."""


def from_raw(
    raw: Any,
    options: FileOptions,
    name: str,
    units: Sequence[Unit | None],
    gains: Floats | None = None,
    trigger_mask: int | None = None,
    texts: Sequence[str] = (),
) -> Recording:
    """Wrap a `Raw`. MNE has multiplied the numbers stored in `units` by `gains` (to volts).

    `texts` replace those of the annotations.
    """
    check_size(name, 1, int(raw.n_times))
    stored_rate = float(raw.info["sfreq"])
    factors = _to_volts(units) if gains is None else gains
    onsets = (raw.annotations.onset - raw.first_time).tolist()
    texts = texts or [str(text) for text in raw.annotations.description]
    found = sort_annotations(map(Annotation, onsets, raw.annotations.duration, texts), stored_rate)

    def read(picks: Sequence[int]) -> Floats:
        with reading(name):
            signal: Floats = raw.get_data(picks=list(picks), verbose="error")
        signal /= factors[list(picks), None]
        for start, stop in found.skipped:
            signal[:, start:stop] = np.nan
        return signal

    markers = found.markers if options.markers is None else []
    kinds, notes = _kinds(raw), _bad_channel_notes(raw, name)
    for pick in _trigger_channels(raw, options, name):
        codes = raw.get_data(picks=[pick], verbose="error")[0]
        if raw.get_channel_types([pick]) != ["stim"]:
            codes = np.round(codes / factors[pick])
        if trigger_mask is not None:
            codes = codes.astype(np.int64) & trigger_mask
        kinds[pick] = "other"
        if (pulses := markers_at_changes(codes, stored_rate)) is None:
            notes += (noise_note(raw.ch_names[pick], name),)
        markers += pulses or []
    return Recording(
        name=name,
        rate=options.rate or stored_rate,
        channels=tuple(raw.ch_names),
        kinds=tuple(kinds),
        units=tuple(units),
        n_samples=int(raw.n_times),
        read=read,
        markers=tuple(sorted(set(markers))),
        breaks=tuple(found.breaks),
        bad_spans=tuple(found.bad_spans),
        notes=notes,
    )


def from_epochs(epochs: Any, options: FileOptions, name: str, unit: Unit) -> Recording:
    """Wrap an `Epochs` whose file stores `unit`."""
    check_size(name, len(epochs.ch_names), len(epochs.events) * len(epochs.times))
    names = {code: marker_name(text) for text, code in epochs.event_id.items()}
    rate = options.rate or float(epochs.info["sfreq"])
    recording = from_trials(
        name,
        epochs.get_data(verbose="error") / _to_volts([unit])[0],
        rate,
        epochs.ch_names,
        [names[code] for code in epochs.events[:, 2]],
        first_time=float(epochs.tmin) * epochs.info["sfreq"] / rate,
        unit=unit,
        notes=_bad_channel_notes(epochs, name),
    )
    return replace(recording, kinds=tuple(_kinds(epochs)))


def _to_volts(units: Sequence[Unit | None]) -> Floats:
    return np.array([MICROVOLTS[unit] / 1e6 if unit else 1.0 for unit in units])


def _kinds(instance: Any) -> list[StoredKind]:
    kinds: list[StoredKind] = []
    for name, kind in zip(instance.ch_names, instance.get_channel_types(), strict=True):
        if kind in ("eog", "emg"):
            kinds.append(kind)
        else:
            by_name = kind_by_name(name)
            kinds.append(by_name if kind == "eeg" or by_name != "eeg" else "other")
    return kinds


def _trigger_channels(raw: Any, options: FileOptions, name: str) -> list[int]:
    if options.markers is not None:
        return [find_channel(options.markers, raw.ch_names, name)]
    if main := [raw.ch_names.index(line) for line in _MAIN_TRIGGERS if line in raw.ch_names]:
        return main[:1]
    return [
        index
        for index, kind in enumerate(raw.get_channel_types())
        if kind == "stim" or names_markers(raw.ch_names[index])
    ]


def _bad_channel_notes(instance: Any, name: str) -> tuple[str, ...]:
    if not (bad := instance.info["bads"]):
        return ()
    return (f"{name} marks {', '.join(bad)} as bad. To leave channels out, use data.exclude.",)

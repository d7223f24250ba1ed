"""Turn one of MOABB's runs into a recording."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.data.files_spec import FileOptions
from bcibench.data.readers.raw import from_raw
from bcibench.data.recording import Marker, Recording
from bcibench.data.sources.moabb.catalogue import Traits

_NEUROSCAN_EOG = re.compile(r"[HV]EO[LRU]?")
_CHANNELS_TO_PROBE = 3


def read_run(
    raw: Any, name: str, events: Mapping[str, int], cue: float, traits: Traits
) -> Recording:
    """Wrap a loader's `Raw`, with a marker `cue` seconds after each of its `events`."""
    from moabb.datasets.preprocessing import RawToEvents

    recording = from_raw(raw, FileOptions(), name, ["V"] * len(raw.ch_names))
    class_of = {code: label for label, code in events.items()}
    shift = round(cue * recording.rate) - raw.first_samp
    found = RawToEvents(dict(events), interval=(0, 0)).transform(raw)
    markers = sorted(Marker(int(sample + shift), class_of[code]) for sample, _, code in found)
    recording = replace(
        recording,
        markers=tuple(markers),
        bad_spans=recording.bad_spans if traits.flags_artifacts else (),
        kinds=tuple(
            "eog" if _NEUROSCAN_EOG.fullmatch(channel) else kind
            for channel, kind in zip(recording.channels, recording.kinds, strict=True)
        ),
    )
    if traits.epoch is None or not markers:
        return recording
    return _cut_at_seams(recording, traits.epoch, traits.copies)


def _cut_at_seams(stitched: Recording, epoch: tuple[float, float], copies: int) -> Recording:
    """Make each stored trial a run of its own, so that no filter or window can pass a seam."""
    first, stop = (round(time * stitched.rate) for time in epoch)
    length = stop - first
    starts = np.array([marker.sample + first for marker in stitched.markers])
    names = [marker.name for marker in stitched.markers]
    fits = starts[0] >= 0 and (np.diff([*starts, stitched.n_samples]) >= length).all()
    if not fits or names != [name for name in names[::copies] for _ in range(copies)]:
        raise InputError(
            f"{stitched.name} does not consist of stored trials from {epoch[0]:g} to "
            f"{epoch[1]:g} s, as this data set should, so its seams cannot be found. Delete the "
            "subject's files to download them again, or leave the subject out."
        )
    starts, names = starts[::copies], names[::copies]
    samples = (starts[:, None] + np.arange(length)).ravel()
    eeg = [index for index, kind in enumerate(stitched.kinds) if kind == "eeg"]

    def read(picks: Sequence[int]) -> Floats:
        signal: Floats = stitched.read(picks).take(samples, axis=1)
        # Where a trial is shorter than the others, MOABB's zeros between trials would follow.
        padding = ~stitched.read(eeg[:_CHANNELS_TO_PROBE]).take(samples, axis=1).any(axis=0)
        at_end = np.logical_and.accumulate(padding.reshape(-1, length)[:, ::-1], axis=1)[:, ::-1]
        signal[:, at_end.ravel()] = np.nan
        return signal

    firsts = range(0, len(samples), length)
    flagged = [any(start <= a < start + length for a, _ in stitched.bad_spans) for start in starts]
    return replace(
        stitched,
        n_samples=len(samples),
        read=read,
        markers=tuple(map(Marker, firsts, names, flagged)),
        breaks=tuple(firsts),
        bad_spans=(),
        epoch=(first / stitched.rate, stop / stitched.rate),
    )

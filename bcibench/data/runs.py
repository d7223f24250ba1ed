"""Runs: the channels and trials that a study takes from a recording."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.channels import channel_key, display_names, find_channel, is_trigger
from bcibench.data.common_spec import CommonData
from bcibench.data.markers import class_of_markers
from bcibench.data.recording import Recording, stretches
from bcibench.data.session import ChannelKind

_HIGHPASS_ORDER = 2


class Derivation(NamedTuple):
    """A channel of a session: one electrode, or the first less the second."""

    name: str
    kind: ChannelKind
    electrodes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Run:
    """An unbroken stretch of signal, and the trials that start in it."""

    recording: str
    signal: Floats
    """(channels, samples), in µV."""
    starts: Ints
    labels: Ints

    def cut(self, start: int, stop: int) -> Self:
        inside = (start <= self.starts) & (self.starts < stop)
        return replace(
            self,
            signal=self.signal[:, start:stop],
            starts=self.starts[inside] - start,
            labels=self.labels[inside],
        )


def choose_channels(spec: CommonData, recording: Recording) -> list[Derivation]:
    """Return the channels that the study asks for, the EEG first."""
    names = display_names(recording.channels)

    def index(name: str) -> int:
        return find_channel(name, recording.channels, recording.name)

    def derive(channel: str | tuple[str, str], kind: ChannelKind) -> Derivation:
        picks = [index(name) for name in ([channel] if isinstance(channel, str) else channel)]
        for pick in picks:
            if kind == "eeg" and (stored := recording.kinds[pick]) in ("eog", "emg"):
                raise InputError(
                    f"{names[pick]} in {recording.name} is an {stored.upper()} channel, which is "
                    f"not classified as EEG. Move it from data.channels to data.{stored}."
                )
        electrodes = tuple(names[pick] for pick in picks)
        return Derivation("-".join(electrodes), kind, electrodes)

    others = [derive(c, "eog") for c in spec.eog] + [derive(c, "emg") for c in spec.emg]
    left_out = {names[index(name)] for name in spec.exclude}
    left_out.update(other.name for other in others)
    eeg = spec.channels or [
        name
        for name, kind in zip(names, recording.kinds, strict=True)
        if kind == "eeg" and name not in left_out
    ]
    if not eeg:
        raise InputError(
            f"{recording.name} has no EEG channel. Name those to use in data.channels; "
            f"it has {', '.join(names)}."
        )
    chosen = [derive(channel, "eeg") for channel in eeg] + others
    for name, count in Counter(channel.name for channel in chosen).items():
        if count > 1:
            raise InputError(f"[data] names the channel {name} twice. Remove one.")
    return chosen


def channel_notes(
    spec: CommonData, recording: Recording, channels: Sequence[Derivation]
) -> list[str]:
    """Name the channels that are left out for not being EEG, and the bad ones."""
    used = {channel_key(name) for channel in channels for name in channel.electrodes}
    left_out, bad = [], []
    for name, kind in zip(display_names(recording.channels), recording.kinds, strict=True):
        is_used = channel_key(name) in used
        if kind == "bad" and (is_used or spec.channels is None):
            fate = "used all the same" if is_used else "left out"
            bad.append(f"{name} is marked as bad in {recording.name}, and is {fate}.")
        elif kind == "other" and not is_used and not is_trigger(name):
            left_out.append(name)
    if spec.channels is not None or not left_out:
        return bad
    return [*bad, f"These channels are not EEG, and are left out: {listed(left_out, most=12)}."]


def derive_signal(
    recording: Recording, channels: Sequence[Derivation]
) -> tuple[Floats, list[str], list[str]]:
    """Return (channels, samples) in µV, and the electrodes that saturate and that are dead."""
    electrodes = list(dict.fromkeys(name for channel in channels for name in channel.electrodes))
    picks = [find_channel(name, recording.channels, recording.name) for name in electrodes]
    stored, saturated = recording.microvolts(picks)
    clipped = [name for name, flags in zip(electrodes, saturated, strict=True) if flags.any()]
    dead = [name for name, row in zip(electrodes, stored, strict=True) if is_dead(row)]
    if electrodes == [channel.name for channel in channels]:
        return stored, clipped, dead
    signal = np.empty((len(channels), recording.n_samples))
    for row, channel in zip(signal, channels, strict=True):
        first, *second = (stored[electrodes.index(name)] for name in channel.electrodes)
        row[:] = first - second[0] if second else first
    return signal, clipped, dead


def is_dead(channel: Floats) -> bool:
    """Whether a channel never takes two different values."""
    # The first few samples nearly always settle it.
    return not any(np.fmin.reduce(part) < np.fmax.reduce(part) for part in (channel[:16], channel))


def find_trials(
    recording: Recording,
    classes: Mapping[str, Sequence[str]],
    offset: int,
    n_times: int,
    *,
    keep_artifacts: bool,
) -> tuple[Ints, Ints, int]:
    """Return the trials' marker samples and labels, and how many were left out as artifacts."""
    label_of = class_of_markers((marker.name for marker in recording.markers), classes)
    trials: dict[int, int] = {}
    flagged = set()
    for sample, name, rejected, _ in recording.markers:
        if name not in label_of:
            continue
        if trials.setdefault(sample, label_of[name]) != label_of[name]:
            raise InputError(
                f"{recording.name} has markers of two classes at {sample / recording.rate:g} s. "
                "A trial has one class: check data.classes."
            )
        start = sample + offset
        if rejected or any(a < start + n_times and start < b for a, b in recording.bad_spans):
            flagged.add(sample)
    kept = sorted(trials if keep_artifacts else trials.keys() - flagged)
    labels = np.array([trials[sample] for sample in kept], dtype=np.int64)
    return np.array(kept, dtype=np.int64), labels, len(trials) - len(kept)


def high_pass(signal: Floats, rate: float, edge: float) -> None:
    """Filter (channels, samples) in place, causally, starting anew after missing samples."""
    from scipy.signal import butter, sosfilt

    sections = butter(_HIGHPASS_ORDER, edge, "highpass", fs=rate, output="sos")
    for channel in signal:
        for start, stop in stretches(~np.isnan(channel)):
            # As if the first value had always been there, so that an offset leaves no transient.
            channel[start:stop] = sosfilt(sections, channel[start:stop] - channel[start])

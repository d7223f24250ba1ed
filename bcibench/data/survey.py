"""What each channel of a recording is like."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bcibench.data.channels import StoredKind, display_names
from bcibench.data.checks import flat_stretches, level_and_amplitude
from bcibench.data.recording import Recording, stretches
from bcibench.data.runs import is_dead
from bcibench.data.units import Unit

_CHANNELS_AT_ONCE = 16


@dataclass(frozen=True)
class ChannelSurvey:
    name: str
    kind: StoredKind
    unit: Unit | None
    amplitude: float
    offset: float
    """Both in µV."""
    dead: bool
    faults: dict[str, list[tuple[float, float]]]
    """The missing, flat and saturated stretches, in seconds."""


def survey(recording: Recording) -> Iterator[ChannelSurvey]:
    names, rate = display_names(recording.channels), recording.rate
    for first in range(0, len(names), _CHANNELS_AT_ONCE):
        picks = range(first, min(first + _CHANNELS_AT_ONCE, len(names)))
        for pick, channel, saturated in zip(picks, *recording.microvolts(picks), strict=True):
            offset, amplitude = level_and_amplitude(channel, rate)
            spans = {
                "missing": stretches(np.isnan(channel) & ~saturated),
                "flat": flat_stretches(channel, rate),
                "saturated": stretches(saturated),
            }
            faults = {name: [*map(tuple, (own / rate).tolist())] for name, own in spans.items()}
            kind, unit = recording.kinds[pick], recording.units[pick]
            yield ChannelSurvey(
                names[pick], kind, unit, amplitude, offset, is_dead(channel), faults
            )

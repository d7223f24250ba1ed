"""What each channel of a recording is like."""

from dataclasses import dataclass, replace

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.data.channels import StoredKind, display_names
from bcibench.data.checks import flat_stretches, level_and_amplitude
from bcibench.data.limits import MAX_VALUES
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
    faults: dict[str, Floats]
    """The missing, flat and saturated stretches: (stretches, 2), in seconds."""


def survey(recording: Recording) -> list[ChannelSurvey]:
    """Describe every channel. One that holds no voltage is named, but not read."""
    names, rate, kinds = display_names(recording.channels), recording.rate, recording.kinds
    surveys = [
        ChannelSurvey(name, kind, unit, 0.0, 0.0, False, {})
        for name, kind, unit in zip(names, kinds, recording.units, strict=True)
    ]
    voltages = [pick for pick, kind in enumerate(kinds) if kind != "other"]
    at_once = max(min(_CHANNELS_AT_ONCE, MAX_VALUES // recording.n_samples), 1)
    for first in range(0, len(voltages), at_once):
        picks = voltages[first : first + at_once]
        for pick, channel, saturated in zip(picks, *recording.microvolts(picks), strict=True):
            offset, amplitude = level_and_amplitude(channel, rate)
            faults = {
                "missing": stretches(np.isnan(channel) & ~saturated) / rate,
                "flat": flat_stretches(channel, rate) / rate,
                "saturated": stretches(saturated) / rate,
            }
            dead = is_dead(channel)
            surveys[pick] = replace(
                surveys[pick], amplitude=amplitude, offset=offset, dead=dead, faults=faults
            )
    return surveys

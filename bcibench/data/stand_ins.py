"""Let the nearest electrodes stand in for those that a data set lacks."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.channels import channel_key, standard_name
from bcibench.data.common_spec import CommonData
from bcibench.data.electrodes import ten_five_system
from bcibench.data.recording import Recording

REACH = 0.045
"""In metres: one step of the 10-10 system, as from C3 to CP3, but not a diagonal one."""

Electrodes = tuple[str, ...]
"""A channel: one electrode, or a bipolar pair."""


def with_stand_ins(
    spec: CommonData, recordings: Sequence[Recording]
) -> tuple[CommonData, list[str]]:
    """Return `spec` with channels that all the recordings have, and a note on what changed."""
    if not (spec.nearest_channels and spec.channels):
        return spec, []
    wanted = [(channel,) if isinstance(channel, str) else channel for channel in spec.channels]
    available = _common_electrodes(spec, recordings)
    absent = [channel for channel in wanted if not {*map(channel_key, channel)} <= available.keys()]
    if not absent:
        return spec, []
    kept = {frozenset(map(channel_key, channel)) for channel in wanted if channel not in absent}
    chosen = _share_out({channel: _candidates(channel, available, kept) for channel in absent})
    if lacking := [_spelled(channel) for channel in absent if channel not in chosen]:
        raise InputError(
            f"The study uses {listed(lacking, most=24)}, which {recordings[0].name} lacks, and no "
            f"free electrode lies within {REACH * 100:g} cm to stand in. It has "
            f"{listed(list(available.values()), most=32) or 'no EEG'}. Name the channels to use "
            "as `channels` in a file with a [data] table, and give that file to --dataset."
        )
    changes = ", ".join(f"{_spelled(chosen[old])} for {_spelled(old)}" for old in absent)
    note = f"The data lack some of the study's channels, so the nearest stand in: {changes}."
    channels = [chosen.get(channel, channel) for channel in wanted]
    stated = tuple(channel[0] if len(channel) == 1 else channel for channel in channels)
    return spec.model_copy(update={"channels": stated}), [note]


def _common_electrodes(spec: CommonData, recordings: Sequence[Recording]) -> dict[str, str]:
    """The EEG electrodes that every recording has, by their keys."""
    first, *others = (
        {
            channel_key(name): standard_name(name)
            for name, kind in zip(recording.channels, recording.kinds, strict=True)
            if kind == "eeg"
        }
        for recording in recordings
    )
    set_aside = (*spec.exclude, *spec.eog, *spec.emg)
    left_out = {channel_key(name) for name in set_aside if isinstance(name, str)}
    return {
        key: name
        for key, name in first.items()
        if key not in left_out and all(key in other for other in others)
    }


def _candidates(
    channel: Electrodes, available: Mapping[str, str], taken: set[frozenset[str]]
) -> dict[Electrodes, float]:
    """Return what could stand in for a channel, each with how far off it is."""
    positions = ten_five_system()
    keys = [channel_key(name) for name in channel]

    def distance(first: str, second: str) -> float:
        if first in positions and second in positions:
            return math.dist(positions[first], positions[second])
        return 0.0 if first == second else math.inf

    def centre(electrodes: Sequence[str]) -> list[float]:
        return list(np.mean([positions.get(key, (0, 0, 0)) for key in electrodes], axis=0))

    near = [[other for other in available if distance(key, other) <= REACH] for key in keys]
    found = {}
    for others in product(*near):
        distinct = tuple(dict.fromkeys(others))
        if frozenset(distinct) not in taken:
            # A pair should stay over the same place. The electrode between its ends comes last.
            cost = sum(map(distance, keys, others)) + math.dist(centre(keys), centre(others))
            found[tuple(available[key] for key in distinct)] = cost + (len(distinct) < len(keys))
    return found


def _share_out(
    candidates: Mapping[Electrodes, Mapping[Electrodes, float]],
) -> dict[Electrodes, Electrodes]:
    """Give as many channels as possible a stand-in of their own, at the least total distance."""
    from scipy.optimize import linear_sum_assignment

    channels = list(candidates)
    pool = sorted({stand_in for options in candidates.values() for stand_in in options})
    unfit = 1e6
    costs = [
        [candidates[channel].get(stand_in, unfit) for stand_in in pool] for channel in channels
    ]
    return {
        channels[row]: pool[column]
        for row, column in zip(*linear_sum_assignment(costs), strict=True)
        if costs[row][column] < unfit
    }


def _spelled(channel: Electrodes) -> str:
    return "-".join(channel)

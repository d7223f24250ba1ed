"""Choose the channels of a drafted study, their unit, and whether they need a high-pass."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.channels import channel_key, find_channel, is_trigger
from bcibench.data.checks import LARGE_OFFSET, POSSIBLE_AMPLITUDE, likely_unit
from bcibench.data.discovery.inventory import Entry
from bcibench.data.units import MICROVOLTS
from bcibench.study.drafting.draft import Draft

Channel = str | list[str]

_BIPOLAR = [["CP3", "FC3"], ["CPz", "FCz"], ["CP4", "FC4"]]
_CENTRAL = ["C3", "Cz", "C4"]
_NEAR_MOTOR_CORTEX = [
    *(("C1", "C2"), ("C5", "C6"), ("CP3", "CP4"), ("FC3", "FC4"), ("CP1", "CP2"), ("FC1", "FC2")),
    *(("CP5", "CP6"), ("FC5", "FC6"), ("F3", "F4"), ("P3", "P4"), ("T7", "T8"), ("T3", "T4")),
]
_MOST_SUBJECTS = 0.8


def state_channels(
    draft: Draft, subjects: Sequence[Sequence[Entry]], asked: Sequence[str] | None
) -> None:
    """`subjects` has the recordings of each. `asked` are the channels that the user has named."""
    entries = [entry for recordings in subjects for entry in recordings]
    if asked:
        channels = [_as_channel(name, entries[0]) for name in asked]
        draft.state("channels", channels, f"The channels are {', '.join(asked)}, as you asked.")
    else:
        channels, reason = _choose(_live(subjects))
        draft.state("channels", channels, f"{reason} {_left_out(entries)}--channels names others.")

    keys = {channel_key(name) for item in channels for name in np.ravel(item)}
    used = [c for e in entries for c in e.channels if channel_key(c.name) in keys and c.amplitude]
    amplitude = float(np.median([channel.amplitude for channel in used] or [np.nan]))
    is_possible = POSSIBLE_AMPLITUDE[0] <= amplitude <= POSSIBLE_AMPLITUDE[1]
    if "unit" not in draft.data and np.isfinite(amplitude) and not is_possible:
        unit = likely_unit(amplitude / MICROVOLTS[used[0].unit or "uV"])
        draft.state("unit", unit, f"The numbers are in {unit}, to judge by their size. See --unit.")
    if ratios := [c.offset / c.amplitude for c in used if c.offset > LARGE_OFFSET * c.amplitude]:
        reason = f"An offset is {max(ratios):,.0f} times the signal, so a high-pass removes it."
        draft.state("highpass", 0.5, reason)


def _as_channel(name: str, entry: Entry) -> Channel:
    """C3-Cz is a bipolar pair, unless a channel has that name."""
    known = [channel.name for channel in entry.channels]
    keys, pair = {*map(channel_key, known)}, name.split("-")
    if channel_key(name) not in keys and len(pair) == 2 and {*map(channel_key, pair)} <= keys:
        return [known[find_channel(electrode, known)] for electrode in pair]
    return name


def _live(subjects: Sequence[Sequence[Entry]]) -> list[list[str]]:
    """Return the EEG that is sound in all subjects, and then that which is in most."""
    counts: Counter[str] = Counter()
    for entries in subjects:
        sound = [[c.name for c in e.channels if c.kind == "eeg" and not c.dead] for e in entries]
        counts.update(name for name in sound[0] if all(name in names for names in sound))
    shares = (1, _MOST_SUBJECTS, 0.5)
    live = [[n for n, count in counts.items() if count >= s * len(subjects)] for s in shares]
    if not live[-1]:
        raise InputError(
            "The recordings have no live EEG channel in common. `bcibench inspect` shows their "
            "channels, and --channels names those to use."
        )
    return live


def _choose(candidates: list[list[str]]) -> tuple[list[Channel], str]:
    """Keep every subject if that leaves channels over the motor cortex, and else most."""
    for live in candidates[:2]:
        if all(name in live for pair in _BIPOLAR for name in pair):
            return [*_BIPOLAR], "The channels are the three bipolar pairs of Brunner et al."
        if len(central := [name for name in _CENTRAL if name in live]) > 1:
            return [*central], f"The channels are {', '.join(central)}, over the motor cortex."
    live = next(filter(None, candidates))
    pairs = [pair for pair in _NEAR_MOTOR_CORTEX if set(pair) <= set(live)][:2]
    if near := [name for pair in pairs for name in pair]:
        return [*near], f"The channels are {', '.join(near)}, the nearest to the motor cortex."
    if len(live) <= 3:
        return [*live], f"The channels are all that are live: {', '.join(live)}."
    return [*live[:3]], (
        "The names do not tell which channels lie over the motor cortex, so the first three that "
        f"are live are taken, out of {listed(live, most=32)}."
    )


def _left_out(entries: Sequence[Entry]) -> str:
    channels = [channel for entry in entries for channel in entry.channels]
    groups = {
        "Not EEG": [
            c.name for c in channels if c.kind not in ("eeg", "bad") and not is_trigger(c.name)
        ],
        "Dead or marked as bad somewhere": [
            c.name for c in channels if c.kind == "bad" or (c.kind == "eeg" and c.dead)
        ],
    }
    return "".join(f"{what}: {listed(names)}. " for what, names in groups.items() if names)

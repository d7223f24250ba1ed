"""Channel names: how they match, and what they say about a channel."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

from bcibench.base.errors import InputError, unknown_name

StoredKind = Literal["eeg", "eog", "emg", "other", "bad"]
"""A bad channel is EEG that is used only where a study names it."""

IV2A_EEG = (
    *("Fz", "FC3", "FC1", "FCz", "FC2", "FC4", "C5", "C3", "C1", "Cz", "C2"),
    *("C4", "C6", "CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz"),
)

_DECORATION = re.compile(r"^eeg[-_ :.]+(?=.)|[-_ ]ref$")
_ELECTRODE = re.compile(r"(fp|af|f|fc|ft|c|t|cp|tp|p|po|o|i)(z|\d{1,2})")
_NOT_EEG = re.compile(
    r"e[ck]g|aux|\bacc|gyro?|\bresp|\btemp|\bgsr|\beda\b|\bppg|spo2|pulse|batter|counter|"
    r"\bindex|\bsample|packet|time|analog|digital|\bother|quality|validation|interpolated|"
    r"delta|theta|alpha|beta|gamma|\bpow|\bpsd|attention|meditation|mellow|concentration|"
    r"^(cq|eq|hsi|pm|mc|fe|mot)\b|cq$|contact|imped|\bresist|headband|rssi|not used|"
    r"motion|\bimu\b|magnet|\bmag ?[xyz]|quaternion|^(roll|pitch|yaw)$|heart|optic|"
    r"marker|^event|sampling|^sync$|^(cnt|count|seq|sequence|frame)$|"
    r"^(trial|epoch|run|block|session|subject|id|unnamed.*)( ?(id|no|nr|number))?$"
)
_OTHER_TYPES = {
    *("audio", "ecg", "ekg", "eyegaze", "gsr", "misc", "ppg", "pupil", "ref", "resp", "stim"),
    *("sysclock", "temp", "trig", "accel", "gyro", "magn", "adc", "dac", "other", "aux"),
}
_MARKERS = re.compile(
    r"(markers?|labels?|events?|triggers?|trig|stim|stimulus|status|class|condition|annotations?"
    r"|direction|target|cue|task|y)"
    r"( ?(id|code|name|type|value|valueint|channel|label|markers?|\d))?"
)


@lru_cache(maxsize=4096)
def channel_key(name: str) -> str:
    """What is left of a name without its case, padding dots, `EEG-` prefix and `-Ref` suffix."""
    folded = unicodedata.normalize("NFKC", name).casefold().strip(". \t\0")
    return _DECORATION.sub("", folded)


def standard_name(name: str) -> str:
    """Spell an electrode of the 10-10 system as usual ("Fc3." is FC3); leave other names."""
    if electrode := _ELECTRODE.fullmatch(channel_key(name)):
        return electrode[1].upper().replace("FP", "Fp") + electrode[2]
    return name.strip()


def find_channel(name: str, channels: Sequence[str], where: str = "the data") -> int:
    """Return the index of the one channel that `name` means."""
    by_name, by_key = _places(tuple(channels))
    matches = by_name.get(name) or by_key.get(channel_key(name))
    if not matches:
        raise InputError(f"In {where}: {unknown_name('channel', name, display_names(channels))}")
    if len(matches) > 1:
        candidates = " and ".join(f"'{channels[index]}'" for index in matches)
        raise InputError(
            f"The channel '{name}' is ambiguous in {where}, which has {candidates}. "
            "Spell it exactly as the file does, or give the channels different names."
        )
    return matches[0]


@lru_cache(maxsize=16)
def _places(channels: tuple[str, ...]) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
    by_name: dict[str, list[int]] = {}
    by_key: dict[str, list[int]] = {}
    for index, channel in enumerate(channels):
        by_name.setdefault(channel, []).append(index)
        by_key.setdefault(channel_key(channel), []).append(index)
    return by_name, by_key


def display_names(channels: Sequence[str]) -> list[str]:
    """The standard names, but the stored ones where two would become one."""
    standard = [standard_name(name) for name in channels]
    counts = Counter(standard)
    return [
        name if counts[name] == 1 else stored
        for name, stored in zip(standard, channels, strict=True)
    ]


def kind_by_name(name: str) -> StoredKind:
    """Most files call every channel EEG, so the name has to tell."""
    words = _words(name)
    if "eog" in words:
        return "eog"
    if "emg" in words:
        return "emg"
    return "other" if _NOT_EEG.search(words) or names_markers(name) else "eeg"


def kind_of_type(stated: str, by_name: StoredKind) -> StoredKind:
    """Read a type such as VEOG or MISC. "EEG" is what converters write for any channel."""
    stated = stated.strip().casefold()
    if stated.endswith("eog") or stated == "emg":
        return "eog" if stated.endswith("eog") else "emg"
    return "other" if stated in _OTHER_TYPES else by_name


def is_electrode(name: str) -> bool:
    """Whether a name is one of the 10-10 system."""
    return _ELECTRODE.fullmatch(channel_key(name)) is not None


def names_markers(name: str) -> bool:
    """Whether a column or channel of this name usually holds markers."""
    return _MARKERS.fullmatch(_words(name)) is not None


def is_trigger(name: str) -> bool:
    """Whether a channel is named for markers, or as MNE names a trigger line."""
    return (len(name) > 1 and names_markers(name)) or re.match(
        r"sti(m|\b|\d)", _words(name)
    ) is not None


def _words(name: str) -> str:
    return " ".join(re.split(r"[\W_]+", name.casefold())).strip()

"""Channel names: how they match, and what they say about a channel."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal

from bcibench.base.errors import InputError, unknown_name

StoredKind = Literal["eeg", "eog", "emg", "other"]

IV2A_EEG = (
    *("Fz", "FC3", "FC1", "FCz", "FC2", "FC4", "C5", "C3", "C1", "Cz", "C2"),
    *("C4", "C6", "CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz"),
)

_DECORATION = re.compile(r"^eeg[-_ :.]+(?=.)|[-_ ]ref$")
_ELECTRODE = re.compile(r"(fp|af|f|fc|ft|c|t|cp|tp|p|po|o|i)(z|\d{1,2})")
_NOT_EEG = re.compile(
    r"e[ck]g|aux|\bacc|gyro?|\bresp|\btemp|\bgsr|\beda\b|\bppg|spo2|pulse|batter|counter|"
    r"\bindex|\bsample|packet|time|analog|digital|\bother|quality|validation|interpolated|"
    r"^(trial|epoch|run|block|session|subject|id|unnamed.*)( ?(id|no|nr|number))?$"
)
_MARKERS = re.compile(
    r"(markers?|labels?|events?|triggers?|trig|stim|stimulus|status|class|condition|annotations?"
    r"|direction|target|cue|task|y)( ?(id|code|name|type|value|channel|label|markers?|\d))?"
)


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
    matches = [index for index, own in enumerate(channels) if own == name] or [
        index for index, own in enumerate(channels) if channel_key(own) == channel_key(name)
    ]
    if not matches:
        raise InputError(f"In {where}: {unknown_name('channel', name, display_names(channels))}")
    if len(matches) > 1:
        candidates = " and ".join(f"'{channels[index]}'" for index in matches)
        raise InputError(
            f"The channel '{name}' is ambiguous in {where}, which has {candidates}. "
            "Spell it exactly as the file does, or give the channels different names."
        )
    return matches[0]


def display_names(channels: Sequence[str]) -> list[str]:
    """The standard names, but the file's own where two would become one."""
    standard = [standard_name(name) for name in channels]
    return [
        name if standard.count(name) == 1 else own
        for name, own in zip(standard, channels, strict=True)
    ]


def kind_by_name(name: str) -> StoredKind:
    """Most files call every channel EEG, so the name has to tell."""
    words = _words(name)
    if "eog" in words:
        return "eog"
    if "emg" in words:
        return "emg"
    return "other" if _NOT_EEG.search(words) or names_markers(name) else "eeg"


def names_markers(name: str) -> bool:
    """Whether a column or channel of this name usually holds markers."""
    return _MARKERS.fullmatch(_words(name)) is not None


def _words(name: str) -> str:
    return " ".join(re.split(r"[\W_]+", name.casefold())).strip()

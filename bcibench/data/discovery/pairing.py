"""Tell which file of labels or events belongs to which signal."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

from bcibench.data.files_spec import FileOptions
from bcibench.data.readers import bids
from bcibench.data.readers.event_files import holds_events

_ROLES = re.compile(
    r"[xy]|eeg|exg|raw|data|signals?|samples|epochs?|trials?|recordings?|true|interval|md|"
    r"(?:event|label|marker|stim|stimulation|trigger|annotation|target)s?|class(?:es)?|"
    r"csv|tsv|txt|mat|np[yz]|[bge]df|vhdr|set|fif|gz|xdf|dat"
)
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")


def pair_files(
    paths: Sequence[Path], options: FileOptions
) -> tuple[dict[Path, Path | None], list[Path]]:
    """Return each signal's file of events, if it has one, and the files of events left over.

    Two files belong together if their paths differ only in words such as "eeg" and "events".
    Failing that, a folder's only signal takes its only file of events, if no numbers disagree.
    """
    paths = list(dict.fromkeys(paths))
    sidecars = {bids.sidecar(path, kind) for path in paths for kind in ("events", "channels")}
    paths = [path for path in paths if path.absolute() not in sidecars]
    events = [path for path in paths if len(paths) > 1 and holds_events(path, options)]
    pairs: dict[Path, Path | None] = dict.fromkeys(sorted({*paths} - {*events}, key=paths.index))

    def pair_by(key: Callable[[Path], Hashable]) -> None:
        groups: dict[Hashable, tuple[list[Path], list[Path]]] = defaultdict(lambda: ([], []))
        for path in (*events, *(signal for signal, found in pairs.items() if found is None)):
            groups[key(path)][path not in pairs].append(path)
        for signals, labels in groups.values():
            if len(signals) == len(labels) == 1 and _numbers_agree(signals[0], labels[0]):
                pairs[signals[0]] = labels[0]
                events.remove(labels[0])

    pair_by(lambda path: _telling_words(path.absolute().as_posix()))
    pair_by(lambda path: path.absolute().parent)
    pair_by(lambda path: _telling_words(path.name))
    return pairs, events


def _telling_words(text: str) -> tuple[str, ...]:
    words = (word.casefold().lstrip("0") or "0" for word in _WORDS.findall(text))
    return tuple(word for word in words if not _ROLES.fullmatch(word))


def _numbers_agree(signal: Path, events: Path) -> bool:
    """Neither run 1 and run 2 nor training and test trials belong together."""
    words = [set(_telling_words(path.name)) for path in (signal, events)]
    for telling in (str.isdigit, ("train", "test").__contains__):
        first, second = ({*filter(telling, each)} for each in words)
        if not (first <= second or second <= first):
            return False
    return True

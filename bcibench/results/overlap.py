"""Find the subjects whose recordings are in two result folders, so that none counts twice."""

import re
from collections import Counter

from bcibench.results.contents import Contents
from bcibench.results.manifest import SessionRecord


def shared_subjects(first: Contents, second: Contents) -> dict[str, str]:
    """Return each subject of `second` whose recordings `first` has too, with its name there.

    A copy that was filtered, or has other channels, shares no sample with its original. It is known
    by the subject's number together with the order of the classes in a run.
    """
    by_checksum = {
        record.checksum: name for name in first.subjects for record in first.data.subjects[name]
    }
    by_number = {_number(name): name for name in first.subjects}
    common = _common_sequences(first) | _common_sequences(second)
    shared = {}
    for name in second.subjects:
        records = second.data.subjects[name]
        copies = [by_checksum[one.checksum] for one in records if one.checksum in by_checksum]
        namesake = by_number.get(_number(name))
        if len(first.subjects) == len(second.subjects) == 1:
            namesake = first.subjects[0]
        if copies:
            shared[name] = copies[0]
        elif namesake is not None:
            theirs = first.data.subjects[namesake]
            if _sequences(records) and _sequences(theirs):
                same = bool((_sequences(records) & _sequences(theirs)) - common)
            else:  # format 1 stores no orders, so a namesake at the same rate counts as the same
                real = not (first.data.simulated or second.data.simulated)
                same = real and name == namesake and records[0].rate == theirs[0].rate
            shared |= {name: namesake} if same else {}
    return shared


def _number(subject: str) -> str:
    """S007, 07 and 7 are the same subject."""
    digits = re.findall(r"\d+", subject)
    return str(int(digits[-1])) if digits else subject.casefold()


def _sequences(records: list[SessionRecord]) -> set[str]:
    return {sequence for record in records for sequence in record.sequences}


def _common_sequences(contents: Contents) -> set[str]:
    """An order that most subjects share is the protocol's, and says nothing about the person."""
    by_subject = (_sequences(contents.data.subjects[name]) for name in contents.subjects)
    counts = Counter(sequence for sequences in by_subject for sequence in sequences)
    return {sequence for sequence, n in counts.items() if n > max(1, len(contents.subjects) / 2)}

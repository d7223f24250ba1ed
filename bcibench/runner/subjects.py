"""Compare the subjects of a study with each other, and name those that cannot be used."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import combinations, product

from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.channels import channel_key
from bcibench.data.matching import check_match
from bcibench.results.manifest import SessionRecord
from bcibench.runner.reading import CheckedSubject

_ASPECTS: dict[str, Callable[[SessionRecord], str]] = {
    "channels": lambda record: listed(record.channels, most=8),
    "sampling rates": lambda record: f"{record.rate:g} Hz",
    "classes": lambda record: ", ".join(record.trials),
    "trial windows": lambda record: "{:g} to {:g} s".format(*record.window),
}
_MOST_VARIANTS = 4


def differences(subjects: Mapping[str, CheckedSubject]) -> Iterator[str]:
    """Yield a warning for each way in which the subjects were not recorded alike."""
    for aspect, spell in _ASPECTS.items():
        groups: dict[Hashable, list[str]] = defaultdict(list)
        for name, subject in subjects.items():
            record = subject.first.record
            by_channels = frozenset(map(channel_key, record.channels))
            groups[by_channels if aspect == "channels" else spell(record)].append(name)
        if len(groups) > 1:
            ranked = sorted(groups.values(), key=len, reverse=True)[:_MOST_VARIANTS]
            variants = "; ".join(
                f"{spell(subjects[names[0]].first.record)} for {listed(names, most=3)}"
                for names in ranked
            )
            yield (
                f"The subjects have different {aspect}: {variants}. Their scores are pooled all "
                "the same, although they may not measure the same thing."
            )


def copies(subjects: Mapping[str, CheckedSubject], *, thorough: bool) -> dict[str, str]:
    """Return the subjects who have trials of an earlier subject, each with that subject.

    Only a `thorough` search finds a copy in another format. It compares every two sessions.
    """
    owners: dict[bytes, str] = {}
    found = {}
    for name, subject in subjects.items():
        for session in subject.sessions.values():
            for digest in filter(None, session.traits.fingerprints.digests):
                if owners.setdefault(digest, name) != name:
                    found[name] = owners[digest]
    for earlier, later in combinations(subjects, 2) if thorough else ():
        pairs = product(subjects[earlier].sessions.values(), subjects[later].sessions.values())
        if any(a.traits.fingerprints.shared_with(b.traits.fingerprints) for a, b in pairs):
            found.setdefault(later, earlier)
    return found


def unfit_for_transfer(subjects: Mapping[str, CheckedSubject]) -> dict[str, str]:
    """Return the subjects on whom the others' classifier cannot be tested, each with the cause."""

    def layout(subject: CheckedSubject) -> Hashable:
        traits = subject.first.traits
        return traits.rate, tuple(map(channel_key, traits.channels)), traits.classes, traits.window

    usual = Counter(map(layout, subjects.values())).most_common(1)[0][0]
    alike = [subject.first.traits for subject in subjects.values() if layout(subject) == usual]
    typical = sorted(alike, key=lambda traits: traits.amplitude)[len(alike) // 2]
    causes = {
        name: f"It has the same recording as {other}, so cross-subject would test on its training "
        "data. Remove one of the two."
        for name, other in copies(subjects, thorough=True).items()
    }
    for name, subject in subjects.items():
        try:
            check_match(typical, subject.first.traits)
        except InputError as error:
            causes[name] = f"cross-subject needs subjects that are recorded alike. {error}"
    return causes


def refusal(causes: Mapping[str, str], n_subjects: int) -> InputError:
    """Return one error that names every bad subject with its cause."""
    by_cause: dict[str, list[str]] = defaultdict(list)
    for name, cause in causes.items():
        by_cause[cause].append(name)
    if len(causes) == n_subjects and len(by_cause) == 1:
        cause = next(iter(by_cause))
        return InputError(cause if n_subjects > 1 else f"Subject {next(iter(causes))}: {cause}")
    lines = [f"  {', '.join(names)}: {cause}" for cause, names in by_cause.items()]
    remedy = ["Correct this, or go on without these subjects: --skip-bad."]
    head = f"{len(causes)} of {n_subjects} subjects cannot be used:"
    return InputError("\n".join([head, *lines, *remedy * (len(causes) < n_subjects)]))

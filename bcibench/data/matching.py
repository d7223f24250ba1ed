"""Check that a classifier of one session can be applied to another."""

from dataclasses import dataclass
from typing import Self

from bcibench.base.errors import InputError
from bcibench.data.channels import channel_key
from bcibench.data.checks import level_and_amplitude, listed
from bcibench.data.duplicates import Fingerprints
from bcibench.data.session import Session

_UNIT_RATIO = 300
"""Amplitudes that differ by more than this are in different units."""


@dataclass(frozen=True, eq=False)
class SessionTraits:
    """What two sessions are compared by. It is small, so that the signals need not be kept."""

    files: str
    rate: float
    channels: tuple[str, ...]
    classes: tuple[str, ...]
    window: tuple[float, int]
    """The trial's first time, and its length in samples."""
    amplitude: float
    fingerprints: Fingerprints

    @classmethod
    def of(cls, session: Session) -> Self:
        return cls(
            files=listed([name for name, _ in session.runs], most=2),
            rate=session.rate,
            channels=session.channels,
            classes=session.classes,
            window=(round(session.first_time, 6), session.n_times),
            amplitude=level_and_amplitude(session.signal[0], session.rate)[1],
            fingerprints=Fingerprints.of(session),
        )


def check_pair(first: Session, second: Session) -> None:
    """Refuse a training and a test session that do not match, or that share trials."""
    check_match(SessionTraits.of(first), SessionTraits.of(second))
    check_separate(SessionTraits.of(first), SessionTraits.of(second))


def check_match(first: SessionTraits, second: SessionTraits) -> None:
    both = f"The sessions in {first.files} and in {second.files}"
    if first.rate != second.rate:
        raise InputError(
            f"{both} have different sampling rates, {first.rate:.10g} and {second.rate:.10g} Hz. "
            "If one amplifier recorded both and their time stamps are irregular, state its `rate` "
            "in [data]. Otherwise resample one of them."
        )
    if list(map(channel_key, first.channels)) != list(map(channel_key, second.channels)):
        raise InputError(
            f"{both} differ in their channels or their order: {', '.join(first.channels)} against "
            f"{', '.join(second.channels)}. Name those to use in data.channels."
        )
    if first.classes != second.classes:
        raise InputError(
            f"{both} have different classes: {', '.join(first.classes)} against "
            f"{', '.join(second.classes)}. Name those to use in data.classes."
        )
    if first.window != second.window:
        raise InputError(f"{both} store different parts of a trial. State data.trial.")
    low, high = sorted((first.amplitude, second.amplitude))
    if low > 0 and high / low > _UNIT_RATIO:
        raise InputError(
            f"{both} have amplitudes of {first.amplitude:.3g} and {second.amplitude:.3g} µV, so "
            "their units must differ. Save both in the same unit."
        )


def check_separate(first: SessionTraits, second: SessionTraits) -> None:
    if files := first.fingerprints.shared_with(second.fingerprints):
        raise InputError(
            f"Both sessions hold the same recording: trials of {files[1]} are also in {files[0]}, "
            "so the test would be on training data. Give each its own in data.sessions."
        )

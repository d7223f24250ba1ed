"""Causal band-pass, high-pass and low-pass filters."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.signal import iirfilter, sosfilt, sosfilt_zi

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.base.estimator import part
from bcibench.data.session import Session
from bcibench.preprocessing.base import Step

Hertz = Annotated[float, Field(gt=0)]
Cutoff = Annotated[Hertz | Literal["off"], Field(description="edge in Hz, or 'off' for no filter")]
Order = Annotated[int, Field(ge=1, le=12, description="order of the low-pass prototype")]
Family = Annotated[
    Literal["butter", "ellip"],
    Field(description="Butterworth, or elliptic with 0.5 dB ripple and a 40 dB stop band"),
]


def design(
    kind: str, edges: float | tuple[float, float], *, rate: float, order: int, family: str
) -> Floats:
    """Return second-order sections. `kind` is bandpass, highpass or lowpass; `edges` are in Hz."""
    if (np.diff([0, *np.ravel(edges), rate / 2]) <= 0).any():
        named = " to ".join(f"{edge:g}" for edge in np.ravel(edges))
        raise InputError(
            f"A {kind} filter at {named} Hz is impossible: its edges must rise, and lie between 0 "
            f"and the Nyquist frequency of these data, {rate / 2:g} Hz. Change the edges."
        )
    return np.asarray(
        iirfilter(order, edges, rp=0.5, rs=40, btype=kind, ftype=family, output="sos", fs=rate)
    )


def filter_from_rest(sections: Floats, signal: Floats) -> Floats:
    """Filter (..., samples) as if each row had always held its first value.

    Starting from zero instead would turn an electrode's offset into a step, and ring.
    """
    state = np.einsum("sk,...->s...k", sosfilt_zi(sections), signal[..., 0])
    return np.asarray(sosfilt(sections, signal, zi=state)[0])


def filter_stretches(sections: Floats, signal: Floats) -> Floats:
    """Filter (channels, samples), starting anew after each missing sample."""
    present = ~np.isnan(signal)
    alike: dict[bytes, list[int]] = {}
    for channel, pattern in enumerate(present):
        alike.setdefault(np.packbits(pattern).tobytes(), []).append(channel)

    # The steady state is solved for once: data made of short runs have hundreds of stretches.
    at_rest = sosfilt_zi(sections)[:, None, :]
    filtered = np.empty(signal.shape)
    filtered[~present] = np.nan
    for numbers in alike.values():
        bounds = np.flatnonzero(np.diff(present[numbers[0]], prepend=False, append=False))
        channels = numbers if len(alike) > 1 else slice(None)  # a slice needs no copy
        for start, stop in bounds.reshape(-1, 2):
            stretch = signal[channels, start:stop]
            filtered[channels, start:stop] = sosfilt(
                sections, stretch, zi=at_rest * stretch[:, :1]
            )[0]
    return filtered


def _filtered(
    session: Session, kind: str, edges: float | tuple[float, float] | str, order: int, family: str
) -> Session:
    if isinstance(edges, str):
        return session
    sections = design(kind, edges, rate=session.rate, order=order, family=family)
    return replace(session, signal=filter_stretches(sections, session.signal))


@part
class BandPass(Step):
    """Causal band-pass filter."""

    name = "bandpass"
    band: Annotated[tuple[Hertz, Hertz], Field(description="edges in Hz")] = (7.0, 30.0)
    order: Order = 5
    family: Family = "butter"

    def apply(self, session: Session) -> Session:
        return _filtered(session, "bandpass", self.band, self.order, self.family)


@part
class HighPass(Step):
    """Causal high-pass filter."""

    name = "highpass"
    cutoff: Cutoff = 1.0
    order: Order = 2
    family: Family = "butter"

    def apply(self, session: Session) -> Session:
        return _filtered(session, "highpass", self.cutoff, self.order, self.family)


@part
class LowPass(Step):
    """Causal low-pass filter."""

    name = "lowpass"
    cutoff: Cutoff = 30.0
    order: Order = 2
    family: Family = "butter"

    def apply(self, session: Session) -> Session:
        return _filtered(session, "lowpass", self.cutoff, self.order, self.family)

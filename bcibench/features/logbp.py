"""Logarithmic band power."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field
from scipy.signal import butter, sosfilt

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.base.estimator import Rate, part
from bcibench.data.session import Session
from bcibench.features.bands import STANDARD_BANDS, Band, parse_bands
from bcibench.features.base import Proposal, log_power
from bcibench.features.difference_maps import propose_bands
from bcibench.features.streaming import Advance, StreamingFeature

BUTTERWORTH_ORDER = 5


@part
class LogBP(StreamingFeature):
    """Log band power: a causal Butterworth band-pass, squared and averaged.

    Values are ordered by band, then by channel: each channel's first band comes before any second
    one. A missing sample counts as 0.
    """

    name = "logbp"
    rules: ClassVar[dict[str, str]] = {"bands": "difference-maps"}

    bands: Annotated[
        str | Sequence[tuple[float, float]],
        Field(description="bands in Hz, for all channels or, separated by |, for each"),
    ] = STANDARD_BANDS
    smoothing: Annotated[
        float, Field(gt=0, le=60, description="length of the moving average in seconds")
    ] = 1.0
    rate: Rate | None = None

    def check(self, n_channels: int, n_times: int) -> None:
        self._channels_and_bands(n_channels)

    def propose(self, parameter: str, session: Session) -> Proposal:
        return propose_bands(session)

    def start(self, n_channels: int) -> Advance:
        rate = self._known_rate()
        filters = [
            (channel, _band_pass(band, rate))
            for channel, band in self._channels_and_bands(n_channels)
        ]
        return _FilterBank(filters, width=max(round(self.smoothing * rate), 1)).advance

    def n_values(self, n_channels: int) -> int:
        groups = parse_bands(self.bands)
        return sum(map(len, groups)) * (n_channels if len(groups) == 1 else 1)

    def cost(self, n_channels: int) -> float:
        return 30.0 * self.n_values(n_channels)

    def _known_rate(self) -> float:
        if self.rate is None:
            raise InputError("LogBP needs the sampling rate in Hz, as in LogBP(rate=250).")
        return self.rate

    def _channels_and_bands(self, n_channels: int) -> list[tuple[int, Band]]:
        groups, rate = parse_bands(self.bands), self._known_rate()
        if len(groups) not in (1, n_channels):
            raise InputError(
                f"The bands {self.bands!r} are for {len(groups)} channels, but the signal has "
                f"{n_channels}. Give one group for each channel, or one for all."
            )
        low, high = max((band for group in groups for band in group), key=lambda band: band[1])
        if high >= rate / 2:
            raise InputError(
                f"The band {low:g}-{high:g} Hz reaches the Nyquist frequency, {rate / 2:g} Hz at "
                f"a rate of {rate:g} Hz. Choose a lower band."
            )
        return [
            (channel, group[rank])
            for rank in range(max(map(len, groups)))
            for channel, group in enumerate(groups * (n_channels // len(groups)))
            if rank < len(group)
        ]


class _FilterBank:
    def __init__(self, filters: list[tuple[int, Floats]], width: int) -> None:
        self.filters = filters
        self.width = width
        self.states = np.zeros((len(filters), BUTTERWORTH_ORDER, 2))
        self.recent = np.zeros((len(filters), width - 1))

    def advance(self, chunk: Floats) -> Floats:
        if not chunk.shape[1]:
            return np.empty((0, len(self.filters)))
        signal = np.where(np.isnan(chunk), 0.0, chunk)
        filtered = np.empty((len(self.filters), signal.shape[1]))
        for row, (channel, sections) in enumerate(self.filters):
            filtered[row], self.states[row] = sosfilt(
                sections, signal[channel], zi=self.states[row]
            )
        squares = np.concatenate([self.recent, filtered**2], axis=1)
        self.recent = squares[:, signal.shape[1] :].copy()
        return log_power(_moving_sums(squares, self.width) / self.width).T


@lru_cache(maxsize=1024)
def _band_pass(band: Band, rate: float) -> Floats:
    return np.asarray(butter(BUTTERWORTH_ORDER, band, "bandpass", fs=rate, output="sos"))


def _moving_sums(rows: Floats, width: int) -> Floats:
    """Sum every `width` consecutive entries of each row.

    A window is the tail of one block plus the head of the next. Unlike a difference of running
    totals, this loses no precision after a large artifact.
    """
    n_rows, length = rows.shape
    blocks = np.zeros((n_rows, length // width + 1, width))
    blocks.reshape(n_rows, -1)[:, :length] = rows
    sums = np.cumsum(blocks[:, :-1, ::-1], axis=2)[:, :, ::-1]
    sums[:, :, 1:] += np.cumsum(blocks[:, 1:, :-1], axis=2)
    return sums.reshape(n_rows, -1)[:, : length - width + 1]

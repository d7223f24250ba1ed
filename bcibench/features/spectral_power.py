"""Power at chosen frequencies, in a moving window (Hu et al. 2013)."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.base.estimator import Rate, part
from bcibench.features.base import log_power
from bcibench.features.regression import centred
from bcibench.features.trial import TrialFeature


def spectral_power(signal: Floats, cycles: Sequence[float], width: int) -> Floats:
    """Map (..., samples) to |X(f)|² / width, (..., frequencies), with f in cycles per sample.

    It is the mean over rectangular windows of `width` samples that overlap by three quarters.
    Windows that miss a sample are skipped; NaN where none is left.
    """
    windows = sliding_window_view(signal, width, axis=-1)[..., :: max(1, width // 4), :]
    angles = 2 * np.pi * np.outer(np.arange(width), cycles)
    power = ((windows @ np.cos(angles)) ** 2 + (windows @ np.sin(angles)) ** 2) / width
    count = (~np.isnan(power)).sum(axis=-2)
    return np.asarray(np.nansum(power, axis=-2) / np.where(count > 0, count, np.nan))


@part
class SpectralPower(TrialFeature):
    """Power of each channel at a few frequencies, averaged over a moving window."""

    name = "spectral-power"
    handles_missing = True
    frequencies: Annotated[
        tuple[Annotated[float, Field(gt=0)], ...],
        Field(min_length=1, max_length=512, description="in Hz"),
    ] = (11.0, 22.0)
    length: Annotated[
        float, Field(gt=0, le=3600, description="moving window in seconds, at most the trial")
    ] = 1.0
    log: Annotated[bool, Field(description="take the logarithm")] = False
    rate: Rate | None = None

    def check(self, n_channels: int, n_times: int) -> None:
        nyquist = self._known_rate() / 2
        if max(self.frequencies) >= nyquist:
            raise InputError(
                f"The frequency {max(self.frequencies):g} Hz is not below the Nyquist frequency of "
                f"these data, {nyquist:g} Hz. Lower it."
            )
        if self._width(n_times) < 2:
            raise InputError("Spectral power needs two samples or more. Lengthen its window.")

    def describe(self, trials: Floats) -> Floats:
        cycles = [frequency / self._known_rate() for frequency in self.frequencies]
        power = spectral_power(centred(trials), cycles, self._width(trials.shape[-1]))
        return (log_power(power) if self.log else power).reshape(len(trials), -1)

    def _width(self, n_times: int) -> int:
        return min(n_times, round(self.length * self._known_rate()))

    def _known_rate(self) -> float:
        if self.rate is None:
            raise InputError(
                "SpectralPower needs the sampling rate, as in SpectralPower(rate=250)."
            )
        return self.rate

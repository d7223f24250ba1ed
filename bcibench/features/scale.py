"""Refuse signals in volts where µV are assumed.

The Kalman filter's start values have a unit, so volts would give other, plausible numbers.
"""

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError

SMALLEST_STEP = 1e-3
"""EEG moves by about 1 to 20 from sample to sample in µV, and by a millionth of that in volts."""

ENOUGH_STEPS = 32
"""Fewer steps than this could all be small by chance."""


def check_scale(signal: Floats) -> bool:
    """Raise `InputError` if (channels, samples) looks like volts; return whether one can tell."""
    stride = max(signal.shape[1] // 1024, 1)
    steps = np.abs(signal[:, 1::stride] - signal[:, :-1:stride])
    steps = steps[steps > 0]  # flat and missing stretches say nothing about the unit
    if len(steps) < ENOUGH_STEPS:
        return False
    typical = np.quantile(steps, 0.9)
    if typical < SMALLEST_STEP:
        raise InputError(
            f"Adaptive AR features need µV, but the signal seems to be in volts: it moves by "
            f"about {typical:.1g} from sample to sample. Multiply it by 1e6."
        )
    return True


class ScaleWatch:
    """`check_scale` for a signal that arrives in chunks, however short."""

    def __init__(self) -> None:
        self._recent: Floats | None = None
        self._passed = False

    def see(self, chunk: Floats) -> Floats:
        """Return `chunk`, or raise once there is enough signal to tell that it is in volts."""
        if not self._passed:
            seen = chunk if self._recent is None else np.hstack([self._recent, chunk])
            self._passed = check_scale(seen)
            self._recent = seen[:, -2 * ENOUGH_STEPS :].copy()
        return chunk

"""The sampling rate and the gaps of a recording, from its time stamps."""

from dataclasses import dataclass

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_LOWEST_RATE = 20.0  # with a thousand times that as the highest, the rate tells the unit
_LONGEST_GAP = 1.0  # seconds; after a longer one, a new run begins


@dataclass(frozen=True)
class Clock:
    rate: float
    samples: Ints
    """Where each row belongs. Rows that were lost leave samples in between."""
    breaks: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


def read_clock(stamps: Floats, unit: str | None, rate: float | None, where: str) -> Clock:
    """`unit` and `rate` are what is stated, if anything. `where` names the column."""
    steps = np.diff(stamps)
    if rate is not None and not (steps > 0).any():
        return Clock(rate, np.arange(len(stamps)))
    if not (steps > 0).any():
        raise InputError(f"The times in {where} never advance. State `rate` in [data].")
    typical = float(np.median(steps))
    steady = typical > 0 and np.mean(np.abs(steps - typical) <= 0.55 * typical) > 0.95
    if not steady:  # samples arrive in bursts, or the clock is coarse
        typical = float(np.mean(steps[(steps >= 0) & (steps <= 20 * np.quantile(steps, 0.999))]))
    scale = SECONDS[unit] if unit else _guess_unit(steps, typical, rate, where)
    steps, typical = steps * scale, typical * scale

    pause = max(_LONGEST_GAP, 2.5 * np.median(steps[steps > 0]))
    broken = (steps > pause) | (steps < -min(0.25, 20 * typical))
    # A late stamp is followed by early ones. Without any, a long step means that rows were lost.
    exact = steady and not (steps[~broken] < 0.4 * typical).any()
    lost = ~broken & exact & (steps > 1.75 * typical)
    found = 1 / float(steps[~broken & ~lost].mean())
    near_whole = abs(found - round(found)) < 0.002 * found
    found = round(found) if near_whole or not steady else round(found, 2)
    samples = np.cumsum(np.r_[0, np.where(lost, np.round(steps * found), 1)]).astype(np.int64)

    notes = []
    if rate is None and not steady:
        notes.append(
            f"The times in {where} are irregular, with {found:g} rows a second on average. That is "
            "taken as the rate: state `rate` in [data] if the amplifier's differs."
        )
    if rate is not None and abs(found - rate) > 0.02 * rate:
        notes.append(f"The times in {where} give {found:g} Hz; the stated {rate:g} Hz is used.")
    if lost.any():
        n_lost = samples[-1] + 1 - len(samples)
        notes.append(f"The times in {where} skip {n_lost:,} samples, which count as missing.")
    if broken.any():
        notes.append(f"The times in {where} jump {broken.sum()} time(s); a new run begins at each.")
    return Clock(rate or found, samples, tuple(samples[1:][broken].tolist()), tuple(notes))


def _guess_unit(steps: Floats, typical: float, rate: float | None, where: str) -> float:
    if typical == 1 and np.median(steps) == 1:
        if rate is None:
            raise InputError(
                f"The times in {where} rise by 1 a row, so they may count samples or milliseconds. "
                "State `rate` in [data]."
            )
        return 1 / rate
    lowest = rate / 30 if rate else _LOWEST_RATE
    for scale in SECONDS.values():
        if lowest <= 1 / (typical * scale) < 1000 * lowest:
            return scale
    raise InputError(
        f"The times in {where} rise by {typical:g} a row, which is no sampling interval in any "
        "unit. Name the right column as `time` in [data], or remove it and state `rate`."
    )

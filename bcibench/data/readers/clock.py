"""The sampling rate and the gaps of a recording, from its time stamps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.data.advice import option
from bcibench.data.limits import check_values
from bcibench.data.recording import Stamps

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_LOWEST_RATE = 20.0  # with a thousand times that as the highest, the rate tells the unit
_LONGEST_GAP = 1.0  # seconds; after a longer one, a new run begins
_FEWEST_BURSTS = 5
_MOST_LOST = 0.25  # of the rows, for the average rate still to tell the amplifier's


@dataclass(frozen=True)
class Clock:
    rate: float
    samples: Ints
    """Where each row belongs. Rows that were lost leave samples in between."""
    breaks: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    stamps: Stamps | None = None
    is_estimated: bool = False


def read_clock(
    stamps: Floats,
    unit: str | None,
    rate: float | None,
    where: str,
    usual_rates: Sequence[float] = (),
) -> Clock:
    """`unit` and `rate` are what is stated, if anything. `where` names the column.

    `usual_rates` are those that the amplifier can have, from the lowest.
    """
    steps = np.diff(stamps)
    if rate is not None and not (steps > 0).any():
        return Clock(rate, np.arange(len(stamps)))
    if not (steps > 0).any():
        raise InputError(f"The times in {where} never advance. State {option('rate')}.")
    typical = float(np.median(steps))
    steady = typical > 0 and np.mean(np.abs(steps - typical) <= 0.55 * typical) > 0.95
    if not steady:  # samples arrive in bursts, or the clock is coarse
        usual = steps[(steps >= 0) & (steps <= 20 * np.quantile(steps, 0.999))]
        typical = float(usual.mean()) if usual.any() else float(steps[steps >= 0].mean())
    scale = (
        SECONDS[unit]
        if unit
        else _unix_unit(stamps, typical) or _guess_unit(steps, typical, rate, where)
    )
    steps, typical = steps * scale, typical * scale

    pause = max(_LONGEST_GAP, 2.5 * np.median(steps[steps > 0]))
    broken = (steps > pause) | (steps < -min(0.25, 20 * typical))
    # A late stamp is followed by early ones. Without any, a long step means that rows were lost.
    exact = steady and not (steps[~broken] < 0.4 * typical).any()
    lost = ~broken & exact & (steps > 1.75 * typical)
    if lost.sum() >= _FEWEST_BURSTS and steps[lost].sum() > steps[~broken & ~lost].sum():
        steady, lost = False, np.zeros_like(lost)  # bursts, within which the stamps are even
    interval = float(steps[~broken & ~lost].mean())
    if not 1e-12 < interval < np.inf:
        raise InputError(
            f"The times in {where} give no sampling rate. Name the right column as "
            f"{option('time')}, or remove it and state {option('rate')}."
        )
    found = 1 / interval
    near_whole = abs(found - round(found)) < 0.002 * found
    found = round(found) if near_whole or not steady else round(found, 2)
    advances = np.r_[0, np.where(lost, np.maximum(np.round(steps * found), 1), 1)]
    check_values(f"With its gaps, {where}", int(advances.sum()))
    samples = np.cumsum(advances).astype(np.int64)

    lowest = 0.97 if steady else 1 - _MOST_LOST
    fitting = [usual for usual in usual_rates if lowest <= found / usual <= 1.03]
    rate = rate or min(fitting, key=lambda usual: abs(usual - found), default=None)
    notes = []
    if rate is None and not steady:
        notes.append(
            f"The times in {where} are irregular, with {found:g} rows a second on average. That is "
            f"taken as the rate: if the amplifier's differs, state {option('rate')}."
        )
    if rate is not None and abs(found - rate) > 0.02 * rate:
        notes.append(f"The times in {where} give {found:g} Hz; {rate:g} Hz is used.")
    if lost.any():
        n_lost = samples[-1] + 1 - len(samples)
        notes.append(f"The times in {where} skip {n_lost:,} samples, which count as missing.")
    if broken.any():
        notes.append(f"The times in {where} jump {broken.sum()} time(s); a new run begins at each.")
    seconds = stamps * scale if steady else _without_waiting(stamps * scale, rate or found)
    return Clock(
        rate or found,
        samples,
        tuple(samples[1:][broken].tolist()),
        tuple(notes),
        Stamps(seconds, samples, scale),
        is_estimated=rate is None and not steady,
    )


def _without_waiting(arrivals: Floats, rate: float) -> Floats:
    """Rows that arrive in a burst were sampled one by one, and none later than it arrived."""
    from scipy.ndimage import minimum_filter1d

    ideal = np.arange(len(arrivals)) / max(rate, 1)
    ahead = 2 * (min(round(_LONGEST_GAP * rate), len(arrivals)) // 2) + 1
    delays: Floats = minimum_filter1d(arrivals - ideal, ahead, origin=-(ahead // 2), mode="nearest")
    return ideal + delays


def _unix_unit(stamps: Floats, typical: float) -> float | None:
    """A date between 2001 and 2096 tells its unit."""
    fitting = (s for s in SECONDS.values() if 1e9 < stamps[0] * s < 4e9 and typical * s < 0.5)
    return next(fitting, None)


def _guess_unit(steps: Floats, typical: float, rate: float | None, where: str) -> float:
    if typical == 1 and np.median(steps) == 1:
        if rate is None:
            raise InputError(
                f"The times in {where} rise by 1 a row, so they may count samples or milliseconds. "
                f"State {option('rate')}."
            )
        return 1 / rate
    lowest = rate / 30 if rate else _LOWEST_RATE
    for scale in SECONDS.values():
        if 1 / (1000 * lowest) < typical * scale <= 1 / lowest:
            return scale
    raise InputError(
        f"The times in {where} rise by {typical:g} a row, which is no sampling interval in any "
        f"unit. Name the right column as {option('time')}, or remove it and state `rate`."
    )

"""The Kalman core against the baselines: both runs of three channels, per sample and UC."""

import numpy as np

from bcibench import kalman
from bcibench.base.arrays import Floats
from bcibench.cli.terminal import say, show_table
from bcibench.kalman import Model
from benchmarks import baselines
from benchmarks.sessions import first_session, simulated_study

UCS = 10.0 ** np.linspace(-8, -2.4, 8)
"""Across the paper's grid, short of where filters diverge: one that stops early would flatter."""
UNIVARIATE = [Model(p) for p in (*range(1, 9), 12, 16, 20)]
BILINEAR = [Model(1, 1, 1), Model(2, 1, 2), Model(4, 1, 1), Model(4, 2, 2)]
BILINEAR += [Model(8, 2, 2), Model(12, 2, 2), Model(16, 3, 1), Model(20, 3, 1)]
VECTOR = [Model(p, vector=True) for p in range(1, 16)]


def measure() -> None:
    signal = first_session(simulated_study()).signal
    whole = np.nan_to_num(signal)  # the baselines know no gaps
    peak, biosig = baselines.peak(), baselines.biosig(whole, [own.p for own in UNIVARIATE])
    say(f"{signal.shape[1]:,} simulated samples; peak {peak / 1e9:.1f} G multiply-adds a second.")
    say("Each baseline is timed on the start of the signal, and scaled.")
    if not biosig:
        say("BioSig is skipped: it needs Octave with octave-biosig, octave-tsa and octave-nan.")

    rows = []
    for model in UNIVARIATE + BILINEAR:
        ours, plain = _in_turns(signal, whole, model, UCS)
        others = plain, baselines.statsmodels(whole, model)
        ratios = [f"{own / ours:,.1f}" for own in others]
        ratios.append(f"{biosig[model.p] / ours:,.0f}" if biosig and not model.q1 else "")
        name = f"BAR {model.p}, {model.q1}, {model.q2}" if model.q1 else f"UAR {model.p}"
        rows.append([name, f"{ours * 1e9:.0f}", *ratios, _share(model, ours, peak)])
    columns = ["model", "ns", "× plain C", "× statsmodels", "× BioSig", "of peak"]
    show_table("Univariate and bilinear filters", columns, rows)

    times = [_in_turns(signal, whole, model, UCS[-2:-1]) for model in VECTOR]
    rows = [
        [f"VAR {model.p}", f"{ours * 1e9:.0f}", f"{plain / ours:.1f}", _share(model, ours, peak)]
        for model, (ours, plain) in zip(VECTOR, times, strict=True)
    ]
    ours, plain = np.sum(times, axis=0)
    rows.append(["summed", f"{ours * 1e9:.0f}", f"{plain / ours:.1f}", ""])
    show_table("Vector filters", ["model", "ns", "× plain C", "of peak"], rows)


def _in_turns(signal: Floats, whole: Floats, model: Model, ucs: Floats) -> tuple[float, float]:
    """Return our least time and the plain C's, taken in turns since a machine's speed drifts."""
    n_rounds = 5 if model.state_size(3) <= 8 else 1
    rounds = [
        (_sweep(signal, model, ucs), baselines.plain_c(whole, model)) for _ in range(n_rounds)
    ]
    ours, plain = np.min(rounds, axis=0)
    return float(ours), float(plain)


def _sweep(signal: Floats, model: Model, ucs: Floats) -> float:
    samples = np.arange(signal.shape[1])

    def both_runs() -> None:
        if any(rows is None for rows in kalman.sweep(signal, model, ucs, samples)):
            raise ArithmeticError(f"{model} diverged, so its time would mean nothing.")

    return baselines.seconds(both_runs, repeats=2) / len(ucs) / len(samples)


def _share(model: Model, seconds: float, peak: float) -> str:
    """Count only the multiply-adds on the covariance and on run 1's sums that no method avoids."""
    n, m = model.state_size(3), model.channels_per_filter(3)
    triangle = n * (n + 1) / 2
    per_run = n * n + (m + 1) * triangle  # Z H'; then the gain's term and the growth
    return f"{3 // m * (2 * per_run + 2 * triangle) / seconds / peak:.0%}"

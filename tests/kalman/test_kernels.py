"""The kernels' special paths give the numbers of the general one, on every instruction set."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from bcibench import kalman, simd
from bcibench.base.errors import DivergedError
from tests.kalman import reference

SIZES = [kalman.Model(p) for p in (*range(1, 9), 14, 17)]
SIZES += [kalman.Model(1, 3, 1), kalman.Model(2, 1, 3), kalman.Model(15, 3, 3)]


def simulated(n_channels, n_samples=200):
    noise = 3 * np.random.default_rng(n_channels).standard_normal((n_channels, n_samples))
    signal = lfilter([1], [1, -0.9, 0.4], noise)
    signal[:, 60:100] = signal[0, 140] = np.nan
    return signal


def both_runs(signal, model, uc):
    (statistics,) = kalman.calibrate(signal, model, [uc])
    return statistics and kalman.Filter(model, statistics).advance(signal)


@pytest.mark.usefixtures("every_instruction_set")
@pytest.mark.parametrize("model", SIZES, ids=str)
def test_whole_batches_equal_single_steps_and_numpy(model):
    signal = simulated(2)
    (statistics,) = kalman.calibrate(signal, model, [1e-3])
    whole, stepwise = (kalman.Filter(model, statistics) for _ in range(2))
    rows = whole.advance(signal)
    assert_array_equal(np.vstack([stepwise.advance(sample[:, None]) for sample in signal.T]), rows)
    assert_allclose(rows, reference.both_runs(signal, model, 1e-3)[1], atol=1e-9, rtol=0)


@pytest.mark.usefixtures("every_instruction_set")
def test_filters_go_on_when_those_that_they_take_turns_with_diverge():
    signal, model = simulated(1, 3000), kalman.Model(1, 1, 2)
    signal[0, 500::50] *= 1000  # a bilinear model feeds such errors back
    ucs = [0.4] * 8 + [1e-6] * 4 + [0.4] * 8 + [1e-5] * 4
    assert not model.is_unstable(1, 0.4)
    samples, diverged = np.repeat(np.arange(0, 3000, 7), 2), []
    for uc, rows in zip(ucs, kalman.sweep(signal, model, ucs, samples), strict=True):
        try:
            alone = both_runs(signal, model, uc)
        except DivergedError:
            alone = None
        assert_array_equal(rows, None if alone is None else alone[samples])
        diverged.append(rows is None)
    assert diverged == [uc == 0.4 for uc in ucs]


@pytest.mark.parametrize("n_channels", [3, 5])
@pytest.mark.parametrize("model", [kalman.Model(5, 2, 2), kalman.Model(3, vector=True)], ids=str)
def test_all_kernels_that_fuse_agree_to_the_last_bit(monkeypatch, model, n_channels):
    signal, by_fusing = simulated(n_channels), {}
    expected = reference.both_runs(signal, model, 1e-3)[1]
    for name in simd.instruction_sets():
        monkeypatch.setenv("BCIBENCH_KERNEL", name)
        rows = both_runs(signal, model, 1e-3)
        assert_allclose(rows, expected, atol=1e-9, rtol=0)
        assert_array_equal(rows, by_fusing.setdefault(name != "sse2", rows))


@pytest.mark.parametrize("name", simd.instruction_sets())
def test_the_version_names_the_kernel(cli, monkeypatch, name):
    monkeypatch.setenv("BCIBENCH_KERNEL", name)
    assert f"({name} kernel, built with " in cli("--version").out


def test_a_kernel_that_cannot_run_is_refused(cli, monkeypatch):
    monkeypatch.setenv("BCIBENCH_KERNEL", "avx2" if "neon" in simd.instruction_sets() else "neon")
    assert simd.instruction_sets()[0] in cli("--version", code=2).err

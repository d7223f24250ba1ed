import numpy as np
import pytest
from numpy.testing import assert_allclose

from bcibench.base.errors import InputError
from bcibench.features import TDP, XBAR, XUAR, XVAR, LogBP
from bcibench.features.streaming import CHUNK

FEATURES = [XUAR(p=3), XVAR(p=2), XBAR(p=2, q1=2), LogBP(rate=100), TDP(), TDP(k=0)]


def noise_with_gaps(n_samples):
    signal = np.random.default_rng(0).normal(scale=10, size=(2, n_samples))
    signal[:, 300:320] = signal[1, 500] = np.nan
    return signal


@pytest.mark.parametrize("feature", FEATURES, ids=repr)
def test_any_chunks_give_the_offline_result(feature):
    signal = noise_with_gaps(1000)
    edges = np.sort(np.random.default_rng(1).integers(700, size=200))  # some chunks are empty
    stream = feature.calibrate(signal).stream()
    online = [stream.push(chunk) for chunk in np.split(signal, edges, axis=1)]
    assert_allclose(np.vstack(online), feature.trace(signal), 0, 1e-12)


@pytest.mark.parametrize("feature", FEATURES, ids=repr)
def test_a_stream_keeps_no_view_of_a_reused_buffer(feature):
    signal, buffer = noise_with_gaps(600), np.empty((2, 10))
    stream, online = feature.calibrate(signal).stream(), []
    for chunk in np.split(signal, 60, axis=1):
        buffer[:] = chunk
        online.append(stream.push(buffer))
    assert_allclose(np.vstack(online), feature.trace(signal), 0, 1e-12)


@pytest.mark.parametrize("feature", [LogBP(rate=100), TDP()], ids=repr)
def test_rows_of_a_long_signal(feature):
    signal = noise_with_gaps(2 * CHUNK + 1)
    samples = np.array([0, 9, 9, CHUNK - 1, CHUNK, 2 * CHUNK])
    assert_allclose(feature.trace_at(signal, samples), feature.trace(signal)[samples], 0, 1e-12)
    assert feature.trace_at(signal, samples[:0]).shape == (0, feature.n_values(2))


def test_a_refused_chunk_leaves_the_stream_intact():
    signal, stream = noise_with_gaps(600), TDP().stream()
    stream.push(signal[:, :100])
    for chunk in (signal[:, 100:110].T, signal[:, 100], np.full((2, 3), np.inf)):
        with pytest.raises(InputError):
            stream.push(chunk)
    assert_allclose(stream.push(signal[:, 100:]), TDP().trace(signal)[100:], 0, 1e-12)

"""The core against BioSig's tvaar and mvaar."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bcibench import kalman

pytestmark = pytest.mark.usefixtures("every_instruction_set")
EXACT = {"atol": 1e-9, "rtol": 0}


def assert_run_equals(rows, expected, prefix, n_channels):
    coefficients, log_errors = rows[:, :-n_channels], rows[:, -n_channels:]
    assert_allclose(coefficients, expected[f"{prefix}_z"].reshape(len(rows), -1), **EXACT)
    errors = expected[f"{prefix}_pe"].reshape(len(rows), -1)
    defined = ~np.isnan(errors)  # in a gap BioSig has NaN, and we hold the last value
    assert defined.mean() > 0.5
    assert_allclose(np.exp(log_errors)[defined], errors[defined], **EXACT)


@pytest.mark.parametrize("p", [3, 6])
@pytest.mark.parametrize("name", ["clean", "nan", "lead"])
def test_both_runs_equal_tvaar(golden, name, p):
    inputs, expected = golden("input"), golden("tvaar")
    signal, model = inputs[name].T, kalman.Model(p)
    (found,) = kalman.calibrate(signal, model, [float(inputs["uc"])])
    ours = found.mean, found.covariance, found.process_noise, found.measurement_noise
    for statistic, key in zip(ours, ["zbar", "Zbar", "Wbar", "Vbar"], strict=True):
        assert_allclose(statistic.ravel(), expected[f"{name}_p{p}_run1_{key}"].ravel(), **EXACT)
    rows = kalman.Filter(model, found).advance(signal)[inputs["rows"]]
    assert_run_equals(rows, expected, f"{name}_p{p}_run2", len(signal))


@pytest.mark.parametrize("p", [3, 6])
def test_a_second_session_starts_from_run_1_of_the_first(golden, p):
    inputs, model = golden("input"), kalman.Model(p)
    (found,) = kalman.calibrate(inputs["clean"].T, model, [float(inputs["uc"])])
    rows = kalman.Filter(model, found).advance(inputs["session2"].T)[inputs["rows"]]
    assert_run_equals(rows, golden("tvaar"), f"clean_p{p}_s2from1", 3)


def test_the_vector_filter_equals_mvaar_with_constant_noise(golden):
    inputs, expected = golden("input"), golden("mvaar")
    z, Z, W, V = (expected[f"clean_const_{key}"] for key in ("zbar", "Zbar", "Wbar", "Vbar"))
    # mvaar starts at the second sample, and so adds W once less than tvaar's scheme.
    start = kalman.Statistics(
        float(inputs["uc"]), z.reshape(1, -1), (Z - W)[None], W[None], V[None]
    )
    rows = kalman.Filter(kalman.Model(2, vector=True), start).advance(inputs["clean"].T)
    later = inputs["rows"] > 0  # its first row is a placeholder
    assert_allclose(rows[inputs["rows"][later], :18], expected["clean_const_z"][later], **EXACT)

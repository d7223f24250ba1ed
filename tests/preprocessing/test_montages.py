import numpy as np
import pytest

from bcibench.base.errors import InputError
from bcibench.preprocessing import AverageReference, Laplacian, Pick
from tests.preprocessing.sessions import session_of

GRID = [row + column for row in ("FC", "C", "CP") for column in "531z246"]


def unit_impulses(channels):
    """Return a session whose processed signal is the matrix of a spatial filter."""
    return session_of(np.eye(len(channels))[None], channels=channels)


def test_average_reference_removes_what_is_common():
    matrix = AverageReference().apply(unit_impulses(["C3", "Cz", "C4"])).signal
    np.testing.assert_allclose(matrix, np.eye(3) - 1 / 3)


def test_average_reference_refuses_one_channel():
    with pytest.raises(InputError, match="one channel"):
        AverageReference().apply(unit_impulses(["C3"]))


def test_laplacian_subtracts_the_four_neighbours():
    matrix = Laplacian().apply(unit_impulses(GRID)).signal
    np.testing.assert_allclose(matrix.sum(axis=1), 0, atol=1e-12)
    weights = dict(zip(GRID, matrix[GRID.index("C3")], strict=True))
    assert weights.pop("C3") == 1
    neighbours = {name: weight for name, weight in weights.items() if weight}
    assert neighbours == pytest.approx(dict.fromkeys(["FC3", "C5", "C1", "CP3"], -0.25), abs=0.03)


def test_laplacian_reads_names_as_recorders_write_them():
    written = [f"EEG-{name.upper()}." for name in GRID]
    expected = Laplacian().apply(unit_impulses(GRID)).signal
    np.testing.assert_array_equal(Laplacian().apply(unit_impulses(written)).signal, expected)


def test_a_missing_sample_reaches_the_neighbours_alone():
    trials = np.ones((1, len(GRID), 2))
    trials[0, GRID.index("C3"), 0] = np.nan
    signal = Laplacian().apply(session_of(trials, channels=GRID)).signal
    missing = dict(zip(GRID, np.isnan(signal[:, 0]), strict=True))
    assert missing["C3"] and missing["C1"] and not missing["C4"]


@pytest.mark.parametrize(
    ("channels", "message"),
    [([*GRID, "C3-FC3"], "position of the channel 'C3-FC3'"), (GRID[:3], "5 channels")],
)
def test_laplacian_refuses(channels, message):
    with pytest.raises(InputError, match=message):
        Laplacian().apply(unit_impulses(channels))


def test_pick_keeps_the_named_channels_in_the_given_order():
    picked = Pick(("c4", "C3")).apply(unit_impulses(["C3..", "Cz..", "C4.."]))
    assert picked.channels == ("C4..", "C3..")
    np.testing.assert_array_equal(picked.signal, np.eye(3)[[2, 0]])


@pytest.mark.parametrize("wanted", [("C5",), ("C3", "c3")])
def test_pick_refuses_absent_and_repeated_channels(wanted):
    with pytest.raises(InputError, match=wanted[0]):
        Pick(wanted).apply(unit_impulses(["C3", "Cz", "C4"]))

import numpy as np
import pytest

from bcibench import InputError
from bcibench.data.common_spec import CommonData
from bcibench.data.recording import from_array
from bcibench.data.stand_ins import with_stand_ins

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"


def resolve(wanted, *recordings, **keys):
    channels = [name.split("-") if "-" in name else name for name in wanted.split()]
    spec = CommonData(**{"channels": channels, "nearest_channels": True} | keys)
    names = [text.split() for text in recordings]
    recorded = [from_array("a.edf", np.ones((len(n), 1)), 100, n, ()) for n in names]
    resolved, notes = with_stand_ins(spec, recorded)
    spelled = [name if isinstance(name, str) else "-".join(name) for name in resolved.channels]
    return " ".join(spelled), notes


@pytest.mark.parametrize(
    ("wanted", "present", "expected"),
    [
        ("C3 C4", "FC3 Fz Cp4. O1", "FC3 CP4"),
        ("T7 Cz", TEN_TWENTY, "T3 Cz"),
        ("CP3-FC3 CPz-FCz CP4-FC4", TEN_TWENTY, "P3-F3 Pz-Fz P4-F4"),
        ("CP3-FC3 CPz-FCz CP4-FC4", "C3 Cz C4", "C3 Cz C4"),
        ("CP3-FC3", "CP3 F3 O1", "CP3-F3"),
        ("C3 C1", "C3 Cz", "C3 Cz"),  # C3 is nearer or as near, but it is taken
        ("C1 C5", "C3 Cz", "Cz C3"),  # only C3 can serve C5
    ],
)
def test_the_nearest_free_electrodes_stand_in(wanted, present, expected):
    channels, (note,) = resolve(wanted, present)
    assert channels == expected
    for old, new in zip(wanted.split(), expected.split(), strict=True):
        assert (f"{new} for {old}" in note) == (old != new)


def test_channels_that_are_there_stay_without_a_word():
    assert resolve("c3 CP4-FC4 Ch7", "EEG-C3 Cp4. Fc4. Ch7") == ("c3 CP4-FC4 Ch7", [])
    assert resolve("C3", "FC3", nearest_channels=False) == ("C3", [])


def test_a_stand_in_is_in_every_run_and_not_excluded():
    assert resolve("C3", "FC3 C1", "C1 C5")[0] == "C1"
    assert resolve("C3", "C3 C1", exclude=["C3"])[0] == "C1"


@pytest.mark.parametrize(
    ("wanted", "present", "lacking"),
    [
        ("C3 Cz", "C3 C4 P3 P4", "Cz"),
        ("C3 FC3", "C3 Cz C4", "FC3"),
        ("C3", "FC1 Fz", "C3"),
        ("C3", "Ch1 Ch2 EOG", "C3"),
        ("Ch9 C3", "C3 C4", "Ch9"),
        ("C3-M2", "C3 C4", "C3-M2"),
    ],
)
def test_a_channel_with_nothing_near_is_refused(wanted, present, lacking):
    with pytest.raises(InputError, match=f"uses {lacking}, which a.edf lacks.*--dataset"):
        resolve(wanted, present)

"""What is a marker, what is EEG, and where a trial begins, in files that used to be misread."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from bcibench import InputError
from bcibench.data.files_spec import FileOptions
from bcibench.data.markers import count_markers
from bcibench.data.readers import read_recording
from bcibench.data.readers.triggers import markers_at_changes
from bcibench.data.recording import Marker, from_array
from bcibench.study.drafting.classes import guess_classes
from tests.data import layouts
from tests.data.layouts import SIDES, Saved, simulated, write_table

RATE = 100


def counted(stretches):
    """Count the markers of a column that is given as values and their lengths, six times over."""
    values, lengths = zip(*stretches * 6, strict=True)
    return count_markers(markers_at_changes(np.repeat(values, lengths), RATE))


@pytest.mark.parametrize(
    ("stretches", "markers"),
    [
        ([(0, 300), (1, 1), (0, 300), (2, 5)], "1 2"),
        ([(np.nan, 300), (0, 1), (np.nan, 300), (1, 1)], "0 1"),
        ([(-1, 300), (0, 1), (-1, 300), (1, 1)], "0 1"),
        ([(0, 200), (1, 400), (0, 200), (2, 400)], "1 2"),
        ([(0, 400), (1, 400)], "0 1"),
        ([(0, 400), (1, 400), (2, 400)], "0 1 2"),
        ([(np.nan, 100), (0, 400), (np.nan, 100), (1, 400), (np.nan, 100), (2, 400)], "0 1 2"),
        ([(0, 7), (1, 10), (0, 7), (2, 10)], "1 2"),
        ([(0, 300), (1, 1), (0, 300), (-1, 1)], "-1 1"),
        ([("", 300), ("768:769", 1), ("", 300), ("770", 1)], "768 769 770"),
        ([("", 300), ("left;blink", 1), ("", 300), ("blink", 1)], "blink left"),
        ([("", 300), ("cue:left", 1), ("", 300), ("cue:right", 1)], "cue:left cue:right"),
    ],
)
def test_zero_is_no_event_only_where_it_fills_the_gaps(stretches, markers):
    assert sorted(counted(stretches)) == markers.split()


@pytest.mark.parametrize("spread", [0.2, 0.3, 1, 30, 1e4])
def test_noise_is_no_marker(spread):
    noise = np.round(900 + spread * np.random.default_rng(0).standard_normal(30_000))
    assert markers_at_changes(noise, 125) is None


@pytest.mark.parametrize("seed", range(10))
def test_any_train_of_pulses_is_found_again(seed):
    rng = np.random.default_rng(seed)
    width, codes = rng.integers(1, 15), rng.integers(1, rng.integers(3, 200), 80)
    starts = np.cumsum(width + rng.integers(15, 400, 80))
    channel = np.zeros(starts[-1] + 100)
    channel[starts[:, None] + np.arange(width)] = codes[:, None]
    found = [marker for marker in markers_at_changes(channel, RATE) if not marker.hidden]
    assert found == [*map(Marker, starts, codes.astype(str))]


def test_a_study_may_still_name_the_time_between_events(tmp_path):
    lab = simulated()
    states = lab.pulses()[np.maximum.accumulate(np.where(lab.pulses(), np.arange(lab.n), 0))]
    states[np.arange(lab.n) % (2 * lab.rate) < lab.rate] = 0
    path = write_table(tmp_path / "a.csv", lab.table().assign(time=lab.time, label=states))
    assert [*count_markers(read_recording(path).markers)] == ["1", "2"]
    assert np.bincount(Saved([path], ("0", "1")).load(1).labels).tolist() == [11, 5]


@pytest.mark.parametrize("time", ["none", "running", "label at the cue"])
def test_two_trials_of_a_class_in_a_row_stay_two(tmp_path, time):
    lab, n = simulated(), 500
    table = pd.DataFrame(np.hstack(lab.trials(1)).T, columns=lab.names)
    table = table.assign(trial=np.arange(len(table)) // n, label=np.repeat(SIDES[lab.labels], n))
    if time == "running":
        table["time"] = np.arange(len(table)) / lab.rate
    elif time != "none":
        table["time"] = np.tile(lab.times(), len(lab.cues))
        table.loc[table["time"] != 0, "label"] = ""
    trial = [0, 1] if time == "label at the cue" else [1, 2]
    saved = Saved([write_table(tmp_path / "a.csv", table)], SIDES, {"rate": lab.rate})
    np.testing.assert_array_equal(saved.load(0, trial=trial).epochs(), lab.trials())


def test_one_mistyped_label_does_not_turn_epochs_into_a_continuous_signal(tmp_path):
    saved = layouts.epochs_csv(lab := simulated(), tmp_path)
    table = pd.read_csv(saved.files[0], index_col=0)
    table.loc[7, "condition"] = table.loc[7, "condition"].upper()
    write_table(saved.files[0], table)
    np.testing.assert_allclose(saved.load(1).epochs(), lab.trials(), rtol=0, atol=1e-9)
    table.loc[7, "condition"] = "lfet"
    write_table(saved.files[0], table)
    with pytest.raises(InputError, match="line 9: the label changes within a trial"):
        saved.load(1)


def test_what_is_saved_beside_the_eeg_is_left_out_and_named(tmp_path):
    lab, rng = simulated(), np.random.default_rng(0)
    rows, noise = np.arange(lab.n), rng.standard_normal(lab.n)
    beside = {
        "lowAlpha": noise,
        "CQ_C3": noise,
        "MOT.Q0": noise,
        "x": noise,
        "y": noise,
        "z": noise,
    }
    beside |= {"n": rows % 256, "level": noise[rows // 25], "score": np.where(rows % 9, np.nan, 1)}
    table = lab.table([f"E{n}" for n in range(8)]).assign(t=lab.time, marker=lab.pulses(), **beside)
    session = Saved([write_table(tmp_path / "a.csv", table)]).load(1)
    assert session.channels == tuple(f"E{n}" for n in range(8))
    assert any(", ".join(beside) in note for note in session.notes)


def test_trials_of_different_extent_are_aligned_at_their_cues(tmp_path):
    lab = simulated()
    data = layouts.fieldtrip_variables(lab)["data"]
    for number, cut in enumerate([slice(30, None), slice(None, -25)]):
        data["trial"][number] = data["trial"][number][:, cut]
        data["time"][number] = data["time"][number][cut]
    savemat(tmp_path / "a.mat", {"data": data})
    session = Saved([tmp_path / "a.mat"]).load(0, trial=None)
    assert session.first_time == pytest.approx(-0.88)
    np.testing.assert_array_equal(session.epochs(), lab.trials(1)[:, :, 30:-25])


def test_a_plain_array_is_not_taken_for_a_struct_with_the_same_names(tmp_path):
    lab, path = simulated(), tmp_path / "a.mat"
    eeglab = layouts.eeglab_variables(lab)["EEG"]
    named_like_fieldtrip = {"trial": lab.trials(), "time": lab.cues / lab.rate, "fs": lab.rate}
    for variables in (
        {"EEG": eeglab | {"data": lab.trials().T}, "y": lab.labels + 1},
        named_like_fieldtrip | {"label": layouts.cell_array([*map(str, lab.labels + 1)])},
        {"eeg": lab.signal, "onsets": lab.cues + 1, "labels": lab.labels + 1, "fs": lab.rate},
    ):
        savemat(path, variables)
        np.testing.assert_array_equal(Saved([path]).load(1).epochs(), lab.trials())


def test_times_that_contradict_the_rate_are_refused(tmp_path):
    savemat(tmp_path / "a.mat", layouts.times_variables(simulated()) | {"fs": 100.0})
    with pytest.raises(InputError, match="does not fit a rate of 100 Hz"):
        read_recording(tmp_path / "a.mat")


@pytest.mark.parametrize(
    ("column", "scale"), [("onset", 1 / 250), ("time", 4), ("time", 1), ("sample", 1), ("ms", 4)]
)
def test_separate_events_are_placed_in_any_unit(tmp_path, column, scale):
    lab = simulated()
    events = pd.DataFrame({column: lab.cues * scale, "code": lab.labels, "type": SIDES[lab.labels]})
    files = [
        layouts.write_edf(lab, tmp_path / "a.edf", []),
        write_table(tmp_path / "e.csv", events),
    ]
    session = Saved(files, SIDES).load(1)
    np.testing.assert_allclose(session.epochs(), lab.trials(), rtol=0, atol=1e-9)
    assert any("have no unit" in note for note in session.notes) == (column == "time")


def test_events_or_labels_of_another_recording_are_refused(tmp_path):
    saved = layouts.events_csv(lab := simulated(), tmp_path)
    write_table(saved.files[1], pd.read_csv(saved.files[1]).eval("timestamp = timestamp + 3600"))
    with pytest.raises(InputError, match=r"events.csv do not fall within eeg.csv"):
        saved.load(1)
    saved = layouts.npy_and_labels(lab, tmp_path)
    np.savetxt(saved.files[1], lab.labels[1:])
    with pytest.raises(InputError, match="9 labels"):
        saved.load(1)


def test_the_unicorns_counter_shows_lost_samples(tmp_path):
    saved = layouts.unicorn(lab := simulated(), tmp_path)
    write_table(saved.files[0], pd.read_csv(saved.files[0]).drop(index=range(300, 310)))
    expected = lab.trials()
    expected[0, :, 50:60] = np.nan
    np.testing.assert_array_equal(saved.load(1).epochs(), expected)


def test_an_old_openbci_file_with_decimal_commas(tmp_path):
    saved = layouts.openbci_4(lab := simulated(), tmp_path)
    rows = [", ".join(f"{value / 4:.2f}" for value in row) for row in lab.signal.T]
    rows = [
        f"{n % 256}, {row}, {code:.2f}, 0.00, 0.00"
        for (n, row), code in zip(enumerate(rows), lab.pulses(), strict=True)
    ]
    head = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"
    saved.files[0].write_text(head + "\n".join(rows).replace(".", ","))
    np.testing.assert_array_equal(saved.load(1).epochs(), lab.trials() / 4)


def test_mind_monitor_at_its_default_interval_names_the_setting(tmp_path):
    (path,) = layouts.mind_monitor(simulated(), tmp_path).files
    path.write_text("\n".join(path.read_text().splitlines()[::256]))
    with pytest.raises(InputError, match="recording interval to Constant"):
        read_recording(path)


def test_the_eog_of_competition_iv_is_no_eeg(tmp_path):
    lab = simulated()
    run = layouts.bnci_variables(lab)["data"][1]
    run |= {"X": run["X"][:, :6], "artifacts": np.arange(10) == 2}
    savemat(tmp_path / "B01T.mat", {"data": layouts.cell_array([run])})
    session = Saved([tmp_path / "B01T.mat"]).load(1)
    assert (session.channels, session.n_trials) == (("C3", "Cz", "C4"), 9)


def test_the_channel_table_of_bids_gives_types_units_and_bad_channels(tmp_path):
    saved = layouts.bids(lab := simulated(), tmp_path)
    table = pd.DataFrame({"name": lab.names, "type": "EEG", "units": "V", "status": "good"})
    table.loc[0, "type"], table.loc[1, "type"], table.loc[2, "status"] = "VEOG", "MISC", "bad"
    write_table(path := tmp_path / "sub-01/task-mi_channels.tsv", table, sep="\t")
    session = saved.load(1)
    assert session.channels == lab.names[3:] and any("T7 is marked" in n for n in session.notes)
    np.testing.assert_allclose(session.epochs(), lab.trials()[:, 3:], rtol=0, atol=1e-9)

    lab.signal *= 300  # plausible only in the unit that the table gives
    layouts.write_edf(lab, saved.files[0])
    write_table(path, table.assign(units="nV"), sep="\t")
    np.testing.assert_allclose(saved.load(1).epochs(), lab.trials()[:, 3:] / 1000, atol=1e-9)


@pytest.mark.parametrize(
    ("names", "encoding", "is_guessed"),
    [
        (("влево", "вправо"), "cp1251", True),
        (("gauche", "côté"), "cp1252", True),
        (("влево", "вправо"), "koi8-r", False),
        (("влево", "вправо"), "cp866", False),
        (("左", "右"), "cp932", False),
        (("ひだり", "みぎ"), "euc-jp", False),
        (("左手", "右手"), "gbk", False),
        (("左", "右"), "gbk", False),
        (("左手", "右手"), "big5", False),
        (("왼손", "오른손"), "cp949", False),
    ],
)
@pytest.mark.parametrize("layout", ["csv", "edf", "vhdr"])
def test_a_code_page_is_read_rightly_or_asked_for(tmp_path, layout, names, encoding, is_guessed):
    lab, path = simulated(n_trials=2, rate=64), tmp_path / f"a.{layout}"
    stored = [name.encode(encoding) for name in names]
    stand_ins = np.array([mark * len(name) for mark, name in zip("@~", stored, strict=True)])
    if layout == "csv":
        write_table(path, lab.table().assign(t=lab.time, event=lab.pulses(stand_ins, "")))
    elif layout == "edf":
        layouts.write_edf(lab, path, zip([1, 2], stand_ins, strict=True))
    else:
        lab.raw().set_annotations(mne.Annotations([1, 2], 0, stand_ins)).export(
            path, verbose="error"
        )
    text = path.with_suffix(".vmrk") if layout == "vhdr" else path
    for stand_in, name in zip(stand_ins, stored, strict=True):
        content = text.read_bytes().replace(stand_in.encode(), name)
        text.write_bytes(content.replace(b"Codepage=UTF-8", b"Codepage=ANSI"))
    if not is_guessed:
        with pytest.raises(InputError, match="`encoding`"):
            read_recording(path)
    markers = read_recording(path, FileOptions(encoding=None if is_guessed else encoding)).markers
    assert tuple(marker.name.removeprefix("Comment/") for marker in markers) == names


@pytest.mark.parametrize(
    ("trial", "classes"),
    [
        (["10", "{cue}", "99"], ["1", "2"]),
        (["10", "{cue}", "{outcome}"], ["1", "2"]),
        (["fixation", "{side}_start", "{side}_end"], ["left_start", "right_start"]),
        (["{three}"], ["0", "1", "2"]),
    ],
)
def test_the_classes_are_found_among_the_markers_of_a_trial(trial, classes):
    rng, markers = np.random.default_rng(0), []
    for number, label in enumerate(rng.permutation(40)):
        words = {"cue": 1 + label % 2, "side": SIDES[label % 2], "three": max(label % 4 - 1, 0)}
        words["outcome"] = 50 + (label % 5 == 0)
        markers += [Marker(900 * number + 300 * n, m.format(**words)) for n, m in enumerate(trial)]
    recording = from_array("a", np.zeros((1, 40_000)), RATE, ["C3"], markers)
    assert [*guess_classes([recording])[0]] == classes

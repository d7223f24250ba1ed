"""One's own files: read alike however they were saved, and never misread in silence."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bcibench import InputError
from tests.data import formats
from tests.data.formats import NAMES, load


def text(**options):
    return formats.table().to_csv(index=False, **options)


FORMS = {
    "BOM": lambda: text().encode("utf-8-sig"),
    "UTF-16": lambda: text(sep="\t").encode("utf-16"),
    "Windows": lambda: ("# Müller, 5 µV\r\n" + text(lineterminator="\r\n")).encode("cp1252"),
    "old Mac": lambda: text(lineterminator="\r").encode(),
    "decimal commas": lambda: text(sep=";", decimal=",").encode(),
    "tabs": lambda: text(sep="\t").encode(),
    "title": lambda: ("Session of Monday\n\n% amplifier 2\n" + text()).encode(),
    "empty rows": lambda: text().replace("\n", "\n\n,,,,\n", 7).encode() + b"\n\n",
    "upper case": lambda: text().upper().encode(),
    "other names": lambda: text(header=["Time (s)", "EEG-C3", "Cz..", "c4", "Label"]).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_csv_is_the_same_however_it_was_saved(tmp_path, form):
    (clean := tmp_path / "clean.csv").write_text(text())
    (folder := tmp_path / "Données [brutes] 1").mkdir()
    (saved := folder / "séance 1.CSV").write_bytes(FORMS[form]())
    ours, expected = load(saved, channels=NAMES), load(clean, channels=NAMES)
    np.testing.assert_array_equal(ours.signal, expected.signal)
    assert (ours.rate, *ours.labels, *ours.starts) == (100, *expected.labels, *expected.starts)


def test_a_csv_without_time_needs_a_rate_and_may_state_its_unit(tmp_path):
    table = formats.table().drop(columns="time").rename(columns={"marker": "cue"})
    table[NAMES] /= 1000
    table.to_csv(path := tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match="`rate`"):
        load(path)
    session = load(path, rate=100, unit="mV", markers="cue")
    np.testing.assert_allclose(session.epochs(), formats.trials()[0], atol=1e-9)


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda t: t.assign(**t[NAMES] * 1e-6), {}, r"amplitude of a.csv.*unit"),
        (lambda t: t.assign(Cz=0.0), {}, r"Dead channel.*Cz"),
        (lambda t: t, {"channels": ["C3", "C5"]}, "C5"),
        (lambda t: t.assign(**{"EEG-C3": t["C4"]}), {"channels": ["c3."]}, "C3.*EEG-C3"),
        (lambda t: t, {"classes": {"left": "left", "feet": "feet"}}, "'feet' has no trials"),
        (lambda t: t, {"highpass": 60}, "Nyquist"),
        (lambda t: t.assign(event=t["marker"]), {}, "may hold the markers: marker, event"),
    ],
)
def test_what_is_wrong_is_refused_by_name(tmp_path, change, options, cause):
    change(formats.table()).to_csv(path := tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match=cause):
        load(path, **options)


@pytest.mark.parametrize(("marker", "warned"), [("right.", True), ("rigth", True), ("rest", False)])
def test_a_misspelled_marker_is_warned_of(tmp_path, marker, warned):
    table = formats.table()
    table.loc[table["marker"].eq("right").idxmax(), "marker"] = marker
    table.to_csv(path := tmp_path / "a.csv", index=False)
    assert any(f"'{marker}'" in note and "'right'" in note for note in load(path).notes) == warned


def test_columns_are_matched_by_name_across_runs(tmp_path):
    formats.table().to_csv(a := tmp_path / "a.csv", index=False)
    formats.table(1).to_csv(b := tmp_path / "b.csv", index=False)
    formats.table(1).iloc[:, ::-1].to_csv(turned := tmp_path / "c.csv", index=False)
    np.testing.assert_array_equal(load(a, turned).signal, load(a, b).signal)


def test_runs_of_different_rates_are_refused(tmp_path):
    formats.table().to_csv(a := tmp_path / "a.csv", index=False)
    formats.table(1).eval("time = time / 2").to_csv(b := tmp_path / "b.csv", index=False)
    with pytest.raises(InputError, match=r"100 Hz in a.csv and 200 Hz in b.csv"):
        load(a, b)


def test_a_large_offset_is_warned_of_and_can_be_removed(tmp_path):
    formats.table().to_csv(clean := tmp_path / "clean.csv", index=False)
    formats.table().eval("C3 = C3 + 50000").to_csv(path := tmp_path / "a.csv", index=False)
    assert any("DC offset" in note and "C3" in note for note in load(path).notes)
    removed = load(path, highpass=0.5)
    assert not removed.notes
    np.testing.assert_allclose(removed.signal, load(clean, highpass=0.5).signal, atol=1e-5)


def test_inspect_shows_missing_and_flat_stretches(cli):
    table = formats.table()
    table.loc[1000:1099, "C3"], table.loc[2000:2199, "C4"] = np.nan, 1.0
    table.to_csv("a.csv", index=False)
    shown = cli("inspect", "a.csv").out
    assert "100 Hz" in shown and "missing: 1 s" in shown and "flat: 2 s" in shown
    assert ["left", "6"] in [line.split() for line in shown.splitlines()]


@pytest.mark.parametrize("n_files", [1, 2])
def test_init_writes_a_study_that_runs(cli, n_files):
    for session in range(n_files):
        formats.table(session, 48 // n_files).to_csv(f"day {session + 1}.csv", index=False)
    assert "'left', 'right'" in cli("init", *sorted(Path().glob("*.csv"))).out
    for command in ("optimize", "evaluate"):
        cli(command, "study.toml", "--methods", "xUAR", "--jobs", 1)
    assert pd.read_csv("results/study/scores.csv")["accuracy"].min() > 0.7
    assert "exists already" in cli("init", "day 1.csv", code=2).err


@pytest.mark.parametrize("second", ["a.csv", "copy.csv"])
def test_one_recording_in_both_sessions_is_refused(cli, second):
    formats.table(0, 24).to_csv("a.csv", index=False)
    shutil.copy("a.csv", "copy.csv")
    Path("study.toml").write_text(
        f'[methods.logBP]\n[data]\nsessions = [["a.csv"], ["{second}"]]\ntrial = [0, 4]\n'
        'classes = { left = "left", right = "right" }'
    )
    refusal = cli("run", "study.toml", code=2).err
    assert "both sessions" in refusal.lower() and second in refusal

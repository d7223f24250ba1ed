"""From a folder to a report: `inspect FOLDER`, `init FOLDER`, and advice that works."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from bcibench.data import open_source
from bcibench.data.discovery.naming import arrange
from bcibench.study import load_study
from tests.data import layouts
from tests.data.layouts import simulated, write_edf, write_table


def written(name="study.toml"):
    return tomllib.loads(Path(name).read_text(encoding="utf-8"))


def trials_by_subject(name="study.toml"):
    study = load_study(name)
    source = open_source(study.file.data, data_dir=None, study_dir=study.data_directory)
    return {
        subject: [source.load(subject, n).n_trials for n in range(source.n_sessions(subject))]
        for subject in source.subjects()
    }


def rows(printed):
    return [" ".join(line.split()) for line in printed.splitlines()]


def record(*names, **options):
    for name in names:
        write_edf(simulated([*name.encode()], **{"rate": 100} | options), Path("lab", name))


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        ("S01/S01R1 S01/S01R2 S02/S02R1", {"S01": [[0, 1]], "S02": [[2]]}),
        ("A01E A01T A02E A02T", {"A01": [[1], [0]], "A02": [[3], [2]]}),
        ("B0101T B0102E B0201T B0202E", {"01": [[0], [1]], "02": [[2], [3]]}),
        ("s0001 s0002 s0101", {"s0001": [[0]], "s0002": [[1]], "s0101": [[2]]}),
        ("P1/S1 P1/S2 P1/S10 P2/S1", {"P1": [[0], [1], [2]], "P2": [[3]]}),
        (
            "anna/2024-03-08 anna/2024-03-01_a anna/2024-03-01_b ben/x",
            {"anna": [[1, 2], [0]], "ben": [[3]]},
        ),
        ("anna_post anna_pre ben_pre", {"anna": [[1], [0]], "ben": [[2]]}),
        ("test/sub1 test/sub2 train/sub1 train/sub2", {"sub1": [[2], [0]], "sub2": [[3], [1]]}),
        ("day1/run1 day1/run2 day2/run1", {"1": [[0, 1], [2]]}),
        ("x001/xS001R01 x001/xS001R02 x002/xS002R01", {"x": [[0, 1], [2]]}),
        ("sub-a/ses-2/sub-a_ses-2_eeg sub-a/ses-10/sub-a_ses-10_eeg", {"a": [[0], [1]]}),
        ("a b c", {"1": [[0, 1], [2]]}),
    ],
)
def test_subjects_and_sessions_are_told_from_the_names(paths, expected):
    paths = [f"{path}.dat" for path in paths.split()]
    sessions = arrange(paths).sessions
    assert {s: [[*map(paths.index, runs)] for runs in sessions[s]] for s in sessions} == expected


def test_an_untidy_folder_is_shown_and_gets_a_study_of_all_that_is_sound(cli):
    record(*(f"P{subject}/day{day}.edf" for subject in range(1, 7) for day in (1, 2)))
    record("P2/day3.edf", "pilot.edf", n_trials=6)
    record("P3/day2.edf", rate=128)
    dead = simulated(9, rate=100)
    dead.signal[3] = 0
    write_edf(dead, Path("lab/P4/day1.edf"))
    write_edf(simulated(8, rate=100), Path("lab/P1/rest.edf"), [])
    Path("lab/P5/day2.edf").write_bytes(Path("lab/P5/day2.edf").read_bytes()[:9000])
    Path("lab/notes.txt").write_text("P4 slept.\n")

    shown = cli("inspect", "lab")
    assert (
        "P6 2 1 100 8 5 5" in rows(shown.out) and "Odd subjects: P1, P2, P3, P4, P5." in shown.out
    )
    for oddity in ("3 session(s), where most have 2", "128 Hz, where most have 100", "dead: C3"):
        assert oddity in shown.out
    assert "P5/day2.edf cannot be read" in shown.err and "notes.txt" in shown.err

    warnings = cli("init", "lab").err
    assert "pilot.edf names no subject" in warnings
    assert "Subject P3 is left out" in warnings and "Subject P4 is left out" in warnings
    assert written()["data"]["sessions"] == [["lab/{subject}/day1.edf"], ["lab/{subject}/day2.edf"]]
    assert trials_by_subject() == {"P1": [10, 10], "P2": [10, 10, 6], "P5": [10], "P6": [10, 10]}


def test_files_with_dates_and_their_events_are_listed_by_subject(cli):
    for seed, name in enumerate(["anna/2024-03-01", "anna/2024-03-08", "ben/2024-04-02"]):
        (folder := Path("lab", name)).mkdir(parents=True)
        layouts.events_csv(simulated(seed, rate=100), folder)
    cli("init", "lab", "--rate", 100, "--out", "elsewhere/new/study.toml")
    assert trials_by_subject("elsewhere/new/study.toml") == {"anna": [10, 10], "ben": [10]}
    data = load_study("elsewhere/new/study.toml").file.data
    assert type(data).model_validate(data.model_dump(mode="json")) == data  # as results store it


def test_a_log_beside_a_recording_replaces_its_markers_only_if_it_is_named(cli):
    record("run1.edf")
    write_table(Path("lab/run1.csv"), pd.DataFrame({"onset": range(8), "type": ["a", "b"] * 4}))
    assert "run1.csv is not used" in cli("init", "lab").err
    assert [*written()["data"]["classes"]] == ["left", "right"]
    cli("init", "lab/run1.edf", "lab/run1.csv", "--out", "named.toml")
    assert [*written("named.toml")["data"]["classes"]] == ["a", "b"]


def test_options_override_what_init_would_choose(cli):
    record("anna.edf", "ben.edf")
    assert "--pattern" in cli("init", "lab", "--out", "guessed.toml").out
    choices = ["--classes", "r=right,l=left+links", "--channels", "c3,C4-P4", "--trial", "-0.5,1"]
    cli("init", "lab", "--pattern", "{subject}.edf", *choices)
    data = written()["data"]
    assert (data["channels"], data["trial"]) == (["c3", ["C4", "P4"]], [-0.5, 1])
    assert data["classes"] == {"r": "right", "l": ["left", "links"]}
    assert trials_by_subject() == {"anna": [10], "ben": [10]}
    for wrong, cause in [
        (["--classes", "left,up"], "no marker 'up'"),
        (["--classes", "left"], "two or more"),
        (["--classes", "a=left,b=left"], "two classes"),
        (["--channels", "C33"], "Did you mean 'C3'"),
        (["--trial", "4,0"], "start before it stops"),
        (["--pattern", "{name}.edf"], "not {name}"),
        (["--pattern", "*.bdf"], "fits --pattern"),
        (["--encoding", "klingon"], "no known encoding"),
    ]:
        assert cause in cli("init", "lab", "--out", "wrong.toml", *wrong, code=2).err
    assert not Path("wrong.toml").exists()


def test_a_copy_in_another_format_is_left_out(cli):
    Path("lab").mkdir()
    for write in (layouts.openbci_5, layouts.brainflow):
        write(simulated(), Path("lab"))
    assert "in another format" in cli("init", "lab").err and trials_by_subject() == {"1": [10]}


def lossy_pair(lab, folder):
    for seed, lost in enumerate((0.05, 0.1)):
        lab, rng = simulated(seed), np.random.default_rng(seed)
        table = lab.table().assign(time=layouts.arrivals(lab), marker=lab.pulses())
        kept = (rng.random(lab.n) > lost)[np.arange(lab.n) // 12] | (table["marker"] > 0)
        write_table(folder / f"day{seed + 1}.csv", table[kept])


def with_columns(**columns):
    def write(lab, folder):
        added = {name: make(lab) for name, make in columns.items()}
        write_table(folder / "a.csv", lab.table().assign(**added))

    return write


def in_japanese(lab, folder):
    table = lab.table().assign(t=lab.time, cue=lab.pulses(np.array(["左", "右"])[lab.labels], ""))
    table.to_csv(folder / "a.csv", encoding="cp932")


def square_array(lab, folder):
    trials = np.concatenate([lab.trials(), lab.trials()[:, :2] + 1], axis=1)
    savemat(folder / "a.mat", {"X": trials, "y": lab.labels, "fs": lab.rate})


TIME, MARKER = (lambda lab: lab.time), (lambda lab: lab.pulses())


@pytest.mark.parametrize(
    ("write", "option", "value"),
    [
        (layouts.npy_and_events, "rate", 250),
        (lossy_pair, "rate", 250),
        (layouts.xdf, "signal", "raw"),
        (layouts.openbci_4, "markers", "Aux Channel 0"),
        (with_columns(t=TIME, marker=MARKER, event=MARKER), "markers", "event"),
        (with_columns(t=TIME, time=TIME, marker=MARKER), "time", "t"),
        (in_japanese, "encoding", "cp932"),
        (square_array, "axes", "trials,channels,samples"),
    ],
)
def test_the_option_that_an_error_names_ends_it(cli, write, option, value):
    Path("lab").mkdir()
    write(simulated(), Path("lab"))
    refusal = cli("init", "lab", code=2).err
    assert f"--{option}" in refusal and "Resample" not in refusal
    cli("inspect", "lab", f"--{option}", value)
    cli("init", "lab", f"--{option}", value)
    assert option in written()["data"] and set(trials_by_subject()["1"]) == {10}


def test_training_and_test_trials_in_one_file_are_two_sessions(cli):
    train, test = simulated(0), simulated(1, n_trials=6)
    arrays = {"x_train": train.trials().T, "y_train": train.labels, "x_test": test.trials().T}
    savemat("both.mat", arrays | {"fs": 250})
    assert "List a file of labels beside it" in cli("inspect", "both.mat").err
    np.savetxt("labels.txt", test.labels)
    cli("init", "both.mat", "labels.txt")
    assert trials_by_subject() == {"1": [10, 6]}

    savemat("both.mat", arrays | {"fs": 250, "y_test": test.labels})
    rest = 'classes = { a = "0", b = "1" }\n[methods.logBP]'
    Path("mine.toml").write_text(f'[data]\nsessions = [["both.mat"]]\n{rest}')
    advice = re.search(r"sessions = .*", cli("inspect", "mine.toml", code=2).err)[0]
    Path("mine.toml").write_text(f"[data]\n{advice}\n{rest}")
    assert trials_by_subject("mine.toml") == {"1": [10, 6]}


def test_the_sessions_of_competition_iv_2b_are_found(cli, shared_data):
    Path("lab").mkdir()
    for path in shared_data.glob("iv2b/B0[12]*"):
        shutil.copyfile(path, Path("lab", path.name))
    cli("init", "lab", "--rate", 250)
    assert written()["protocol"] == {"train": [1, 2, 3], "test": [4, 5]}
    assert written()["data"]["sessions"][3] == ["lab/B{subject}04E.mat"]
    assert trials_by_subject() == {"01": [120] * 5, "02": [120] * 5}


def test_a_bids_copy_has_the_scores_of_its_original(cli, shared_data):
    from mne_bids import BIDSPath, write_raw_bids

    for subject in ("001", "002"):
        runs = sorted((shared_data / "physionet78" / f"S{subject}").iterdir())
        Path("lab", f"S{subject}").mkdir(parents=True)
        for task, run, path in zip(
            ["imagery"] * 3 + ["move"], [1, 2, 3, 1], runs * 2, strict=False
        ):
            shutil.copyfile(path, Path("lab", f"S{subject}", path.name))
            place = BIDSPath(subject, task=task, run=run, root="bids", datatype="eeg")
            write_raw_bids(mne.io.read_raw(path, verbose="error"), place, verbose="error")
    scores = []
    for folder in ("lab", "bids"):
        warnings = cli("init", folder, "--out", f"{folder}.toml").err
        for command in ("optimize", "evaluate"):
            cli(command, f"{folder}.toml", "--methods", "logBP", "--jobs", 1)
        scores.append(pd.read_csv(f"results/{folder}/scores.csv")["accuracy"].tolist())
    assert scores[0] == scores[1] and trials_by_subject("bids.toml") == {"001": [45], "002": [45]}

    cli("init", "bids", *shlex.split(re.search(r'--pattern "[^"]*"', warnings)[0]))
    assert trials_by_subject() == {"001": [15], "002": [15]}

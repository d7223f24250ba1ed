"""Inputs that would give a wrong finding if they were taken at face value."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat
from scipy.signal import lfilter
from statsmodels.stats.anova import AnovaRM

import bcibench
from bcibench.data.class_order import in_blocks
from bcibench.study import load_study
from tests.studies import write_study

RATE, N_TRIALS = 64, 40
STUDY = """
[data]
sessions = [["{subject}-1.npz"], ["{subject}-2.npz"]]
classes = { left = "1", right = "2" }

[protocol]
summary = "chosen-time"
folds = { k = 4 }
optimizations = ["individual"]
evaluations = ["ST"]
permutations = 19

[methods.xUAR]
feature = { name = "xuar", p = 3 }

[methods.tangent-space]

[analyses.methods]
within = ["method"]
"""


def write(
    subjects="abc", change=lambda subject, session, arrays: None, effect=1.5, first_class=0.5
):
    for subject in subjects:
        for session in (1, 2):
            rng = np.random.default_rng([ord(subject), session])
            labels = rng.permutation(np.arange(N_TRIALS) >= first_class * N_TRIALS) + 1
            trials = lfilter([5.0], [1, -1.0, 0.5], rng.normal(size=(N_TRIALS, 3, 2 * RATE)))
            trials[labels == 1, 0] *= effect
            arrays = {"X": trials, "y": labels, "fs": RATE, "channels": ["C3", "Cz", "C4"]}
            change(subject, session, arrays)
            np.savez(f"{subject}-{session}.npz", **arrays)


def score(cli, changes=None, *options):
    study = write_study(Path(), STUDY, changes=changes)
    printed = [
        cli(name, study, "--jobs", 1, *options) for name in ("optimize", "evaluate", "stats")
    ]
    return printed[-1].out, "".join(one.err for one in printed)


def table(name):
    return pd.read_csv(f"results/study/{name}.csv")


def test_epochs_grouped_by_class_score_as_in_recorded_order(cli, shared_data):
    data = loadmat(shared_data / "graz2003" / "dataset_BCIcomp1.mat")
    trials, labels = 100 * data["x_train"][448:1024].transpose(2, 1, 0), data["y_train"].ravel()
    means = []
    for grouped in (False, True):
        for session, half in enumerate((slice(70), slice(70, None)), start=1):
            order = np.argsort(labels[half] * grouped, kind="stable")
            np.savez(f"a-{session}.npz", X=trials[half][order], y=labels[half][order], fs=128)
        changes = {"p = 3 }": "p = 6, log_uc = -3.0 }", '["ST"]': '["ST", "XV"]'}
        assert ("grouped by class" in score(cli, changes, "--methods", "xUAR")[1]) == grouped
        means.append(table("scores")["accuracy"].mean())
    assert means[1] == pytest.approx(means[0], abs=0.08)


def test_a_random_order_is_rarely_taken_for_blocks_and_blocks_always():
    rng = np.random.default_rng(0)
    assert np.mean([in_blocks([rng.permutation(40) % 2]) for _ in range(2000)]) < 0.003
    assert all(in_blocks([np.arange(60) // size % k]) for size in (5, 10, 30) for k in (2, 3))


def test_unbalanced_classes_are_searched_ranked_and_tested_by_balanced_accuracy(cli):
    write("abcdef", effect=1.0, first_class=0.8)
    Path("majority.py").write_text(
        "from sklearn.linear_model import LogisticRegression\n"
        "class Plain(LogisticRegression): ...\n"
    )
    methods = "".join(
        f'[methods.{name}]\nfeature = "tangent-space"\nclassifier = "{name}"\n'
        for name in ("logistic", "svm", "lpm", "Plain")
    )
    said, warned = score(cli, {"[analyses": methods + "[analyses"}, "--plugin", "majority.py")
    assert "balanced accuracy" in said and "No method is shown to beat another" in said
    assert "unbalanced" in warned and set(table("pairs")["score"]) == {"balanced_accuracy"}
    assert "balanced_accuracy" in table("grid")
    balanced = AnovaRM(table("scores"), "balanced_accuracy", "subject", ["method"]).fit()
    assert table("anova")["F"][0] == pytest.approx(balanced.anova_table["F Value"].iloc[0])
    named_left = (
        table("decisions").groupby("method")["predicted"].agg(lambda p: (p == "left").mean())
    )
    assert named_left.max() < 0.85


@pytest.mark.parametrize(
    ("n_lost", "status"), [(10, "ok"), (34, "too few trials"), (40, "too few trials")]
)
def test_lost_trials_are_counted_and_methods_compared_on_the_same_ones(cli, n_lost, status):
    def lose(subject, session, arrays):
        if session == 2:
            arrays["X"][:n_lost, 1, 3] = np.nan

    write(change=lose)
    said, warned = score(cli)
    scores = table("scores").set_index("method")
    lossy = scores.loc["tangent-space"]
    assert set(lossy["status"]) == {status} and set(lossy["trials"]) == {N_TRIALS - n_lost}
    assert f"only {N_TRIALS - n_lost} of {N_TRIALS} test trials" in warned
    if status != "ok":
        assert lossy[["accuracy", "auc", "above_chance"]].isna().all(axis=None)
        assert table("pairs").empty and "no score for tangent-space" in said
        return
    shared = table("decisions").query("trial > @n_lost")
    right = (shared["class"] == shared["predicted"]).groupby(shared["method"]).mean()
    assert table("pairs")["difference"][0] == pytest.approx(np.ptp(right))
    assert right["xUAR"] != pytest.approx(scores.loc["xUAR", "accuracy"].mean())


def test_a_removed_subject_or_method_is_in_no_table(cli):
    write("abcd")
    score(cli)
    for file in Path().glob("d-*.npz"):
        file.unlink()
    assert "no longer has d" in cli("stats", "study.toml").err
    assert table("anova")["df2"][0] == 2 and table("pairs")["n"][0] == 3
    cli("evaluate", "study.toml", "--jobs", 1)
    assert set(table("scores")["subject"]) == set(table("optimum")["subject"]) == set("abc")
    write_study(Path(), STUDY, changes={"[methods.tangent-space]": ""})
    assert "tangent-space" not in cli("stats", "study.toml").out


def test_subjects_that_differ_get_a_warning_and_a_true_text(cli):
    def differ(subject, session, arrays):
        if subject == "c":
            arrays.update(fs=128, channels=["P3", "Pz", "P4"])

    write(change=differ)
    warned = cli("run", write_study(Path(), STUDY), "--jobs", 1, "--verbose").err
    assert "different channels" in warned and "different sampling rates" in warned
    page = Path("results/study/report.html").read_text(encoding="utf-8")
    assert "P3, Pz and P4 (for c)" in page and "64 Hz (for a and b); 128 Hz (for c)" in page
    study = write_study(Path(), STUDY, changes={'["ST"]': '["cross-subject"]'})
    assert (
        "c: cross-subject needs subjects that are recorded alike" in cli("run", study, code=2).err
    )


def test_every_bad_subject_is_named_and_can_be_skipped(cli):
    def spoil(subject, session, arrays):
        if (subject, session) == ("d", 2):
            arrays["X"][:, 1] = 0

    write("abcde", change=spoil)
    Path("b-1.npz").write_bytes(b"not a recording")
    refusal = cli("run", study := write_study(Path(), STUDY), code=2).err
    assert re.search(r"2 of 5 subjects.*\n  b: .*b-1.npz.*\n  d: .*Cz.*\n.*--skip-bad", refusal)
    assert not Path("results").exists()
    assert "Left out as unusable: b and d" in cli("run", study, "--skip-bad", "--jobs", 1).out
    assert list(table("scores")["subject"].unique()) == list("ace")
    assert "b and d could not be used" in Path("results/study/report.html").read_text("utf-8")


def test_dependent_channels_are_named_as_the_cause_and_the_remedy_works(cli):
    write("a")
    var = '[methods.VAR]\nfeature = { name = "var", p = 2 }\nsteps = ["car"]\n[analyses'
    warned = score(cli, {"[analyses": var}, "--methods", "VAR,xUAR")[1]
    assert "3 channels have rank 2" in warned and "Leave 1 of them out" in warned
    warned = score(cli, {"[analyses": var.replace('"car"', '"car", "pick"')}, "--methods", "VAR")[1]
    assert "rank" not in warned and set(table("scores")["status"]) == {"ok"}


@pytest.mark.parametrize(
    "copy",
    [
        lambda trials: trials.astype(np.float32),
        lambda trials: (trials / 0.1).round() * 0.1,
        lambda trials: trials.round(),
        lambda trials: 2 * trials[:, :, :] + 5,
    ],
)
def test_the_training_recording_is_refused_as_the_test_in_any_precision(cli, copy):
    write("a")
    training = dict(np.load("a-1.npz"))
    np.savez("a-2.npz", **training | {"X": copy(training["X"])})
    assert "same recording" in cli("run", write_study(Path(), STUDY), code=2).err


def test_one_recording_under_two_subjects_never_trains_itself(cli):
    write("abc")
    Path("c-2.npz").write_bytes(Path("a-1.npz").read_bytes())
    study = write_study(Path(), STUDY, changes={'["ST"]': '["cross-subject"]'})
    assert "c: It has the same recording as a" in cli("run", study, code=2).err


def test_a_run_with_many_warnings_prints_its_answer_in_forty_lines(cli):
    def lose(subject, session, arrays):
        arrays["X"][: ord(subject) % 7 + 1, 0, 5] = np.nan

    write("abcdefghijkl", change=lose)
    methods = "".join(
        f'[methods.AR{p}]\nfeature = {{ name = "ar", p = {p} }}\n' for p in range(1, 15)
    )
    claims = (
        '[[claims]]\ntext = "One beats two."\nhigher.method = "AR1"\nlower.method = "AR2"\n' * 12
    )
    study = write_study(
        Path(), STUDY + methods + claims, changes={"permutations = 19": "permutations = 0"}
    )
    printed = cli("run", study, "--jobs", 1)
    assert len((printed.out + printed.err).splitlines()) <= 40 - 6  # a long run adds progress
    assert "warnings of this kind" in printed.err and "report.html" in printed.out
    page = Path("results/study/report.html").read_text(encoding="utf-8")
    assert page.count("tangent-space could classify only") == 12


def test_quick_has_one_decision_a_trial_and_no_paper():
    quick, brunner = (load_study(name).file for name in ("quick", "brunner2011"))
    assert (quick.protocol.summary, brunner.protocol.summary) == ("chosen-time", "quantile")
    assert not (quick.claims or quick.citation or quick.published.scores)


def test_beside_the_quantile_stands_the_score_that_quick_would_give(cli):
    write()
    study = write_study(Path(), STUDY, changes={'summary = "chosen-time"': ""})
    quantile = bcibench.run(study, methods="xUAR", jobs=1).scores
    assert (quantile["chance"] > quantile["chance_chosen_time"]).all()
    score(cli, None, "--methods", "xUAR")
    assert list(quantile["accuracy_chosen_time"]) == pytest.approx(
        list(table("scores")["accuracy"])
    )
    assert list(quantile["accuracy"]) != pytest.approx(list(table("scores")["accuracy"]))

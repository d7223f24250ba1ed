"""The evaluations' splits, and that nothing reaches a training side from its test side."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bcibench.base.cache import Cache
from bcibench.base.errors import InputError
from bcibench.execution.worker import Workspace
from bcibench.extraction.fitting import fit_extractors
from bcibench.features.adaptive import AdaptiveAR
from bcibench.runner import commands, planning
from bcibench.runner.experiment import Experiment
from bcibench.runner.optimize import search
from bcibench.runner.options import Options
from bcibench.runner.tasks import score_split
from bcibench.splits.evaluations import SPLITS, Outline
from bcibench.splits.learning import with_fewer_trials
from bcibench.splits.protocol import Folds, Protocol
from bcibench.splits.sessions import SubjectSessions
from bcibench.splits.sides import SessionId
from bcibench.study import load_study
from tests.studies import ROOT, write_study

EVALUATIONS = ["ST", "ST-bias", "nested", "within-session", "cross-session", "cross-subject"]
STUDY = """
[data]
source = "simulated"
n_subjects = 3
n_sessions = 3
n_runs = 1
trials_per_run = 16
n_classes = 2
rate = 64
trial = [2.5, 4.5]
channels = ["C3", "Cz", "C4"]

[protocol]
summary = "chosen-time"
folds = { k = 2 }
inner_folds = { k = 2 }
time_step = 0.125
permutations = 0
optimizations = ["individual"]
evaluations = ["ST"]

[methods.xUAR.grid]
p = [2]
log_uc = [-3.0, -2.0]

[methods.logBP]
classifier = "evidence"
grid.smoothing = [0.25, 1.0]

[methods.TDP]
steps = ["bandpass", { name = "csp", filters = 2 }]
grid.k = [1, 2]

[methods.AR]
individual = { p = "fpe" }

[methods.aligned]
steps = ["bandpass", "align"]
feature = "tangent-space"
classifier = "rlda"
grid.shrinkage = [0.01, 0.9]

[methods.both]
parts = ["AR", "aligned"]
classifier = "prob"

[methods.mine]
estimator = "riemann"
"""
PLUGINS = [ROOT / "examples" / "riemann.py"]


def outline(n_sessions=3, **protocol):
    protocol = Protocol(evaluations=EVALUATIONS, **protocol)
    sessions = {name: SubjectSessions.of(name, n_sessions, protocol) for name in "abc"}
    labels = {session: np.arange(12) % 2 for uses in sessions.values() for session in uses.used}
    return Outline(sessions, labels, Folds(k=3), 0)


def trials_of(side):
    return {(part.session, trial) for part in side for trial in part.trials or range(12)}


@pytest.mark.parametrize(
    ("evaluation", "n_splits", "n_training", "n_tested"),
    [
        ("ST", 1, 24, 12),
        ("nested", 6, 8, 24),
        ("within-session", 9, 8, 36),
        ("cross-session", 3, 24, 36),
        ("cross-subject", 1, 72, 36),
    ],
)
def test_each_trial_is_tested_once_and_never_trains_itself(
    evaluation, n_splits, n_training, n_tested
):
    splits = list(SPLITS[evaluation](outline(), "a"))
    tested = [trial for split in splits for trial in trials_of(split.test)]
    assert (len(splits), len(tested), len(set(tested))) == (n_splits, n_tested, n_tested)
    for split in splits:
        assert len(trials_of(split.train) - trials_of(split.test)) == n_training
        assert len(trials_of(split.train)) == n_training
        others = {part.session.subject for part in split.train} - {"a"}
        assert others == ({"b", "c"} if evaluation == "cross-subject" else set())


@pytest.mark.parametrize(
    ("stated", "train", "test"),
    [
        ({}, [0, 1, 2], [3]),
        ({"train": [1]}, [0], [1, 2, 3]),
        ({"test": [2]}, [0, 2, 3], [1]),
        ({"train": [4], "test": [1]}, [3], [0]),
    ],
)
def test_train_and_test_name_the_sessions(stated, train, test):
    uses = SubjectSessions.of("a", 4, Protocol(**stated))
    assert [[session.number for session in side] for side in (uses.train, uses.test)] == [
        train,
        test,
    ]
    assert len(uses.used) == len(train + test)


def test_a_single_session_is_halved_only_for_an_evaluation_that_needs_it():
    for name in ("within-session", "cross-subject", "nested"):
        assert SubjectSessions.of("a", 1, Protocol(evaluations=[name])).used == (SessionId("a", 0),)
    uses = SubjectSessions.of("a", 1, Protocol(evaluations=["ST", "within-session"]))
    assert [session.half for session in uses.used] == [0, 1, None]


@pytest.mark.parametrize(
    ("n_sessions", "stated", "cause"),
    [
        (1, {"evaluations": ["cross-session"]}, "needs two sessions"),
        (2, {"test": [3]}, "names session 3"),
        (2, {"train": [1, 2]}, "none is left to test"),
    ],
)
def test_sessions_that_are_not_there_are_refused(n_sessions, stated, cause):
    with pytest.raises(InputError, match=cause):
        SubjectSessions.of("a", n_sessions, Protocol(**stated))


def test_a_learning_curve_keeps_the_earliest_trials_of_each_class():
    data = outline()
    (split,) = SPLITS["ST"](data, "a")
    data.labels[SessionId("a", 0)] = np.array([0, 0, 0, 0, 1, 0, 1, 0, 1, 1, 1, 1])
    assert [part.trials for part in with_fewer_trials(split, 4, data).train] == [(0, 1, 4, 6)]
    assert [part.trials for part in with_fewer_trials(split, 14, data).train] == [None, (0, 1)]
    assert with_fewer_trials(split, 4, data).test == split.test
    assert with_fewer_trials(split, 25, data) is None


@pytest.mark.parametrize("evaluation", EVALUATIONS)
def test_test_labels_change_no_decision_and_no_parameter(tmp_path, monkeypatch, evaluation):
    study = load_study(write_study(tmp_path, STUDY, changes={'["ST"]': f'["{evaluation}"]'}))
    options = Options(out=tmp_path, jobs=1, plugins=PLUGINS)
    with Experiment(study, options) as experiment:
        experiment.read()
        split = list(SPLITS[evaluation](experiment.outline, "sim1"))[-1]
        # Folds are drawn by the labels, so the split is held fixed.
        monkeypatch.setattr(
            planning, "_all_splits", lambda _: [(("sim1", evaluation, None), [split])]
        )
        before = choices_and_decisions(experiment, evaluation)

        sessions = experiment.dispatcher.sessions
        for part in split.test:
            saved = sessions[part.session]
            labels, trials = saved.labels.copy(), list(part.trials or range(len(saved.labels)))
            labels[trials] = np.random.default_rng(0).random(len(trials)) < 0.25
            assert (labels != saved.labels).any()
            sessions[part.session] = replace(saved, labels=labels, checksum=saved.checksum[::-1])
        experiment.dispatcher = replace(experiment.dispatcher)
        after = choices_and_decisions(experiment, evaluation)
    assert len(before) == 7 and before == after


def choices_and_decisions(experiment, evaluation):
    if evaluation in ("ST", "ST-bias"):
        experiment.data, experiment.subjects = {"sim1": experiment.data["sim1"]}, ["sim1"]
        optimized = search(experiment, experiment.methods, "exhaustive", may_compute=True)
    else:
        optimized = None
    workspace = Workspace(experiment.dispatcher.sessions, experiment.protocol, 0, Cache(2**27))
    found = {}
    for score in planning.plan(
        experiment, optimized, planning.search_in_splits(experiment, "exhaustive")
    ):
        (one,) = score.splits
        pipeline = score.method.pipeline(one.cell)
        (result,) = score_split(workspace, one.split, pipeline, one.place, [(evaluation, 0)], False)
        outcomes = [(o["decisions"], o["scores"]["chosen_time"]) for o in result["outcomes"]]
        found[score.method.name] = one.cell, outcomes
    return found


def test_a_filter_is_not_calibrated_on_held_out_trials(tmp_path):
    study = load_study(write_study(tmp_path, STUDY))
    with Experiment(study, Options(out=tmp_path, methods=["xUAR"], subjects=["1"])) as experiment:
        experiment.read()
        every = experiment._trials(SessionId("sim1", 0))
        session, (method,) = every.signals.load(), experiment.methods
    training = replace(every.subset(every.numbers < 12), held_out=np.arange(12, 16))
    signal = session.signal.copy()
    signal[:, session.trial_samples()[12:]] *= 3
    louder = replace(every.signals, checksum="louder", load=lambda: replace(session, signal=signal))
    pipeline = method.pipeline(method.corners()[0])

    def trace(trials, signals):
        (fitted,) = fit_extractors(pipeline, [replace(trials, signals=signals)])
        return fitted.feature.trace(session.signal)

    quiet = replace(every.signals, load=lambda: session)
    assert np.array_equal(trace(training, quiet), trace(training, louder))
    assert not np.array_equal(trace(every, quiet), trace(every, louder))


def test_every_evaluation_gives_its_tables_and_its_report(cli, tmp_path):
    protocol = 'evaluations = ["ST", "within-session", "cross-session", "cross-subject"]'
    protocol += "\ntrain = [1]\ntrain_trials = [6, 12]"
    changes = {'evaluations = ["ST"]': protocol, "permutations = 0": "permutations = 19"}
    printed = cli(
        "run",
        write_study(tmp_path, STUDY, changes=changes),
        "--methods",
        "xUAR,aligned",
        "--jobs",
        1,
    )
    scores, sessions, splits, learning = (
        pd.read_csv(f"results/study/{name}.csv")
        for name in ("scores", "sessions", "splits", "learning")
    )
    keys = ["subject", "method", "evaluation"]
    assert len(scores) == 3 * 2 * 4 and set(scores["optimization"]) == {"individual"}
    assert len(sessions) == 3 * 2 * (2 + 3 + 3 + 3)
    for table in (sessions, splits):
        means = table.groupby(keys, sort=False)[["accuracy", "auc"]].mean().reset_index()
        pd.testing.assert_frame_equal(means, scores[[*keys, "accuracy", "auc"]])
    assert (scores["accuracy"] == scores["accuracy_chosen_time"]).all()
    assert set(scores.loc[scores["above_chance"].isna(), "evaluation"]) == {"within-session"}
    assert len(learning) == 3 * 2 * (4 * 2 - 1) and "within-session lacks 12 trials" in printed.err
    assert "'align' in aligned uses the signals of the whole test session" in printed.out
    assert Path("results/study/figures/learning.svg").is_file()


def test_sessions_are_scored_once_however_many_splits_train_on_them(tmp_path, monkeypatch):
    traced, trace_at = [], AdaptiveAR.trace_at
    monkeypatch.setattr(AdaptiveAR, "trace_at", lambda *given: traced.append(1) or trace_at(*given))
    changes = {'["ST"]': '["cross-subject"]', "n_sessions = 3": "n_sessions = 1"}
    changes |= {"n_subjects = 3": "n_subjects = 12", "[-3.0, -2.0]": "[-2.0]"}
    study = load_study(write_study(tmp_path, STUDY, changes=changes))
    commands.evaluate(study, Options(out=tmp_path / "out", jobs=1, methods=["xUAR"]))
    # Each session is traced with its own calibration, the first subject's and the second's.
    assert len(traced) <= 3 * 12


def test_tangent_space_takes_a_cap_of_64_channels(tmp_path):
    signal = 10 * np.random.default_rng(0).standard_normal((20, 64, 128))
    signal[::2, :8] *= 2
    np.savez(tmp_path / "cap.npz", data=signal, labels=np.tile([1, 2], 10))
    text = """
        [data]
        sessions = [["cap.npz"]]
        classes = { a = "1", b = "2" }
        rate = 64
        axes = ["trials", "channels", "samples"]
        [protocol]
        folds = { k = 2 }
        evaluations = ["within-session"]
        [methods.tangent-space]
        classifier = { name = "logistic", standardise = false }
    """
    folder = commands.evaluate(load_study(write_study(tmp_path, text)), Options(tmp_path, jobs=1))
    assert folder.table("scores")["auc"].item() == 1

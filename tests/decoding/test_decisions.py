"""A decoder decides as session transfer did: from its file, and live."""

import json
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bcibench import Decoder, kalman
from bcibench.base.errors import DivergedError
from bcibench.decoding.checks import Warnings
from bcibench.decoding.clock import Clock
from tests.decoding.lab import LIVE, RATE, TEST_RUNS, recording
from tests.studies import units


def scored(lab, method, evaluation="ST"):
    table = pd.read_csv(lab / "out/decisions.csv")
    rows = table[(table["method"] == method) & (table["evaluation"] == evaluation)]
    assert len(rows) > 10
    return decided(rows)


def decided(table):
    return table.dropna(subset="predicted")[["trial", "class", "predicted"]].to_numpy().tolist()


def printed(result):
    return pd.read_csv(StringIO(result.out))


@pytest.mark.parametrize("method", [*LIVE, "hindsight"])
def test_predict_makes_the_decisions_of_session_transfer(lab, exported, method):
    decoder, runs = Decoder(exported(method)), [lab / name for name in TEST_RUNS]
    assert decided(decoder.predict(runs)) == scored(lab, method)
    assert decided(decoder.predict(runs, bias_trials=4)) == scored(lab, method, "ST-bias")
    scores = pd.read_csv(lab / "out/scores.csv").set_index(["method", "evaluation"])
    origin = json.loads(exported(method).read_text("utf-8"))["decoder"]["origin"]
    assert origin["test_accuracy"] == pytest.approx(scores["accuracy_chosen_time"][method, "ST"])


@pytest.fixture(scope="module")
def short_runs(lab):
    """Two trials of the first test run, and three of the second, with its gap."""
    for name, seconds in zip(TEST_RUNS, (17, 25), strict=True):
        pd.read_csv(lab / name)[: seconds * RATE].to_csv(lab / f"short_{name}", index=False)
    return [lab / f"short_{name}" for name in TEST_RUNS]


@pytest.mark.parametrize("method", ["xVAR", "TDP", "evidence", "META"])
def test_chunks_of_any_size_give_the_same(short_runs, exported, method):
    decoder, rng = Decoder(exported(method)), np.random.default_rng(0)
    tables = [pd.read_csv(run) for run in short_runs]
    expected, traces = decoder.predict(short_runs, bias_trials=1), []
    for sizes in ([100_000], [0, 1, 1, 2, 3, 17, 300]):
        stream, outputs = decoder.stream(bias_trials=1), []
        for table in tables:
            signal, first = table[list(decoder.channels)].to_numpy().T, stream.position
            for sample in np.flatnonzero(table["marker"].notna()):
                stream.mark(first + sample)
            while (done := stream.position - first) < len(table):
                outputs.append(stream.push(signal[:, done : done + rng.choice(sizes)]))
            outputs.append(stream.interrupt())
        decisions = [decision for output in outputs for decision in output.decisions]
        assert [one.predicted or "" for one in decisions] == list(expected["predicted"].fillna(""))
        live = [decision.scores for decision in decisions]
        np.testing.assert_allclose(live, expected.filter(like="score_"), rtol=1e-6, atol=1e-6)
        traces.append(np.concatenate([output.scores for output in outputs]))
    assert np.isfinite(traces[0]).mean() > 0.3
    np.testing.assert_allclose(*traces, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("method", ["xVAR", "aligned"])
def test_a_replay_prints_what_predict_does(cli, short_runs, exported, method):
    runs = short_runs
    offline = printed(cli("predict", exported(method), *runs)).drop(columns="recording")
    live = printed(cli("online", exported(method), *(f"--replay={run}" for run in runs)))
    assert list(offline) == ["trial", "onset", "predicted", "class"]
    assert list(offline["onset"][:2]) == [2, 10]
    pd.testing.assert_frame_equal(live, offline)


def test_the_best_by_training_score_is_taken_from_the_stored_search(cli, lab):
    before = units(lab / "out")
    cli("export", lab / "study.toml", "--out", lab / "out", "--jobs", 1)
    assert units(lab / "out") == before
    optimum = pd.read_csv(lab / "out/optimum.csv").set_index("method")["accuracy"].drop("leaky")
    origin = json.loads(Path("decoder.json").read_text("utf-8"))["decoder"]["origin"]
    assert origin["method"] == optimum.round(12).idxmax()
    assert origin["training_score"] == pytest.approx(optimum.max())


def test_what_cannot_be_exported_or_run_live_says_why(cli, lab, exported):
    study = lab / "study.toml", "--out", lab / "out"
    assert "learns from the test trials" in cli("export", *study, "--method", "leaky", code=2).err
    replay = "--replay", lab / TEST_RUNS[0]
    assert "causal = true" in cli("online", exported("hindsight"), *replay, code=2).err


def test_channels_are_matched_by_name_and_labels_are_not_needed(cli, lab, exported):
    expected = printed(cli("predict", exported("xVAR"), lab / TEST_RUNS[0]))
    table = recording(2, 1).iloc[:, ::-1].rename(columns={"C3": "EEG c3"})
    table.assign(marker=table["marker"].where(table["marker"] == "", "go")).to_csv(
        "blind.csv", index=False
    )
    blind = printed(cli("predict", exported("xVAR"), "blind.csv"))
    pd.testing.assert_frame_equal(blind, expected.drop(columns="class"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(time=table["time"] / 2), "rate of 128 Hz"),
        (lambda table: table.drop(columns="FC3"), "lacks FC3"),
        (lambda table: table.assign(Cz=1.0), "no signal on Cz"),
        (lambda table: table.assign(**table.iloc[:, 1:-1] / 1000), "--unit"),
    ],
)
def test_another_signal_is_refused(cli, exported, change, message):
    change(recording(2, 1)).to_csv("other.csv", index=False)
    assert message in cli("predict", exported("xVAR"), "other.csv", code=2).err


def test_a_training_recording_gets_a_warning(cli, lab, exported):
    assert "was trained on" in cli("predict", exported("xVAR"), lab / "day1_run2.csv").err


PLUGIN = """
import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

power = FunctionTransformer(lambda trials: np.log(trials.var(axis=2)))
mine = make_pipeline(power, StandardScaler(), LogisticRegression())
"""


def test_a_plugin_must_be_given_again_and_compute_the_same(cli, lab, tmp_path):
    study = (lab / "study.toml").read_text("utf-8").partition("[methods")[0]
    (tmp_path / "study.toml").write_text(f'{study}[methods.mine]\nestimator = "mine"', "utf-8")
    (plugin := tmp_path / "mine.py").write_text(PLUGIN, "utf-8")
    options = "study.toml", "--data", lab, "--out", "out", "--plugin", plugin, "--jobs", 1
    cli("export", *options)
    cli("evaluate", *options)
    command = "predict", "decoder.json", *(lab / name for name in TEST_RUNS)
    assert "needs the plugin 'mine'" in cli(*command, code=2).err
    plugin.write_text(f"{PLUGIN}# a comment", "utf-8")
    assert decided(printed(cli(*command, "--plugin", plugin))) == scored(tmp_path, "mine")
    plugin.write_text(PLUGIN.replace("var(", "std("), "utf-8")
    assert "has changed" in cli(*command, "--plugin", plugin, code=2).err


def test_a_diverged_filter_is_restarted(exported, caplog, monkeypatch):
    def diverge(*_):
        monkeypatch.undo()
        raise DivergedError

    decoder = Decoder(exported("xVAR"))
    signal, stream = recording(2, 1)[list(decoder.channels)].to_numpy().T, decoder.stream()
    stream.push(signal[:, : 3 * RATE])
    monkeypatch.setattr(kalman.Filter, "advance", diverge)
    assert np.isnan(stream.push(signal[:, 3 * RATE : 4 * RATE]).scores).all()
    assert np.isfinite(stream.push(signal[:, 4 * RATE :]).scores).all()
    assert "diverged and was restarted" in caplog.text


def test_jitter_is_not_taken_for_lost_samples():
    clock, rng = Clock(250, 2000, Warnings()), np.random.default_rng(0)
    for first in range(0, 5000, 10):
        if not 3000 <= first < 3100:
            stamps = np.arange(first, first + 10) / 250 + rng.uniform(0, 0.03)
            list(clock.pieces(np.zeros((1, 10)), stamps))
    assert abs(clock.n_lost - 100) <= 8  # the jitter is 7.5 samples

"""Nothing learns from the trials that it is tested on."""

from dataclasses import replace

import numpy as np
import pytest

from bcibench.data import Source
from bcibench.runner import commands
from bcibench.runner.options import Options
from bcibench.study import built_in_studies, load_study
from bcibench.study.grid import read_axes
from bcibench.study.schema import StudyFile
from tests.studies import tables, write_study

N_SUBJECTS, N_TRIALS = 8, 24
NOISE = {
    "source": "simulated",
    "effect": 0,
    "n_subjects": N_SUBJECTS,
    "n_runs": 1,
    "trials_per_run": N_TRIALS,
    "n_classes": 2,
    "rate": 100,
    "trial": [3.0, 4.0],
    "channels": ["FC3", "C3", "Cz", "C4", "CP4"],
    "eog": ["EOG1", "EOG2"],
    "emg": ["C5", "C6"],
}
# At a time chosen on the first session, and with folds that keep the classes even, chance is 0.5.
PROTOCOL = {
    "folds": {"k": 4},
    "summary": "chosen-time",
    "time_step": 0.1,
    "optimizations": ["individual"],
    "permutations": 0,
}
HIGHEST = 0.5 + 4 * np.sqrt(0.25 / (N_SUBJECTS * N_TRIALS))
OWN_METHODS = [name for name in built_in_studies() if "methods" in load_study(name).chain[0][1]]


def on_noise(name, out, data=None, protocol=None, one_cell=True, methods=None):
    study = load_study(name)
    specs = study.file.model_dump(mode="json", exclude_unset=True)["methods"]
    for spec in specs.values() if one_cell else ():
        spec["grid"] = {axis: [own[len(own) // 2]] for axis, own in read_axes(spec.get("grid", {}))}
        if "p" in spec["grid"]:
            spec["grid"]["p"] = [3]
    stated = {"data": NOISE | (data or {}), "protocol": PROTOCOL | (protocol or {})}
    study = replace(study, file=StudyFile.model_validate(stated | {"methods": specs}))
    options = Options(out=out, jobs=1, methods=methods)
    commands.optimize(study, options)
    return commands.evaluate(study, options)


@pytest.mark.parametrize("name", sorted(set(OWN_METHODS) - {"quick", "brunner2011"}))
def test_without_class_information_only_the_leaky_arx_beats_chance(tmp_path, name):
    scores = on_noise(name, tmp_path).table("scores")
    assert set(scores["method"]) == set(load_study(name).file.methods)
    means = scores.groupby(["method", "evaluation"])["accuracy"].mean()
    assert means.notna().all()
    leaking = {("ARX-leaky", "XV"), ("ARX-leaky", "ST")} if name == "burke2005" else set()
    assert set(means[means > HIGHEST].index) == leaking, means


def test_the_nested_score_is_at_chance_where_the_selected_one_is_not(tmp_path):
    protocol = {"evaluations": ["nested"], "inner_folds": {"k": 3}}
    folder = on_noise("dornhege2003", tmp_path, None, protocol, one_cell=False, methods=["MRP"])
    nested, selected = (folder.table(name)["accuracy"].mean() for name in ("scores", "optimum"))
    assert nested < 0.58 < selected


@pytest.mark.parametrize("evaluation", ["XV", "ST"])
def test_about_one_subject_in_twenty_is_above_chance_by_chance(tmp_path, evaluation):
    data = {"n_subjects": 120, "rate": 64, "trial": [3.0, 5.0], "channels": ["C3"]}
    protocol = {
        "folds": {"trials": 8},
        "summary": "quantile",
        "optimizations": ["global"],
        "evaluations": [evaluation],
        "permutations": 39,
    }
    scores = on_noise("quick", tmp_path, data, protocol, methods=["logBP"]).table("scores")
    # Of 120, the count is within 1 to 13 with a probability above 0.99.
    assert 1 <= (scores["above_chance"] == "yes").sum() <= 13
    assert scores["chance"].mean() > 0.55
    assert scores["chance"].mean() == pytest.approx(scores["accuracy"].mean(), abs=0.02)


def test_the_second_session_does_not_move_the_optimum(cli, tmp_path, monkeypatch):
    study, load = write_study(tmp_path), Source.load

    def other_second_session(source, subject, session, half=None):
        own = load(source, subject, session, half)
        return replace(own, labels=1 - own.labels, signal=2 * own.signal) if session else own

    cli("run", study, "--out", "before", "--jobs", 1)
    monkeypatch.setattr(Source, "load", other_second_session)
    cli("run", study, "--out", "after", "--jobs", 1)
    before, after = tables("before"), tables("after")
    assert [before[name] == after[name] for name in before] == [True, True, False]

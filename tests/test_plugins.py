"""A feature or classifier of one's own."""

import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from bcibench.data import open_source
from bcibench.preprocessing import BandPass
from bcibench.registry import sources
from bcibench.study import load_study
from tests.studies import ROOT, SMALL, write_study

EXAMPLE = (ROOT / "examples" / "line_length.py").read_text()
METHOD = "[methods.line-length]\ngrid.seconds = [0.5, 1.0]\n"
OWN_PARTS = """
import numpy as np
from sklearn.neighbors import NearestCentroid

class LogVariance:
    def transform(self, trials):
        return np.log(trials.var(axis=2))

class Centroid:
    def fit(self, values, labels):
        self.model = NearestCentroid().fit(values, labels)
        return self

    def predict(self, values):
        return self.model.predict(values)
"""


def grid():
    return pd.read_csv("results/study/grid.csv")


def test_a_plugin_runs_in_parallel_and_an_edit_invalidates_it_alone(cli, tmp_path):
    study, plugin = write_study(tmp_path, SMALL + METHOD), Path("mine.py")
    plugin.write_text(EXAMPLE)
    cli("optimize", study, "--plugin", plugin, "--jobs", 2)
    before = grid()
    plugin.write_text(EXAMPLE.replace("np.abs(", "np.square("))
    refusal = cli("evaluate", study, "--plugin", plugin, code=2).err
    assert "line-length" in refusal and "UAR" not in refusal and "logBP" not in refusal
    cli("optimize", study, "--plugin", plugin, "--jobs", 1)
    assert set(before["method"][before["accuracy"] != grid()["accuracy"]]) == {"line-length"}


def test_a_trial_feature_and_a_classifier(cli, tmp_path):
    Path("mine.py").write_text(OWN_PARTS)
    method = '[methods.LogVariance]\nclassifier = "Centroid"\nsteps = ["bandpass"]'
    study = write_study(tmp_path, SMALL + method, changes={"n_runs": "effect = 3\nn_runs"})
    cli("optimize", study, "--plugin", "mine.py", "--methods", "LogVariance", "--jobs", 1)
    assert grid()["accuracy"].mean() > 0.8


@pytest.mark.parametrize("source", ["import absent_module", "def (", "raise SystemExit(3)"])
def test_a_broken_plugin_disables_only_itself(cli, tmp_path, source):
    Path("broken.py").write_text(source)
    Path("mine.py").write_text(EXAMPLE)
    plugins = ["--plugin", "broken.py", "--plugin", "mine.py"]
    printed = cli("optimize", write_study(tmp_path, SMALL + METHOD), *plugins, "--jobs", 1)
    assert "broken.py is disabled" in printed.err and "line-length" in set(grid()["method"])


def test_a_plugin_that_fails_at_work_is_named(cli, tmp_path):
    Path("mine.py").write_text(EXAMPLE.replace("round(", "1 / 0 * round("))
    study = write_study(tmp_path, SMALL + METHOD)
    refusal = cli("optimize", study, "--plugin", "mine.py", "--jobs", 1, code=2).err
    assert "'line-length' failed with ZeroDivisionError" in refusal


def test_an_installed_plugin_is_found_by_its_entry_point(cli, tmp_path, monkeypatch):
    (info := tmp_path / "site" / "mine-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Name: mine\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[bcibench.features]\nline-length = installed_feature:LineLength\ngone = absent_module:X\n"
    )
    (info.parent / "installed_feature.py").write_text(EXAMPLE)
    monkeypatch.syspath_prepend(info.parent)
    printed = cli("optimize", write_study(tmp_path, SMALL + METHOD), "--jobs", 1)
    del sys.modules["installed_feature"]
    assert "'gone'" in printed.err and "line-length" in set(grid()["method"])


@pytest.mark.parametrize("place", ["beside", "on the path", "imported late", "through another"])
def test_an_edit_to_a_module_that_a_plugin_imports_is_computed_anew(
    cli, tmp_path, monkeypatch, place
):
    (library := tmp_path / "lab").mkdir()
    monkeypatch.syspath_prepend(library)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    helper = (tmp_path if place == "beside" else library) / "lab_power.py"
    (library / "lab_tools.py").write_text("from lab_power import power\n")
    imported = f"from {'lab_tools' if place == 'through another' else 'lab_power'} import power"
    late = place == "imported late"
    Path("mine.py").write_text(
        f"{'' if late else imported}\n"
        "class Mine:\n"
        "    def transform(self, trials):\n"
        f"        {imported if late else ''}\n"
        "        return power(trials)\n"
    )
    study = write_study(
        tmp_path,
        SMALL + '[methods.Mine]\nsteps = ["bandpass"]',
        changes={"n_runs": "effect = 3\nn_runs"},
    )
    accuracies = []
    for body in ("trials[:, :, 0] % 1", "trials.std(axis=2)"):
        helper.write_text(f"def power(trials):\n    return {body}\n")
        cli("optimize", study, "--plugin", "mine.py", "--methods", "Mine", "--jobs", 1)
        accuracies.append(grid()["accuracy"].mean())
    sys.modules.pop("lab_power", None)
    assert accuracies[0] < 0.65 < accuracies[1]


@pytest.mark.parametrize(
    ("method", "body", "problem"),
    [
        ("trace", "np.roll(np.nan_to_num(data), -3, axis=1).T", "is not causal"),
        ("trace", "np.nan_to_num(data / np.nanstd(data)).T", "is not causal"),
        ("trace", "np.random.default_rng().random(data.T.shape)", "other values each time"),
        ("transform", "data.std(axis=2) / data.std()", "depend on the other trials"),
    ],
)
def test_a_plugin_that_sees_too_much_is_refused_before_any_work(
    cli, tmp_path, method, body, problem
):
    source = (
        f"import numpy as np\nclass Mine:\n    def {method}(self, data):\n        return {body}\n"
    )
    Path("mine.py").write_text(source)
    study = write_study(tmp_path, SMALL + "[methods.Mine]")
    refusal = cli("run", study, "--plugin", "mine.py", code=2).err
    assert "The plugin 'Mine'" in refusal and problem in refusal and not Path("results").exists()


def test_an_estimator_is_searched_and_scores_as_it_does_in_scikit_learn(cli, tmp_path):
    method = '[methods.mine]\nestimator = "riemann"\nsteps = ["bandpass"]\n'
    method += "grid.logisticregression__C = [0.01, 10.0]\n"
    study = write_study(tmp_path, SMALL + method)
    plugin = ["--plugin", ROOT / "examples" / "riemann.py"]
    for command in ("optimize", "evaluate"):
        cli(command, study, *plugin, "--methods", "mine", "--subjects", 1, "--jobs", 1)
    assert list(grid()["logisticregression__C"]) == [0.01, 10.0]

    source = open_source(load_study(study).file.data, data_dir=None, study_dir=tmp_path)
    training, test = (BandPass().apply(session) for session in source.load_all("sim1"))
    pipeline = runpy.run_path(str(plugin[1]))["riemann"]
    best = pd.read_csv("results/study/optimum.csv")["logisticregression__C"][0]
    pipeline.set_params(logisticregression__C=best).fit(training.epochs(), training.labels)
    ours = pd.read_csv("results/study/scores.csv").query("evaluation == 'ST'").iloc[0]
    assert ours["accuracy"] == pytest.approx(pipeline.score(test.epochs(), test.labels))
    graded = pipeline.decision_function(test.epochs())
    assert ours["auc"] == pytest.approx(roc_auc_score(test.labels, graded))
    assert "riemann" in cli("list", *plugin).out


def test_a_library_in_a_folder_of_any_name_is_not_taken_for_the_users_code(tmp_path, monkeypatch):
    (record := tmp_path / "packages" / "lablib-1.5.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: lablib\nVersion: 1.5\n")
    (record / "top_level.txt").write_text("lablib\n")
    (record.parent / "lablib.py").touch()
    (plugin := tmp_path / "mine.py").write_text("import lablib\n")
    monkeypatch.syspath_prepend(record.parent)
    monkeypatch.setattr(sources, "_distributions", sources._distributions.__wrapped__)
    found = sources.dependencies_of([plugin])
    assert list(found.files) == [plugin] and found.libraries == {"lablib": "1.5"}

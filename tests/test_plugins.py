"""A feature or classifier of one's own."""

import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.studies import ROOT, SMALL, units, write_study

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
    before, stored = grid(), units("results/study")
    plugin.write_text(EXAMPLE.replace("np.abs(", "np.square("))
    assert "line-length" in cli("evaluate", study, "--plugin", plugin, code=2).err
    cli("optimize", study, "--plugin", plugin, "--jobs", 1)
    assert set(before["method"][before["accuracy"] != grid()["accuracy"]]) == {"line-length"}
    assert len(units("results/study") - stored) == 3 * 2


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

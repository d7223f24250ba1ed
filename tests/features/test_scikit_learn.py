import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from bcibench.base.errors import InputError
from bcibench.features import TDP, UAR, XUAR, LogBP, TrialFeature


@pytest.fixture
def trials():
    """Two classes that differ at 10 Hz (of 100), and in the second AR coefficient alone."""
    noise = np.random.default_rng(0).normal(scale=5, size=(2, 20, 2, 400))
    flat, peaked = lfilter([1], [1, -0.5], noise[0]), lfilter([1], [1, -0.5, 0.5], noise[1])
    return np.vstack([flat, peaked])


LABELS = np.repeat(["rest", "move"], 20)


class ClassMeans(TrialFeature):
    uses_labels = True

    def describe(self, trials):
        return trials.var(axis=2)

    def learn(self, described, labels):
        self.means_ = np.stack([described[labels == label].mean() for label in range(2)])

    def project(self, described):
        return described[:, :1] - self.means_


def test_grid_search_finds_the_informative_parameter(trials):
    pipeline = make_pipeline(LogBP(rate=100, smoothing=3), LinearDiscriminantAnalysis())
    search = GridSearchCV(pipeline, {"logbp__bands": ["8-9", "15-22"]}, cv=4).fit(trials, LABELS)
    assert search.best_params_ == {"logbp__bands": "15-22"}
    assert search.best_score_ > 0.9


def test_grid_search_over_numpy_values(trials):
    pipeline = make_pipeline(XUAR(), LinearDiscriminantAnalysis())
    grid = {"xuar__p": np.arange(2, 4), "xuar__log_uc": np.arange(-3, -1)}
    assert GridSearchCV(pipeline, grid, error_score="raise").fit(trials, LABELS).best_score_ > 0.9


def test_a_trial_gives_its_last_values(trials):
    feature = XUAR(p=3).fit(trials)
    assert_allclose(feature.transform(trials)[7], feature.trace(trials[7])[-1], 0, 1e-12)


@pytest.mark.parametrize("feature", [XUAR(p=3), LogBP(rate=100), TDP()], ids=repr)
def test_padding_with_nan_changes_nothing(feature, trials):
    expected = feature.fit(trials).transform(trials[:, :, :300])
    trials[:, :, 300:] = np.nan
    assert_allclose(feature.transform(trials), expected, 0, 1e-12)


def test_a_late_gap_gives_the_last_complete_values(trials):
    feature = XUAR(p=3).fit(trials)
    expected = feature.transform(trials[:, :, :-2])
    trials[:, :, -2] = np.nan
    assert_array_equal(feature.transform(trials), expected)


def test_a_trial_feature_sees_classes_as_indices(trials):
    expected = [trials[20:].var(axis=2).mean(), trials[:20].var(axis=2).mean()]
    assert_allclose(ClassMeans().fit(trials, LABELS).means_, expected)


def test_refuses_bad_input(trials):
    incomplete = trials.copy()
    incomplete[3] = np.nan
    tdp, means = TDP().fit(trials), ClassMeans().fit(trials, LABELS)
    for use, message in [
        (lambda: TDP().fit(trials[0]), r"\(trials, channels, samples\)"),
        (lambda: TDP().fit(trials[:0]), "shape is"),
        (lambda: TDP().fit(trials[:, :, :0]), "no samples"),
        (lambda: TDP().fit([[[1, 2]], [[1]]]), "Expected numbers"),
        (lambda: TDP(u=2).fit(trials), r"\bu\b"),
        (lambda: UAR(p=0).fit(trials), r"\bp\b"),
        (lambda: UAR(p=2.5).fit(trials), r"\bp\b"),
        (lambda: LogBP().fit(trials), "sampling rate"),
        (lambda: tdp.transform(trials[:, :1]), "1 channels"),
        (lambda: tdp.transform(incomplete), "index 3"),
        (lambda: means.transform(incomplete), "index 3"),
        (lambda: means.transform(trials[:, :, :99]), "99 samples"),
        (lambda: ClassMeans().fit(trials), "pass y"),
        (lambda: ClassMeans().fit(trials, np.zeros(40)), "two classes"),
    ]:
        with pytest.raises(InputError, match=message):
            use()
    with pytest.raises(NotFittedError):
        ClassMeans().transform(trials)


MOABB_EVALUATION = """
from moabb.datasets import PhysionetMI
from moabb.evaluations import WithinSessionEvaluation
from moabb.paradigms import LeftRightImagery
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from bcibench.features import TDP, XUAR, LogBP

dataset = PhysionetMI()
dataset.subject_list = [42]
features = {"xUAR": XUAR(p=3), "TDP": TDP(k=2), "logBP": LogBP(rate=160, smoothing=2.5)}
lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
evaluation = WithinSessionEvaluation(
    LeftRightImagery(channels=["C3", "Cz", "C4"]), [dataset], random_state=0, hdf5_path="."
)
results = evaluation.process({name: make_pipeline(own, lda) for name, own in features.items()})
results.set_index("pipeline").score.to_json("scores.json")
"""


def test_in_a_moabb_evaluation(shared_data, tmp_path):
    cache = shutil.copytree(shared_data / "mne_data", tmp_path / "mne_data")
    # MOABB writes to MNE's settings, so it runs in a process with a home of its own.
    environment = {name: value for name, value in os.environ.items() if "MNE" not in name} | {
        "HOME": str(tmp_path),
        "_MNE_FAKE_HOME_DIR": str(tmp_path),
        "MNE_DATA": str(cache),
        "MOABB_DOWNLOAD_PROVIDER": "upstream",
    }
    command = [sys.executable, "-c", MOABB_EVALUATION]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    areas = json.loads((tmp_path / "scores.json").read_text())
    assert set(areas) == {"xUAR", "TDP", "logBP"}
    assert min(areas.values()) > 0.7

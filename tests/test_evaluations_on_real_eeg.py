"""The evaluations on real EEG, against an independent script and against MOABB's own."""

import runpy
import warnings

import mne
import numpy as np
import pytest
from scipy.io import loadmat

from bcibench.runner import commands
from bcibench.runner.options import Options
from bcibench.study import load_study
from tests.studies import ROOT, write_study

IV2B = """
[data]
sessions = [
  ["B{subject}01T.mat"], ["B{subject}02T.mat"], ["B{subject}03T.mat"],
  ["B{subject}04E.mat"], ["B{subject}05E.mat"],
]
classes = { left = "1", right = "2" }
rate = 250

[protocol]
folds = { k = 5 }
train = [1, 2, 3]
summary = "chosen-time"
optimizations = ["individual"]
evaluations = ["ST", "within-session", "cross-subject"]
permutations = 0

[methods.plain]
feature = "tangent-space"
classifier = { name = "logistic", standardise = false }

[methods.aligned]
steps = ["align"]
feature = "tangent-space"
classifier = { name = "logistic", standardise = false }
"""


def evaluate(path, data, out, **options):
    study, options = load_study(path), Options(out=out, data=data, jobs=1, **options)
    commands.optimize(study, options)
    return commands.evaluate(study, options)


def test_iv2b_gives_the_figures_of_an_independent_script(shared_data, tmp_path):
    scores = evaluate(write_study(tmp_path, IV2B), shared_data / "iv2b", tmp_path).table("scores")
    means = scores.groupby(["evaluation", "method"])[["accuracy", "auc"]].mean()
    assert means.loc[("within-session", "plain"), "auc"] == pytest.approx(0.782, abs=0.02)
    expected = {
        ("ST", "plain"): 0.716,
        ("ST", "aligned"): 0.759,
        ("cross-subject", "plain"): 0.648,
        ("cross-subject", "aligned"): 0.719,
    }
    assert dict(means.loc[list(expected), "accuracy"]) == pytest.approx(expected, abs=0.02)


def test_the_scores_are_those_of_moabbs_three_evaluations(shared_data, tmp_path):
    from moabb import evaluations
    from moabb.datasets.base import BaseDataset
    from moabb.paradigms import LeftRightImagery

    def epochs(subject, session):
        stored = loadmat(shared_data / "iv2b" / f"B0{subject}0{session}T.mat")
        return stored["data"].astype(float).transpose(2, 1, 0), stored["label"].ravel()

    class Cut2b(BaseDataset):
        def __init__(self):
            events = {"left_hand": 1, "right_hand": 2}
            super().__init__([1, 2, 3], 2, events, "Cut2b", [0, 3.996], "imagery")

        def _get_single_subject_data(self, subject):
            return {str(number): {"0": self._raw(*epochs(subject, number))} for number in (1, 2)}

        def _raw(self, trials, labels):
            stim = np.zeros((len(trials), 1, 1000))
            stim[:, 0, 0] = labels
            signal = np.pad(
                np.hstack(np.concatenate([1e-6 * trials, stim], axis=1)), ((0, 0), (9, 9))
            )
            info = mne.create_info(["C3", "Cz", "C4", "stim"], 250, ["eeg"] * 3 + ["stim"])
            return mne.io.RawArray(signal, info, verbose="error")

        def data_path(self, *arguments, **options):
            return []

    class Unfiltered(LeftRightImagery):
        def _get_raw_pipelines(self):
            return [None]

    changes = {
        ', ["B{subject}03T.mat"],\n  ["B{subject}04E.mat"], ["B{subject}05E.mat"],': "",
        "train = [1, 2, 3]\n": "",
        '"ST"': '"cross-session"',
        "[data]": "seed = 42\n[data]",
        "[methods.plain]": '[methods.mine]\nestimator = "riemann"\n[methods.plain]',
    }
    plugin = ROOT / "examples" / "riemann.py"
    study = write_study(tmp_path, IV2B, changes=changes)
    chosen = {"subjects": ["01", "02", "03"], "methods": ["mine"], "plugins": [plugin]}
    ours = evaluate(study, shared_data / "iv2b", tmp_path, **chosen).table("sessions")

    pipelines = {"mine": runpy.run_path(str(plugin))["riemann"]}
    for name, kind in {
        "within-session": evaluations.WithinSessionEvaluation,
        "cross-session": evaluations.CrossSessionEvaluation,
        "cross-subject": evaluations.CrossSubjectEvaluation,
    }.items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            evaluation = kind(Unfiltered(), [Cut2b()], random_state=42, hdf5_path=str(tmp_path))
            theirs = evaluation.process(pipelines).sort_values(["subject", "session"])
        found = ours.loc[ours["evaluation"] == name, "auc"]
        assert list(found) == pytest.approx(list(theirs["score"]), abs=1e-3), name

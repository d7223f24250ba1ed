"""`within-session` on PhysioNet files, by bcibench and by MOABB, from files to scores.

Run as a script, this is MOABB's side.
"""

import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

N_SUBJECTS = 23
_ROUNDS = 3
_FILES = Path("MNE-eegbci-data/files/eegmmidb/1.0.0")
_EEG_BYTES = 64 * 160 * 2
"""In one record of an EDF file, before its annotations."""
STUDY = """
seed = 42

[data]
sessions = [["{subject}/*R04.edf", "{subject}/*R08.edf", "{subject}/*R12.edf"]]
classes = { left = "T1", right = "T2" }
trial = [0.0, 3.0]

[protocol]
summary = "chosen-time"
folds = { k = 5 }
evaluations = ["within-session"]

[methods.CSP]
steps = [{ name = "bandpass", band = [8, 32], order = 4 }]
feature = { name = "csp-variance", per_class = 3 }

[methods.tangent-space]
steps = [{ name = "bandpass", band = [8, 32], order = 4 }]
classifier = { name = "logistic", standardise = false }
"""


def write_subjects(data: Path, folder: Path) -> None:
    """Copy the one subject whose files are whole. Each copy has its channels in another order."""
    for source in sorted((data / "mne_data" / _FILES / "S042").glob("*.edf")):
        content = source.read_bytes()
        header, n_records = int(content[184:192]), int(content[236:244])
        for number in range(1, N_SUBJECTS + 1):
            records = np.frombuffer(content[header:], np.uint8).reshape(n_records, -1).copy()
            eeg = records[:, :_EEG_BYTES].reshape(n_records, 64, -1)
            order = np.random.default_rng(number).permutation(64)
            records[:, :_EEG_BYTES] = eeg[:, order].reshape(n_records, -1)
            name = f"S{number:03}"
            (folder / _FILES / name).mkdir(parents=True, exist_ok=True)
            path = folder / _FILES / name / source.name.replace("S042", name)
            path.write_bytes(content[:header] + records.tobytes())


def measure(data: Path | None) -> None:
    # Imported here, so that MOABB's side does not pay for them.
    from bcibench.cli.terminal import say, show_table
    from benchmarks.processes import run_python

    if data is None:
        say("The part `moabb` needs --data, a folder that holds mne_data.")
        return
    rows = []
    with TemporaryDirectory() as name:
        write_subjects(data, folder := Path(name))
        (folder / "study.toml").write_text(STUDY, encoding="utf-8")
        variables = dict.fromkeys(("HOME", "MNE_DATA", "MOABB_RESULTS"), name)
        variables["MOABB_DOWNLOAD_PROVIDER"] = "upstream"
        for method in ("CSP", "tangent-space"):
            rounds = []
            command = ["-m", "bcibench", "evaluate", "study.toml", "--data", str(_FILES)]
            options = ["--methods", method, "--out", method, "--jobs", "1"]
            for _ in range(_ROUNDS):  # in turns, since a shared machine's speed drifts
                shutil.rmtree(folder / method, ignore_errors=True)
                theirs = run_python(["-P", __file__, method], folder, variables)
                ours = run_python([*command, *options], folder)
                rounds.append((theirs.seconds, ours.seconds))
            their_seconds, our_seconds = np.median(rounds, axis=0).tolist()
            their_auc = float(re.findall(r"AUC (\S+)", theirs.output)[-1])
            our_auc = pd.read_csv(folder / method / "scores.csv")["auc"].mean()
            times = their_seconds, our_seconds, their_seconds / our_seconds
            rows.append([method, *times, theirs.peak_gib, ours.peak_gib, their_auc, our_auc])
    columns = ["MOABB, s", "ours, s", "ratio", "MOABB, GiB", "ours, GiB", "MOABB, AUC", "ours, AUC"]
    show_table(f"{N_SUBJECTS} subjects of 64 channels", ["method", *columns], rows)


def _evaluate_with_moabb(method: str) -> float:
    from moabb.datasets import PhysionetMI
    from moabb.evaluations import WithinSessionEvaluation
    from moabb.paradigms import LeftRightImagery
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP
    from pyriemann.tangentspace import TangentSpace
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    # The plain covariance is the fastest that pyRiemann has, and the nearest to ours.
    steps = {
        "CSP": [CSP(nfilter=6), LinearDiscriminantAnalysis()],
        "tangent-space": [TangentSpace(), LogisticRegression()],
    }
    dataset = PhysionetMI()
    dataset.subject_list = list(range(1, N_SUBJECTS + 1))
    evaluation = WithinSessionEvaluation(
        LeftRightImagery(), [dataset], random_state=42, overwrite=True
    )
    scores = evaluation.process({method: make_pipeline(Covariances(), *steps[method])})
    return float(scores["score"].mean())


if __name__ == "__main__":
    sys.stdout.write(f"AUC {_evaluate_with_moabb(sys.argv[1])}\n")

"""Simulated files in the layouts of MOABB's data sets, for MOABB's own loaders to read.

A writer of stitched trials takes the path of the file, (trials, channels, samples) in µV as they
are stored, and the trials' classes from 0.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.io import savemat


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(0, 10, shape)


def cells(items):
    array = np.empty(len(items), dtype=object)
    for place, item in enumerate(items):
        array[place] = item
    return array


def by_class(trials, labels):
    return [trials[labels == label] for label in np.unique(labels)]


def cho(path, trials, labels):
    left, right = (np.hstack(block) for block in by_class(trials, labels))
    event = np.zeros(left.shape[1])
    event[1023 :: trials.shape[2]] = 1
    fields = {"imagery_left": left, "imagery_right": right, "imagery_event": event, "srate": 512}
    savemat(path, {"eeg": fields})


def weibo(path, trials, labels):
    savemat(path, {"data": trials.transpose(1, 2, 0), "label": labels + 1})


def wairagkar(path, trials, labels):
    blocks = np.array(by_class(trials, labels)).transpose(2, 0, 1, 3)
    stored = cells(blocks.reshape(-1, trials.shape[2])).reshape(blocks.shape[:3])
    savemat(path, {"Participant1": stored})


def nguyen(path, trials, labels):
    stored = np.array([cells(block) for block in by_class(trials, labels)])
    savemat(path, {"eeg_data_wrt_task_rep_no_eog_256Hz_last_beep": stored})


def pressel(path, trials, labels, flagged=()):
    artifacts = 1 + np.isin(np.arange(len(labels)), flagged)
    columns = trials.reshape(len(trials), -1), np.ones(len(labels)), labels + 1, artifacts
    savemat(path, {"EEG": np.column_stack(columns)})


def kaneshiro(path, trials, labels):
    savemat(path, {"X_3D": trials.transpose(1, 2, 0), "categoryLabels": labels + 1, "Fs": 62.5})


def hefmi(path, trials, labels):
    savemat(path, {"epo": {"X": trials.transpose(2, 1, 0), "y": labels, "fs": 64}})
    (path.parent / "manifest.json").write_text(f'{{"1": [[0, "{path.name}"]]}}')


def beetl(path, trials, labels):
    """The test trials are the training trials again, so that using them shows."""
    folder = path.parent / "finalMI" / "S4"
    for part in ("training", "testing"):
        (folder / part).mkdir(parents=True)
        np.save(folder / part / f"{part}_s4X.npy", trials)
    np.save(folder / "training" / "training_s4y.npy", labels)
    np.savetxt(path.parent / "final_MI_label.txt", np.tile(labels, 5), fmt="%d")


def wang(path, trials, labels):
    run = {"trialSignal": trials.transpose(2, 1, 0), "trialTargetClass": np.tile(labels, (2, 1))}
    savemat(path, {"runData": run})


def stieger(path, trials, labels, lengths):
    """Each trial starts 2 s before its cue, and has `lengths` seconds of feedback."""
    rate = 100
    sizes = [round((5 + length) * rate) for length in lengths]
    described = np.rec.fromarrays(
        [np.zeros(len(labels)), lengths, labels + 1], names="artifact,triallength,targetnumber"
    )
    fields = {
        "SRATE": rate,
        "data": cells([trial[:, :size] for trial, size in zip(trials, sizes, strict=True)]),
        "time": cells([np.arange(size) * 10.0 - 2000 for size in sizes]),
        "TrialData": described,
        "chaninfo": {"label": cells(["C3", "CZ", "C4"]), "noisechan": np.empty(0)},
    }
    savemat(path, {"BCI": fields})


def bnci(path, runs, rate=250):
    """Each of `runs` is (channels, samples) in µV, the trials' first samples, and their codes."""
    described = [
        {"X": signal.T, "trial": starts + 1, "y": codes, "fs": rate, "classes": cells(["a", "b"])}
        | {"artifacts": np.zeros(len(starts)), "gender": "female", "age": 22}
        for signal, starts, codes in runs
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, {"data": cells(described)})


@dataclass(frozen=True)
class Stitched:
    write: Any
    n_channels: int
    n_samples: int
    cue: int
    """The sample of a stored trial that is time 0."""
    classes: tuple[str, ...]
    """MOABB's names of the first two."""
    c3: int
    """The row of the channel C3."""


HANDS = ("left_hand", "right_hand")
STITCHED = {
    "Cho2017": Stitched(cho, 68, 3584, 1023, HANDS, 12),
    "Weibo2014": Stitched(weibo, 64, 1600, 600, HANDS, 25),
    "Wairagkar2018": Stitched(wairagkar, 19, 6144, 3072, ("right_hand", "rest"), 8),
    "Nguyen2017_L": Stitched(nguyen, 64, 1280, 0, ("cooperate", "independent"), 7),
    "Pressel2016": Stitched(pressel, 6, 4096, 0, ("vowel_a", "vowel_e"), 2),
    "HefmiIch2025": Stitched(hefmi, 32, 27 * 64, 12 * 64, HANDS, 7),
    "Beetl2021_B": Stitched(beetl, 32, 800, 0, HANDS, 10),
    "Wang2026": Stitched(wang, 62, 5000, 0, HANDS, 25),
}

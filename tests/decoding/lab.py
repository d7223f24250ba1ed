"""A small lab on simulated recordings: two sessions of two runs, as CSV files."""

from pathlib import Path

import numpy as np
import pandas as pd

from bcibench.data.sources.simulated import simulate_run
from bcibench.data.spec import SimulatedData

RATE = 64
CHANNELS = ["C3", "Cz", "C4", "FC3", "FC4", "CP3"]
TEST_RUNS = ["day2_run1.csv", "day2_run2.csv"]

STUDY = """
[data]
source = "files"
sessions = [["day1_*.csv"], ["day2_*.csv"]]
classes = { left = "left", right = "right", feet = "feet" }
channels = [["CP3", "FC3"], "Cz", "C3", "C4"]
trial = [2.0, 6.0]
highpass = 0.5

[protocol]
folds = { k = 2 }
time_step = 0.125
optimizations = ["individual"]
evaluations = ["ST", "ST-bias"]
bias_trials = 4
permutations = 0

[methods.xVAR]
grid.p = [1, 2]

[methods.TDP]
steps = [{ name = "bandpass", band = [7, 28] }, { name = "csp", filters = 2 }]
classifier = "svm"

[methods.evidence]
feature = { name = "logbp", bands = "8-13" }
classifier = "evidence"

[methods.aligned]
steps = ["car", { name = "bandpass", band = [7, 28] }, { name = "align", causal = true }]
feature = "tangent-space"
classifier = "logistic"
window = [2.5, 5.5]

[methods.ARX]
steps = [{ name = "pick", channels = ["C3", "C4"] }, { name = "lowpass", cutoff = 25 }]
classifier = "prob-quadratic"

[methods.FBCSP]
feature = { name = "fbcsp", bands = [[8, 13], [16, 26]] }
classifier = "lpm"

[methods.META]
parts = ["aligned", "ARX", "FBCSP"]
classifier = "meta"

[methods.hindsight]
steps = [{ name = "bandpass", band = [7, 28] }, "align"]
feature = "csp-variance"
classifier = "rlda"

[methods.leaky]
feature = "arx-leaky"
"""
LIVE = ["xVAR", "TDP", "evidence", "aligned", "ARX", "FBCSP", "META"]


def recording(day, run):
    spec = SimulatedData(n_runs=2, trials_per_run=9, n_classes=3, rate=RATE, effect=2)
    simulated = simulate_run(spec, "sim1", day - 1, run - 1)
    signal = simulated.read([simulated.channels.index(name) for name in CHANNELS])
    table = pd.DataFrame(signal.T.round(3) + 300, columns=CHANNELS)
    table.insert(0, "time", np.arange(len(table)) / RATE)
    table["marker"] = ""
    for marker in simulated.markers:
        table.loc[marker.sample, "marker"] = marker.name
    return table


def write_lab(folder):
    for day in (1, 2):
        for run in (1, 2):
            table = recording(day, run)
            if (day, run) == (2, 2):  # a gap within the third trial
                table.loc[20 * RATE + 40 : 20 * RATE + 45, "C3"] = np.nan
            table.to_csv(Path(folder, f"day{day}_run{run}.csv"), index=False)
    Path(folder, "study.toml").write_text(STUDY, encoding="utf-8")

"""Copy the small tables of one result folder: python summarise.py FOLDER TO."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd

from bcibench.results.contents import Contents
from bcibench.results.folder import ResultFolder

source, target = map(Path, sys.argv[1:])
folder = ResultFolder(source)
contents = Contents(folder, folder.manifest())
timings = json.loads((source / "timings.json").read_text(encoding="utf-8"))
seconds = {name: one["search_seconds"] + one["evaluate_seconds"] for name, one in timings.items()}

rankings = [contents.ranking_at(condition).assign(**condition) for condition in contents.conditions]
means = pd.concat(rankings)
means["seconds"] = means["method"].map(seconds)
columns = [
    "evaluation",
    "optimization",
    "method",
    "mean",
    "low",
    "high",
    "auc",
    "subjects",
    "seconds",
]
means[columns].round(4).to_csv(target / "means.csv", index=False)
for name, table in (
    ("pairs", contents.conclusions.pairs),
    ("claims", contents.conclusions.claims_table),
):
    if len(table):
        table.round(4).to_csv(target / f"{name}.csv", index=False)
if len(learning := contents.table("learning")):
    curve = learning.groupby(["method", "train_trials"], sort=False)["accuracy_chosen_time"].mean()
    curve.round(4).to_csv(target / "learning.csv")
if source.name == "hu2013-iv2b":  # `run.sh check` repeats a cut of it
    shutil.copy(source / "scores.csv", target)

"""This checkout against version 0.1.0, on the same study files. Both must choose alike."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from bcibench.cli.terminal import show_table
from bcibench.results.compare import TOLERANCE
from benchmarks.processes import run_python

_CHECKOUT = Path(__file__).parents[1]

SIMULATED = """
[data]
source = "simulated"
n_subjects = 1
channels = [["CP3", "FC3"], ["CPz", "FCz"], ["CP4", "FC4"]]
"""
IV2B = """
[data]
sessions = [["B{subject}04E.mat"], ["B{subject}05E.mat"]]
classes = { left = "1", right = "2" }
rate = 250
"""


def sample_of_grid() -> str:
    """Every fifth order and every fifth update coefficient, each from the middle of its five."""
    ucs = "log_uc = { from = -7.6, to = -0.6, step = 1.0 }"
    orders = {"UAR": [3, 8, 13, 18], "VAR": [3, 8, 13], "BAR": [3, 8, 13]}
    return "".join(
        f"[methods.{x}{model}.grid]\np = {p}\n{ucs}\n"
        for model, p in orders.items()
        for x in ("", "x")
    )


def search(data: Path, released: Path) -> None:
    """`optimize` with all seven methods, on a 25th of the grid."""
    grid = sample_of_grid()
    cases = [
        ("simulated, 2a's size", "brunner2011", SIMULATED, []),
        ("eegmmidb", "eegmmidb", "", ["--data", str(data / "eegmmidb")]),
        ("graz2003", "graz2003", "", ["--data", str(data / "graz2003")]),
        ("iv2b, 3 subjects", "brunner2011", IV2B, _some(data / "iv2b", "01,04,07")),
    ]
    rows = [
        [name, *_against(released, f'extends = "{base}"\n{text}{grid}', ["optimize", *options])]
        for name, base, text, options in cases
    ]
    _show("optimize on a 25th of the grid", rows)


def small_run(data: Path, released: Path) -> None:
    """`run` with the grid of `quick`, 99 permutations and the report."""
    study = f'extends = "quick"\n{IV2B}[protocol]\nsummary = "quantile"\npermutations = 99\n'
    # Version 0.1.0 has no other summary, and no key for it.
    old = study.replace('summary = "quantile"\n', "")
    row = _against(released, study, ["run", "--data", str(data / "iv2b")], old)
    _show("run with a small grid", [["iv2b, session 4 to 5", *row]])


def _some(data: Path, subjects: str) -> list[str]:
    return ["--data", str(data), "--subjects", subjects]


def _against(
    released: Path, study: str, command: Sequence[str], old_study: str | None = None
) -> list[object]:
    used, optima, grids = [], [], []
    for package, text in ((released, old_study or study), (_CHECKOUT, study)):
        with TemporaryDirectory() as name:
            (Path(name) / "study.toml").write_text(text, encoding="utf-8")
            arguments = ["-m", "bcibench", *command, "study.toml", "--out", "out", "--jobs", "1"]
            used.append(run_python(arguments, Path(name), {"PYTHONPATH": str(package.resolve())}))
            optima.append(pd.read_csv(Path(name, "out", "optimum.csv")))
            grids.append(pd.read_csv(Path(name, "out", "grid.csv")))
    old, new = used
    agreement = _differing(*optima), _differing(*grids)
    return [round(old.seconds), round(new.seconds), old.seconds / new.seconds, *agreement]


def _differing(old: pd.DataFrame, new: pd.DataFrame) -> str:
    """Count the rows whose parameters differ, or whose accuracy is not within the tolerance."""
    keys = [name for name in ("subject", "method", "p", "q1", "q2", "log_uc") if name in old]
    both = old.merge(new, on=keys).fillna({"accuracy_x": -1, "accuracy_y": -1})
    both = both[(both["accuracy_x"] - both["accuracy_y"]).abs() <= TOLERANCE]
    return f"{max(len(old) - len(both), 0)} of {len(old)}"


def _show(title: str, rows: list[list[object]]) -> None:
    columns = ["data", "0.1.0, s", "now, s", "ratio", "optima that differ", "cells that differ"]
    show_table(f"{title}: processor time", columns, rows)

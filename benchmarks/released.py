"""This checkout against version 0.1.0, on the same study files. Both must choose alike."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from bcibench.cli.terminal import say, show_table
from bcibench.results.compare import TOLERANCE
from benchmarks.processes import Usage, run_python

_CHECKOUT = Path(__file__).parents[1]
_COMPARED = ("optimum.csv", "grid.csv")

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


def sampled_search(data: Path, released: Path) -> None:
    _search(data, released, sample_of_grid(), "a 25th of the grid")


def whole_search(data: Path, released: Path) -> None:
    """This takes more than an hour."""
    _search(data, released, "", "the whole grid")


def _search(data: Path, released: Path, grid: str, title: str) -> None:
    """`optimize` with all seven methods, on one subject of each data set."""
    cases = [
        ("eegmmidb", "eegmmidb", "", ["--data", str(data / "eegmmidb"), "--subjects", "S001"]),
        ("graz2003", "graz2003", "", ["--data", str(data / "graz2003")]),
        ("iv2b", "brunner2011", IV2B, ["--data", str(data / "iv2b"), "--subjects", "01"]),
        ("simulated, 2a's size", "brunner2011", SIMULATED, []),
    ]
    for name, base, text, options in cases:
        study = f'extends = "{base}"\n{text}{grid}'
        _compare(f"optimize on {title}: {name}", released, study, ["optimize", *options])


def small_run(data: Path, released: Path) -> None:
    """`run` with the grid of `quick`, 99 permutations and the report."""
    study = f'extends = "quick"\n{IV2B}[protocol]\nsummary = "quantile"\npermutations = 99\n'
    # Version 0.1.0 has no other summary, and no key for it.
    old = study.replace('summary = "quantile"\n', "")
    command = ["run", "--data", str(data / "iv2b")]
    _compare("run with a small grid: iv2b, session 4 to 5", released, study, command, old)


def _compare(
    title: str, released: Path, study: str, command: Sequence[str], old_study: str | None = None
) -> None:
    """The two versions run at once, on a core each, so that a drift in speed hits both."""

    def run(checkout: Path, text: str) -> tuple[Usage, list[pd.DataFrame]]:
        with TemporaryDirectory() as name:
            Path(name, "study.toml").write_text(text, encoding="utf-8")
            arguments = ["-m", "bcibench", *command, "study.toml", "--out", "out", "--jobs", "1"]
            used = run_python(arguments, Path(name), {"PYTHONPATH": str(checkout.resolve())})
            return used, [pd.read_csv(Path(name, "out", table)) for table in _COMPARED]

    with ThreadPoolExecutor(2) as threads:
        (old, old_tables), (new, new_tables) = threads.map(
            run, (released, _CHECKOUT), (old_study or study, study)
        )
    row = [round(old.seconds), round(new.seconds), old.seconds / new.seconds]
    row += [old.peak_gib, new.peak_gib]
    columns = ["0.1.0, processor s", "now, s", "ratio", "0.1.0, GiB", "now, GiB"]
    columns += [f"differing in {table}" for table in _COMPARED]
    show_table(title, columns, [[*row, *map(_differing, old_tables, new_tables)]])
    for announcement in re.findall(r"Scoring .*? worker\(s\)\.", new.output):
        say(f"It announced: {announcement}")


def _differing(old: pd.DataFrame, new: pd.DataFrame) -> str:
    """Count the rows whose parameters differ, or whose accuracy is not within the tolerance."""
    keys = [name for name in ("subject", "method", "p", "q1", "q2", "log_uc") if name in old]
    both = old.merge(new, on=keys).fillna({"accuracy_x": -1, "accuracy_y": -1})
    both = both[(both["accuracy_x"] - both["accuracy_y"]).abs() <= TOLERANCE]
    return f"{max(len(old) - len(both), 0)} of {len(old)}"

"""`optimize` as a whole: against the plain C, on two workers, and coarse to fine."""

import json
import math
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from bcibench.cli.progress import Bar
from bcibench.cli.terminal import say, show_table
from bcibench.kalman import Model
from bcibench.registry import Registry
from bcibench.runner import commands
from bcibench.runner.options import Options
from bcibench.search.optimum import SearchMode
from bcibench.study import Study, resolve_methods
from benchmarks import baselines
from benchmarks.sessions import first_session, simulated_study

_FAMILIES = ("UAR", "VAR", "BAR")
_ROUNDS = 3


def whole_grid() -> None:
    """One subject of 2a's size. The plain C is charged for the cells that did not diverge."""
    study = simulated_study()
    signal = np.nan_to_num(first_session(study).signal)
    with TemporaryDirectory() as out:
        start, cpu = time.monotonic(), _children_and_self()
        folder = commands.optimize(study, Options(out=Path(out), jobs=2), Bar())
        wall, cpu = time.monotonic() - start, _children_and_self() - cpu
        grid = folder.table("grid").fillna({"q1": 0, "q2": 0})
    sound = grid[grid["method"].isin(_FAMILIES) & (grid["status"] == "ok")]
    plain = signal.shape[1] * sum(
        count * baselines.plain_c(signal, Model(int(p), int(q1), int(q2), method == "VAR"))
        for (method, p, q1, q2), count in sound.groupby(["method", "p", "q1", "q2"]).size().items()
    )
    say(
        f"The whole grid on two workers took {wall / 60:.1f} min, and {cpu / 60:.1f} min of "
        f"processor time. For the {len(sound):,} filter settings that did not diverge, the plain C "
        f"(timed on a part, and scaled) needs {plain / 60:.0f} min: {plain / cpu:.1f} × as long."
    )


def workers() -> None:
    study = simulated_study()
    methods = study.file.model_dump(mode="json", exclude_unset=True)["methods"]
    for name, method in methods.items():
        if "grid" in method:
            orders = {"p": [2, 6], "q1": [2], "q2": [2]}
            method["grid"] |= {axis: own for axis, own in orders.items() if axis in method["grid"]}
        else:
            methods[name] = {}

    def seconds(jobs: int) -> float:
        with TemporaryDirectory() as out:
            start = time.monotonic()
            commands.optimize(simulated_study(methods), Options(out=Path(out), jobs=jobs))
            return time.monotonic() - start

    # In turns, since a shared machine's speed drifts.
    rounds = np.array([(seconds(1), seconds(2)) for _ in range(_ROUNDS)])
    rows = [
        [name, round(one), round(two), one / two]
        for name, (one, two) in [*enumerate(rounds, start=1), ("all", rounds.sum(axis=0))]
    ]
    title = "Orders 2 and 6 at every UC, with loading and start-up"
    show_table(title, ["round", "one worker, s", "two workers, s", "ratio"], rows)


def fast_on_simulated() -> None:
    """Nine subjects with short sessions, since the exhaustive search is needed for each."""
    fast_against_exhaustive(simulated_study(n_subjects=9, n_runs=1, rate=64), Options())


def fast_against_exhaustive(study: Study, options: Options) -> None:
    """`options.out` may hold a finished exhaustive search, which is then not repeated."""
    protocol = study.file.protocol.model_copy(update={"evaluations": ("ST",), "permutations": 0})
    study = Study(study.name, study.file.model_copy(update={"protocol": protocol}), study.chain)
    methods = resolve_methods(study.file.methods, list(study.file.methods), Registry())
    gridded = [own.name for own in methods if math.prod(map(len, own.axes.values())) > 1]
    rows = []
    modes: tuple[SearchMode, ...] = ("exhaustive", "fast")
    for mode in modes:
        with TemporaryDirectory() as out:
            if options.out and mode == "exhaustive":
                Path(out, "store").symlink_to((options.out / "store").resolve())
            own = Options(Path(out), options.data, options.subjects, gridded, search=mode)
            commands.optimize(study, own, Bar())
            scores = commands.evaluate(study, own).table("scores")
            timings: dict[str, Any] = json.loads(Path(out, "timings.json").read_text())
        means = scores.groupby("optimization")["accuracy"].mean()
        sums = (sum(own[key] for own in timings.values()) for key in ("cells", "search_seconds"))
        rows.append([mode, *map(round, sums), means["individual"], means["global"], means.mean()])
    (_, *slow), (_, *fast) = rows
    rows.append(["ratio, difference", *np.divide(fast, slow)[:2], *np.subtract(fast, slow)[2:]])
    columns = ["search", "cells", "processor s", "ST individual", "ST global", "ST"]
    show_table(f"The fast search ({study.file.data.source} data)", columns, rows)


def _children_and_self() -> float:
    return sum(os.times()[:4])

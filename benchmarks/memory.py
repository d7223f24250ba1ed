"""Peak memory: of a worker at the grid's largest cells, and of the main process by subjects."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from bcibench.cli.terminal import show_table
from bcibench.data import Session
from bcibench.execution.sessions import SavedSession
from bcibench.execution.worker import Task, Unit, perform
from bcibench.registry import Registry
from bcibench.runner import commands
from bcibench.runner.options import Options
from bcibench.search import tasks
from bcibench.splits.sides import SessionId, SessionTrials
from bcibench.study import Study, resolve_methods
from bcibench.study.grid import cells_of
from benchmarks.sessions import first_session, simulated_study

_UCS = {"from": -4.0, "to": -2.6, "step": 0.2}  # one unit of work
_SMALL_UCS = {"from": -8.0, "to": -6.6, "step": 0.2}


def measure() -> None:
    _workers()
    rows = []
    for n_subjects in (3, 24):
        with ProcessPoolExecutor(1, get_context("spawn")) as main:
            rows.append([n_subjects, main.submit(_main_process, n_subjects).result()])
    show_table("The main process beside two workers", ["subjects of 2a's size", "peak GiB"], rows)


def _main_process(n_subjects: int) -> float:
    methods = {"xUAR": {"grid": {"p": [3], "log_uc": [-3.0, -2.6]}}}
    study = simulated_study(methods, n_subjects=n_subjects)
    with TemporaryDirectory() as out:
        commands.optimize(study, options := Options(Path(out), jobs=2))
        commands.evaluate(study, options)
    return peak_bytes() / 2**30


def _workers() -> None:
    rows = []
    for name, grid, lengths in [
        ("xUAR", {"p": [20], "log_uc": _UCS}, [1]),
        # q1 = q2 = 3 diverges on these data, and stops before it has used its memory.
        ("xBAR", {"p": [15], "q1": [2], "q2": [3], "log_uc": _SMALL_UCS}, [1]),
        ("xVAR", {"p": [15], "log_uc": [-3.0, -2.6]}, [1]),
        ("xUAR", {"p": [6], "log_uc": _UCS}, [1, 10]),
    ]:
        for length in lengths:
            study = simulated_study({name: {"grid": grid}}, n_runs=6 * length)
            # A fresh process, since the peak never falls.
            with ProcessPoolExecutor(1, get_context("spawn")) as worker:
                measured = worker.submit(_unit, study, first_session(study)).result()
            rows.append([f"{name}, p = {grid['p'][0]}", f"{length} ×", *measured])
    columns = ["model", "2a's length", "cells not diverged", "s", "peak GiB"]
    show_table("One unit of the search", columns, rows)


def _unit(study: Study, session: Session) -> tuple[str, str, float]:
    (method,) = resolve_methods(study.file.methods, list(study.file.methods), Registry())
    family = [method.pipeline(cell) for cell in cells_of(method.axes)]
    name, keys = SessionId("simulated", 0), tuple(pipeline.key for pipeline in family)
    task = Task(tasks.score_cells, (SessionTrials(name), family), (name,), keys, 0, sweeps=True)
    with TemporaryDirectory() as folder:
        unit = Unit((task,), {name: SavedSession.of(session, Path(folder))}, study.file.protocol, 0)
        start = time.process_time()
        sound = sum(score is not None for score, _ in perform(unit).values())
    return f"{sound} of {len(family)}", f"{time.process_time() - start:.1f}", peak_bytes() / 2**30


def peak_bytes() -> int:
    if sys.platform == "linux":  # where ru_maxrss starts from the parent's
        with open("/proc/self/status") as status:  # noqa: PTH123
            return 1024 * next(int(line.split()[1]) for line in status if "VmHWM" in line)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

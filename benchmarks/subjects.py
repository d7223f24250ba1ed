"""How the cost of `cross-subject` grows with the number of subjects."""

import logging
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from bcibench.cli.terminal import say, show_table
from bcibench.runner import commands
from bcibench.runner.options import Options
from bcibench.study import load_study
from benchmarks.memory import peak_bytes

_STUDY = """
[data]
sessions = [["{subject}/*.edf"]]
classes = { left = "T1", right = "T2" }
trial = [0.0, 4.0]

[protocol]
summary = "chosen-time"
evaluations = ["cross-subject"]

[methods.xUAR]
feature = { name = "xuar", p = 3 }
grid.log_uc = [-2.8, -2.4, -2.0]

[methods.tangent-space]
steps = [{ name = "bandpass", band = [8, 30] }]
classifier = "logistic"
"""


def measure(data: Path | None) -> None:
    """`data` holds physionet78."""
    if data is None:
        say("The part `subjects` needs --data, a folder that holds physionet78.")
        return
    subjects, rows = sorted(path.name for path in (data / "physionet78").glob("S*")), []
    for method in ("xUAR", "tangent-space"):
        for count in (8, len(subjects)):
            # A fresh process, since the peak never falls.
            with ProcessPoolExecutor(1, get_context("spawn")) as worker:
                seconds, peak = worker.submit(_run, data, method, subjects[:count]).result()
            rows.append([method, count, f"{seconds:.1f}", f"{seconds / count:.2f}", peak])
    columns = ["method", "subjects", "processor s", "a subject", "peak GiB"]
    show_table("cross-subject in one process, from files to scores", columns, rows)


def _run(data: Path, method: str, subjects: list[str]) -> tuple[float, float]:
    logging.getLogger("bcibench").setLevel(logging.ERROR)
    with TemporaryDirectory() as folder:
        (path := Path(folder, "study.toml")).write_text(_STUDY, encoding="utf-8")
        for name, some in (("imports", subjects[:2]), ("timed", subjects)):
            start = time.process_time()
            options = Options(Path(folder, name), data / "physionet78", some, [method], jobs=1)
            commands.evaluate(load_study(path), options)
        return time.process_time() - start, peak_bytes() / 2**30

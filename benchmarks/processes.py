"""Measure a command in a process of its own, with its start-up and its workers."""

import compileall
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Usage:
    seconds: float
    """Processor time."""
    peak_gib: float
    """Of the largest process."""
    output: str


def compile_bytecode(checkout: Path) -> None:
    """An installed package has it. A checkout may be kept from writing any, and so start slowly."""
    compileall.compile_dir(checkout / "bcibench", quiet=1)


def run_python(
    arguments: Sequence[str | Path], folder: Path, environment: Mapping[str, str] | None = None
) -> Usage:
    """Run Python in `folder`. This needs Linux, for its account of a process's children."""
    variables = {**os.environ, **_ONE_THREAD, **(environment or {})}
    with TemporaryFile("w+", encoding="utf-8") as log:
        command = [sys.executable, *arguments]
        process = subprocess.Popen(command, cwd=folder, env=variables, stdout=log, stderr=log)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    if process.returncode:
        raise RuntimeError(f"{command} failed:\n{output}")
    return Usage(used.ru_utime + used.ru_stime, used.ru_maxrss / 2**20, output)

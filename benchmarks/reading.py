"""How `inspect` and `init` grow from an hour of 64 channels to ten hours. The signal is noise."""

import contextlib
import io
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from bcibench.cli import main
from bcibench.cli.terminal import show_table
from benchmarks.memory import peak_bytes

_RATE, _N_CHANNELS, _TRIAL_SECONDS = 250, 64, 10
_NAMES = ["C3", "Cz", "C4", *(f"E{number}" for number in range(3, _N_CHANNELS)), "Trigger"]
_LEVELS = 2000  # of 0.1 µV


def measure(formats: Sequence[str] = ("edf", "csv"), hours: Sequence[float] = (1, 10)) -> None:
    rows = []
    for suffix in formats:
        first: dict[str, tuple[float, float]] = {}
        for length in hours:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, f"recording.{suffix}")
                {"edf": _write_edf, "csv": _write_csv}[suffix](path, round(3600 * length))
                for command in (["inspect"], ["init", "--out", folder]):
                    # A fresh process, since the peak never falls.
                    with ProcessPoolExecutor(1, get_context("spawn")) as worker:
                        arguments = [*command, str(path), "--rate", str(_RATE)]
                        cost = worker.submit(_cost, arguments).result()
                    ratios = np.divide(cost, first.setdefault(command[0], cost))
                    figures = (f"{figure:.1f}" for figure in (*cost, *ratios))
                    rows.append([suffix, command[0], f"{length:g}", *figures])
    columns = ["format", "command", "hours", "CPU s", "peak GiB", "time ×", "memory ×"]
    show_table(f"{_N_CHANNELS} channels at {_RATE} Hz", columns, rows)


def _cost(arguments: list[str]) -> tuple[float, float]:
    with contextlib.redirect_stdout(io.StringIO()):
        try:
            main(arguments)
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"bcibench {' '.join(arguments)} failed.") from None
    return time.process_time(), peak_bytes() / 2**30


def _trials(seconds: int) -> Iterator[np.ndarray]:
    """Yield (samples, channels): levels, and in the last column a class at the first sample."""
    rng = np.random.default_rng(0)
    for _ in range(seconds // _TRIAL_SECONDS):
        rows = rng.integers(0, _LEVELS, (_TRIAL_SECONDS * _RATE, len(_NAMES)), dtype=np.int16)
        rows[:, -1], rows[0, -1] = 0, rng.integers(1, 3)
        yield rows


def _write_csv(path: Path, seconds: int) -> None:
    cells = np.array([f"{level / 10 - 100:6.1f}," for level in range(_LEVELS)], dtype="S7")
    markers = np.array([f"{code:6}\n" for code in range(3)], dtype="S7")
    with path.open("wb") as file:
        file.write(",".join(_NAMES).encode() + b"\n")
        for rows in _trials(seconds):
            text = np.c_[cells[rows[:, :-1]], markers[rows[:, -1]]].tobytes()
            file.write(text.replace(b" ", b""))


def _write_edf(path: Path, seconds: int) -> None:
    n = len(_NAMES)
    fixed = [("0", 8), ("", 160), ("01.01.20", 8), ("00.00.00", 8), (256 * (n + 1), 8), ("", 44)]
    fixed += [(seconds, 8), (1, 8), (n, 4), *((name, 16) for name in _NAMES), ("", 80 * n)]
    for for_eeg, for_trigger in [("uV", ""), (-3000, -30000), (3000, 30000)]:
        fixed += [(for_eeg, 8)] * (n - 1) + [(for_trigger, 8)]
    fixed += [(-30000, 8)] * n + [(30000, 8)] * n + [("", 80 * n)] + [(_RATE, 8)] * n
    with path.open("wb") as file:
        file.write("".join(f"{text:<{width}}" for text, width in [*fixed, ("", 32 * n)]).encode())
        for rows in _trials(seconds):
            rows[:, :-1] -= _LEVELS // 2
            file.write(rows.reshape(-1, _RATE, n).transpose(0, 2, 1).astype("<i2").tobytes())


if __name__ == "__main__":
    measure(sys.argv[1].split(","), [float(length) for length in sys.argv[2:]])

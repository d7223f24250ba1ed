"""The time that a search announces, against the time that it then takes."""

import logging
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from bcibench.cli.terminal import say, show_table
from bcibench.runner import commands
from bcibench.runner.options import Options
from bcibench.search import scorer
from bcibench.study import load_study
from benchmarks.released import IV2B


class _Listener(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        assert isinstance(record.args, tuple)
        self.announced, self.start = record.args[1], time.monotonic()


def measure(data: Path | None) -> None:
    """The whole grid for one subject, on two workers."""
    if data is None:
        say("The part `announcement` needs --data, a folder that holds eegmmidb and iv2b.")
        return
    scorer.logger.setLevel(logging.INFO)
    scorer.logger.addHandler(listener := _Listener())
    rows = []
    for name, subject, text in [
        ("eegmmidb", "S001", 'extends = "eegmmidb"'),
        ("iv2b", "01", f'extends = "brunner2011"\n{IV2B}'),
    ]:
        with TemporaryDirectory() as folder:
            (path := Path(folder, "study.toml")).write_text(text, encoding="utf-8")
            options = Options(Path(folder, "out"), data / name, [subject], jobs=2)
            commands.optimize(load_study(path), options)
            rows.append([name, listener.announced, f"{time.monotonic() - listener.start:.0f} s"])
    scorer.logger.removeHandler(listener)
    show_table("The whole grid of one subject", ["data", "announced", "taken"], rows)

"""Show how far the work is, and how long the rest will take."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from bcibench.cli import terminal
from bcibench.cli.messages import printer
from bcibench.execution.progress import Advance, duration

_SECONDS_BETWEEN_LINES = 15.0


class Bar:
    """A bar on a terminal. In a log, a line now and then, and ever more rarely unless verbose."""

    def __init__(self) -> None:
        self._last_line, self._pause = time.monotonic(), _SECONDS_BETWEEN_LINES

    @contextmanager
    def task(self, label: str, total: float) -> Iterator[Advance]:
        columns = (
            TextColumn(label),
            BarColumn(),
            TaskProgressColumn(),
            TextColumn("{task.description}"),
        )
        live = terminal.errors.is_terminal
        bar = Progress(*columns, console=terminal.errors, transient=True, refresh_per_second=4)
        shown = bar.add_task("", total=total)
        start = time.monotonic()
        done, warned = 0.0, False

        def advance(amount: float) -> None:
            nonlocal done, warned
            done, now = done + amount, time.monotonic()
            left = f"{duration((now - start) * max(total - done, 0) / done)} left"
            bar.update(shown, completed=done, description=left)
            if not warned and now - start > _SECONDS_BETWEEN_LINES:
                printer.show_warnings()  # they may be a reason to stop a long run
                warned = True
            if not live and now - self._last_line > self._pause:
                self._last_line, self._pause = now, self._pause * (5 if printer.brief else 1)
                terminal.inform(f"{label}: {done / total:.0%}, {left}")

        if live:
            bar.start()
        try:
            yield advance
        finally:
            if live:
                bar.stop()

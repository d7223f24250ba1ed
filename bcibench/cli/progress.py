"""Show how far the work is, and how long the rest will take."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from bcibench.cli import terminal
from bcibench.execution.progress import Advance, duration

_SECONDS_BETWEEN_LINES = 15.0


class Bar:
    """A bar on a terminal; in a log, a line now and then."""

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
        start = last_line = time.monotonic()
        done = 0.0

        def advance(amount: float) -> None:
            nonlocal done, last_line
            done, now = done + amount, time.monotonic()
            left = f"{duration((now - start) * max(total - done, 0) / done)} left"
            bar.update(shown, completed=done, description=left)
            if not live and now - last_line > _SECONDS_BETWEEN_LINES:
                last_line = now
                terminal.inform(f"{label}: {done / total:.0%}, {left}")

        if live:
            bar.start()
        try:
            yield advance
        finally:
            if live:
                bar.stop()

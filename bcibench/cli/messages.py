"""Print the library's messages: warnings of one kind as one line, unless all are asked for."""

import logging

from bcibench.base.notes import by_kind
from bcibench.cli import terminal

_MOST_KINDS = 5
_MOST_REMARKS = 4


class Printer(logging.Handler):
    """Holds warnings back until something else is printed, so that they can be counted."""

    def __init__(self) -> None:
        super().__init__()
        self.reset()

    def reset(self) -> None:
        self.brief = False
        self._seen: set[str] = set()
        self._warnings: list[str] = []
        self._n_kinds_shown = self._n_counted = self._n_remarks = 0

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) in self._seen:
            return
        self._seen.add(text)
        if record.levelno < logging.WARNING:
            self._n_remarks += 1
            if not self.brief or self._n_remarks <= _MOST_REMARKS or "cluster" in record.name:
                self.show_warnings()
                terminal.inform(text)
        elif self.brief:
            self._warnings.append(text)
        else:
            terminal.warn(text)

    def show_warnings(self) -> None:
        """Print one line for each kind that has not had its line yet."""
        for group in by_kind(self._warnings)[self._n_kinds_shown : _MOST_KINDS]:
            more = f" ({len(group)} warnings of this kind)" * (len(group) > 1)
            terminal.warn(group[0] + more)
            self._n_kinds_shown += 1
            self._n_counted += len(group)

    def finish(self) -> None:
        self.show_warnings()
        if n_left := len(self._warnings) - self._n_counted:
            self._n_counted += n_left
            terminal.warn(f"There are {n_left} more. The report lists all, and so does --verbose.")


printer = Printer()

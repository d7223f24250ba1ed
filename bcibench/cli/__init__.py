"""The command line. Commands import what they need when they run, so that --help is instant."""

import logging
import os
import sys

from bcibench.base.errors import InputError, WorkerLostError
from bcibench.cli import terminal
from bcibench.cli.commands import app

_RESUME = "Finished work is kept: the same command goes on where it stopped."


class _Printer(logging.Handler):
    """Prints each message of the library once."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._seen:
            self._seen.add(text)
            (terminal.warn if record.levelno >= logging.WARNING else terminal.inform)(text)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 2 for bad input and 1 otherwise."""
    logger, printer = logging.getLogger("bcibench"), _Printer()
    logger.addHandler(printer)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        app(arguments, prog_name="bcibench")
    except InputError as error:
        terminal.complain(str(error))
        sys.exit(2)
    except SystemExit as stop:
        if stop.code != 130:  # typer's code for Ctrl-C
            raise
        terminal.complain(f"Interrupted. {_RESUME}")
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (OSError, WorkerLostError, MemoryError) as error:
        terminal.complain(f"{str(error).rstrip('.') or 'Out of memory'}. {_RESUME}")
        sys.exit(1)
    finally:
        logger.removeHandler(printer)
        logger.propagate = True

"""The command line. Commands import what they need when they run, so that --help is instant."""

import atexit
import gc
import logging
import os
import sys

from bcibench.base.errors import InputError, WorkerLostError
from bcibench.cli import terminal
from bcibench.cli.commands import app
from bcibench.cli.messages import printer

_RESUME = "Finished work is kept: the same command goes on where it stopped."


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 2 for bad input and 1 otherwise."""
    # Python's default looks for garbage every 700 objects, which slows the imports by a tenth.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # nor need it look for any as the process ends
    logger = logging.getLogger("bcibench")
    logger.addHandler(printer)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    printer.reset()
    terminal.tolerate_any_encoding()
    try:
        try:
            app(arguments, prog_name="bcibench")
        finally:
            printer.finish()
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

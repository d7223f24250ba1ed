"""The benchmark's command line. Keep the machine idle while it runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from threadpoolctl import threadpool_limits

from bcibench import simd
from bcibench.cli import options
from bcibench.cli.terminal import say
from bcibench.runner.options import Options
from bcibench.study import load_study
from benchmarks import (
    announcement,
    calibration,
    filters,
    memory,
    moabb_evaluation,
    online,
    reading,
    released,
    search,
    subjects,
)
from benchmarks.processes import compile_bytecode

PARTS = {
    "filters": filters.measure,
    "memory": memory.measure,
    "online": online.measure,
    "workers": search.workers,
    "fast": search.fast_on_simulated,
    "grid": search.whole_grid,
    "reading": reading.measure,
}
ON_REAL_DATA = {
    "announcement": announcement.measure,
    "subjects": subjects.measure,
    "calibration": calibration.measure,
    "moabb": moabb_evaluation.measure,
}
AGAINST_RELEASED = {
    "released-search": released.sampled_search,
    "released-grid": released.whole_search,
    "released-run": released.small_run,
}
Part = StrEnum("Part", [*PARTS, *ON_REAL_DATA, *AGAINST_RELEASED])


def main(
    parts: Annotated[
        list[Part] | None, typer.Argument(help="Default: all that need no --data.")
    ] = None,
    study: Annotated[
        str | None, typer.Option(help="Only measure the fast search, on this study.")
    ] = None,
    data: options.Data = None,
    out: Annotated[
        Path | None, typer.Option(help="The study's exhaustive search, if done.")
    ] = None,
    old: Annotated[
        Path | None, typer.Option("--released", help="A checkout of 0.1.0, built in place.")
    ] = None,
) -> None:
    say(f"Instruction set: {simd.instruction_set()}")
    for checkout in filter(None, (Path(__file__).parents[1], old)):
        compile_bytecode(checkout)
    with threadpool_limits(1):
        if study:
            search.fast_against_exhaustive(load_study(study), Options(out, data))
        for part in () if study else parts or PARTS:
            if part in AGAINST_RELEASED:
                if data is None or old is None:
                    raise typer.BadParameter(f"{part} needs --data and --released.")
                AGAINST_RELEASED[part](data.resolve(), old)
            elif part in ON_REAL_DATA:
                ON_REAL_DATA[part](data)
            else:
                PARTS[part]()


if __name__ == "__main__":
    typer.run(main)

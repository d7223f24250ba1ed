"""The commands that look at recordings: `inspect` and `init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcibench.cli import options as opt
from bcibench.cli.terminal import say


def inspect(
    targets: Annotated[
        list[str], Argument(metavar="FILE...|STUDY", help="Recordings, or a study.")
    ],
    data: opt.Data = None,
    subjects: opt.Subjects = None,
    methods: opt.Methods = None,
    plugins: opt.Plugins = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    markers: opt.Markers = None,
    out: opt.Unused = None,
    jobs: opt.Unused = None,
) -> None:
    """Show what recordings or a study hold."""
    from bcibench.cli.inspection import show_target

    options = opt.gather(None, data, subjects, methods, None, plugins)
    for target in targets:
        show_target(target, options, opt.file_options(rate, unit, markers))


def init(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Your recordings.")],
    out: Annotated[Path, Option(metavar="FILE", help="The study file to write.")] = Path(
        "study.toml"
    ),
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    markers: opt.Markers = None,
) -> None:
    """Write a study file for your own recordings."""
    from bcibench.study.drafting import write_draft

    path, guesses = write_draft(files, out, opt.file_options(rate, unit, markers))
    say("\n".join(["Guessed, so please check:", *(f"- {guess}" for guess in guesses)]))
    say(f"Wrote {path}. Run it with: bcibench run {path}")

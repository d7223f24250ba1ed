"""The commands: each parses, calls the library and prints."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from bcibench.base.errors import InputError
from bcibench.base.version import __version__
from bcibench.cli import decoder_commands, recording_commands
from bcibench.cli import options as opt
from bcibench.cli.download import download
from bcibench.cli.messages import printer
from bcibench.cli.meta import meta
from bcibench.cli.terminal import say, show_table

app = Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_MOST_DIFFERENCES = 200


def _show_version(wanted: bool) -> None:
    if wanted:
        from bcibench import simd

        say(f"bcibench {__version__} ({simd.description()})")
        raise Exit


@app.callback()
def bcibench(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Compare EEG features for brain-computer interfaces. Start with: bcibench run demo"""


@app.command()
def run(
    study: opt.StudyName,
    out: opt.Out = None,
    data: opt.Data = None,
    subjects: opt.Subjects = None,
    methods: opt.Methods = None,
    jobs: opt.Jobs = None,
    plugins: opt.Plugins = None,
    search: opt.Search = None,
    scheduler: opt.Scheduler = None,
    dataset: opt.Dataset = None,
    skip_bad: opt.SkipBad = False,
    verbose: opt.Verbose = False,
) -> None:
    """Do optimize, evaluate, stats and report, and say which method is better."""
    from bcibench.cli import summary, tables
    from bcibench.cli.progress import Bar
    from bcibench.runner import commands
    from bcibench.study import load_study

    printer.brief = not verbose
    options = opt.gather(out, data, subjects, methods, jobs, plugins, search, scheduler, skip_bad)
    contents = commands.run(load_study(study, dataset, options.methods), options, Bar())
    printer.finish()
    if verbose:
        tables.show_optimum(contents.folder)
        tables.show_scores(contents.folder)
        tables.show_tests(contents, every_pair=True)
    summary.show_summary(contents)
    say(f"Report: {contents.folder.path / 'report.html'}")


@app.command()
def optimize(
    study: opt.StudyName,
    out: opt.Out = None,
    data: opt.Data = None,
    subjects: opt.Subjects = None,
    methods: opt.Methods = None,
    jobs: opt.Jobs = None,
    plugins: opt.Plugins = None,
    search: opt.Search = None,
    scheduler: opt.Scheduler = None,
    dataset: opt.Dataset = None,
    skip_bad: opt.SkipBad = False,
    verbose: opt.Verbose = False,
) -> None:
    """Search the grids on the training sessions."""
    from bcibench.cli import tables
    from bcibench.cli.progress import Bar
    from bcibench.runner import commands
    from bcibench.study import load_study

    printer.brief = not verbose
    options = opt.gather(out, data, subjects, methods, jobs, plugins, search, scheduler, skip_bad)
    tables.show_optimum(
        folder := commands.optimize(load_study(study, dataset, options.methods), options, Bar())
    )
    say(f"Tables: {folder.path / 'grid.csv'}, {folder.path / 'optimum.csv'}")


@app.command()
def evaluate(
    study: opt.StudyName,
    out: opt.Out = None,
    data: opt.Data = None,
    subjects: opt.Subjects = None,
    methods: opt.Methods = None,
    jobs: opt.Jobs = None,
    plugins: opt.Plugins = None,
    search: opt.Search = None,
    scheduler: opt.Scheduler = None,
    dataset: opt.Dataset = None,
    skip_bad: opt.SkipBad = False,
    verbose: opt.Verbose = False,
    published: Annotated[
        bool, Option("--published", help="Take the paper's parameters in place of a search.")
    ] = False,
) -> None:
    """Score each method on the test trials of each evaluation."""
    from bcibench.cli import tables
    from bcibench.cli.progress import Bar
    from bcibench.runner import commands
    from bcibench.study import load_study

    printer.brief = not verbose
    options = opt.gather(out, data, subjects, methods, jobs, plugins, search, scheduler, skip_bad)
    folder = commands.evaluate(
        load_study(study, dataset, options.methods), options, Bar(), published=published
    )
    tables.show_scores(folder)
    say(f"Table: {folder.path / 'scores.csv'}")


@app.command()
def stats(
    study: Annotated[str, Argument(metavar="STUDY|TABLE", help="A study, or a CSV or TSV table.")],
    out: opt.Out = None,
    data: opt.Data = None,
    subjects: opt.Subjects = None,
    methods: opt.Methods = None,
    jobs: opt.Jobs = None,
    plugins: opt.Plugins = None,
    dataset: opt.Dataset = None,
    skip_bad: opt.Unneeded = False,
    verbose: opt.Verbose = False,
    published: Annotated[bool, Option("--published", help="Analyse the paper's table.")] = False,
    within: Annotated[str | None, Option(metavar="A,B", help="A table's factors.")] = None,
    where: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="Only these rows of a table.")
    ] = None,
    value: Annotated[str, Option(help="A table's column to analyse.")] = "accuracy",
    subject: Annotated[str, Option(help="A table's column of subjects.")] = "subject",
    encoding: Annotated[str | None, Option(help="A table's code page, such as cp932.")] = None,
) -> None:
    """Compare the methods, judge the study's claims, and run its ANOVAs."""
    from bcibench.cli import summary, tables
    from bcibench.runner import analyses, commands
    from bcibench.study import load_study

    options = opt.gather(out, data, subjects, methods, jobs, plugins)
    has_table_options = within or where or (value, subject) != ("accuracy", "subject")
    suffix = Path(study).suffix.lower()
    if suffix in (".csv", ".tsv", ".txt") or (has_table_options and suffix not in ("", ".toml")):
        selection = opt.selection(where or [], options.subjects, options.methods, subject)
        factors = opt.names(within) or []
        found = analyses.analyse_table(
            Path(study), factors, selection, value, subject, options, encoding
        )
    elif has_table_options:
        raise InputError(
            "--within, --where, --value and --subject are for a table, such as scores.csv. "
            "A study's analyses stand in its file."
        )
    elif published:
        found = analyses.analyse_published(load_study(study, dataset, options.methods), options)
    else:
        contents = commands.stats(load_study(study, dataset, options.methods), options)
        tables.show_tests(contents, every_pair=verbose)
        summary.show_summary(contents)
        return
    tables.show_findings(found.anova, found.posthoc, ", on the paper's table" * published)


@app.command()
def report(
    study: opt.StudyName,
    out: opt.Out = None,
    data: opt.Data = None,
    subjects: opt.Subjects = None,
    methods: opt.Methods = None,
    jobs: opt.Jobs = None,
    plugins: opt.Plugins = None,
    dataset: opt.Dataset = None,
    skip_bad: opt.Unneeded = False,
    verbose: opt.Verbose = False,
) -> None:
    """Write report.html and figures/ from the stored tables."""
    from bcibench.runner import commands
    from bcibench.study import load_study

    options = opt.gather(out, data, subjects, methods, jobs, plugins)
    folder = commands.report(load_study(study, dataset, options.methods), options)
    say(f"Report: {folder.path / 'report.html'}")


@app.command()
def compare(
    first: Annotated[Path, Argument(metavar="DIR", help="A result folder, such as a reference.")],
    second: Annotated[Path, Argument(metavar="DIR", help="Another.")],
    tolerance: Annotated[
        float | None, Option(help="What an accuracy may differ by.", show_default="0.005")
    ] = None,
    subset: Annotated[
        bool, Option("--subset", help="The second may lack rows of the first.")
    ] = False,
) -> None:
    """Exit with 1, and show the rows, where two results differ."""
    from dataclasses import astuple

    from bcibench.results import compare as comparing

    tolerance = comparing.TOLERANCE if tolerance is None else tolerance
    found = comparing.compare(first, second, tolerance, subset=subset)
    compared = ", ".join(f"{count:,} rows of {name}.csv" for name, count in found.rows.items())
    if not found.differences:
        say(f"The results agree within {tolerance:g}: {compared}.")
        return
    rows = [astuple(difference) for difference in found.differences[:_MOST_DIFFERENCES]]
    rows = [
        (*row[:3], *(f"{v:.4g}" if isinstance(v, float) else v for v in row[3:])) for row in rows
    ]
    show_table("Differences", ["table", "row", "column", str(first), str(second)], rows)
    say(f"{len(found.differences):,} differences ({len(rows)} shown) in {compared}.")
    raise Exit(1)


@app.command("list")
def list_parts(plugins: opt.Plugins = None) -> None:
    """Show the built-in studies, and every step, feature and classifier."""
    from bcibench.cli.listing import show_listing

    show_listing(plugins or ())


app.command()(download)
app.command()(meta)
app.command()(recording_commands.inspect)
app.command()(recording_commands.init)
app.command()(decoder_commands.export)
app.command()(decoder_commands.predict)
app.command()(decoder_commands.online)

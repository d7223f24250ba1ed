"""The commands that look at recordings: `inspect` and `init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcibench.base.errors import InputError
from bcibench.cli import options as opt
from bcibench.cli.terminal import say

Signal = Annotated[
    str | None, Option(metavar="NAME", help="The XDF stream or the array that holds the EEG.")
]
Time = Annotated[str | None, Option(metavar="NAME", help="The time column of a table.")]
Axes = Annotated[
    str | None,
    Option(metavar="A,B,C", help="The order of trials, channels and samples in an array."),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The code page of text that is not Unicode, as cp932.")
]
ClassList = Annotated[
    str | None,
    Option("--classes", metavar="A,B", help="The classes' markers, as T1,T2 or left=1+3,right=2."),
]
Pattern = Annotated[
    str | None,
    Option(metavar="TEXT", help='How a folder\'s files are named, as "{subject}_{session}_*.edf".'),
]


def inspect(
    targets: Annotated[
        list[str], Argument(metavar="FILE...|FOLDER|STUDY", help="Recordings, or a study.")
    ],
    data: opt.Data = None,
    subjects: opt.Subjects = None,
    methods: opt.Methods = None,
    plugins: opt.Plugins = None,
    dataset: opt.Dataset = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    markers: opt.Markers = None,
    signal: Signal = None,
    time: Time = None,
    axes: Axes = None,
    encoding: Encoding = None,
    classes: ClassList = None,
    pattern: Pattern = None,
    out: opt.Unused = None,
    jobs: opt.Unused = None,
) -> None:
    """Show what recordings, a folder of them or a study hold."""
    from bcibench.cli.inspection import names_study, show_study
    from bcibench.cli.recording_tables import show_files, show_folder

    file_options = opt.file_options(
        rate, unit, markers, signal=signal, time=time, axes=opt.names(axes), encoding=encoding
    )
    files = []
    for target in targets:
        if names_study(target):
            show_study(target, opt.gather(None, data, subjects, methods, None, plugins), dataset)
        elif Path(target).is_dir():
            show_folder(Path(target), file_options, _classes(classes), pattern)
        else:
            files.append(Path(target))
    show_files(files, file_options, _classes(classes))


def init(
    files: Annotated[
        list[Path], Argument(metavar="FOLDER|FILE...", help="Your recordings, or their folder.")
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The study file to write.")] = Path(
        "study.toml"
    ),
    classes: ClassList = None,
    channels: Annotated[
        str | None, Option(metavar="A,B", help="The channels to classify; C3-Cz is a bipolar pair.")
    ] = None,
    trial: Annotated[
        str | None, Option(metavar="START,STOP", help="The trial, in seconds from its marker.")
    ] = None,
    pattern: Pattern = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    markers: opt.Markers = None,
    signal: Signal = None,
    time: Time = None,
    axes: Axes = None,
    encoding: Encoding = None,
) -> None:
    """Write a study file for your own recordings."""
    from bcibench.cli.recording_tables import warn_of
    from bcibench.study.drafting import Choices, write_draft

    file_options = opt.file_options(
        rate, unit, markers, signal=signal, time=time, axes=opt.names(axes), encoding=encoding
    )
    choices = Choices(_classes(classes), opt.names(channels), _window(trial), pattern)
    drafted = write_draft(files, out, file_options, choices)
    warn_of(drafted.notes, "a run of the study shows them all")
    warn_of(drafted.left_out, "`bcibench inspect` shows what each file holds", most=30)
    say("\n".join(["Guessed, so please check:", *(f"- {reason}" for reason in drafted.reasons)]))
    quoted = f'"{drafted.path}"' if " " in str(drafted.path) else drafted.path
    say(f"Wrote {drafted.path}. Run it with: bcibench run {quoted}")


def _classes(text: str | None) -> dict[str, list[str]] | None:
    if text is None:
        return None
    items = [item.partition("=") for item in opt.names(text) or ()]
    classes = {
        name.strip(): [marker.strip() for marker in markers.split("+")] if markers else [name]
        for name, _, markers in items
    }
    if len(classes) < max(len(items), 2) or not all(classes):
        raise InputError(
            f"--classes takes two or more classes, as T1,T2 or left=T1,right=T2, not '{text}'."
        )
    markers = [marker for named in classes.values() for marker in named]
    if shared := [marker for marker in markers if markers.count(marker) > 1]:
        raise InputError(f"--classes gives the marker '{shared[0]}' to two classes. Choose one.")
    return classes


def _window(text: str | None) -> list[float] | None:
    try:
        start, stop = (0, 0) if text is None else map(float, text.split(","))
    except ValueError:
        raise InputError(f"--trial takes two times in seconds, as 0.5,4, not '{text}'.") from None
    return None if text is None else [start, stop]

"""`inspect` on a study: its methods, and the sessions of a subject."""

import math
from itertools import combinations
from pathlib import Path

from bcibench.cli.terminal import say, show_table, warn
from bcibench.data import check_pair, open_source
from bcibench.registry import Registry
from bcibench.runner.options import Options, selected
from bcibench.study import Study, load_study, resolve_methods
from bcibench.study.loading import built_in_studies


def names_study(target: str) -> bool:
    """A folder that is named like a built-in study is meant only if written as a path."""
    if Path(target).is_dir():
        return target in built_in_studies()
    return Path(target).suffix.lower() in ("", ".toml")


def show_study(target: str, options: Options, dataset: str | None = None) -> None:
    study: Study = load_study(target, dataset, options.methods)
    file = study.file
    say("\n".join(filter(None, [f"{study.name}: {file.description}", file.citation])) + "\n")
    names = options.methods_of(file)
    rows = [
        (
            method.name,
            " → ".join(
                [
                    *filter(None, ["+".join(part.name for part in method.parts)]),
                    *(step.entry.name for step in method.components),
                ]
            ),
            math.prod(map(len, method.axes.values())),
            ", ".join(method.axes),
        )
        for method in resolve_methods(file.methods, names, Registry(options.plugins))
    ]
    show_table("Methods", ["name", "path", "cells", "axes"], rows)

    source = open_source(file.data, data_dir=options.data, study_dir=study.data_directory)
    subjects = selected("subject", options.subjects, source.subjects())
    say(f"{source.description}\nSubjects: {', '.join(subjects)}\n")
    # Reading every subject could mean a long download.
    for subject in subjects if options.subjects else subjects[:1]:
        sessions = source.load_all(subject)
        for earlier, later in combinations(sessions, 2):
            check_pair(earlier, later)
        table = [
            (
                number,
                f"{session.rate:g} Hz",
                f"{session.signal.shape[1] / session.rate:.0f} s",
                ", ".join(
                    f"{(session.labels == k).sum()} {name}"
                    for k, name in enumerate(session.classes)
                ),
            )
            for number, session in enumerate(sessions, start=1)
        ]
        say(f"Channels, in µV: {', '.join(sessions[0].channels)}")
        show_table(f"Subject {subject}", ["session", "rate", "length", "trials"], table)
        for note in dict.fromkeys(note for session in sessions for note in session.notes):
            warn(note)

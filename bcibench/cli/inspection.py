"""`inspect`: what a recording or a study holds."""

import math
from itertools import combinations
from pathlib import Path

from bcibench.cli.terminal import say, show_table, warn
from bcibench.data import check_pair, open_source
from bcibench.data.checks import LARGE_OFFSET, USUAL_AMPLITUDE
from bcibench.data.files_spec import FileOptions
from bcibench.data.markers import count_markers
from bcibench.data.readers import read_recording
from bcibench.data.recording import Recording
from bcibench.data.survey import ChannelSurvey, survey
from bcibench.registry import Registry
from bcibench.runner.options import Options, selected
from bcibench.study import Study, load_study, resolve_methods

_MOST_MARKERS = 40


def show_target(target: str, options: Options, file_options: FileOptions) -> None:
    if Path(target).suffix.lower() in ("", ".toml"):
        _show_study(load_study(target), options)
    else:
        _show_recording(read_recording(Path(target), file_options))


def _show_recording(recording: Recording) -> None:
    n_runs, seconds = len(recording.runs), recording.n_samples / recording.rate
    extent = f"{recording.n_samples:,} samples ({seconds:.1f} s) in {n_runs} run(s)"
    if recording.epoch:
        extent = f"{n_runs} stored trials from {recording.epoch[0]:g} to {recording.epoch[1]:g} s"
    say(f"{recording.name}: {recording.rate:g} Hz, {len(recording.channels)} channels, {extent}\n")
    columns = ["name", "kind", "unit", "amplitude (µV)", "offset (µV)", "faults"]
    show_table("Channels", columns, map(_channel_row, survey(recording)))

    counts = count_markers(recording.markers)
    flagged = count_markers(marker for marker in recording.markers if marker.rejected)
    if counts:
        rows = [(name, count, flagged.get(name)) for name, count in counts.items()]
        title = "Markers" if len(rows) <= _MOST_MARKERS else f"The first of {len(rows)} markers"
        show_table(title, ["marker", "count", "rejected"], rows[:_MOST_MARKERS])
    if sum(count > 1 for count in counts.values()) < 2:
        say("It has no task to classify: that needs two kinds of marker, each repeated.\n")
    for note in filter(None, (*recording.notes, recording.lacks)):
        warn(note)


def _channel_row(own: ChannelSurvey) -> list[object]:
    if own.kind == "other":
        return [own.name, "other", "", None, None, ""]
    faults = [
        f"{name}: {sum(stop - start for start, stop in spans):.3g} s in {len(spans)} stretch(es), "
        f"the first at {spans[0][0]:.1f} s"
        for name, spans in own.faults.items()
        if spans
    ]
    if own.dead:
        faults = ["dead (flat or missing throughout)"]
    elif not USUAL_AMPLITUDE[0] <= own.amplitude <= USUAL_AMPLITUDE[1]:
        faults.append("implausible amplitude: check the unit")
    if not own.dead and own.offset > LARGE_OFFSET * own.amplitude:
        faults.append("large DC offset")
    unit = (own.unit or "uV (assumed)").replace("uV", "µV")
    sizes = [f"{size:,.1f}" if size >= 1 else f"{size:.2g}" for size in (own.amplitude, own.offset)]
    return [own.name, own.kind.upper(), unit, *sizes, "; ".join(faults)]


def _show_study(study: Study, options: Options) -> None:
    file = study.file
    say("\n".join(filter(None, [f"{study.name}: {file.description}", file.citation])) + "\n")
    names = selected("method", options.methods, file.methods)
    rows = [
        (
            method.name,
            " → ".join(
                [
                    *filter(None, ["+".join(own.name for own in method.parts)]),
                    *(own.entry.name for own in method.components),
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
                f"{own.rate:g} Hz",
                f"{own.signal.shape[1] / own.rate:.0f} s",
                ", ".join(
                    f"{(own.labels == k).sum()} {name}" for k, name in enumerate(own.classes)
                ),
            )
            for number, own in enumerate(sessions, start=1)
        ]
        say(f"Channels, in µV: {', '.join(sessions[0].channels)}")
        show_table(f"Subject {subject}", ["session", "rate", "length", "trials"], table)
        for note in dict.fromkeys(note for own in sessions for note in own.notes):
            warn(note)

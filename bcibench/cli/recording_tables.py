"""`inspect` on recordings: a table of a file's channels and markers, or of a folder's sessions."""

from collections.abc import Sequence
from pathlib import Path

from bcibench.cli.terminal import say, show_table, warn
from bcibench.data.advice import listed
from bcibench.data.checks import LARGE_OFFSET, USUAL_AMPLITUDE
from bcibench.data.discovery.inventory import has_task, take_inventory
from bcibench.data.discovery.naming import PATTERN_ADVICE
from bcibench.data.discovery.overview import overview
from bcibench.data.discovery.pairing import pair_files
from bcibench.data.files_spec import FileOptions
from bcibench.data.markers import count_markers
from bcibench.data.readers import read_recordings
from bcibench.data.readers.event_files import holds_events, read_events
from bcibench.data.recording import Marker, Recording
from bcibench.data.survey import ChannelSurvey, survey
from bcibench.study.drafting.classes import Classes, guess_classes, likeliest_first

_MOST_MARKERS = 40
_NO_TASK = "no task to classify: that needs two kinds of marker, each repeated.\n"


def show_files(paths: Sequence[Path], options: FileOptions, classes: Classes | None) -> None:
    """Show each recording, with the markers of its file of events if that is among `paths`."""
    pairs, unpaired = pair_files(paths, options)
    for path, events in pairs.items():
        if len(paths) == 1 and holds_events(path, options):
            unpaired.append(path)
            continue
        for recording in read_recordings(path, options, events=events):
            _show_recording(recording, classes)
    for path in unpaired:
        labels = read_events(path, options, str(path)).labels
        say(f"{path}: {len(labels)} labels or events, and no signal. Name it beside its signal.\n")
        _show_markers([Marker(0, label) for label in labels if label], {})


def show_folder(
    folder: Path, options: FileOptions, classes: Classes | None, pattern: str | None
) -> None:
    inventory = take_inventory([folder], options, pattern)
    classes = classes or guess_classes(inventory.recordings)[0]
    rows, recordings = overview(inventory, classes), inventory.recordings
    subjects, layouts = {row.subject for row in rows}, listed(each.layout for each in recordings)
    say(f"{folder}: {len(recordings)} recording(s) of {len(subjects)} subject(s) ({layouts})\n")
    table = [
        (
            *(row.subject, row.session, row.n_runs, ", ".join(f"{rate:g}" for rate in row.rates)),
            *(len(row.channels), *row.trials, "; ".join(row.oddities)),
        )
        for row in rows
    ]
    columns = ["subject", "session", "runs", "rate (Hz)", "EEG channels", *classes, "odd"]
    show_table("Sessions, and their trials of each class", columns, table)
    _show_markers([marker for each in recordings for marker in each.markers], classes)
    if not classes:
        say(f"It has {_NO_TASK}")
    odd = [row.subject for row in rows if row.oddities]
    say(f"Odd subjects: {listed(odd, most=20)}." if odd else "No session is odd.")
    arranged = inventory.arrangement()
    if len(recordings) > 1 and not arranged.subjects_from:
        say(f"The names tell no subjects apart, so all are taken to be of one. {PATTERN_ADVICE}")
    notes = [note for each in recordings for note in (*each.notes, each.lacks) if note]
    warn_of([*dict.fromkeys(notes)], "inspect a file to see all of its own")
    warn_of(
        [*arranged.strays, *inventory.passed_over.values()],
        "inspect a file to see why it is not read",
        most=30,
    )


def warn_of(notes: Sequence[str], where_to_look: str, most: int = 8) -> None:
    """Warn of the first notes, so that a large folder does not bury the result."""
    for note in notes[:most]:
        warn(note)
    if len(notes) > most:
        warn(f"There are {len(notes) - most} more warnings; {where_to_look}.")


def _show_recording(recording: Recording, classes: Classes | None) -> None:
    n_runs, seconds = len(recording.runs), recording.n_samples / recording.rate
    extent = f"{recording.n_samples:,} samples ({seconds:.1f} s) in {n_runs} run(s)"
    if recording.epoch:
        extent = f"{n_runs} stored trials from {recording.epoch[0]:g} to {recording.epoch[1]:g} s"
    rows = [*map(_channel_row, survey(recording))]
    n_channels, layout = len(recording.channels), recording.layout
    layout += f", with the markers of {recording.events_from}" * bool(recording.events_from)
    say(f"{recording.name}: {recording.rate:g} Hz, {n_channels} channels, {extent} ({layout})\n")
    show_table(
        "Channels", ["name", "kind", "unit", "amplitude (µV)", "offset (µV)", "faults"], rows
    )
    _show_markers(recording.markers, classes or guess_classes([recording])[0])
    if not has_task(recording):
        say(f"It has {_NO_TASK}")
    for note in filter(None, (*recording.notes, recording.lacks)):
        warn(note)


def _show_markers(markers: Sequence[Marker], classes: Classes) -> None:
    counts = likeliest_first(count_markers(markers), classes)
    flagged = count_markers(marker for marker in markers if marker.rejected)
    if rows := [(name, count, flagged.get(name)) for name, count in counts.items()]:
        title = "Markers" if len(rows) <= _MOST_MARKERS else f"The first of {len(rows)} markers"
        title += ", the likeliest classes first" * (0 < len(classes) < len(rows))
        show_table(title, ["marker", "count", "rejected"], rows[:_MOST_MARKERS])


def _channel_row(channel: ChannelSurvey) -> list[object]:
    if channel.kind == "other":
        return [channel.name, "other", "", None, None, ""]
    faults = [
        f"{name}: {(spans[:, 1] - spans[:, 0]).sum():.3g} s in {len(spans)} stretch(es), "
        f"the first at {spans[0, 0]:.1f} s"
        for name, spans in channel.faults.items()
        if len(spans)
    ]
    if channel.dead:
        faults = ["dead (flat or missing throughout)"]
    elif not USUAL_AMPLITUDE[0] <= channel.amplitude <= USUAL_AMPLITUDE[1]:
        faults.append("implausible amplitude: check the unit")
    if not channel.dead and channel.offset > LARGE_OFFSET * channel.amplitude:
        faults.append("large DC offset")
    kind = "EEG" if channel.kind == "bad" else channel.kind.upper()
    faults += ["marked as bad"] * (channel.kind == "bad")
    unit = (channel.unit or "uV (assumed)").replace("uV", "µV")
    sizes = [f"{s:,.1f}" if s >= 1 else f"{s:.2g}" for s in (channel.amplitude, channel.offset)]
    return [channel.name, kind, unit, *sizes, "; ".join(faults)]

"""The commands that take a decoder out of a study: `export`, `predict` and `online`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from bcibench.base.errors import InputError
from bcibench.cli import options as opt
from bcibench.cli.messages import printer
from bcibench.cli.terminal import inform, say, warn

if TYPE_CHECKING:
    from bcibench.decoding.markers import Marking

DecoderFile = Annotated[Path, Argument(metavar="FILE", help="A decoder that `export` wrote.")]
Channels = Annotated[
    str | None, Option(metavar="A,B", help="Names for all the channels, if the signal lacks them.")
]
Classes = Annotated[
    str | None,
    Option(metavar="A=1,B=2+3", help="Each class's markers, if they are not the study's."),
]
Cues = Annotated[
    str | None, Option(metavar="A,B", help="Markers that start a trial of unknown class.")
]
MarkerTime = Annotated[
    float | None,
    Option(metavar="SECONDS", help="When in the decoder's trial the markers come, if not at 0."),
]
BiasTrials = Annotated[
    int,
    Option(metavar="N", min=0, help="Re-estimate the bias on the first N trials, as ST-bias does."),
]
Scores = Annotated[bool, Option("--scores", help="Add a column with each class's score.")]


def export(
    study: opt.StudyName,
    subject: Annotated[
        str | None, Option(metavar="NAME", help="The subject, if the study has several.")
    ] = None,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="The method.", show_default="the best by training score"),
    ] = None,
    to: Annotated[Path, Option(metavar="FILE", help="The file to write.")] = Path("decoder.json"),
    out: opt.Out = None,
    data: opt.Data = None,
    dataset: opt.Dataset = None,
    jobs: opt.Jobs = None,
    plugins: opt.Plugins = None,
    search: opt.Search = None,
    verbose: opt.Verbose = False,
) -> None:
    """Write one subject's trained decoder to a file."""
    from bcibench.cli.decoder_output import describe
    from bcibench.cli.progress import Bar
    from bcibench.runner import export as exporting
    from bcibench.study import load_study

    printer.brief = not verbose
    options = opt.gather(out, data, subject, method, jobs, plugins, search)
    contents = exporting.export(load_study(study, dataset), options, to.expanduser(), Bar())
    printer.finish()
    say(describe(contents))
    if contents.not_live:
        warn(f"This decoder can predict, but it cannot run live. {contents.not_live}")
    say(f"Wrote {to}. Use it with: bcibench predict {to} RECORDING")


def predict(
    file: DecoderFile,
    recordings: Annotated[
        list[Path], Argument(metavar="RECORDING...", help="A recording, or a session's runs.")
    ],
    plugins: opt.Plugins = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    markers: opt.Markers = None,
    channels: Channels = None,
    classes: Classes = None,
    cue: Cues = None,
    marker_time: MarkerTime = None,
    bias_trials: BiasTrials = 0,
    second_half: Annotated[
        bool, Option("--second-half", help="Only the half that tests where there is one session.")
    ] = False,
    scores: Scores = False,
) -> None:
    """Print a decoder's decision on each trial of a recording, as CSV."""
    from bcibench.cli.decoder_output import Tally, print_rows
    from bcibench.decoding import prediction
    from bcibench.decoding.decoder import open_model
    from bcibench.decoding.recordings import read_for

    marking, model = _marking(classes, cue, marker_time), open_model(file, plugins or ())
    options = opt.file_options(rate, unit, markers)
    read = read_for(model.contents, recordings, options, opt.names(channels))
    table = prediction.predict(
        model, read, marking, bias_trials=bias_trials, second_half=second_half
    )
    print_rows(table if scores else table.drop(columns=prediction.score_columns(model)))
    tally, known = Tally(), table.reindex(columns=["predicted", "class"]).astype(object)
    for predicted, true in known.where(known.notna(), None).itertuples(index=False):
        tally.add(predicted, true)
    inform(str(tally))


def online(
    file: DecoderFile,
    stream: Annotated[
        str | None, Option(metavar="NAME", help="The LSL stream of the signal.")
    ] = None,
    markers: Annotated[
        str | None,
        Option(metavar="NAME", help="The LSL stream of the markers; in a replay, their column."),
    ] = None,
    replay: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Play this recording in place of a stream, with no network."),
    ] = None,
    speed: Annotated[
        float | None,
        Option(min=0.01, help="Of a replay; 1 is real time.", show_default="as fast as it can"),
    ] = None,
    plugins: opt.Plugins = None,
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    channels: Channels = None,
    classes: Classes = None,
    cue: Cues = None,
    marker_time: MarkerTime = None,
    bias_trials: BiasTrials = 0,
    scores: Scores = False,
    publish: Annotated[
        str, Option(metavar="NAME", help="Publish NAME-scores and NAME-decisions.")
    ] = "bcibench",
    wait: Annotated[
        float, Option(metavar="SECONDS", min=0, help="How long to look for a stream at first.")
    ] = 10.0,
    duration: Annotated[
        float | None,
        Option(metavar="SECONDS", min=0, help="Stop after this time.", show_default="at Ctrl-C"),
    ] = None,
) -> None:
    """Decode a Lab Streaming Layer stream, or a recording played as one."""
    from bcibench.cli.decoder_output import show_online
    from bcibench.decoding import lsl
    from bcibench.decoding.decoder import open_model, start_stream
    from bcibench.decoding.online import OnlineDecoding
    from bcibench.decoding.recordings import read_for
    from bcibench.decoding.replay import replay as play
    from bcibench.decoding.session import runs_of

    if (stream is None) == (not replay):
        raise InputError("Give either --stream NAME or --replay FILE.")
    if stream is not None and (speed or rate):
        raise InputError("--speed and --rate are for --replay. A stream has its own rate.")
    marking, model = _marking(classes, cue, marker_time), open_model(file, plugins or ())
    contents, options = model.contents, opt.file_options(rate, unit, markers)
    decoding, outlets = OnlineDecoding(model, start_stream(model, bias_trials)), None
    names = opt.names(channels)
    runs = runs_of(model, read_for(contents, replay, options, names), marking) if replay else []
    decides = any(len(run.starts) for run in runs) if replay else markers is not None
    if not decides and (reason := decoding.stream.needs_markers):
        raise InputError(f"{reason}, so it needs markers. Name them with --markers.")
    if stream is None:
        packets = play(contents, runs, marking, speed)
    else:
        if decides:
            marking.warn_of_early_markers(contents.trials)
        wanted = lsl.StreamOptions(stream, markers, names, options.unit, wait)
        score_rate = contents.signal.rate / decoding.stream.score_step
        outlets = lsl.Outlets(publish, model.classes, score_rate, decides=decides)
        packets = lsl.LiveFeed(contents, wanted, marking).packets()
        inform(f"Decoding '{stream}' and publishing {' and '.join(outlets.names)}. Ctrl-C stops.")
    show_online(model, decoding, packets, outlets, decides, scores, duration)


def _marking(classes: str | None, cues: str | None, time: float | None) -> "Marking":
    from bcibench.data.limits import MAX_TRIAL_SECONDS
    from bcibench.decoding.markers import Marking

    if time is not None and not math.fabs(time) <= MAX_TRIAL_SECONDS:
        raise InputError(f"--marker-time is in seconds, and the limit is {MAX_TRIAL_SECONDS:g}.")
    markers = {}
    for item in opt.names(classes) or ():
        name, _, named = item.partition("=")
        if not named.strip():
            raise InputError(f"--classes takes CLASS=MARKER, as in left=769, not '{item}'.")
        markers[name.strip()] = [marker.strip() for marker in named.split("+")]
    return Marking(markers, opt.names(cues) or (), time)

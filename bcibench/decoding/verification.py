"""Before a decoder file is written, show that it decides as the study's decoder does."""

from dataclasses import replace

import numpy as np

from bcibench.base.arrays import Ints
from bcibench.base.errors import InputError
from bcibench.data.session import Session
from bcibench.decoding.file import file_text, parse
from bcibench.decoding.loading import build_model, probe_scores
from bcibench.decoding.model import Model
from bcibench.decoding.schema import Contents
from bcibench.decoding.state import Codec
from bcibench.decoding.stream import DecoderStream
from bcibench.extraction.trials import Trials
from bcibench.registry import Registry
from bcibench.scoring.decoder import Decoder

_LIVE_TRIALS = 8


def verified_text(
    contents: Contents, registry: Registry, decoder: Decoder, trials: Trials
) -> tuple[Contents, str]:
    """Return the contents, completed by what the check found, and the text of their file."""
    model = build_model(parse(file_text(contents), "The decoder"), registry)
    session = trials.signals.load()
    rows = [session.channels.index(channel.name) for channel in contents.signal.channels]
    session = model.session(session.signal[rows], session.starts, session.run_ends)
    expected = decoder.classifier.vote(decoder.values(trials))[:, decoder.place]
    if n_other := np.count_nonzero(model.decide(session)[0] != expected):
        raise InputError(
            f"Read back from its file, it decides {n_other} of {len(expected)} trials otherwise "
            "than in the study. A plugin must keep all that it learns in its attributes, and "
            "must not decide at random."
        )
    found = {
        "not_live": _why_not_live(model, session, expected.astype(np.int64)),
        "probe": Codec({}).write(probe_scores(model)),
    }
    contents = contents.model_copy(update=found)
    return contents, file_text(contents)


def _why_not_live(model: Model, session: Session, expected: Ints) -> str:
    """Try the first trials live. The session's channels are already derived and high-passed."""
    signal = model.contents.signal
    channels = tuple(c.model_copy(update={"electrodes": (c.name,)}) for c in signal.channels)
    signal = signal.model_copy(update={"channels": channels, "highpass": None})
    model = replace(model, contents=model.contents.model_copy(update={"signal": signal}))
    try:
        stream = DecoderStream(model)
    except InputError as error:
        return str(error)
    if not model.contents.plugins:  # the built-in parts take each trial and sample by itself
        return ""
    starts, decisions = session.starts[:_LIVE_TRIALS], []
    for start in starts:
        stream.mark(start - round(session.first_time * session.rate))
    for end in np.unique(session.run_ends[:_LIVE_TRIALS]):
        stop = min(end, starts[-1] + session.n_times)
        decisions += stream.push(session.signal[:, stream.position : stop]).decisions
        decisions += stream.interrupt().decisions
    names = [*model.classes, None]
    if [one.predicted for one in decisions] != [names[label] for label in expected[: len(starts)]]:
        return (
            "Its plugin decides otherwise when it gets the signal piece by piece. Let it use "
            "neither other trials nor later samples, and export it again."
        )
    return ""

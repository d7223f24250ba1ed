"""The public class: a decoder that has been read from its file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from bcibench.base.errors import InputError
from bcibench.data.files_spec import FileOptions
from bcibench.decoding.file import read_contents
from bcibench.decoding.loading import load_model
from bcibench.decoding.markers import Marking
from bcibench.decoding.model import Model
from bcibench.decoding.prediction import predict
from bcibench.decoding.recordings import read_for
from bcibench.decoding.stream import DecoderStream
from bcibench.registry import Registry

Paths = str | Path | Sequence[str | Path]


class Decoder:
    """A trained decoder, from a file that `bcibench export` wrote. Opening it runs no code from it.

    `plugins` are the Python files of the plugins that it names. Bad input raises `InputError`,
    and warnings go to the logger "bcibench".

        decoder = Decoder("decoder.json")
        table = decoder.predict("day2.edf")
        stream = decoder.stream()
        scores = stream.push(chunk).scores
    """

    def __init__(self, file: str | Path, plugins: Paths = ()) -> None:
        self._model = open_model(Path(file), _paths(plugins))
        contents = self._model.contents
        self.channels: tuple[str, ...] = contents.signal.electrodes
        """The rows of a chunk. Bipolar channels are derived from these."""
        self.rate: float = contents.signal.rate
        self.classes: tuple[str, ...] = self._model.classes
        """The columns of the scores."""
        self.decision_time: float = contents.classifier.time
        """In seconds from a trial's marker."""

    def predict(
        self,
        recordings: Paths,
        *,
        channels: Sequence[str] | None = None,
        classes: Mapping[str, Sequence[str] | str] | None = None,
        cues: Sequence[str] | str = (),
        marker_time: float | None = None,
        bias_trials: int = 0,
        second_half: bool = False,
        **file_options: Any,
    ) -> pd.DataFrame:
        """Return the table of `bcibench predict --scores`, whose options these are.

        `file_options` are keys of `[data]` that say how a file is read, such as `unit`.
        """
        try:
            options = FileOptions.model_validate(file_options)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(": ".join([*map(str, first["loc"]), first["msg"]])) from None
        markers = {name: _names(named) for name, named in (classes or {}).items()}
        return predict(
            self._model,
            read_for(self._model.contents, _paths(recordings), options, channels),
            Marking(markers, _names(cues), marker_time),
            bias_trials=_checked(bias_trials),
            second_half=second_half,
        )

    def stream(self, *, bias_trials: int = 0) -> DecoderStream:
        """Return a fresh state for a live signal, with `push`, `mark` and `interrupt`."""
        return start_stream(self._model, _checked(bias_trials))


def open_model(path: Path, plugins: Sequence[Path]) -> Model:
    return load_model(read_contents(path.expanduser()), Registry(plugins), str(path))


def start_stream(model: Model, bias_trials: int) -> DecoderStream:
    if reason := model.contents.not_live:
        raise InputError(f"This decoder can predict, but it cannot run live. {reason}")
    return DecoderStream(model, bias_trials)


def _paths(given: Paths) -> list[Path]:
    return [Path(one).expanduser() for one in ([given] if isinstance(given, str | Path) else given)]


def _names(given: Sequence[str] | str) -> list[str]:
    return [str(name) for name in ([given] if isinstance(given, str | int) else given)]


def _checked(bias_trials: int) -> int:
    if bias_trials < 0:
        raise InputError(f"bias_trials must be 0 or more, not {bias_trials}.")
    return bias_trials

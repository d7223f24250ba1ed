"""The text form of data set IV of BCI Competition 2003: a row is a trial, channel after channel.

A row of the training file begins with its class. The test file has none.
"""

from dataclasses import replace

import numpy as np

from bcibench.data.limits import check_values
from bcibench.data.markers import marker_name
from bcibench.data.readers.errors import damaged, no_labels
from bcibench.data.readers.request import Request
from bcibench.data.recording import Recording, from_trials
from bcibench.textfiles import TextFile
from bcibench.textfiles.numerals import is_number

NAME = "BCI Competition 2003 IV"

_CHANNELS = (
    *("F3", "F1", "Fz", "F2", "F4", "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "C5", "C3"),
    *("C1", "Cz", "C2", "C4", "C6", "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "O1", "O2"),
)
_SECONDS, _FIRST_TIME = 0.5, -0.63  # from the key press
_WIDTHS = [len(_CHANNELS) * n_times + label for n_times in (50, 500) for label in (0, 1)]


def recognises(lines: list[str]) -> bool:
    cells = lines[0].split()
    return len(cells) in _WIDTHS and all(map(is_number, cells[:50]))


def read(file: TextFile, request: Request) -> Recording:
    name = request.name
    check_values(name, file.path.stat().st_size // 8)
    try:
        rows = np.loadtxt((line for text in file.blocks() for line in text.splitlines()), ndmin=2)
    except ValueError as error:
        raise damaged(name, str(error).partition(";")[0][:100]) from None
    has_labels = rows.shape[1] % len(_CHANNELS)
    trials = rows[:, has_labels:].reshape(len(rows), len(_CHANNELS), -1)
    labels = [marker_name(label) for label in rows[:, 0]] if has_labels else []
    rate = request.options.rate or trials.shape[2] / _SECONDS
    recording = from_trials(
        name, trials, rate, _CHANNELS, labels, first_time=_FIRST_TIME, unit="uV"
    )
    return recording if has_labels else replace(recording, lacks=no_labels(name))

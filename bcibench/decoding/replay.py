"""Play recordings as the packets that a live stream would bring."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from bcibench.decoding.checks import find_electrodes
from bcibench.decoding.markers import Marking
from bcibench.decoding.online import Cue, Packet
from bcibench.decoding.schema import Contents
from bcibench.decoding.session import PlacedRun, onsets

CHUNK_SECONDS = 0.04


def replay(
    contents: Contents,
    runs: Sequence[PlacedRun],
    marking: Marking,
    speed: float | None = None,
    chunk: int | None = None,
) -> Iterator[Packet]:
    """Yield `chunk` samples at a time, at `speed` times real time or else without waiting."""
    rate, electrodes = contents.signal.rate, contents.signal.electrodes
    size, began, n_played = chunk or max(round(CHUNK_SECONDS * rate), 1), time.monotonic(), 0
    source, signal = None, np.empty((0, 0))
    for run in runs:
        if run.source is not source:
            source = run.source
            signal = source.microvolts(find_electrodes(electrodes, source.channels, source.name))[0]
        times = zip(onsets(contents, run, marking), (run.first + run.starts) / rate, strict=True)
        cues = [Cue(*pair, int(label)) for pair, label in zip(times, run.labels, strict=True)]
        end = run.first + run.signal.shape[1]
        for first in range(run.first, end, size):
            stop = min(first + size, end)
            n_played += stop - first
            if speed:
                time.sleep(max(began + n_played / rate / speed - time.monotonic(), 0))
            low, high = np.searchsorted(run.first + run.starts, [first, stop])
            stamps = np.arange(first, stop) / rate
            yield Packet(signal[:, first:stop], stamps, cues[low:high], ends_run=stop == end)

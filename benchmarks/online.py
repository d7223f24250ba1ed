"""The live path: its work for a chunk of 40 ms, and its memory over a simulated day."""

import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from bcibench.cli.terminal import show_table
from bcibench.decoding.decoder import open_model, start_stream
from bcibench.decoding.online import Cue, OnlineDecoding, Packet
from bcibench.runner.export import export
from bcibench.runner.options import Options
from benchmarks.sessions import simulated_study

_RATE, _CHUNK, _TRIAL, _TIMED_SECONDS = 250, 10, 2000, 300


def measure(hours: int = 24) -> None:
    study = simulated_study({"xVAR": {"grid": {"p": [6], "log_uc": [-2.6]}}}, n_runs=1)
    with tempfile.TemporaryDirectory() as folder:
        export(study, Options(out=Path(folder), jobs=1), Path(folder, "decoder.json"))
        model = open_model(Path(folder, "decoder.json"), ())
    decoding = OnlineDecoding(model, start_stream(model, 0))
    shape = len(model.contents.signal.electrodes), 10 * _TRIAL
    noise = np.random.default_rng(0).normal(0, model.contents.signal.amplitude, shape)

    def work(size: int) -> float:
        """Decode the next samples, with a trial every 8 s. Return the processor time."""
        first = decoding.stream.position
        stamps, signal = np.arange(first, first + size) / _RATE, noise[:, first % shape[1] :]
        cues = [] if first % _TRIAL else [Cue(stamps[0], stamps[0], 0)]
        start = time.thread_time()
        list(decoding.take(Packet(signal[:, :size], stamps, cues)))
        return time.thread_time() - start

    spent = 1000 * np.array([work(_CHUNK) for _ in range(_TIMED_SECONDS * _RATE // _CHUNK)])
    row = [len(spent), spent.mean(), *np.quantile(spent, [0.5, 0.99, 1])]
    title = "xVAR (p = 6) on three bipolar channels at 250 Hz: ms for a chunk of 40 ms"
    show_table(title, ["chunks", "mean", "median", "99 %", "longest"], [row])

    rows = []
    for hour in (1, hours // 4, hours // 2, hours):
        while decoding.stream.position < hour * 3600 * _RATE:
            work(_TRIAL - decoding.stream.position % _TRIAL)
        rows.append([hour, psutil.Process().memory_info().rss / 2**20])
    show_table("A simulated day, in chunks of 8 s", ["hours", "resident MiB"], rows)

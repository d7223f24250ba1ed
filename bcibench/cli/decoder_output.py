"""What `export`, `predict` and `online` print."""

import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from rich.live import Live

from bcibench.base.arrays import Floats
from bcibench.cli import terminal
from bcibench.data.advice import listed
from bcibench.decoding.lsl import Outlets
from bcibench.decoding.model import Model
from bcibench.decoding.online import OnlineDecoding, Packet, Update
from bcibench.decoding.prediction import score_columns
from bcibench.decoding.schema import Contents
from bcibench.execution.worker import one_thread
from bcibench.textfiles import table_bytes

_ROW_SECONDS = 0.25
"""Without markers, the time between the rows of scores that are printed."""
_REDRAW_SECONDS = 0.1


def describe(contents: Contents) -> str:
    origin, signal, measure = contents.origin, contents.signal, contents.origin.measure
    test = "none, as there is no test session with values at that time"
    if origin.test_accuracy is not None:
        test = f"accuracy {origin.test_accuracy:.3f} on {origin.test_trials} trials, at that time"
    lines = {
        "Subject": origin.subject,
        "Method": origin.method + f" ({origin.parameters})" * bool(origin.parameters),
        "Signal": f"{listed([one.name for one in signal.channels])} at {signal.rate:g} Hz",
        "Classes": ", ".join(one.name for one in contents.trials.classes),
        "Decision": f"{contents.classifier.time:.3f} s from the marker",
        "Training score": f"{measure.replace('_', ' ')} {origin.training_score:.3f}, "
        "cross-validated and optimistic if it won a search",
        "Test score": test,
    }
    return "\n".join(f"{name + ':':<16}{text}" for name, text in lines.items())


def print_rows(table: pd.DataFrame, *, header: bool = True) -> None:
    """Print CSV. A file or a pipe gets UTF-8, whatever the console's code page."""
    data = table_bytes(table)
    data = data if header else data[len(table_bytes(table[:0])) :]
    if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        terminal.say(data.decode().removesuffix("\n"))
        return
    with terminal.writing():
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


@dataclass
class Tally:
    trials: int = 0
    decided: int = 0
    labelled: int = 0
    right: int = 0

    def add(self, predicted: str | None, true: str | None) -> None:
        self.trials += 1
        self.decided += predicted is not None
        self.labelled += predicted is not None and true is not None
        self.right += predicted is not None and predicted == true

    def __str__(self) -> str:
        decided = f"Decided {self.decided} of {self.trials} trials."
        if not self.labelled:
            return decided
        share = self.right / self.labelled
        return (
            f"{decided} Of the {self.labelled} with a class, {self.right} are right ({share:.3f})."
        )


class _Rows:
    """Prints a row for each trial, or without markers a few rows of scores a second."""

    def __init__(self, model: Model, *, decides: bool, with_scores: bool) -> None:
        self._names, self._decides = [*model.classes, None], decides
        first = ["trial", "onset", "predicted", "class"] if decides else ["time", "predicted"]
        self._columns = first + score_columns(model) * (with_scores or not decides)
        self._last_row, self.tally = -np.inf, Tally()
        print_rows(pd.DataFrame(columns=self._columns))

    def add(self, update: Update) -> None:
        for cue, decision in update.decisions:
            true = self._names[cue.label]
            self.tally.add(decision.predicted, true)
            onset = round(float(cue.onset), 6)
            self._print([decision.trial, onset, decision.predicted, true, *decision.scores])
        for stamp, scores in (
            () if self._decides else zip(update.stamps, update.scores, strict=True)
        ):
            if abs(stamp - self._last_row) >= _ROW_SECONDS - 1e-9:
                self._last_row = stamp
                winner = -1 if np.isnan(scores).any() else int(scores.argmax())
                self._print([round(float(stamp), 6), self._names[winner], *scores])

    def _print(self, row: Sequence[object]) -> None:
        print_rows(pd.DataFrame([row[: len(self._columns)]], columns=self._columns), header=False)


def show_online(
    model: Model,
    decoding: OnlineDecoding,
    packets: Iterable[Packet],
    outlets: Outlets | None,
    decides: bool,
    with_scores: bool,
    duration: float | None,
) -> None:
    """Decode until the packets end, `duration` is over, or Ctrl-C is pressed."""
    rows, began = _Rows(model, decides=decides, with_scores=with_scores), time.monotonic()
    is_shown, redraw_at, rate = terminal.errors.is_terminal, 0.0, model.contents.signal.rate
    line = Live(
        console=terminal.errors,
        auto_refresh=False,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    with suppress(KeyboardInterrupt), one_thread(), line if is_shown else nullcontext():
        for packet in packets:
            now = time.monotonic()
            for update in decoding.take(packet):
                if outlets:
                    outlets.publish(update)
                rows.add(update)
                if is_shown and len(update.scores) and now >= redraw_at:
                    text = _score_line(decoding.stream.position / rate, model, update.scores[-1])
                    line.update(terminal.plain(text), refresh=True)
                    redraw_at = now + _REDRAW_SECONDS
            if duration is not None and now - began >= duration:
                break
    lost = f" {decoding.clock.n_lost:,} samples were lost." * bool(decoding.clock.n_lost)
    seconds = decoding.stream.position / rate
    terminal.inform(f"Decoded {seconds:,.1f} s of signal.{lost}" + f" {rows.tally}" * decides)


def _score_line(seconds: float, model: Model, scores: Floats) -> str:
    if np.isnan(scores).any():
        return f"{seconds:8.1f} s   no scores"
    marks = np.where(np.arange(len(scores)) == scores.argmax(), ">", " ")
    cells = zip(marks, model.classes, scores, strict=True)
    return f"{seconds:8.1f} s  " + "  ".join(f"{m}{name} {score:+7.2f}" for m, name, score in cells)

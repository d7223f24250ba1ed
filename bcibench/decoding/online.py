"""Decode packets of time-stamped samples and markers, wherever they come from."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.decoding.checks import Warnings
from bcibench.decoding.clock import Clock
from bcibench.decoding.model import Model
from bcibench.decoding.stream import LATE_SECONDS, Decision, DecoderStream, Output

_MOST_CUES = 10_000
_FAR_AHEAD = 60.0


@dataclass(frozen=True)
class Cue:
    """A marker that starts a trial."""

    onset: float
    """The marker's time stamp."""
    start: float
    """The time stamp at which the trial's window begins."""
    label: int


@dataclass(frozen=True, eq=False)
class Packet:
    signal: Floats
    """(electrodes, samples), in µV. There may be no samples."""
    stamps: Floats
    cues: Sequence[Cue] = ()
    ends_run: bool = False
    """Whether the signal broke off after these samples."""


@dataclass(frozen=True, eq=False)
class Update:
    stamps: Floats
    scores: Floats
    """(stamps, classes)"""
    decisions: list[tuple[Cue, Decision]]


class OnlineDecoding:
    """The one path of a live stream and of a replay."""

    def __init__(self, model: Model, stream: DecoderStream) -> None:
        trials, self._rate = model.contents.trials, model.contents.signal.rate
        self.stream, self._warnings = stream, Warnings()
        memory = trials.n_times + round(LATE_SECONDS * self._rate)
        self.clock = Clock(self._rate, memory, self._warnings)
        self._marker_to_start = round(trials.first_time * self._rate)
        self._waiting: deque[Cue] = deque(maxlen=_MOST_CUES)
        self._marked: deque[Cue] = deque()

    def take(self, packet: Packet) -> Iterator[Update]:
        for cue in packet.cues:
            if len(self.clock.stamps) and abs(cue.onset - self.clock.stamps[-1]) > _FAR_AHEAD:
                self._warn_of_clocks(cue, packet)
        self._waiting.extend(packet.cues)
        for piece in self.clock.pieces(packet.signal, packet.stamps) if packet.stamps.size else ():
            if piece is None:
                yield self._break_off()
                continue
            signal, stamps = piece
            first = self.stream.position
            self._mark_cues(first + len(stamps) - 1)
            output = self.stream.push(signal)
            yield self._update(output, stamps[output.samples - first])
        if packet.ends_run and len(self.clock.stamps):
            self._mark_cues(self.stream.position - 1)
            self.clock.restart()
            yield self._break_off()

    def _mark_cues(self, latest: int) -> None:
        """Mark the trials that have begun. Only then is it certain at which sample they did."""
        while self._waiting and self._waiting[0].start < self.clock.stamps[-1] + 0.5 / self._rate:
            self._marked.append(cue := self._waiting.popleft())
            self.stream.mark(latest - self.clock.samples_back(cue.start) - self._marker_to_start)

    def _break_off(self) -> Update:
        output = self.stream.interrupt()
        return self._update(Output(output.samples[:0], output.scores[:0], output.decisions))

    def _update(self, output: Output, stamps: Floats | None = None) -> Update:
        decisions = [(self._marked.popleft(), decision) for decision in output.decisions]
        return Update(np.empty(0) if stamps is None else stamps, output.scores, decisions)

    def _warn_of_clocks(self, cue: Cue, packet: Packet) -> None:
        if packet.stamps.size and abs(ahead := cue.onset - packet.stamps[-1]) > _FAR_AHEAD:
            self._warnings.warn(
                "clocks",
                self.stream.position / self._rate,
                f"A marker's time stamp is {abs(ahead):.0f} s away from the signal's, so its "
                "trial gets no decision. Stamp both streams with LSL's own clock.",
            )

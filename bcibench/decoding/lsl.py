"""Lab Streaming Layer: the inlets of the signal and the markers, and the outlets of the results."""

import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.data.advice import listed
from bcibench.data.markers import marker_name
from bcibench.data.units import MICROVOLTS, Unit, unit_named
from bcibench.decoding.checks import check_rate, find_electrodes
from bcibench.decoding.markers import Marking
from bcibench.decoding.online import Cue, Packet, Update
from bcibench.decoding.schema import Contents

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.02
_SILENT_SECONDS = 3.0
"""A signal that sends nothing for this long counts as lost."""
_CONNECT_SECONDS = 3.0
_MOST_IGNORED = 10
_EXPONENTS: dict[str, Unit] = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}
"""MNE-LSL states a unit as a power of ten."""


@dataclass(frozen=True)
class StreamOptions:
    signal: str
    markers: str | None = None
    channels: Sequence[str] | None = None
    unit: Unit | None = None
    wait: float = 10.0


def _pylsl() -> Any:
    try:
        import pylsl
    except ImportError:
        raise InputError(
            'A live stream needs the extra "lsl": run pip install ".[lsl]" in the folder of '
            "bcibench. --replay works without it."
        ) from None
    except RuntimeError as error:
        raise InputError(f"pylsl cannot load the library liblsl. Install it. {error}") from None
    return pylsl


class Inlet:
    """A stream that is known by its name, and is looked for again when it is lost."""

    def __init__(self, name: str, wait: float) -> None:
        self.name, self._lsl = name, _pylsl()
        self._failures = self._lsl.util.LostError, self._lsl.util.TimeoutError
        self._inlet: Any = None
        self._resolver: Any = self._lsl.ContinuousResolver(forget_after=2.0)
        self.info: Any = None
        self._next_try, deadline = 0.0, time.monotonic() + wait
        while not self.connect():
            if time.monotonic() > deadline:
                seen = listed([f"'{info.name()}'" for info in self._resolver.results()])
                raise InputError(
                    f"No LSL stream named '{name}' answered within {wait:g} s. Streams found: "
                    f"{seen or 'none'}. Start the program that sends it, check the name and the "
                    "firewall, or raise --wait."
                )
            time.sleep(_POLL_SECONDS)

    @property
    def is_open(self) -> bool:
        return self._inlet is not None

    def connect(self) -> bool:
        """Open the stream if it is there. This does not wait for it to appear."""
        found = [info for info in self._resolver.results() if info.name() == self.name]
        if not found or time.monotonic() < self._next_try:
            return False
        if len(found) > 1 and self.info is None:
            hosts = listed([info.hostname() for info in found])
            raise InputError(
                f"{len(found)} LSL streams are named '{self.name}', on {hosts}. Rename or stop "
                "all but one."
            )
        if self.info is not None:  # another amplifier of the same name is not the one that was lost
            same = [info for info in found if info.hostname() == self.info.hostname()]
            found = sorted(same, key=lambda info: info.uid() == self.info.uid())
        for info in found:
            # LSL's own recovery would hide the loss, and a change of channels with it.
            flags = self._lsl.proc_clocksync
            inlet = self._lsl.StreamInlet(info, recover=False, processing_flags=flags)
            try:
                described = inlet.info(_CONNECT_SECONDS)
                inlet.time_correction(_CONNECT_SECONDS)
                inlet.open_stream(_CONNECT_SECONDS)
            except self._failures:
                continue
            self._inlet, self.info, self._resolver = inlet, described, None
            return True
        self._next_try = time.monotonic() + 0.5
        return False

    def pull(self) -> tuple[Any, Floats]:
        """Return what has arrived, as (samples, channels) and time stamps."""
        try:
            samples, stamps = self._inlet.pull_chunk(0.0, 1024, as_numpy=True)
        except self._failures:
            self.drop()
            return np.empty((0, self.info.channel_count())), np.empty(0)
        return samples, stamps

    def drop(self) -> None:
        logger.warning("%s: The stream '%s' is lost. Waiting for it.", _now(), self.name)
        self._inlet, self._resolver = None, self._lsl.ContinuousResolver(forget_after=2.0)

    def reconnect(self) -> bool:
        if is_back := self.connect():
            logger.warning("%s: The stream '%s' is back.", _now(), self.name)
        return is_back


class LiveFeed:
    """The packets of a signal stream, and of a marker stream if there is one."""

    def __init__(self, contents: Contents, options: StreamOptions, marking: Marking) -> None:
        self._contents, self._options, self._marking = contents, options, marking
        marking.markers(contents.trials)  # refuses an unknown class before any waiting
        self._markers = None if options.markers is None else Inlet(options.markers, options.wait)
        if self._markers and self._markers.info.channel_count() != 1:
            raise InputError(
                f"The stream '{options.markers}' has {self._markers.info.channel_count()} "
                "channels, but a marker stream has one. Check --markers."
            )
        self._signal = Inlet(options.signal, options.wait)
        self._picks, self._scales = self._match_channels()
        self._ignored: set[str] = set()
        self._last_marker = ""

    def packets(self) -> Iterator[Packet]:
        """Yield packets without end. While the stream is silent or lost, they are empty."""
        heard = time.monotonic()
        while True:
            signal, stamps = np.empty((len(self._picks), 0)), np.empty(0)
            if not self._signal.is_open and self._signal.reconnect():
                self._picks, self._scales = self._match_channels()
                heard = time.monotonic()
            if self._signal.is_open:
                samples, stamps = self._signal.pull()
                signal = samples.T[self._picks] * self._scales
            if len(stamps):
                heard = time.monotonic()
            elif self._signal.is_open and time.monotonic() > heard + _SILENT_SECONDS:
                self._signal.drop()
            yield Packet(signal, stamps, self._cues(), ends_run=not self._signal.is_open)
            if not len(stamps):
                time.sleep(_POLL_SECONDS / 10 if self._signal.is_open else _POLL_SECONDS)

    def _match_channels(self) -> tuple[list[int], Floats]:
        info, where = self._signal.info, f"The stream '{self._signal.name}'"
        if info.channel_format() == _pylsl().cf_string:
            raise InputError(f"{where} holds text, not a signal. Check --stream.")
        check_rate(self._contents.signal, info.nominal_srate(), where)
        names, count = self._options.channels or _described(info, "label"), info.channel_count()
        if len(names) != count or not any(names):
            raise InputError(
                f"{where} has {count} channels, but {sum(map(bool, names))} are named. Name all "
                "of them, in their order, with --channels A,B,..."
            )
        picks = find_electrodes(self._contents.signal.electrodes, names, where)
        stated = [*_described(info, "unit"), *[""] * count]
        units = [
            self._options.unit or unit_named(stated[pick]) or _EXPONENTS.get(stated[pick], "uV")
            for pick in picks
        ]
        return picks, np.array([[MICROVOLTS[unit]] for unit in units])

    def _cues(self) -> list[Cue]:
        if self._markers is None or not (self._markers.is_open or self._markers.reconnect()):
            return []
        samples, stamps = self._markers.pull()
        is_regular, trials, cues = self._markers.info.nominal_srate(), self._contents.trials, []
        for (value,), stamp in zip(samples, stamps.tolist(), strict=True):
            name, previous = marker_name(value), self._last_marker
            self._last_marker = name
            if is_regular and name == previous:  # a channel that holds its value
                continue
            if (label := self._marking.labels(trials, [name]).get(name)) is not None:
                cues.append(Cue(stamp, stamp + self._marking.lead(trials), label))
            elif name and name not in self._ignored and len(self._ignored) < _MOST_IGNORED:
                self._ignored.add(name)
                logger.info("The marker '%s' starts no trial. See --classes and --cue.", name)
        return cues


class Outlets:
    """Publishes the scores as NAME-scores, and each trial's class as NAME-decisions."""

    def __init__(self, name: str, classes: Sequence[str], rate: float, *, decides: bool) -> None:
        lsl = _pylsl()
        self.names = [f"{name}-scores", f"{name}-decisions"][: 1 + decides]
        scores = self.names[0]
        info = lsl.StreamInfo(scores, "Scores", len(classes), rate, lsl.cf_double64, scores)
        info.set_channel_labels(list(classes))
        self._scores = lsl.StreamOutlet(info)
        if decides:
            decisions = self.names[1]
            info = lsl.StreamInfo(decisions, "Markers", 1, 0.0, lsl.cf_string, decisions)
            self._decisions = lsl.StreamOutlet(info)

    def publish(self, update: Update) -> None:
        if len(update.stamps):
            self._scores.push_chunk(update.scores, update.stamps.tolist())
        for _, decision in update.decisions:
            self._decisions.push_sample([decision.predicted or ""])


def _described(info: Any, key: str) -> list[str]:
    values, channel = [], info.desc().child("channels").child("channel")
    while not channel.empty():
        values.append(channel.child_value(key))
        channel = channel.next_sibling("channel")
    return values


def _now() -> str:
    return time.strftime("%H:%M:%S")

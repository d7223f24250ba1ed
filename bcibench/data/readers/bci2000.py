"""BCI2000's .dat: a header of text, then each sample's channels and its state variables."""

import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError, unknown_name
from bcibench.data.advice import listed, option
from bcibench.data.channels import kind_by_name
from bcibench.data.limits import check_size
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.mapping import without_lock
from bcibench.data.readers.request import Request
from bcibench.data.recording import Marker, Recording
from bcibench.data.units import MICROVOLTS, Unit, unit_named

_FORMATS = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_MARKER_STATES = ("TargetCode", "StimulusCode")
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(\w*)", re.IGNORECASE)
_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3}
_UNIT: Unit = "uV"
_LONGEST_HEADER = 2**26


def is_bci2000(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(9) in (b"BCI2000V=", b"HeaderLen")


def read_bci2000(request: Request) -> list[Recording]:
    path, name = request.path, request.name
    with path.open("rb") as file:
        sizes = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(1000).decode("latin-1").lower()))
        try:
            header_bytes, n_channels = int(sizes["headerlen"]), int(sizes["sourcech"])
            state_bytes = int(sizes.get("statevectorlen") or sizes["statevectorlength"])
            number = _FORMATS[sizes.get("dataformat", "int16")]
        except (KeyError, ValueError):
            raise damaged(name, "its first line is not that of BCI2000") from None
        if not file.tell() < header_bytes < min(_LONGEST_HEADER, path.stat().st_size):
            raise damaged(name, "it ends within its header")
        header = file.read(header_bytes - file.tell()).decode("latin-1")
    check_size(name, n_channels, 1)
    row = np.dtype([("signal", number, (n_channels,)), ("states", "u1", (state_bytes,))])
    n_samples, rest = divmod(path.stat().st_size - header_bytes, row.itemsize)
    if rest:
        raise damaged(name, "it ends within a sample")
    rows = without_lock(np.memmap(path, row, "r", header_bytes, (n_samples,)))

    states, _, parameters = header.partition("[ Parameter Definition ]")
    gains = _per_channel(parameters, "SourceChGain", n_channels, name)
    offsets = _per_channel(parameters, "SourceChOffset", n_channels, name)
    named = _list(parameters, "ChannelNames")[:n_channels]
    channels = [*named, *(f"Ch{n + 1}" for n in range(len(named), n_channels))]

    def read(picks: Sequence[int]) -> Floats:
        signal = np.ascontiguousarray(rows["signal"][:, list(picks)].T, dtype=np.float64)
        with np.errstate(invalid="ignore"):  # what is not finite counts as missing
            signal -= offsets[list(picks), None]
            signal *= gains[list(picks), None]
        return signal

    markers, notes = _markers(states, rows["states"], request)
    recording = Recording(
        name=name,
        rate=request.options.rate or _rate(parameters, name),
        channels=tuple(channels),
        kinds=tuple(map(kind_by_name, channels)),
        units=(_UNIT,) * n_channels,
        n_samples=n_samples,
        read=read,
        markers=markers,
        notes=notes,
        layout="BCI2000",
    )
    return [recording]


def _words(parameters: str, parameter: str) -> list[str]:
    """A line is: section, type, name=, the value, its default and range, and // a comment."""
    line = re.search(rf"^\S+[ \t]+\S+[ \t]+{parameter}=(.*)", parameters, re.MULTILINE)
    return line[1].partition("//")[0].split() if line else []


def _list(parameters: str, parameter: str) -> list[str]:
    """A list begins with its length, or with a label for each item between braces."""
    words = re.sub(r"([{}])", r" \1 ", " ".join(_words(parameters, parameter))).split()
    if words[:1] == ["{"] and "}" in words:
        end = words.index("}")
        words = [str(end - 1), *words[end + 1 :]]
    length = int(words[0]) if words and words[0].isdecimal() else 0
    return [unquote(word, "latin-1") if word != "%" else "" for word in words[1 : 1 + length]]


def _per_channel(parameters: str, parameter: str, n_channels: int, name: str) -> Floats:
    """A gain without a unit is in µV."""
    found = [_QUANTITY.fullmatch(word) for word in _list(parameters, parameter)[:n_channels]]
    values = [
        float(quantity[1]) * MICROVOLTS[unit]
        for quantity in found
        if quantity and (unit := unit_named(quantity[2] or _UNIT))
    ]
    if len(values) != n_channels:
        raise damaged(name, f"its {parameter} has no number for each of {n_channels} channels")
    return np.array(values)


def _rate(parameters: str, name: str) -> float:
    stated = _QUANTITY.fullmatch("".join(_words(parameters, "SamplingRate")[:1]))
    if not stated or stated[2].lower() not in _HERTZ:
        raise InputError(f"{name} does not state its SamplingRate. State {option('rate')}.")
    return float(stated[1]) * _HERTZ[stated[2].lower()]


def _markers(
    definitions: str, vectors: np.ndarray, request: Request
) -> tuple[tuple[Marker, ...], tuple[str, ...]]:
    """Return where the state that holds the task takes a new value. 0 is the time between."""
    # A line is: the name, the length in bits, the first value, the byte and the bit.
    lines = re.findall(r"^(\w+) +(\d+) +\S+ +(\d+) +(\d+)\s*$", definitions, re.MULTILINE)
    states = {state: (8 * int(byte) + int(bit), int(bits)) for state, bits, byte, bit in lines}
    stated = request.options.markers
    if stated is not None and stated not in states:
        raise InputError(f"In {request.name}: {unknown_name('state', stated, states)}")
    values = {
        state: _state(vectors, *states[state], request.name)
        for state in ([stated] if stated else _MARKER_STATES)
        if state in states
    }
    used = [state for state, codes in values.items() if codes.any()]
    if not used:
        note = f"Name the state with the task of {request.name} as {option('markers')}"
        return (), (f"{note}: {listed(states, most=30)}.",)
    codes = values[used[0]]
    starts = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
    note = f"The markers of {request.name} are those of {used[0]}, and not of {used[-1]}."
    notes = (f"{note} Another state can be named as {option('markers')}.",) * (len(used) > 1)
    return tuple(Marker(int(start), str(codes[start])) for start in starts), notes


def _state(vectors: np.ndarray, first_bit: int, n_bits: int, name: str) -> Ints:
    if not 0 < n_bits <= 32 or first_bit + n_bits > 8 * vectors.shape[1]:
        raise damaged(name, "a state lies outside the state vector")
    codes = np.zeros(len(vectors), dtype=np.int64)
    for place, byte in enumerate(range(first_bit // 8, (first_bit + n_bits + 7) // 8)):
        codes |= vectors[:, byte].astype(np.int64) << 8 * place
    return (codes >> first_bit % 8) & ((1 << n_bits) - 1)

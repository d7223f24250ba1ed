"""EDF, EDF+ and BDF, and what GDF has in common with them."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.files_spec import FileOptions
from bcibench.data.readers.annotations import decoded
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.raw import from_raw
from bcibench.data.recording import Rails, Recording
from bcibench.data.units import unit_named

_SHORTEST_CLIP = 3  # writers often set the range to a channel's own extremes
_TRIGGER_BITS = 0xFFFF  # the higher bits of BioSemi's Status channel are the amplifier's


def read_edf(path: Path, options: FileOptions, name: str) -> Recording:
    import mne

    raw = mne.io.read_raw(
        path, encoding="latin-1", verbose="warning"
    )  # keeps the bytes as they are
    header = raw._raw_extras[0]
    with path.open("rb") as file:
        fixed = file.read(256)
    if int(fixed[236:244].strip(b"\0 ")) > header["n_records"]:
        raise damaged(name, "it is shorter than its header says")
    if fixed[195:197] == b"+D" and _has_pauses(path, header):
        raise InputError(
            f"{name} is a discontinuous EDF+ file, whose markers would be misplaced. Split it at "
            "its pauses, for instance with EDFbrowser."
        )
    units = [unit_named(raw._orig_units.get(channel, "")) for channel in raw.ch_names]
    mask = _TRIGGER_BITS if fixed[1:8] == b"BIOSEMI" else None
    stored = [str(text).encode("latin-1") for text in raw.annotations.description]
    texts, warning = decoded(stored, options.encoding, name)
    recording = from_raw(raw, options, name, units, header["units"], mask, texts)
    notes = tuple(filter(None, (*recording.notes, warning)))
    return replace(recording, rails=rails_of(header, _SHORTEST_CLIP), notes=notes)


def rails_of(header: dict[str, Any], shortest: int) -> Rails:
    """Return the ends of each channel's range, from the header as MNE has parsed it."""
    top, step = header["physical_max"], header["cal"]
    bottom = header["physical_min"]
    # Floating-point samples have no step, and their stated range may not even be kept to.
    margin = np.minimum(np.abs(step) / 2, np.abs(top - bottom) * 1e-5)
    return Rails(np.minimum(top, bottom) + margin, np.maximum(top, bottom) - margin, shortest)


def _has_pauses(path: Path, header: dict[str, Any]) -> bool:
    """Each record says when it starts; the last must be where an unbroken recording has it."""
    sizes, n_records = header["n_samps"] * header["dtype_byte"], int(header["n_records"])
    starts = []
    with path.open("rb") as file:
        for record in (0, n_records - 1):
            file.seek(
                header["data_offset"] + record * sizes.sum() + sizes[: header["tal_idx"][0]].sum()
            )
            starts.append(float(re.split(rb"[\x14\x15]", file.read(32))[0]))
    return bool(abs(starts[1] - starts[0] - (n_records - 1) * header["record_length"][0]) > 1e-3)

"""Damage the files of each layout at random: the result must be a reading or an InputError.

The tests do this briefly, with fixed seeds. For longer: python -m tests.data.fuzzing SECONDS
"""

import copy
import logging
import re
import sys
import tempfile
import time
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np
from scipy.io import savemat

from bcibench import InputError
from bcibench.data.discovery.inventory import take_inventory
from bcibench.data.files_spec import FileOptions
from bcibench.study.drafting.classes import guess_classes
from tests.data import layouts

WORDS = [
    *(b"", b"0", b"-1", b"1e999", b"-1e308", b"1e-320", b"nan", b"inf", b"9" * 25, b"1,234", b"x"),
    *(b'"', b":", b"::", b"%", b"#", b",", b";", b"\t", b" ", b"\n", b"\r", b"\0", b"\xff", b"{"),
    *(b"\x8d\xb6", b"12:00:00", b"2020-13-45", b"1700000000", b"n/a", b'sep="\n', b"0Hz"),
]
VALUES = [0.0, -1.0, 1e300, np.nan, np.inf, "", "text", np.zeros((0, 0)), {"field": 1.0}]
STRUCTS = {name: (f"{name}_mat", make) for name, (make, _) in layouts.VARIABLES.items()}
STRUCTS["eeglab"] = "eeglab_epochs", layouts.eeglab_variables
BYTES = [name for name in layouts.WRITERS if not re.search("_mat|_v73|eeglab|xdf|edf", name)]
TARGETS = [*BYTES, *STRUCTS, "competition_text"]


def damage_bytes(data, rng):
    """Most of what a parser decides stands at the top, so half of the damage goes there."""
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(0, 1 + min(len(data), rng.choice([600, len(data)]))))
        line = data[data.rfind(b"\n", 0, at) + 1 : data.find(b"\n", at) + 1]
        word, cell = WORDS[rng.integers(len(WORDS))], re.compile(rb"[\w.]*").match(data, at)
        data = [
            data[:at],
            data[at:],
            data[:at] + data[at + rng.integers(1, 400) :],
            data[:at] + rng.bytes(1) + data[at + 1 :],
            data[:at] + word + data[at:],
            data[:at] + word + data[cell.end() :],
            data[:at].rstrip(b"0123456789.") + word + data[cell.end() :],
            data.replace(line, line * int(rng.choice([0, 2, 300])), 1),
            data.replace(data[at : at + 2], word) if at < len(data) else data,
        ][rng.integers(9)]
    return data


def damage_value(value, rng):
    """Remove, replace, shorten or turn one of the variables, however deep it lies."""
    if isinstance(value, dict) and value and rng.random() < 0.95:
        key = [*value][rng.integers(len(value))]
        if rng.random() < 0.15:
            return {other: kept for other, kept in value.items() if other != key}
        return value | {key: damage_value(value[key], rng)}
    if not isinstance(value, np.ndarray) or not value.size or rng.random() < 0.25:
        return VALUES[rng.integers(len(VALUES))]
    changed, place = copy.deepcopy(value), rng.integers(value.size)
    if rng.random() < 0.4:
        return [value[:1], value[:-1], value.T, value.ravel(), value[::-1]][rng.integers(5)]
    if value.dtype.names:
        field = changed[value.dtype.names[rng.integers(len(value.dtype.names))]]
        field[place % len(field)] = VALUES[rng.integers(len(VALUES))]
    elif value.dtype.kind == "O":
        changed.flat[place] = damage_value(value.flat[place], rng)
    else:
        changed = changed.astype(float)
        changed.flat[place] = VALUES[rng.integers(5)]
    return changed


def write_competition_text(lab, folder):
    np.savetxt(folder / "a.txt", np.c_[lab.labels, np.resize(lab.signal, (6, 1400))], "%g")
    return layouts.Saved([folder / "a.txt"], ("0", "1"), {"trial": None})


def outcomes(target, folder, seed):
    """Yield, without end, what reading a damaged file gives: "read", or the InputError."""
    rng, lab = np.random.default_rng(seed), layouts.simulated(n_trials=6, rate=64)
    layout, variables = STRUCTS.get(target, (target, None))
    saved = layouts.WRITERS.get(layout, write_competition_text)(lab, folder)
    stated = {key: value for key, value in saved.options.items() if key != "trial"}
    sound = {
        path: path.read_bytes() for path in sorted(folder.rglob("*.*")) if path.suffix != ".edf"
    }
    while True:
        path = saved.files[0] if variables else [*sound][rng.integers(len(sound))]
        if variables:
            damaged = damage_value(variables(lab), rng)
            savemat(path, damaged if isinstance(damaged, dict) else {}, appendmat=False)
        else:
            path.write_bytes(damage_bytes(sound[path], rng))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                guess_classes(take_inventory(saved.files, FileOptions(**stated)).recordings)
                saved.load(lab.seconds)
            outcome = "read"
        except InputError as error:
            outcome = error
        yield outcome
        path.write_bytes(sound[path])


def main(seconds, targets):
    mne.set_log_level("error")
    logging.disable(logging.WARNING)
    for target in targets or TARGETS:
        counts, slowest, seed = Counter(), 0.0, int(time.time())
        with tempfile.TemporaryDirectory() as folder, suppress(StopIteration):
            trials, start = outcomes(target, Path(folder), seed), time.process_time()
            while (before := time.process_time()) - start < seconds:
                try:
                    counts["read" if next(trials) == "read" else "refused"] += 1
                except Exception as error:
                    error.add_note(f"{target}, seed {seed}, file {counts.total() + 1}")
                    raise
                slowest = max(slowest, time.process_time() - before)
        print(f"{target}: {dict(counts)}, the slowest in {slowest:.1f} s", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])

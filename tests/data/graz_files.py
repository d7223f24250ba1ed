"""Simulated runs, written as the files of data set 2a."""

import struct

import numpy as np
from scipy.io import savemat

from bcibench.data.sources.simulated import simulate_run
from bcibench.data.spec import IV2A_CLASSES, SimulatedData

RATE, N_RUNS, PER_RUN, FLAGGED = 250, 2, 16, 3
_SPEC = SimulatedData(n_runs=N_RUNS, trials_per_run=PER_RUN)
_STEP = 200 / 2**15  # µV


def runs(session):
    """Yield (25, samples) in µV, the trials' first samples, and their classes from 1."""
    for number in range(N_RUNS):
        run = simulate_run(_SPEC, "sim1", session, number)
        steps = np.clip(np.round(run.read(range(25)) / _STEP), -32000, 32000)
        starts = np.array([marker.sample for marker in run.markers])
        labels = np.array([IV2A_CLASSES.index(marker.name) + 1 for marker in run.markers])
        yield steps * _STEP, starts, labels


def write_bnci(path, session):
    """Three calibration runs without trials come first. Trial FLAGGED of each run is flagged."""
    none = np.zeros((0, 0))
    described = [(np.ones((25, 500)), none, none, none)] * 3
    for signal, starts, labels in runs(session):
        flags = (np.arange(PER_RUN) == FLAGGED).astype(np.uint8)
        described.append((signal, starts[:, None] + 1, labels[:, None], flags[:, None]))
    cells = np.empty((1, len(described)), dtype=object)
    for place, (signal, trial, y, artifacts) in enumerate(described):
        classes = np.array(["left hand", "right hand", "feet", "tongue"], dtype=object)
        cells[0, place] = {"X": signal.T, "trial": trial, "y": y, "fs": RATE, "classes": classes}
        cells[0, place] |= {"artifacts": artifacts, "gender": "female", "age": 22}
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, {"data": cells})


def write_gdf(path, session):
    """GDF 1, with 100 missing samples before each run; the second session's cues are unknown."""
    parts, events, classes, first = [], [], [], 0
    for signal, starts, labels in runs(session):
        parts += [np.full((25, 100), -(2**15)), np.round(signal / _STEP)]
        events += [(first, 32766), (first + 100 + starts[FLAGGED], 1023)]
        for start, label in zip(starts + first + 100, labels, strict=True):
            events += [(start, 768), (start + 2 * RATE, 783 if session else 768 + label)]
        classes += list(labels)
        first += 100 + signal.shape[1]
    if session:
        savemat(path.with_suffix(".mat"), {"classlabel": np.array(classes)[:, None]})

    named = {0: "EEG-Fz", 7: "EEG-C3", 9: "EEG-Cz", 11: "EEG-C4", 19: "EEG-Pz"}
    names = [named.get(n, "EEG") for n in range(22)] + ["EOG-left", "EOG-central", "EOG-right"]
    header = b"GDF 1.25" + b" " * 160 + b"2005011712000000"
    header += struct.pack("<q", 256 * 26) + bytes(44) + struct.pack("<qIII", first, 1, RATE, 25)
    header += b"".join(name.encode().ljust(16) for name in names) + b" " * 80 * 25
    header += b"uV".ljust(8) * 25
    for kind, value in [("d", -200), ("d", 200 - _STEP), ("q", -(2**15)), ("q", 2**15 - 1)]:
        header += struct.pack(f"<{kind}", value) * 25
    header += (
        b" " * 80 * 25 + struct.pack("<i", 1) * 25 + struct.pack("<i", 3) * 25 + bytes(32 * 25)
    )
    places, codes = np.transpose(sorted(events))
    table = b"\x01" + RATE.to_bytes(3, "little") + struct.pack("<I", len(events))
    table += (places + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes()
    path.write_bytes(header + np.hstack(parts).T.astype("<i2").tobytes() + table)

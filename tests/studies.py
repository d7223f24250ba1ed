"""Small studies on simulated data."""

import socket
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "bcibench"]
TABLES = ("grid.csv", "optimum.csv", "scores.csv")

SMALL = """
[data]
source = "simulated"
n_subjects = 3
n_runs = 1
trials_per_run = 24
n_classes = 2
rate = 64
trial = [2.0, 6.0]
channels = ["C3", "C4"]

[protocol]
permutations = 0

[methods.UAR.grid]
p = [2, 4]
log_uc = [-3.0, -2.0]

[methods.logBP]

[analyses.methods]
within = ["method", "optimization"]
where.evaluation = "ST"
"""


def write_study(folder, text=SMALL, name="study", changes=None):
    """Write `text`, with each key of `changes` replaced by its value."""
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new)
    path = Path(folder, f"{name}.toml")
    path.write_text(text, encoding="utf-8")
    return path


def tables(folder, names=TABLES):
    return {name: Path(folder, name).read_bytes() for name in names}


def units(folder):
    return set(Path(folder).glob("store/*/*.json"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]

"""Adaptive autoregressive models, estimated by Kalman filters. See docs/kalman.md."""

from bcibench.kalman.model import Model, Statistics
from bcibench.kalman.runs import Filter, calibrate, flat_channels, release, sweep
from bcibench.kalman.simd import instruction_set, instruction_sets

__all__ = [
    "Filter",
    "Model",
    "Statistics",
    "calibrate",
    "flat_channels",
    "instruction_set",
    "instruction_sets",
    "release",
    "sweep",
]

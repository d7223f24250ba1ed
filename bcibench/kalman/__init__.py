"""Adaptive autoregressive models, estimated by Kalman filters. See docs/kalman.md."""

from bcibench.kalman.model import Model, Statistics
from bcibench.kalman.runs import Filter, calibrate, flat_channels, release, sweep

__all__ = [
    "Filter",
    "Model",
    "Statistics",
    "calibrate",
    "flat_channels",
    "release",
    "sweep",
]

"""EEG features, as scikit-learn transformers on (trials, channels, samples)."""

from bcibench.features.adaptive import BAR, UAR, VAR, XBAR, XUAR, XVAR
from bcibench.features.continuous import ContinuousFeature
from bcibench.features.contract import check_feature
from bcibench.features.logbp import LogBP
from bcibench.features.streaming import Stream, StreamingFeature
from bcibench.features.tdp import TDP
from bcibench.features.trial import TrialFeature

__all__ = [
    "BAR",
    "TDP",
    "UAR",
    "VAR",
    "XBAR",
    "XUAR",
    "XVAR",
    "ContinuousFeature",
    "LogBP",
    "Stream",
    "StreamingFeature",
    "TrialFeature",
    "check_feature",
]

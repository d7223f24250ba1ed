"""EEG features, as scikit-learn transformers on (trials, channels, samples)."""

from bcibench.features.adaptive import BAR, UAR, VAR, XBAR, XUAR, XVAR
from bcibench.features.ar import AR
from bcibench.features.ar_variance import ARVariance
from bcibench.features.arx import ARX
from bcibench.features.continuous import ContinuousFeature
from bcibench.features.contract import check_feature
from bcibench.features.csp_variance import CSPVariance
from bcibench.features.fbcsp import FilterBankCSP
from bcibench.features.joint_regression import JointRegression
from bcibench.features.logbp import LogBP
from bcibench.features.mrp import MRP
from bcibench.features.spectral_power import SpectralPower
from bcibench.features.streaming import Stream, StreamingFeature
from bcibench.features.tangent_space import TangentSpace
from bcibench.features.tdp import TDP
from bcibench.features.trial import TrialFeature
from bcibench.features.yule_walker import YuleWalker

__all__ = [
    "AR",
    "ARX",
    "BAR",
    "MRP",
    "TDP",
    "UAR",
    "VAR",
    "XBAR",
    "XUAR",
    "XVAR",
    "ARVariance",
    "CSPVariance",
    "ContinuousFeature",
    "FilterBankCSP",
    "JointRegression",
    "LogBP",
    "SpectralPower",
    "Stream",
    "StreamingFeature",
    "TangentSpace",
    "TrialFeature",
    "YuleWalker",
    "check_feature",
]

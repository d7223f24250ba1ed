"""Steps that process a session before a feature sees it."""

from bcibench.preprocessing.align import Align
from bcibench.preprocessing.base import Step
from bcibench.preprocessing.csp import CSP
from bcibench.preprocessing.filters import BandPass, HighPass, LowPass
from bcibench.preprocessing.laplacian import Laplacian
from bcibench.preprocessing.pick import Pick
from bcibench.preprocessing.reference import AverageReference

__all__ = [
    "CSP",
    "Align",
    "AverageReference",
    "BandPass",
    "HighPass",
    "Laplacian",
    "LowPass",
    "Pick",
    "Step",
]

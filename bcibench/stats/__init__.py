"""Repeated-measures statistics on tidy tables."""

from bcibench.stats.analysis import Analysis
from bcibench.stats.claims import Claim
from bcibench.stats.findings import Findings, analyse
from bcibench.stats.intervals import mean_intervals
from bcibench.stats.user_table import analyse_file

__all__ = ["Analysis", "Claim", "Findings", "analyse", "analyse_file", "mean_intervals"]

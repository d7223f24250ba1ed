"""Repeated-measures statistics on tidy tables."""

from bcibench.stats.analysis import Analysis
from bcibench.stats.findings import Findings, analyse
from bcibench.stats.user_table import analyse_file

__all__ = ["Analysis", "Findings", "analyse", "analyse_file"]

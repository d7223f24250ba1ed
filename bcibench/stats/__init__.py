"""Repeated-measures statistics on tidy tables."""

from bcibench.stats.analysis import Analysis

__all__ = ["Analysis"]

"""The report: one HTML page, its figures and its tables, from a result folder alone."""

from bcibench.report.page import render_report

__all__ = ["render_report"]

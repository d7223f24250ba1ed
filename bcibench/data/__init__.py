"""Recordings: the sources that a study can name, and the sessions that they give."""

from bcibench.data.matching import check_pair
from bcibench.data.session import Session
from bcibench.data.source import Source, open_source
from bcibench.data.spec import DataSpec

__all__ = ["DataSpec", "Session", "Source", "check_pair", "open_source"]

"""The study file: its schema, how it is loaded, and the methods that it describes."""

from bcibench.study.grid import Cell
from bcibench.study.loading import Study, built_in_studies, load_study
from bcibench.study.methods import Method, resolve_methods

__all__ = ["Cell", "Method", "Study", "built_in_studies", "load_study", "resolve_methods"]

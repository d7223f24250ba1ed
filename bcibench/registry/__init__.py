"""Find steps, features and classifiers by name: the built-in ones, and users' plugins."""

from bcibench.registry.entry import Entry
from bcibench.registry.lookup import KINDS, Kind, Registry

__all__ = ["KINDS", "Entry", "Kind", "Registry"]

"""Find steps, features and classifiers by name: the built-in ones, and users' plugins."""

from bcibench.registry.lookup import KINDS, Entry, Kind, Registry

__all__ = ["KINDS", "Entry", "Kind", "Registry"]

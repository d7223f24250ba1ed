"""`list`: the built-in studies, and the parts that a study can name."""

import inspect
from collections.abc import Sequence
from pathlib import Path

from bcibench.base.parameters import FILLED_IN, REQUIRED, parameters_of
from bcibench.cli.terminal import show_table, warn
from bcibench.registry import KINDS, Registry
from bcibench.study import built_in_studies, load_study
from bcibench.study.grid import spelled


def show_listing(plugins: Sequence[Path]) -> None:
    registry = Registry(plugins)
    studies = {name: load_study(name).file for name in built_in_studies()}
    rows = [(name, str(own.data.source), own.description) for name, own in studies.items()]
    show_table("Studies", ["name", "data", "description"], rows)
    for kind in KINDS:
        rows = []
        for entry in registry.entries(kind):
            summary = inspect.cleandoc(entry.cls.__doc__ or "").partition("\n")[0]
            rows.append((entry.name, "", summary + " (plugin)" * bool(entry.fingerprint)))
            for name, own in parameters_of(entry.cls).items():
                default = "" if own.default is REQUIRED else f" = {spelled(own.default)}"
                meaning = f"{own.description} ({own.bounds})" if own.bounds else own.description
                rows += [("", f"{name}{default}", meaning.strip())] * (name not in FILLED_IN)
        show_table(f"{kind.capitalize()}s", ["name", "parameter", "meaning"], rows)
    for problem in registry.problems:
        warn(problem)

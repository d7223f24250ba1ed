"""`list`: the built-in studies and data sets, and the parts that a study can name."""

import inspect
from collections.abc import Sequence
from pathlib import Path

from bcibench.base.parameters import FILLED_IN, REQUIRED
from bcibench.cli.terminal import say, show_table, warn
from bcibench.data.sources.moabb.catalogue import IMAGERY_SETS
from bcibench.registry import KINDS, Registry
from bcibench.study import Study, built_in_studies, load_study
from bcibench.study.built_in_methods import built_in_methods
from bcibench.study.datasets import built_in_datasets, find_dataset
from bcibench.study.documents import read_document
from bcibench.study.grid import spelled


def show_listing(plugins: Sequence[Path]) -> None:
    registry = Registry(plugins)
    studies = [load_study(name) for name in built_in_studies()]
    rows = [(study.name, _data_of(study), study.file.description) for study in studies]
    show_table("Studies", ["name", "data", "description"], rows)
    _show_datasets()
    whole = [
        (name, read_document(path)["description"]) for name, path in built_in_methods().items()
    ]
    show_table("Whole methods, for --methods or [methods.NAME]", ["name", "description"], whole)
    for kind in KINDS:
        rows = []
        for entry in registry.entries(kind):
            summary = inspect.cleandoc(entry.cls.__doc__ or "").partition("\n")[0]
            rows.append((entry.name, "", summary + " (plugin)" * bool(entry.fingerprint)))
            for name, parameter in entry.parameters.items():
                bounds = f" ({parameter.bounds})" if parameter.bounds else ""
                default = (
                    "" if parameter.default is REQUIRED else f" = {spelled(parameter.default)}"
                )
                meaning = parameter.description + bounds
                rows += [("", f"{name}{default}", meaning.strip())] * (name not in FILLED_IN)
        if rows:
            show_table(f"{kind.capitalize()}s", ["name", "parameter", "meaning"], rows)
    for problem in registry.problems:
        warn(problem)


def _data_of(study: Study) -> str:
    return study.dataset.name if study.dataset else study.file.data.source


def _show_datasets() -> None:
    rows = [(name, find_dataset(name, Path()).description) for name in built_in_datasets()]
    show_table("Data sets", ["name", "description"], rows)
    usable = [name for name, traits in IMAGERY_SETS.items() if not traits.refusal]
    say(f"--dataset also takes MOABB's imagery sets: {', '.join(usable)}.\n")

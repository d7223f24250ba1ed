"""Describe an experiment for its manifest."""

import inspect
import platform
import re
from importlib.metadata import version

from bcibench.base.parameters import FILLED_IN, is_plain
from bcibench.execution.store import software
from bcibench.extraction.pipeline import Component
from bcibench.results.manifest import DataRecord, Manifest, MethodRecord, PartRecord
from bcibench.runner.experiment import Experiment
from bcibench.study import Method
from bcibench.study.identity import settings_of

_FURTHER_LIBRARIES = ("pandas", "statsmodels", "moabb")


def manifest_of(experiment: Experiment) -> Manifest:
    study, source = experiment.study, experiment.source
    records = {
        name: [session.record for session in subject.sessions.values()]
        for name, subject in experiment.data.items()
    }
    methods = {one.name: one for method in experiment.methods for one in (*method.parts, method)}
    return Manifest(
        name=study.name,
        study=study.file.model_dump(mode="json"),
        seed=study.file.seed,
        data=DataRecord(
            description=source.description,
            simulated=source.simulated,
            subjects=records,
            skipped=experiment.skipped,
        ),
        methods={name: _describe(method) for name, method in methods.items()},
        versions={
            **software(),
            "python": platform.python_version(),
            **{library: version(library) for library in _FURTHER_LIBRARIES},
        },
        kernel=experiment.kernel,
    )


def fitting_search(experiment: Experiment, new: Manifest) -> Manifest | None:
    """Return the folder's manifest, if its search holds for the data and settings of `new`."""
    old, file = experiment.folder.manifest(), experiment.study.file
    if not (old and old.data and new.data and (searched := old.stages.get("optimize"))):
        return None
    shared = old.data.subjects.keys() & new.data.subjects.keys()
    fits = (
        software().items() <= old.versions.items()
        and all(
            old.data.sessions(name, "train") == new.data.sessions(name, "train") for name in shared
        )
        and all(old.methods.get(name, method) == method for name, method in new.methods.items())
        and all(
            name in file.methods and settings_of(file, name, search_only=True) == settings
            for name, settings in searched.methods.items()
        )
    )
    return old if fits else None


def _describe(method: Method) -> MethodRecord:
    parts = []
    for place, component in enumerate(method.components):
        searched = {name for target, name in method.targets.values() if target == place}
        entry = component.entry
        summary = inspect.cleandoc(entry.cls.__doc__ or "").partition("\n")[0]
        parts.append(
            PartRecord(
                name=entry.name,
                summary=summary if entry.template is None else _one_line(entry.template),
                parameters={
                    name: value
                    for name, value in _parameters(component).items()
                    if name not in (*FILLED_IN, *searched)
                },
                source_hash=entry.fingerprint,
            )
        )
    pipeline = method.pipeline(method.corners()[0])
    grid = {axis: [*map(_plain, values)] for axis, values in method.axes.items()}
    return MethodRecord(
        parts=parts, grid=grid, continuous=pipeline.continuous, leaks=pipeline.leaks
    )


def _parameters(component: Component) -> dict[str, object]:
    """An object's text already shows its settings, so its many defaults are not listed."""
    known = component.entry.parameters if component.entry.template is None else {}
    defaults = {name: parameter.default for name, parameter in known.items()}
    return {name: _plain(value) for name, value in {**defaults, **component.parameters}.items()}


def _one_line(estimator: object) -> str:
    """Return the estimator's text, without the addresses that differ from run to run."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", " ".join(repr(estimator).split()))


def _plain(value: object) -> object:
    """A plugin's default can be any object."""
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value if is_plain(value) else type(value).__name__

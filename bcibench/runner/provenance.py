"""Describe a job for its manifest."""

import inspect
import platform
from collections.abc import Sequence
from importlib.metadata import version

from bcibench.base.parameters import FILLED_IN, parameters_of
from bcibench.base.version import __version__
from bcibench.execution.store import ALGORITHM
from bcibench.results.manifest import Manifest, MethodRecord, PartRecord
from bcibench.runner.job import Job
from bcibench.study import Method
from bcibench.study.identity import settings_of

_LIBRARIES = (
    "numpy",
    "scipy",
    "scikit-learn",
    "pandas",
    "statsmodels",
    "mne",
    "moabb",
    "pyriemann",
)


def manifest_of(job: Job, subjects: Sequence[str], evaluated: Sequence[str] = ()) -> Manifest:
    """The second sessions of the `evaluated` subjects are described too."""
    data = job.recordings.record(subjects, 1)
    data.subjects |= job.recordings.record(evaluated, 2).subjects
    methods = {own.name: own for method in job.methods for own in (*method.parts, method)}
    return Manifest(
        name=job.study.name,
        study=job.study.file.model_dump(mode="json"),
        seed=job.study.file.seed,
        data=data,
        methods={name: _describe(method) for name, method in methods.items()},
        versions={
            "bcibench": __version__,
            "algorithm": str(ALGORITHM),
            "python": platform.python_version(),
            **{library: version(library) for library in _LIBRARIES},
        },
        kernel=job.kernel,
    )


def fitting_search(job: Job, new: Manifest) -> Manifest | None:
    """Return the folder's manifest, if its search holds for the data and settings of `new`."""
    old, study = job.folder.manifest(), job.study
    if not (old and old.data and new.data and (searched := old.stages.get("optimize"))):
        return None
    subjects = old.data.subjects
    fits = (
        old.versions.get("algorithm") == new.versions["algorithm"]
        and all(subjects.get(name, own)[0] == own[0] for name, own in new.data.subjects.items())
        and all(old.methods.get(name, own) == own for name, own in new.methods.items())
        and all(
            name in study.file.methods
            and settings_of(study.file, name, search_only=True) == settings
            for name, settings in searched.methods.items()
        )
    )
    return old if fits else None


def _describe(method: Method) -> MethodRecord:
    parts = []
    for place, component in enumerate(method.components):
        entry = component.entry
        parameters = {
            name: component.parameters.get(name, parameter.default)
            for name, parameter in parameters_of(entry.cls).items()
            if name not in FILLED_IN and (place, name) not in method.targets.values()
        }
        parts.append(
            PartRecord(
                name=entry.name,
                summary=inspect.cleandoc(entry.cls.__doc__ or "").partition("\n")[0],
                parameters={name: _plain(value) for name, value in parameters.items()},
                source_hash=entry.fingerprint,
            )
        )
    grid = {axis: [*map(_plain, values)] for axis, values in method.axes.items()}
    pipeline = method.pipeline(method.corners()[0])
    leaks = any(getattr(own.feature.entry.cls, "leaks", False) for own in pipeline.extractors)
    return MethodRecord(parts=parts, grid=grid, continuous=pipeline.continuous, leaks=leaks)


def _plain(value: object) -> object:
    """A plugin's default can be any object."""
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value if isinstance(value, bool | int | float | str | None) else type(value).__name__

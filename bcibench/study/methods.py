"""Turn the methods of a study file into pipelines, one for each cell of their grids."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from bcibench.base.errors import InputError, unknown_name
from bcibench.base.parameters import FILLED_IN, REQUIRED
from bcibench.extraction.adapters import Epochs
from bcibench.extraction.pipeline import Component, Extractor, Interval, Pipeline, Preprocessing
from bcibench.registry import Entry, Kind, Registry
from bcibench.study.grid import Cell, check_size, is_numeric, read_axes
from bcibench.study.schema import MethodSpec

_INTERVALS = ("window", "span")
_RESERVED = ("subject", "method", "accuracy", "kappa", "balanced_accuracy", "status", "parts")
"""Columns of grid.csv that no axis can have as its name."""

_EPOCHS = Component(Entry("epochs", Epochs), {})

Target = tuple[int | None, str]
"""What an axis sets: a component, by its place, and its parameter; or else the window."""


@dataclass(frozen=True, eq=False)
class Method:
    """A method of a study, with its parts looked up and its parameters checked."""

    name: str
    components: tuple[Component, ...]
    """The steps, the feature and the classifier; of a combination, the classifier alone."""
    preprocessing: Preprocessing
    axes: Mapping[str, tuple[Any, ...]]
    targets: Mapping[str, Target]
    rules: Mapping[str, str]
    """The axes whose values a rule finds for each subject."""
    parts: tuple["Method", ...]
    _pipelines: dict[Cell, Pipeline] = field(default_factory=dict, init=False, repr=False)

    def pipeline(self, cell: Cell) -> Pipeline:
        if cell not in self._pipelines:
            self._pipelines[cell] = self._assemble(cell)
        return self._pipelines[cell]

    def checked(self, axis: str, value: Any) -> Any:
        """Return a value for an axis in the type of its parameter."""
        return _checked(self.components, self.targets[axis], value)

    def corners(self) -> list[Cell]:
        """Return each value of each axis, with the other axes at their first and last values."""
        parts = tuple((part.name, part.corners()[0]) for part in self.parts)
        ends = [{name: values[end] for name, values in self.axes.items()} for end in (0, -1)]
        varied = [end | {name: value} for end in ends for name in end for value in self.axes[name]]
        return list(dict.fromkeys(Cell(tuple(cell.items()), parts) for cell in ends + varied))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_pipelines": {}}

    def _assemble(self, cell: Cell) -> Pipeline:
        components, preprocessing = list(self.components), self.preprocessing
        for axis, value in cell.values:
            place, parameter = self.targets[axis]
            if place is None:
                preprocessing = replace(preprocessing, **{parameter: value})
            else:
                components[place] = components[place].with_parameter(parameter, value)
        if self.parts:
            pipelines = [
                part.pipeline(at) for part, (_, at) in zip(self.parts, cell.parts, strict=True)
            ]
            extractors = tuple(part.extractors[0] for part in pipelines)
            return Pipeline(extractors, components[0], tuple(part.classifier for part in pipelines))
        *steps, feature, classifier = components
        if steps:
            preprocessing = replace(preprocessing, steps=tuple(steps))
        return Pipeline((Extractor(preprocessing, feature),), classifier, ())


def resolve_methods(
    specs: Mapping[str, MethodSpec], names: Sequence[str], registry: Registry
) -> list[Method]:
    """Resolve the named methods and their parts alone, so that a broken one stops no other."""
    resolved: dict[str, Method] = {}

    def resolve(name: str) -> Method:
        if name not in resolved:
            parts = tuple(map(resolve, specs[name].parts))
            try:
                resolved[name] = _resolve(name, specs[name], parts, registry)
            except InputError as error:
                raise InputError(f"Method '{name}': {error}") from None
        return resolved[name]

    return [resolve(name) for name in names]


def _resolve(name: str, spec: MethodSpec, parts: tuple[Method, ...], registry: Registry) -> Method:
    components = tuple(_component("step", step, registry) for step in spec.steps)
    if spec.estimator:
        components += _EPOCHS, _component("estimator", spec.estimator, registry)
    else:
        if not parts:
            components += (_component("feature", spec.feature or {"name": name}, registry),)
        components += (_component("classifier", spec.classifier, registry),)
    fixed = {key: getattr(spec, key) for key in _INTERVALS if getattr(spec, key)}

    axes, targets = {}, {}
    for axis, values in read_axes(spec.grid):
        targets[axis] = place, parameter = _target(axis, components, has_window=not parts)
        if parameter in (fixed if place is None else components[place].parameters):
            raise InputError(
                f"'{axis}' has a fixed value and is in the grid too. Remove one; "
                f"an inherited axis goes with grid.{axis} = false."
            )
        check_size({axis: values})
        distinct = dict.fromkeys(_checked(components, targets[axis], value) for value in values)
        axes[axis] = tuple(sorted(distinct) if is_numeric(list(distinct)) else distinct)
    check_size(axes)
    if len(set(targets.values())) < len(targets):
        raise InputError("Two axes of the grid set the same parameter. Remove one.")
    if len({*fixed, *axes} & set(_INTERVALS)) > 1:
        raise InputError("It has both a 'window' and a 'span'. Remove one.")

    rules = {}
    for parameter, rule in spec.individual.items():
        feature, target = components[-2], (len(components) - 2, parameter)
        offered = getattr(feature.entry.cls, "rules", {})
        if offered.get(parameter) != rule:
            known = [f"{key} = {offer}" for key, offer in offered.items()]
            raise unknown_name(f"rule of {feature.entry.name}", f"{parameter} = {rule}", known)
        axis = next((axis for axis in targets if targets[axis] == target), parameter)
        default = feature.entry.parameters[parameter].default
        axes.setdefault(axis, (feature.parameters.get(parameter, default),))
        targets[axis], rules[axis] = target, rule

    _check_complete(components, set(targets.values()))
    intervals = {key: _checked(components, (None, key), value) for key, value in fixed.items()}
    preprocessing = Preprocessing(spec.signals, **intervals)
    method = Method(name, components, preprocessing, axes, targets, rules, parts)
    extractors = method.pipeline(method.corners()[0]).extractors
    if len({extractor.continuous for extractor in extractors}) > 1:
        raise InputError("Its parts mix continuous and per-trial features. Combine those alike.")
    return method


def _component(kind: Kind, table: dict[str, Any], registry: Registry) -> Component:
    entry = registry.find(kind, table["name"])
    known = [name for name in entry.parameters if name not in FILLED_IN]
    parameters = {}
    for name, value in table.items():
        if name in known:
            parameters[name] = _frozen(entry.checked(name, value))
        elif name != "name":
            raise unknown_name(f"parameter of {entry.name}", name, known)
    return Component(entry, parameters)


def _target(axis: str, components: Sequence[Component], *, has_window: bool) -> Target:
    if has_window and axis in _INTERVALS:
        return None, axis
    known = {
        f"{component.entry.name}.{name}": (place, name)
        for place, component in enumerate(components)
        for name in component.entry.parameters
        if name not in FILLED_IN
    }
    matches = [full for full, (_, name) in known.items() if axis in (full, name)]
    if not matches:
        names = [name for _, name in known.values()] + [*_INTERVALS] * has_window
        raise unknown_name("parameter in the grid", axis, names)
    owners = [component.entry.name for component in components]
    if len(matches) > 1 or axis in _RESERVED:
        raise InputError(f"The axis '{axis}' is ambiguous. Write {' or '.join(matches)}.")
    if owners.count(owner := owners[known[matches[0]][0]]) > 1:
        raise InputError(f"The axis '{axis}' is ambiguous, as '{owner}' occurs twice. Remove one.")
    return known[matches[0]]


def _checked(components: Sequence[Component], target: Target, value: Any) -> Any:
    place, parameter = target
    if place is not None:
        return _frozen(components[place].entry.checked(parameter, value))
    try:
        start, stop = TypeAdapter(Interval).validate_python(value)
    except ValidationError:
        raise InputError(
            f"A {parameter} is [start, stop], not {value!r}; a grid takes a list of such pairs."
        ) from None
    low, high = (0, 1) if parameter == "span" else (-1e6, 1e6)
    if not low <= start < stop <= high:
        within = ", within 0 to 1" if parameter == "span" else ""
        raise InputError(f"The {parameter} {list(value)} must start before it stops{within}.")
    return start, stop


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        raise InputError(f"A parameter takes a number, a text or a list, not the table {value}.")
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def _check_complete(components: Sequence[Component], searched: set[Target]) -> None:
    for place, component in enumerate(components):
        for name, parameter in component.entry.parameters.items():
            given = name in (*FILLED_IN, *component.parameters) or (place, name) in searched
            if parameter.default is REQUIRED and not given:
                raise InputError(f"{component.entry.name} needs '{name}'. Add it to the grid.")

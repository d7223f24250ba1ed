"""Store a fitted step, feature or classifier, and build it again."""

from collections.abc import Iterable
from typing import Any

from bcibench.base.errors import InputError
from bcibench.base.parameters import FILLED_IN
from bcibench.classifiers.base import Block
from bcibench.decoding.schema import Part
from bcibench.decoding.stand_ins import Hyperplanes, KernelMachine, Standardiser
from bcibench.decoding.state import Codec
from bcibench.extraction.pipeline import Component
from bcibench.kalman import Statistics
from bcibench.registry import Kind, Registry

# These names, and the fitted attributes of the built-in parts, belong to the file's format.
_HELPERS: dict[str, type] = {
    "block": Block,
    "hyperplanes": Hyperplanes,
    "kalman statistics": Statistics,
    "kernel machine": KernelMachine,
    "standardiser": Standardiser,
}


class PartStore:
    """Translates between the parts of one decoder and their entries in its file."""

    def __init__(
        self, registry: Registry, rate: float, seed: int, plugins: Iterable[Part] = ()
    ) -> None:
        """`plugins` are classifiers that another classifier holds copies of."""
        self._registry, self._filled_in = registry, {"rate": rate, "random_state": seed}
        self._classes = _HELPERS | {
            f"{kind} {entry.name}": entry.cls
            for kind in ("feature", "classifier")
            for entry in registry.entries(kind)
            if not entry.fingerprint
        }
        self._classes |= {f"plugin {p.name}": registry.find(p.kind, p.name).cls for p in plugins}

    def store(self, kind: Kind, component: Component, fitted: Any = None) -> Part:
        entry, fresh = component.entry, component.build(**self._filled_in)
        codec = Codec(self._classes, in_plugin=bool(entry.fingerprint))
        parameters, attributes = component.parameters, getattr(fitted, "__dict__", {})
        if not entry.fingerprint:
            # Defaults are stored too, since a later release may change one.
            parameters = {n: getattr(fresh, n) for n in entry.parameters if n not in FILLED_IN}
            attributes = {name: value for name, value in attributes.items() if name.endswith("_")}
        try:
            state = codec.write_all(attributes, fresh)
        except InputError as error:
            raise InputError(f"The {kind} '{entry.name}' is the cause. {error}") from None
        return Part(
            kind=kind,
            name=entry.name,
            plugin=entry.fingerprint,
            parameters=codec.write_all(parameters),
            fitted=state,
        )

    def restore(self, part: Part) -> tuple[Component, Any]:
        """Return the part's component, and the fitted object."""
        entry = self._registry.find(part.kind, part.name)
        codec = Codec(self._classes, in_plugin=bool(entry.fingerprint))
        parameters = codec.read_all(part.parameters)
        if not entry.fingerprint:
            parameters = {name: entry.checked(name, value) for name, value in parameters.items()}
            if odd := [name for name in part.fitted if not name.endswith("_")]:
                raise ValueError(f"'{odd[0]}' is no fitted attribute of {part.name}")
        component = Component(entry, parameters)
        fitted = component.build(**self._filled_in)
        vars(fitted).update(codec.read_all(part.fitted, fitted))
        return component, fitted

"""A step, feature, classifier or estimator that a study can name."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sklearn.base import clone

from bcibench.base.parameters import Parameter, coerce, parameters_of


@dataclass(frozen=True, eq=False)
class Entry:
    name: str
    cls: type
    fingerprint: str = ""
    """A hash of a plugin's source, so that an edit invalidates its results. Empty if built in."""
    template: Any = None
    """Where a plugin gives an object, such as a scikit-learn pipeline, that object."""

    @cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        """Those of an object include its parts', named as in `logisticregression__C`."""
        if self.template is None:
            return parameters_of(self.cls)
        given = self.template.get_params(deep=True)
        return {name: Parameter(name, value, Any) for name, value in given.items()}

    def checked(self, parameter: str, value: Any) -> Any:
        """Return a value from a study file in the type of its parameter, or raise `InputError`."""
        return coerce(self.cls, parameter, value) if self.template is None else value

    def build(self, parameters: Mapping[str, Any], filled_in: Mapping[str, Any]) -> Any:
        """Return a new estimator. It gets those of `filled_in` that it has parameters for."""
        wanted = {name: value for name, value in filled_in.items() if name in self.parameters}
        if self.template is None:
            return self.cls(**wanted, **parameters)
        unseeded = {
            name: filled_in["random_state"]
            for name, parameter in self.parameters.items()
            if name.endswith("__random_state") and parameter.default is None
        }
        return clone(self.template).set_params(**{**unseeded, **wanted, **parameters})

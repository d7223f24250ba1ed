"""The attributes of a fitted object as JSON, and back, without pickle.

Reading calls nothing that the file names. It makes plain values and arrays, and fills in objects
of classes from a closed list. A plugin is built anew from the user's own code, and the file only
fills in that `fresh` object. Within a plugin, the estimators of `_LIBRARIES` may occur too.
"""

import base64
import importlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np
from sklearn.base import BaseEstimator

from bcibench.base.errors import InputError
from bcibench.decoding.stand_ins import stand_in

_LIBRARIES = re.compile(r"(sklearn|pyriemann|mne\.decoding)(\.(?!__|tests|conftest)\w+)*")
_ARRAY_TYPE = re.compile(r"[<|][biufcU]\d{1,4}")
_MISSING: Any = object()


@dataclass(frozen=True)
class Codec:
    classes: Mapping[str, type]
    """The classes that may occur, by the name that a file gives them."""
    in_plugin: bool = False

    def write_all(self, values: Mapping[str, Any], fresh: Any = None) -> dict[str, Any]:
        """Write attributes. `fresh` is their object as it was before it was fitted."""
        before = getattr(fresh, "__dict__", {})
        return {name: self.write(values[name], before.get(name, _MISSING)) for name in values}

    def read_all(self, stored: Mapping[str, Any], fresh: Any = None) -> dict[str, Any]:
        before = getattr(fresh, "__dict__", {})
        return {name: self.read(stored[name], before.get(name, _MISSING)) for name in stored}

    def write(self, value: Any, fresh: Any = _MISSING) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return _write_array(value)
        if type(value) is float and not math.isfinite(value):
            return {"float": repr(value)}
        if value is None or type(value) in (bool, int, float, str):
            return value
        if type(value) in (tuple, list):
            items = [self.write(item, _item(fresh, n)) for n, item in enumerate(value)]
            return items if type(value) is tuple else {"list": items}
        if type(value) is dict:
            pairs = [[self.write(key), self.write(value[key], _item(fresh, key))] for key in value]
            return {"dict": pairs}
        if type(value) is slice:
            return {"slice": self.write((value.start, value.stop, value.step))}
        if _is_unchanged(value, fresh):
            return {"unchanged": True}
        return self._write_object(value if self.in_plugin else stand_in(value), fresh)

    def read(self, stored: Any, fresh: Any = _MISSING) -> Any:
        match stored:
            case list():
                return tuple(self.read(item, _item(fresh, n)) for n, item in enumerate(stored))
            case {"list": list(items)}:
                return list(self.read(items, fresh))
            case {"dict": list(pairs)}:
                keyed = {self.read(key): item for key, item in pairs}
                return {key: self.read(item, _item(fresh, key)) for key, item in keyed.items()}
            case {"float": str(text)}:
                return float(text)
            case {"slice": list(bounds)}:
                return slice(*self.read(bounds))
            case {"array": str(kind), "shape": list(shape), "base64": str(data)}:
                if not _ARRAY_TYPE.fullmatch(kind):
                    raise ValueError(f"an array has the type {kind}")
                # The bytes come first, so that no stated shape can allocate memory.
                array = np.frombuffer(base64.b64decode(data, validate=True), kind)
                return array.reshape(shape).copy()[()]
            case {"unchanged": True} if fresh is not _MISSING:
                return fresh
            case {"class": str(name), "attributes": dict(attributes)}:
                made: object = object.__new__(self._class_named(name, fresh))
                vars(made).update(self._within(name).read_all(attributes, fresh))
                return made
            case dict():
                raise ValueError("a value is of no known kind")
        return stored

    def _write_object(self, value: Any, fresh: Any) -> dict[str, Any]:
        cls = type(value)
        name = next((name for name, known in self.classes.items() if known is cls), None)
        if name is None and cls is type(fresh) and _has_plain_state(cls):
            name = ""
        if name is None and self.in_plugin and _is_library_estimator(cls):
            name = f"{cls.__module__}:{cls.__qualname__}"
        if name is None or not hasattr(value, "__dict__"):
            raise InputError(
                f"Fitted, it holds a {cls.__name__}, which cannot be stored without pickle. A "
                "decoder file takes numbers, texts, arrays, lists, dictionaries, and estimators "
                "of scikit-learn, pyRiemann and MNE that are made of those."
            )
        return {"class": name, "attributes": self._within(name).write_all(vars(value), fresh)}

    def _within(self, name: str) -> "Codec":
        return Codec(self.classes, self.in_plugin or name.startswith("plugin "))

    def _class_named(self, name: str, fresh: Any) -> type:
        if name in self.classes:
            return self.classes[name]
        if self.in_plugin and not name and fresh is not _MISSING:
            return type(fresh)
        module, _, attribute = name.partition(":")
        if self.in_plugin and _LIBRARIES.fullmatch(module):
            cls = vars(importlib.import_module(module)).get(attribute)
            if isinstance(cls, type) and _is_library_estimator(cls):
                return cls
        raise ValueError(f"it names the class '{name}', which a decoder cannot hold")


def _write_array(value: Any) -> dict[str, Any]:
    array = np.asarray(value)
    array = array.astype(array.dtype.newbyteorder("<"))
    if not _ARRAY_TYPE.fullmatch(array.dtype.str):
        raise InputError(
            f"Fitted, it holds an array of type {array.dtype}, which cannot be stored without "
            "pickle. Keep numbers or texts in its arrays."
        )
    data = base64.b64encode(array.tobytes()).decode("ascii")
    return {"array": array.dtype.str, "shape": list(array.shape), "base64": data}


def _item(fresh: Any, key: Any) -> Any:
    if type(fresh) is dict:
        return fresh.get(key, _MISSING)
    has_item = type(fresh) in (tuple, list) and type(key) is int and 0 <= key < len(fresh)
    return fresh[key] if has_item else _MISSING


def _is_unchanged(value: Any, fresh: Any) -> bool:
    """Whether the plugin's own code makes this value, such as a function. No pickle is kept."""
    if type(value) is not type(fresh) or isinstance(value, BaseEstimator):
        return False
    return value is fresh or bool(cloudpickle.dumps(value) == cloudpickle.dumps(fresh))


def _is_library_estimator(cls: type) -> bool:
    return issubclass(cls, BaseEstimator) and bool(_LIBRARIES.fullmatch(cls.__module__))


def _has_plain_state(cls: Any) -> bool:
    """A class with a `__new__` of its own, such as a compiled one, may hide some of its state."""
    return cls.__new__ is object.__new__

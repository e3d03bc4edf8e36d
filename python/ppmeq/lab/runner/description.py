"""Describes a simulation by value, so that a saved run can tell whether it is the same one."""

import dataclasses
import enum
import functools
import hashlib
import inspect
import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..._old_names import MOVED

_PACKAGE = __name__.partition(".lab.")[0]


def describe(value: object) -> Any:
    """`value` as JSON can hold it, the same in every process. An array becomes a digest.

    A class or function of gr-ppmeq is described by its name alone, so that it can move to another
    module. Whoever changes what such a function returns for a batch must give it a new name.
    """
    return _describe(value, lambda module, name: f"ppmeq:{name}")


def _describe(value: object, locate: Callable[[str, str], str]) -> Any:
    describe = functools.partial(_describe, locate=locate)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, enum.Enum | complex | range | bytes):
        return repr(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else repr(value)
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"{value.dtype.name}{list(value.shape)} {_digest(value.tobytes())}"
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): describe(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {"class": type(value).__name__, **describe(fields)}
    if isinstance(value, functools.partial):
        return describe([value.func, value.args, value.keywords])
    if inspect.ismethod(value):
        return describe([value.__self__, value.__name__])
    name = getattr(value, "__qualname__", "<")
    if "<" not in name:  # a function or a class, but no lambda or closure
        module = str(getattr(value, "__module__", ""))
        own = module.removeprefix(f"{_PACKAGE}.")
        return f"{module}.{name}" if own == module else locate(own, name)
    raise TypeError(
        f"a batch cannot depend on {value!r}; it may use numbers, strings, arrays, tuples, "
        "dataclasses and the functions of a module"
    )


def fingerprint(value: object) -> str:
    """A short name that only values with the same description share."""
    return _digest(json.dumps(describe(value), sort_keys=True).encode())


def _first_fingerprint(value: object) -> str:
    """The fingerprint as release 0.1 made it, from the modules in which functions then lived."""
    moved_from = {new: old for old, new in reversed(MOVED.items())}

    def locate(module: str, name: str) -> str:
        path = moved_from.get(f"{module}:{name}") or f"{moved_from.get(module, module)}.{name}"
        return f"{_PACKAGE}.{path}"

    return fingerprint(_describe(value, locate))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]

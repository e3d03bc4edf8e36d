"""Describes a simulation by value, so that a saved run can tell whether it is the same one."""

import dataclasses
import enum
import functools
import hashlib
import inspect
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def describe(value: object) -> Any:
    """`value` as JSON can hold it, the same in every process. An array becomes a digest."""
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
        return f"{getattr(value, '__module__', '')}.{name}"
    raise TypeError(
        f"a batch cannot depend on {value!r}; it may use numbers, strings, arrays, tuples, "
        "dataclasses and the functions of a module"
    )


def fingerprint(value: object) -> str:
    """A short name that only values with the same description share."""
    return _digest(json.dumps(describe(value), sort_keys=True).encode())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]

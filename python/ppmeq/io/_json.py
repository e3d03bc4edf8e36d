"""The JSON documents that hold codes and taps: their header, their layout and their arrays."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.checks import Array
from . import _input

_VERSION = 1


@dataclass(frozen=True)
class Format:
    """One kind of document: its "format" field, what messages call it, and its size in bytes."""

    name: str
    what: str
    max_size: int

    def encode(self, fields: Mapping[str, object]) -> bytes:
        """The file, with one row of numbers per line. One too large to load again is refused."""
        document = {"format": self.name, "version": _VERSION, **fields}
        lines = [f'  "{k}": {json.dumps(value, allow_nan=False)}' for k, value in document.items()]
        data = ("{\n" + ",\n".join(lines).replace("], [", "],\n    [") + "\n}\n").encode()
        _input.check_size(len(data), self.max_size, self.what)
        return data

    def decode(self, data: bytes) -> dict[str, Any]:
        """The fields of a file, once its format and version have been checked."""
        document = _input.parse_json(data, make_object=_without_repeats)
        if not isinstance(document, dict) or document.get("format") != self.name:
            raise ValueError(f'it is not {self.what}: those have "format": "{self.name}"')
        if (version := whole(document, "version")) != _VERSION:
            raise ValueError(f"it has version {version}, and this release reads version {_VERSION}")
        return document


def array_to_json(values: Array | None) -> object:
    """An array in a form that `json.dumps` takes, without loss.

    A real array becomes nested lists, a complex one {"real": lists, "imag": lists}, and None stays.
    """
    if values is None:
        return None
    if np.iscomplexobj(values):
        return {"real": values.real.tolist(), "imag": values.imag.tolist()}
    return values.tolist()


def array_from_json(value: object, name: str = "the array") -> Array:
    """The float64 or complex128 array that `array_to_json` turned into `value`.

    Raises `ValueError` for anything else, and calls the value `name` in the message.
    """
    if not isinstance(value, dict):
        return real_array({name: value}, name)
    parts = {f"{name}.{key}": part for key, part in value.items()}
    real, imag = real_array(parts, f"{name}.real"), real_array(parts, f"{name}.imag")
    if real.shape != imag.shape:
        raise ValueError(f"the real and imaginary parts of {name} differ in shape")
    return np.stack([real, imag], axis=-1).view(complex)[..., 0]


def field(parent: Mapping[str, Any], key: str) -> Any:
    if key not in parent:
        raise ValueError(f"{key} is missing")
    return parent[key]


def whole(parent: Mapping[str, Any], key: str) -> int:
    value = field(parent, key)
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    raise ValueError(f"{key} must be a whole number, not {value!r:.40}")


def array(parent: Mapping[str, Any], key: str) -> Array:
    return array_from_json(field(parent, key), key)


def real_array(parent: Mapping[str, Any], key: str) -> Array:
    value = field(parent, key)
    try:
        cells = np.array(value, object)
        if all(type(cell) in (int, float) for cell in cells.ravel()):
            return cells.astype(float)
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"{key} must hold only numbers, in rows of one length")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"{key!r:.40} is given twice")
        result[key] = value
    return result

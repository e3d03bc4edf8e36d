"""Block DFE taps as a JSON file; docs/lab.md describes the format."""

import json
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from .._core.checks import Array
from ..design.equalizers.taps import BlockDfeTaps
from ..design.signal_sets import SignalSet
from . import _input
from .output_file import OutputFile

_FORMAT = "ppmeq-taps"
_VERSION = 1
_KIND = "block_dfe"
_MAX_FILE_SIZE = 256 << 20

_Taps = TypeVar("_Taps")


def save_taps(taps: BlockDfeTaps, path: str | os.PathLike[str]) -> None:
    """Write the taps, without loss, to a file or "-" (standard output)."""
    with OutputFile(path) as output:
        output.write(encode_taps(taps))


def load_taps(path: str | os.PathLike[str]) -> BlockDfeTaps:
    """The taps that `save_taps` or `ppmeq design` wrote, from a file or "-" (standard input)."""
    return _load(path, _from_document)


def _load(path: str | os.PathLike[str], convert: Callable[[Any], _Taps]) -> _Taps:
    with _input.named(path), np.errstate(all="ignore"):
        data = _input.read_whole(path, _MAX_FILE_SIZE, "a tap file")
        return convert(_input.parse_json(data, make_object=_unique))


def encode_taps(taps: BlockDfeTaps, notes: Mapping[str, object] | None = None) -> bytes:
    """The contents of a tap file. `notes` are for people: `load_taps` does not read them."""
    if not isinstance(taps, BlockDfeTaps):
        raise TypeError("taps must be a BlockDfeTaps from ppmeq.design")
    signals = taps.signal_set
    fields = {
        "sps": int(taps.sps),
        "delay": int(taps.delay),
        "mse": None if taps.mse is None else float(taps.mse),
        "signal_set": signals and {"kind": signals.kind, "matrix": _plain(signals.matrix)},
        "forward": _plain(taps.forward),
        "feedback": _plain(taps.feedback),
        "bias": _plain(taps.bias),
        "error_covariance": _plain(taps.error_covariance),
    }
    return _encode(_KIND, notes, fields)


def _encode(kind: str, notes: Mapping[str, object] | None, fields: Mapping[str, object]) -> bytes:
    header = {"format": _FORMAT, "version": _VERSION, "kind": kind, "notes": dict(notes or {})}
    return _contents({**header, **fields}, _MAX_FILE_SIZE, "a tap file")


def _contents(document: Mapping[str, object], limit: int, what: str) -> bytes:
    """The document as JSON, a row of numbers a line. One that could not be loaded is refused."""
    lines = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items())
    data = ("{\n" + ",\n".join(lines).replace("], [", "],\n    [") + "\n}\n").encode()
    _input.check_size(len(data), limit, what)
    return data


def _plain(array: Array | None) -> object:
    if array is None:
        return None
    if np.iscomplexobj(array):
        return {"real": array.real.tolist(), "imag": array.imag.tolist()}
    return array.tolist()


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"{key!r:.40} is given twice")
        result[key] = value
    return result


def _check_header(document: Any, wanted: str) -> None:
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f'it is not a tap file: those have "format": "{_FORMAT}"')
    if (version := _whole(document, "version")) != _VERSION:
        raise ValueError(f"it has version {version}, and this release reads version {_VERSION}")
    if (kind := _field(document, "kind")) != wanted:
        raise ValueError(f"it holds taps of kind {kind!r:.40}, not {wanted!r}")


def _from_document(document: Any) -> BlockDfeTaps:
    _check_header(document, _KIND)
    signals = _field(document, "signal_set")
    if signals is not None:
        if not (isinstance(signals, dict) and {"kind", "matrix"} <= set(signals)):
            raise ValueError("signal_set must be null, or hold a kind and a matrix")
        kind, matrix = signals["kind"], _array(signals, "matrix", may_be_complex=True)
        try:
            signals = SignalSet(kind, matrix)
        except ValueError as error:
            raise ValueError(f"in signal_set, {error}") from None
    forward = _array(document, "forward", may_be_complex=True)
    feedback = _array(document, "feedback")
    if forward.ndim != 2:
        raise ValueError("forward must be a list of rows")
    whitened = _field(document, "error_covariance") is not None
    covariance = _array(document, "error_covariance") if whitened else None
    if covariance is not None and covariance.shape != (forward.shape[1],) * 2:
        raise ValueError(f"error_covariance must have {forward.shape[1]} rows and columns")
    mse = None if document.get("mse") is None else _array(document, "mse")
    if mse is not None and not (mse.ndim == 0 and 0 <= mse < np.inf):
        raise ValueError("mse must be a number, at least 0, or null")
    return BlockDfeTaps(
        forward=forward,
        feedback=feedback if feedback.size else np.zeros((0, forward.shape[1])),
        bias=_array(document, "bias"),
        delay=_whole(document, "delay"),
        sps=_whole(document, "sps"),
        error_covariance=covariance,
        mse=None if mse is None else float(mse),
        signal_set=signals,
    )


def _field(parent: Any, key: str) -> Any:
    if not isinstance(parent, dict) or key not in parent:
        raise ValueError(f"{key} is missing")
    return parent[key]


def _whole(parent: Any, key: str) -> int:
    value = _field(parent, key)
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    raise ValueError(f"{key} must be a whole number, not {value!r:.40}")


def _array(parent: Any, key: str, may_be_complex: bool = False) -> Array:
    value = _field(parent, key)
    if may_be_complex and isinstance(value, dict):
        parts = {f"{key}.{name}": part for name, part in value.items()}
        real, imag = _array(parts, f"{key}.real"), _array(parts, f"{key}.imag")
        if real.shape != imag.shape:
            raise ValueError(f"the real and imaginary parts of {key} differ in shape")
        return np.stack([real, imag], axis=-1).view(complex)[..., 0]
    try:
        cells = np.array(value, object)
        if all(type(cell) in (int, float) for cell in cells.ravel()):
            return cells.astype(float)
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"{key} must hold only numbers, in rows of one length")

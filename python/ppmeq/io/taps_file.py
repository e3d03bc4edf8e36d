"""The taps of any decision-feedback equalizer (DFE) as a JSON file.

The file's "kind" names the class of the taps, and its other fields are that class's attributes.
"""

import functools
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..design import BlockDfeTaps, ConstellationDfeTaps, ScalarDfeTaps, SignalSet
from . import _input, _json
from .output_file import OutputFile

_Taps = BlockDfeTaps | ConstellationDfeTaps | ScalarDfeTaps
_Document = Mapping[str, Any]

_FORMAT = _json.Format("ppmeq-taps", "a tap file", 256 << 20)


def _also_with_the_taps_first(function: Any) -> Any:
    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> None:
        if args and isinstance(args[0], _Taps):  # the order of release 0.1
            kwargs["taps"], args = args[0], args[1:]
        function(*args, **kwargs)

    return call


@_also_with_the_taps_first
def save_taps(
    path: str | os.PathLike[str], taps: _Taps, notes: Mapping[str, object] | None = None
) -> None:
    """Write taps, without loss, to a file or "-" (standard output).

    `taps` is a `BlockDfeTaps`, a `ConstellationDfeTaps` or a `ScalarDfeTaps`. `notes` are stored
    for people to read.
    """
    contents = encode_taps(taps, notes)
    with OutputFile(path) as output:
        output.write(contents)


def load_taps(path: str | os.PathLike[str]) -> _Taps:
    """The taps that `save_taps` or `ppmeq design` wrote, from a file or "-" (standard input).

    They come back as the class that was saved.
    """
    with _input.named(path), np.errstate(all="ignore"):
        document = _FORMAT.decode(_input.read_whole(path, _FORMAT.max_size, _FORMAT.what))
        kind = _json.field(document, "kind")
        if kind not in list(_KINDS):
            raise ValueError(f"it holds taps of kind {kind!r:.40}, not {' or '.join(_KINDS)}")
        return _KINDS[kind][1](document)


def encode_taps(taps: _Taps, notes: Mapping[str, object] | None = None) -> bytes:
    """The contents of a tap file. `notes` are for people: `load_taps` does not read them."""
    for kind, (taps_class, _) in _KINDS.items():
        if isinstance(taps, taps_class):
            arrays_last = sorted(vars(taps).items(), key=lambda field: np.ndim(field[1]) > 0)
            fields = {name: _to_json(value) for name, value in arrays_last}
            return _FORMAT.encode({"kind": kind, "notes": dict(notes or {}), **fields})
    raise TypeError("taps must be a BlockDfeTaps, ConstellationDfeTaps or ScalarDfeTaps")


def _to_json(value: Any) -> object:
    if isinstance(value, SignalSet):
        return {"kind": value.kind, "matrix": _json.array_to_json(value.matrix)}
    return None if value is None else _json.array_to_json(np.asarray(value))


def _block_taps(document: _Document) -> BlockDfeTaps:
    forward, feedback = _json.array(document, "forward"), _json.real_array(document, "feedback")
    if forward.ndim != 2:
        raise ValueError("forward must be a list of rows")
    whitened = _json.field(document, "error_covariance") is not None
    covariance = _json.real_array(document, "error_covariance") if whitened else None
    if covariance is not None and covariance.shape != (forward.shape[1],) * 2:
        raise ValueError(f"error_covariance must have {forward.shape[1]} rows and columns")
    return BlockDfeTaps(
        forward=forward,
        feedback=feedback if feedback.size else np.zeros((0, forward.shape[1])),
        bias=_json.real_array(document, "bias"),
        delay=_json.whole(document, "delay"),
        sps=_json.whole(document, "sps"),
        error_covariance=covariance,
        mse=_mse(document),
        signal_set=None if _json.field(document, "signal_set") is None else _signal_set(document),
    )


def _scalar_taps(document: _Document) -> ScalarDfeTaps:
    return ScalarDfeTaps(
        signal_set=_signal_set(document),
        forward=_json.array(document, "forward"),
        feedback=_json.real_array(document, "feedback"),
        delay=_json.whole(document, "delay"),
        sps=_json.whole(document, "sps"),
        mse=_mse(document),
    )


def _constellation_taps(document: _Document) -> ConstellationDfeTaps:
    feedback, successive = _json.array(document, "feedback"), _json.array(document, "successive")
    has_covariance = document.get("error_covariance") is not None
    return ConstellationDfeTaps(
        forward=_json.array(document, "forward"),
        feedback=feedback if feedback.size else np.zeros((0, *successive.shape), feedback.dtype),
        successive=successive,
        samples_per_block=_json.whole(document, "samples_per_block"),
        delay=_json.whole(document, "delay"),
        error_covariance=_json.array(document, "error_covariance") if has_covariance else None,
        gain=None if document.get("gain") is None else _json.real_array(document, "gain"),
    )


def _signal_set(document: _Document) -> SignalSet:
    fields = _json.field(document, "signal_set")
    if not (isinstance(fields, dict) and {"kind", "matrix"} <= set(fields)):
        raise ValueError("signal_set must be an object with a kind and a matrix")
    matrix = _json.array(fields, "matrix")
    try:
        return SignalSet(fields["kind"], matrix)
    except ValueError as error:
        raise ValueError(f"in signal_set, {error}") from None


def _mse(document: _Document) -> float | None:
    if document.get("mse") is None:
        return None
    mse = _json.real_array(document, "mse")
    if not (mse.ndim == 0 and 0 <= mse < np.inf):
        raise ValueError("mse must be a number, at least 0, or null")
    return float(mse)


_KINDS: dict[str, tuple[type, Callable[[_Document], _Taps]]] = {
    "block_dfe": (BlockDfeTaps, _block_taps),
    "constellation_dfe": (ConstellationDfeTaps, _constellation_taps),
    "scalar_dfe": (ScalarDfeTaps, _scalar_taps),
}

"""The constellation DFE's taps as a JSON file; docs/space-time.md describes the format."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..design.equalizers.constellation_taps import ConstellationDfeTaps
from .output_file import OutputFile
from .taps_file import _array, _check_header, _encode, _load, _plain, _whole

_KIND = "constellation_dfe"


def save_constellation_taps(taps: ConstellationDfeTaps, path: str | os.PathLike[str]) -> None:
    """Write the taps, without loss, to a file or "-" (standard output)."""
    with OutputFile(path) as output:
        output.write(encode_constellation_taps(taps))


def load_constellation_taps(path: str | os.PathLike[str]) -> ConstellationDfeTaps:
    """The taps that `save_constellation_taps` or `ppmeq design mc --save-taps` wrote."""
    return _load(path, _from_document)


def encode_constellation_taps(
    taps: ConstellationDfeTaps, notes: Mapping[str, object] | None = None
) -> bytes:
    """The contents of a tap file. `notes` are for people, and are not read back."""
    if not isinstance(taps, ConstellationDfeTaps):
        raise TypeError("taps must be a ConstellationDfeTaps from ppmeq.design")
    sizes = {"samples_per_block": int(taps.samples_per_block), "delay": int(taps.delay)}
    names = ("forward", "feedback", "successive", "error_covariance", "gain")
    return _encode(_KIND, notes, sizes | {name: _plain(getattr(taps, name)) for name in names})


def _from_document(document: Any) -> ConstellationDfeTaps:
    _check_header(document, _KIND)
    forward, feedback, successive = (
        _array(document, name, may_be_complex=True)
        for name in ("forward", "feedback", "successive")
    )
    covariance, gain = (
        None if document.get(name) is None else _array(document, name, name != "gain")
        for name in ("error_covariance", "gain")
    )
    return ConstellationDfeTaps(
        forward,
        feedback if feedback.size else np.zeros((0, *successive.shape), feedback.dtype),
        successive,
        _whole(document, "samples_per_block"),
        _whole(document, "delay"),
        covariance,
        gain,
    )

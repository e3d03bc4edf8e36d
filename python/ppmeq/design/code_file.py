"""A code or precoder as a JSON file; docs/modulated-codes.md describes the format."""

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .polynomial_matrix import PolynomialMatrix
from .taps_file import _array, _parse, _plain, _whole

_FORMAT = "ppmeq-code"
_VERSION = 1
_MAX_FILE_SIZE = 64 << 20


def save_code(path: str | os.PathLike[str], code: PolynomialMatrix | ArrayLike) -> None:
    """Write the code, without loss, to a file or "-" (standard output)."""
    from ..io import OutputFile  # flowgraphs that save nothing start sooner without it

    contents = encode_code(code)
    with OutputFile(path) as output:
        output.write(contents)


def load_code(path: str | os.PathLike[str]) -> PolynomialMatrix:
    """The code that `save_code` or `ppmeq design mc` wrote, from a file or "-" (standard input)."""
    if path == "-":
        data = sys.stdin.buffer.read(_MAX_FILE_SIZE + 1)
    else:
        with Path(path).open("rb") as stream:
            data = stream.read(_MAX_FILE_SIZE + 1)
    try:
        if len(data) > _MAX_FILE_SIZE:
            raise ValueError(f"a code file is at most {_MAX_FILE_SIZE >> 20} MiB")
        return _from_document(_parse(data))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def encode_code(
    code: PolynomialMatrix | ArrayLike, notes: Mapping[str, object] | None = None
) -> bytes:
    """The contents of a code file. `notes` are for people: `load_code` does not read them."""
    document = {
        "format": _FORMAT,
        "version": _VERSION,
        "notes": dict(notes or {}),
        "coefficients": _plain(PolynomialMatrix.of(code).coefficients),
    }
    lines = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items())
    return ("{\n" + ",\n".join(lines).replace("], [", "],\n    [") + "\n}\n").encode()


def _from_document(document: Any) -> PolynomialMatrix:
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f'it is not a code file: those have "format": "{_FORMAT}"')
    if (version := _whole(document, "version")) != _VERSION:
        raise ValueError(f"it has version {version}, and this release reads version {_VERSION}")
    code = PolynomialMatrix(_array(document, "coefficients", may_be_complex=True))
    if not code.coefficients.any():
        raise ValueError("coefficients must not all be zero")
    return code

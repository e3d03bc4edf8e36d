"""A code or precoder as a JSON file or a plain matrix."""

import os
from collections.abc import Mapping

from numpy.typing import ArrayLike

from ..design.polynomial_matrix import PolynomialMatrix
from . import _input, _json, matrix_file
from .output_file import OutputFile

_FORMAT = _json.Format("ppmeq-code", "a code file", 64 << 20)
_START_SIZE = 4096


def save_code(
    path: str | os.PathLike[str],
    code: PolynomialMatrix | ArrayLike,
    notes: Mapping[str, object] | None = None,
) -> None:
    """Write the code, without loss, to a file or "-" (standard output), with any `notes`."""
    contents = encode_code(code, notes)
    with OutputFile(path) as output:
        output.write(contents)


def load_code(path: str | os.PathLike[str]) -> PolynomialMatrix:
    """The code that `save_code` or `ppmeq design mc` wrote, from a file or "-" (standard input).

    The file may also be any that `io.read_matrix` takes, with N rows and K columns, or with the
    shape (memory + 1, N, K).
    """
    with _input.named(path):
        file, variable = _input.split_variable(path)
        data = _input.read_whole(file, _FORMAT.max_size, _FORMAT.what)
        start = _input.decode(data[:_START_SIZE])
        if variable is None and (start.lstrip().startswith("{") or f'"{_FORMAT.name}"' in start):
            code = PolynomialMatrix(_json.array(_FORMAT.decode(data), "coefficients"))
        else:
            matrix = matrix_file._as_matrix(matrix_file._parse_array(data, variable))
            if matrix.shape[-1] > matrix.shape[-2]:
                raise ValueError(
                    f"it has the shape {matrix.shape}, but a code has a row for each sample, and "
                    "no more columns than rows; transpose it"
                )
            code = PolynomialMatrix(matrix)
        if not code.coefficients.any():
            raise ValueError("coefficients must not all be zero")
        return code


def encode_code(
    code: PolynomialMatrix | ArrayLike, notes: Mapping[str, object] | None = None
) -> bytes:
    """The contents of a code file. `notes` are for people: `load_code` does not read them."""
    coefficients = _json.array_to_json(PolynomialMatrix.of(code).coefficients)
    return _FORMAT.encode({"notes": dict(notes or {}), "coefficients": coefficients})

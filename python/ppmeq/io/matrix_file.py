"""The one reader of the numbers that users bring: text, .npy, MATLAB's and Octave's files."""

import os
import re
from collections.abc import Callable

import numpy as np

from .._core.checks import Array
from . import _mat, _npy, _octave, _text_matrix
from ._input import check_size, decode, named, read_whole, split_variable
from ._stored_array import choose

_MAX_FILE_SIZE = 64 << 20
_MAX_TEXT_SIZE = 8 << 20
_MAX_LINES = 1 << 18
_MAX_WORDS = 1 << 20
_OTHER_FORMATS = {
    b"PK\3\4": "a zip archive, such as .npz or .xlsx; save one array as .npy, or a sheet as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x89HDF": "HDF5; save it with numpy.save or save(..., '-v7')",
    b"Octave-1-": "in Octave's binary format; save it with -text or -v7",
}

_FromText = Callable[[str], Array]


def read_matrix(path: str | os.PathLike[str]) -> Array:
    """Read a matrix, or a stack of them, from text, .npy or .mat, or from "-" (standard input).

    "FILE:NAME" chooses a variable of a MATLAB or Octave file. Returns a float64 or complex128
    array of two or three dimensions; a vector is one row. Raises `ValueError`, naming the cause,
    for a file that could be read in more than one way.
    """
    with named(path):
        return _as_matrix(_read_array(path))


def _as_matrix(values: Array) -> Array:
    if values.ndim > 3:
        raise ValueError(f"it holds an array of shape {values.shape}, not a matrix")
    values = np.atleast_2d(values)
    if not (finite := np.isfinite(values)).all():
        where = [int(n) for n in np.unravel_index(np.argmin(finite), values.shape)]
        raise ValueError(f"the value at {where} (from 0) is NaN or infinite")
    return values


def _read_array(path: str | os.PathLike[str], from_text: _FromText = _text_matrix.read) -> Array:
    file, variable = split_variable(path)
    return _parse_array(read_whole(file, _MAX_FILE_SIZE, "a file of numbers"), variable, from_text)


def _parse_array(
    data: bytes,
    variable: str | None,
    from_text: _FromText = _text_matrix.read,
    columns: bool = False,
) -> Array:
    """The array in a file's contents, whose first bytes tell the format. It is never empty.

    With `columns`, `from_text` sees to any variable that is asked of text.
    """
    is_npy = data.startswith(_npy.MAGIC)
    if not is_npy and _mat.is_mat(data):
        values = choose(_mat.variables(data), variable)
    elif not is_npy and (variables := _octave.variables(text := _text(data))):
        values = choose(variables, variable)
    elif variable is not None and (is_npy or not columns):
        raise ValueError("only MATLAB's and Octave's files have variables to choose from")
    else:
        values = _npy.read(data) if is_npy else from_text(text)
    if not values.size:
        raise ValueError("it holds no numbers")
    with np.errstate(over="ignore", invalid="ignore"):
        return values.astype(np.complex128 if values.dtype.kind == "c" else np.float64, order="C")


def _text(data: bytes) -> str:
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise ValueError(f"it is {what}")
    check_size(len(data), _MAX_TEXT_SIZE, "a file that is not .npy or .mat")
    text = re.sub("\r\n?", "\n", decode(data))
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise ValueError("it is not text, .npy or .mat; save the numbers as one of those")
    words = max(re.subn(r"[\w.]+|[\[({]", "", text)[1], sum(map(text.count, ",;|")))
    if text.count("\n") > _MAX_LINES or words > _MAX_WORDS:
        raise ValueError(
            f"text has at most {_MAX_LINES} lines and {_MAX_WORDS} words; save it as .npy or .mat"
        )
    return text

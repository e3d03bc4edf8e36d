"""NumPy's .npy files. Only numbers are read, so nothing is ever unpickled."""

import io
import sys
import warnings
from typing import Any

import numpy as np

from .._core.checks import Array
from ._stored_array import check_shape, checked_count

MAGIC = b"\x93NUMPY"
MAX_HEADER_SIZE = 1 << 14


def read_header(data: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether it is stored by column, the type, and where the values start."""
    stream, npy = io.BytesIO(data[:MAX_HEADER_SIZE]), sys.modules[np.lib.format.__name__]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of Python 2's headers, and of odd escapes
            old = npy.read_magic(stream) == (1, 0)
            parse = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, by_column, dtype = parse(stream)
    except Exception:  # NumPy lets its tokenizer's and parser's own errors through
        raise ValueError("its .npy header is damaged") from None
    if dtype.kind not in "biufc":
        raise ValueError(f"it holds {dtype.name} values, not numbers")
    check_shape(shape)
    return shape, by_column, dtype, stream.tell()


def read(data: bytes) -> Array:
    """The array. Its header is checked before anything is allocated, as it can claim any shape."""
    shape, by_column, dtype, start = read_header(data)
    count = checked_count(shape)
    if count * dtype.itemsize > len(data) - start:
        raise ValueError(f"it is cut short: its header gives {count} values")
    return np.frombuffer(data, dtype, count, start).reshape(shape, order="F" if by_column else "C")

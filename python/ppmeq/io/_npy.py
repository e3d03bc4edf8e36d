"""NumPy's .npy files. Only numbers are read, so nothing is ever unpickled."""

import io
import sys
import warnings

import numpy as np

from .._core.checks import Array
from ._stored_array import checked_count

MAGIC = b"\x93NUMPY"
_MAX_HEADER_SIZE = 1 << 14


def read(data: bytes) -> Array:
    """The array. Its header is checked before anything is allocated, as it can claim any shape."""
    stream, npy = io.BytesIO(data[:_MAX_HEADER_SIZE]), sys.modules[np.lib.format.__name__]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of Python 2's headers, and of odd escapes
            old = npy.read_magic(stream) == (1, 0)
            read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, by_column, dtype = read_header(stream)
    except Exception:  # NumPy lets its tokenizer's and parser's own errors through
        raise ValueError("its .npy header is damaged") from None
    if dtype.kind not in "biufc":
        raise ValueError(f"it holds {dtype.name} values, not numbers")
    count = checked_count(shape)
    if count * dtype.itemsize > len(data) - stream.tell():
        raise ValueError(f"it is cut short: its header gives {count} values")
    values = np.frombuffer(data, dtype, count, stream.tell())
    return values.reshape(shape, order="F" if by_column else "C")

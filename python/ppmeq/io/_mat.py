"""MATLAB's .mat files, versions 4 to 7, as in MathWorks' "MAT-File Format".

SciPy's reader trusts the types and sizes in a file, and a wrong one can crash the process. So it
is given one array of numbers alone, already inflated, after each of its tags has been checked.
"""

import functools
import io
import itertools
import re
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from ._stored_array import MAX_VARIABLES, Variable, checked_count, not_numbers

DAMAGED = "the .mat file is damaged or cut short"
HEADER_SIZE = 128
_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_VERSION_7_3 = (b"\0\2IM", b"\2\0MI")
MATRIX, COMPRESSED = 14, 15
TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
NUMERIC_CLASSES = range(6, 16)
_OTHER_CLASSES = {1: "cell", 2: "struct", 4: "char", 5: "sparse", 16: "function"}
_OPAQUE_CLASS = 17
COMPLEX_FLAG = 0x800
HEAD_SIZE = 1024  # holds the flags, shape and name of an array, and the tags of its values

V4_HEADER_SIZE = 20
_V4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_V4_KINDS = ("", "char", "sparse")


class V5Head(NamedTuple):
    name: str
    flags: int
    shape: tuple[int, ...]
    end: int


class V4Head(NamedTuple):
    kind: str
    shape: tuple[int, int]
    name_size: int
    values_size: int
    dtype: str
    real: bool


def is_mat(data: bytes) -> bool:
    return data[124:HEADER_SIZE] in (*_ORDERS, *_VERSION_7_3) or v4_head(data, 0) is not None


def has_header(data: bytes) -> bool:
    """As `is_mat`, but sure enough that samples or symbols never pass."""
    if (head := v4_head(data, 0)) and 0 not in head.shape:
        name = data[V4_HEADER_SIZE : V4_HEADER_SIZE + head.name_size]
        return bool(re.fullmatch(rb"[A-Za-z]\w*\0", name))
    return bool(re.match(rb"[ -~]{6}", data)) and is_mat(data)


def byte_order(data: bytes) -> str | None:
    """That of a file of versions 5 to 7; None for version 4, where each array has its own."""
    if data[124:HEADER_SIZE] in _VERSION_7_3:
        raise ValueError("it is a version 7.3 (HDF5) .mat file; save it with save(..., '-v7')")
    return _ORDERS.get(data[124:HEADER_SIZE])


def variables(data: bytes) -> list[Variable]:
    """Those of a file, with none of their values inflated."""
    mark = data[124:HEADER_SIZE]
    found = _v5_variables(memoryview(data), mark) if byte_order(data) else _v4_variables(data)
    # MATLAB keeps the insides of objects in a variable with no name.
    return [v for v in itertools.islice(found, MAX_VARIABLES + 2) if v.name[:1] not in ("", "_")]


def _v5_variables(data: memoryview, mark: bytes) -> Iterator[Variable]:
    order, position = _ORDERS[mark], HEADER_SIZE
    while position < len(data):
        kind, body, end = _element(data, position, order)
        if kind == COMPRESSED:
            element, end = body, position + 8 + len(body)  # it has no padding
            start = _inflate(element, HEAD_SIZE, whole=False)
        else:
            start = element = data[position:end]
        head = v5_head(start, order)
        yield Variable(
            head.name, functools.partial(_v5_array, element, kind == COMPRESSED, head, mark)
        )
        position = end


def _element(data: memoryview, position: int, order: str) -> tuple[int, memoryview, int]:
    """The type and contents of the element at `position`, and where the next one starts."""
    if position + 8 > len(data):
        raise ValueError(DAMAGED)
    kind, size = struct.unpack_from(order + "II", data, position)
    start, end = position + 8, position + 8 + size + -size % 8
    if kind >> 16:  # up to four bytes share eight with their tag
        kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
    if start + size > min(end, len(data)):
        raise ValueError(DAMAGED)
    return kind, data[start : start + size], end


def v5_head(element: memoryview, order: str) -> V5Head:
    _, flag_words, position = _element(element, 8, order)
    if struct.unpack_from(order + "I", element)[0] != MATRIX or len(flag_words) != 8:
        raise ValueError(DAMAGED)
    flags, shape = struct.unpack_from(order + "I", flag_words)[0], ()
    if flags & 0xFF != _OPAQUE_CLASS:
        _, lengths, position = _element(element, position, order)
        if len(lengths) % 4 or not 4 <= len(lengths) <= HEAD_SIZE:
            raise ValueError(DAMAGED)
        shape = struct.unpack(f"{order}{len(lengths) // 4}i", lengths)
    _, name, position = _element(element, position, order)
    return V5Head(str(name[:HEAD_SIZE], "latin-1"), flags, shape, position)


def _inflate(packed: memoryview, limit: int, whole: bool) -> memoryview:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(packed, limit)
    except zlib.error:
        raise ValueError(DAMAGED) from None
    if whole and not inflater.eof:
        raise ValueError(DAMAGED)
    return memoryview(data)


def _v5_array(element: memoryview, packed: bool, head: V5Head, mark: bytes) -> Array:
    if head.flags & 0xFF not in NUMERIC_CLASSES:
        raise not_numbers(_OTHER_CLASSES.get(head.flags & 0xFF, "object"))
    count, parts = checked_count(head.shape), 2 if head.flags & COMPLEX_FLAG else 1
    if packed:
        element = _inflate(element, 2 * HEAD_SIZE + 8 * count * parts, whole=True)
    position = head.end
    for _ in range(parts):
        kind, values, position = _element(element, position, _ORDERS[mark])
        if kind not in TYPES or len(values) != count * int(TYPES[kind][1]):
            raise ValueError(DAMAGED)
    body = element[8:position]
    tag = struct.pack(_ORDERS[mark] + "II", MATRIX, len(body))
    return _through_scipy(b"".join((b"MATLAB".ljust(124), mark, tag, body)))


def v4_head(data: bytes, position: int) -> V4Head | None:
    if position + V4_HEADER_SIZE > len(data):
        return None
    for order, machine in (("<", 0), (">", 1000)):
        code, rows, columns, imaginary, name = struct.unpack_from(order + "5I", data, position)
        precision, kind = divmod(code - machine, 10)
        if 0 <= precision < 6 and kind < 3 and imaginary < 2 and 1 < name < HEAD_SIZE:
            parts = 2 if imaginary and _V4_KINDS[kind] != "sparse" else 1
            size = rows * columns * parts * int(_V4_TYPES[precision][1])
            dtype = order + _V4_TYPES[precision]
            return V4Head(_V4_KINDS[kind], (rows, columns), name, size, dtype, not imaginary)
    return None


def _v4_variables(data: bytes) -> Iterator[Variable]:
    position = 0
    while position < len(data):
        head, name_at = v4_head(data, position), position + V4_HEADER_SIZE
        if head is None or (end := name_at + head.name_size + head.values_size) > len(data):
            raise ValueError(DAMAGED)
        name = data[name_at : name_at + head.name_size].strip(b"\0").decode("latin-1")
        yield Variable(name, functools.partial(_v4_array, memoryview(data)[position:end], head))
        position = end


def _v4_array(matrix: memoryview, head: V4Head) -> Array:
    if head.kind:
        raise not_numbers(head.kind)
    checked_count(head.shape)
    return _through_scipy(bytes(matrix))


def _through_scipy(file: bytes) -> Array:
    from scipy.io import loadmat  # slow to import, and few files need it

    try:
        with np.errstate(all="ignore"):
            found = loadmat(io.BytesIO(file))
        return next(value for value in found.values() if isinstance(value, np.ndarray))
    except (ValueError, TypeError, OSError, StopIteration):
        raise ValueError(DAMAGED) from None

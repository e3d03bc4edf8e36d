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

_DAMAGED = "the .mat file is damaged or cut short"
_HEADER_SIZE = 128
_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_VERSION_7_3 = (b"\0\2IM", b"\2\0MI")
_MATRIX, _COMPRESSED = 14, 15
_ITEM_SIZES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}
_NUMERIC_CLASSES = range(6, 16)
_OTHER_CLASSES = {1: "cell", 2: "struct", 4: "char", 5: "sparse", 16: "function"}
_OPAQUE_CLASS = 17
_COMPLEX_FLAG = 0x800
_HEAD_SIZE = 1024  # holds the flags, shape and name of an array, and the tags of its values

_V4_HEADER_SIZE = 20
_V4_ITEM_SIZES = (8, 4, 4, 2, 2, 1)
_V4_KINDS = ("", "char", "sparse")


class _Head(NamedTuple):
    name: str
    flags: int
    shape: tuple[int, ...]
    end: int


class _V4Head(NamedTuple):
    kind: str
    shape: tuple[int, int]
    name_size: int
    values_size: int


def is_mat(data: bytes) -> bool:
    return data[124:_HEADER_SIZE] in (*_ORDERS, *_VERSION_7_3) or _v4_head(data, 0) is not None


def has_header(data: bytes) -> bool:
    """As `is_mat`, but sure enough that samples or symbols never pass."""
    if (head := _v4_head(data, 0)) and 0 not in head.shape:
        return bool(re.fullmatch(rb"[A-Za-z]\w*\0", data[_V4_HEADER_SIZE:][: head.name_size]))
    return data.startswith((b"MATLAB ", b"Octave")) and is_mat(data)


def variables(data: bytes) -> list[Variable]:
    """Those of a file, with none of their values inflated."""
    mark = data[124:_HEADER_SIZE]
    if mark in _VERSION_7_3:
        raise ValueError("it is a version 7.3 (HDF5) .mat file; save it with save(..., '-v7')")
    found = _v5_variables(memoryview(data), mark) if mark in _ORDERS else _v4_variables(data)
    # MATLAB keeps the insides of objects in a variable with no name.
    return [v for v in itertools.islice(found, MAX_VARIABLES + 2) if v.name[:1] not in ("", "_")]


def _v5_variables(data: memoryview, mark: bytes) -> Iterator[Variable]:
    order, position = _ORDERS[mark], _HEADER_SIZE
    while position < len(data):
        kind, body, end = _element(data, position, order)
        if kind == _COMPRESSED:
            element, end = body, position + 8 + len(body)  # it has no padding
            start = _inflate(element, _HEAD_SIZE, whole=False)
        else:
            start = element = data[position:end]
        head = _head(start, order)
        yield Variable(
            head.name, functools.partial(_v5_array, element, kind == _COMPRESSED, head, mark)
        )
        position = end


def _element(data: memoryview, position: int, order: str) -> tuple[int, memoryview, int]:
    """The type and contents of the element at `position`, and where the next one starts."""
    if position + 8 > len(data):
        raise ValueError(_DAMAGED)
    kind, size = struct.unpack_from(order + "II", data, position)
    start, end = position + 8, position + 8 + size + -size % 8
    if kind >> 16:  # up to four bytes share eight with their tag
        kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
    if start + size > min(end, len(data)):
        raise ValueError(_DAMAGED)
    return kind, data[start : start + size], end


def _head(element: memoryview, order: str) -> _Head:
    _, flag_words, position = _element(element, 8, order)
    if struct.unpack_from(order + "I", element)[0] != _MATRIX or len(flag_words) != 8:
        raise ValueError(_DAMAGED)
    flags, shape = struct.unpack_from(order + "I", flag_words)[0], ()
    if flags & 0xFF != _OPAQUE_CLASS:
        _, lengths, position = _element(element, position, order)
        if len(lengths) % 4 or not 4 <= len(lengths) <= _HEAD_SIZE:
            raise ValueError(_DAMAGED)
        shape = struct.unpack(f"{order}{len(lengths) // 4}i", lengths)
    _, name, position = _element(element, position, order)
    return _Head(str(name[:_HEAD_SIZE], "latin-1"), flags, shape, position)


def _inflate(packed: memoryview, limit: int, whole: bool) -> memoryview:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(packed, limit)
    except zlib.error:
        raise ValueError(_DAMAGED) from None
    if whole and not inflater.eof:
        raise ValueError(_DAMAGED)
    return memoryview(data)


def _v5_array(element: memoryview, packed: bool, head: _Head, mark: bytes) -> Array:
    if head.flags & 0xFF not in _NUMERIC_CLASSES:
        raise not_numbers(_OTHER_CLASSES.get(head.flags & 0xFF, "object"))
    count, parts = checked_count(head.shape), 2 if head.flags & _COMPLEX_FLAG else 1
    if packed:
        element = _inflate(element, 2 * _HEAD_SIZE + 8 * count * parts, whole=True)
    position = head.end
    for _ in range(parts):
        kind, values, position = _element(element, position, _ORDERS[mark])
        if len(values) != count * _ITEM_SIZES.get(kind, -1):
            raise ValueError(_DAMAGED)
    body = element[8:position]
    tag = struct.pack(_ORDERS[mark] + "II", _MATRIX, len(body))
    return _through_scipy(b"".join((b"MATLAB".ljust(124), mark, tag, body)))


def _v4_head(data: bytes, position: int) -> _V4Head | None:
    if position + _V4_HEADER_SIZE > len(data):
        return None
    for order, machine in (("<", 0), (">", 1000)):
        code, rows, columns, imaginary, name = struct.unpack_from(order + "5I", data, position)
        precision, kind = divmod(code - machine, 10)
        if 0 <= precision < 6 and kind < 3 and imaginary < 2 and 1 < name < _HEAD_SIZE:
            parts = 2 if imaginary and _V4_KINDS[kind] != "sparse" else 1
            size = rows * columns * parts * _V4_ITEM_SIZES[precision]
            return _V4Head(_V4_KINDS[kind], (rows, columns), name, size)
    return None


def _v4_variables(data: bytes) -> Iterator[Variable]:
    position = 0
    while position < len(data):
        head, name_at = _v4_head(data, position), position + _V4_HEADER_SIZE
        if head is None or (end := name_at + head.name_size + head.values_size) > len(data):
            raise ValueError(_DAMAGED)
        name = data[name_at : name_at + head.name_size].strip(b"\0").decode("latin-1")
        yield Variable(name, functools.partial(_v4_array, memoryview(data)[position:end], head))
        position = end


def _v4_array(matrix: memoryview, head: _V4Head) -> Array:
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
        raise ValueError(_DAMAGED) from None

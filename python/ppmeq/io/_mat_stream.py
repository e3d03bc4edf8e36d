"""The arrays of a .mat file of any size, read from the file a piece at a time."""

import functools
import io
import itertools
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import BinaryIO, cast

import numpy as np

from .._core.checks import Array
from . import _mat
from ._mat import DAMAGED
from ._stored_array import MAX_VARIABLES, PIECE, LongArray, check_shape, in_step, values_at

_STRUCT_CLASS = 2
_Open = Callable[[], BinaryIO]


class _Inflated(io.RawIOBase):
    """A compressed element as a stream that only goes forward."""

    def __init__(self, file: BinaryIO, start: int, size: int) -> None:
        self._file, self._next, self._end = file, start, start + size
        self._inflater, self._position = zlib.decompressobj(), 0

    def read(self, size: int = -1) -> bytes:
        data = b""
        while len(data) < size and not self._inflater.eof:
            if not (packed := self._inflater.unconsumed_tail):
                self._file.seek(self._next)
                packed = self._file.read(min(1 << 16, self._end - self._next))
                self._next += len(packed)
            try:
                more = self._inflater.decompress(packed, size - len(data))
            except zlib.error:
                raise ValueError(DAMAGED) from None
            if not (more or packed or self._inflater.eof):
                raise ValueError(DAMAGED)
            data += more
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = 0) -> int:
        while self._position < offset and self.read(min(PIECE, offset - self._position)):
            pass
        return self._position


def arrays(file: BinaryIO, size: int) -> list[LongArray]:
    """The arrays of numbers. Those in a single struct are named STRUCT.FIELD."""
    order = _mat.byte_order(_read(file, 0, _mat.HEADER_SIZE))
    found = _v5_arrays(file, size, order) if order else _v4_arrays(file, size)
    variables = list(itertools.islice(found, MAX_VARIABLES + 1))
    if len(variables) > MAX_VARIABLES:
        raise ValueError(f"it holds more than {MAX_VARIABLES} variables")
    return [variable for variable in variables if variable and variable.name]


def _read(stream: BinaryIO, offset: int, size: int) -> bytes:
    stream.seek(offset)
    return stream.read(size)


def _tag(stream: BinaryIO, at: int, order: str) -> tuple[int, int, int, int]:
    """The type and size of an element, and where its contents and the next element start."""
    if len(word := _read(stream, at, 4)) < 4:
        raise ValueError(DAMAGED)
    (kind,) = struct.unpack(order + "I", word)
    if kind >> 16:
        return kind & 0xFFFF, kind >> 16, at + 4, at + 8
    size = int.from_bytes(stream.read(4), "little" if order == "<" else "big")
    return kind, size, at + 8, at + 8 + size + -size % 8


def _v5_arrays(file: BinaryIO, end: int, order: str) -> Iterator[LongArray | None]:
    position = _mat.HEADER_SIZE
    while position < end:
        kind, size, start, after = _tag(file, position, order)
        if start + size > end:
            raise ValueError(DAMAGED)
        if kind == _mat.COMPRESSED:
            opener = cast(_Open, functools.partial(_Inflated, file, start, size))
            yield from _v5_variable(opener, 0, order)
        else:
            yield from _v5_variable(lambda: file, position, order)
        position = start + size if kind == _mat.COMPRESSED else after


def _v5_variable(opener: _Open, at: int, order: str) -> Iterator[LongArray | None]:
    head = _mat.v5_head(memoryview(_read(opener(), at, _mat.HEAD_SIZE)), order)
    yield _v5_array(opener, at, head, order)
    if head.flags & 0xFF != _STRUCT_CLASS or math.prod(head.shape) != 1:
        return
    stream = opener()
    _, _, start, at = _tag(stream, at + head.end, order)
    width = int.from_bytes(_read(stream, start, 4), "little" if order == "<" else "big")
    _, size, start, at = _tag(stream, at, order)
    if size > PIECE:
        raise ValueError(DAMAGED)
    names = _read(stream, start, size)
    for first in range(0, size, max(width, 1)):
        _, size, start, after = _tag(stream, at, order)
        element = struct.pack(order + "II", _mat.MATRIX, size)
        element += _read(stream, start, min(size, _mat.HEAD_SIZE))
        name = names[first : first + width].partition(b"\0")[0].decode("latin-1")
        field = _mat.v5_head(memoryview(element), order) if size else None
        yield field and _v5_array(opener, at, field._replace(name=f"{head.name}.{name}"), order)
        at = after


def _v5_array(opener: _Open, at: int, head: _mat.V5Head, order: str) -> LongArray | None:
    if head.flags & 0xFF not in _mat.NUMERIC_CLASSES:
        return None
    check_shape(head.shape)
    real = not head.flags & _mat.COMPLEX_FLAG

    def part(imaginary: bool, first: int, count: int) -> Iterator[Array]:
        stream = opener()
        kind, size, start, after = _tag(stream, at + head.end, order)
        if imaginary:
            kind, size, start, _ = _tag(stream, after, order)
        dtype = np.dtype(order + _mat.TYPES.get(kind, "V1"))
        if kind not in _mat.TYPES or size != math.prod(head.shape) * dtype.itemsize:
            raise ValueError(DAMAGED)
        yield from values_at(stream, start + first * dtype.itemsize, dtype, count)
        if isinstance(stream, _Inflated):
            stream.seek(1 << 33)  # to its checksum

    return LongArray(head.name, head.shape, True, real, functools.partial(_values, part, real))


def _values(
    part: Callable[[bool, int, int], Iterator[Array]], real: bool, first: int, count: int
) -> Iterator[Array]:
    values = part(False, first, count)
    return values if real else in_step(values, part(True, first, count))


def _v4_arrays(file: BinaryIO, end: int) -> Iterator[LongArray | None]:
    def part(start: int, head: _mat.V4Head, second: bool, at: int, count: int) -> Iterator[Array]:
        dtype = np.dtype(head.dtype)
        offset = start + (at + second * math.prod(head.shape)) * dtype.itemsize
        return values_at(file, offset, dtype, count)

    position = 0
    while position < end:
        head = _mat.v4_head(_read(file, position, _mat.V4_HEADER_SIZE), 0)
        if head is None:
            raise ValueError(DAMAGED)
        name = file.read(head.name_size).strip(b"\0").decode("latin-1")
        start = position + _mat.V4_HEADER_SIZE + head.name_size
        if (position := start + head.values_size) > end:
            raise ValueError(DAMAGED)
        values = functools.partial(_values, functools.partial(part, start, head), head.real)
        yield None if head.kind else LongArray(name, head.shape, True, head.real, values)

"""What the readers of .npy, MATLAB and Octave files share."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .._core.checks import Array

MAX_VARIABLES = 4096
_MAX_VALUES = 1 << 23
_MAX_DIMENSIONS = 32
_MAX_LISTED = 12
PIECE = 1 << 20  # bytes


class NotNumbersError(ValueError):
    """A variable is no plain array."""


class Variable(NamedTuple):
    """An array that is unpacked only if it is chosen."""

    name: str
    load: Callable[[], Array]


class LongArray(NamedTuple):
    """An array of any size. `values(first, count)` yields those, in pieces, in stored order."""

    name: str
    shape: tuple[int, ...]
    by_column: bool
    real: bool
    values: Callable[[int, int], Iterator[Array]]


def values_at(stream: BinaryIO, offset: int, dtype: np.dtype[Any], count: int) -> Iterator[Array]:
    """Values of a file, in pieces. Several of these may take turns on one stream."""
    step = PIECE // dtype.itemsize
    for first in range(0, count, step):
        stream.seek(offset + first * dtype.itemsize)
        size = min(step, count - first) * dtype.itemsize
        if len(data := stream.read(size)) < size:
            raise ValueError("it is cut short")
        yield np.frombuffer(data, dtype)


def in_step(real: Iterator[Array], imaginary: Iterator[Array]) -> Iterator[Array]:
    """Complex values from their parts, which come in pieces of different lengths."""
    waiting: Array = np.zeros(0)
    for piece in real:
        while len(waiting) < len(piece):
            if (more := next(imaginary, None)) is None:
                raise ValueError("it has fewer imaginary parts than real ones")
            with np.errstate(all="ignore"):
                waiting = np.concatenate((waiting, more))
        joined = np.empty(len(piece), np.complex128)
        with np.errstate(all="ignore"):
            joined.real, joined.imag, waiting = piece, waiting[: len(piece)], waiting[len(piece) :]
        yield joined


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(f"{name!r:.66}" for name in names[:_MAX_LISTED])
    return shown + ", ..." * (len(names) > _MAX_LISTED)


def check_shape(shape: Sequence[int]) -> None:
    if len(shape) > _MAX_DIMENSIONS or any(type(n) is not int or n < 0 for n in shape):
        raise ValueError("the shape in its header is damaged")


def checked_count(shape: Sequence[int]) -> int:
    """The number of values in a shape that a header claims."""
    check_shape(shape)
    if 0 in shape:
        raise ValueError("it holds no numbers")
    if math.prod(shape) > _MAX_VALUES:
        raise ValueError(f"its header gives more than the {_MAX_VALUES} values that are allowed")
    return math.prod(shape)


def not_numbers(kind: str) -> ValueError:
    """The error for a variable that is no plain array."""
    advice = "full(...) of it" if "sparse" in kind else "an array of numbers by itself"
    return NotNumbersError(f"the variable is of type {kind!r:.40}; save {advice}")


def choose(variables: Sequence[Variable], wanted: str | None) -> Array:
    """The variable named `wanted`, or the only one."""
    if not variables:
        raise ValueError("it holds no variables")
    if len(variables) > MAX_VARIABLES:
        raise ValueError(f"it holds more than {MAX_VARIABLES} variables")
    matches = [variable for variable in variables if wanted in (None, variable.name)]
    if len(matches) == 1:
        return matches[0].load()
    names = listed([variable.name for variable in variables])
    if wanted is None:
        raise ValueError(
            f"it holds {len(variables)} variables ({names}); choose one as FILE:VARIABLE"
        )
    if matches:
        raise ValueError(f"it holds {len(matches)} variables named {wanted!r}; save one by itself")
    raise ValueError(f"it has no variable {wanted!r}, only {names}")

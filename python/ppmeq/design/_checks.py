"""Argument checks. Each returns its argument, or raises an error that names it and its limits."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

MAX_ORDER = 256
MAX_SPS = 64


def whole_number(name: str, value: int, low: int, high: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {number}")
    return number


def choice(name: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def finite_array(name: str, values: ArrayLike, dimensions: int) -> Array:
    """A copy in double precision, real or complex."""
    array = np.asarray(values)
    if array.ndim != dimensions or array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must be a {dimensions}-dimensional array of numbers")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64)


def channel_taps(channel: ArrayLike, limit: int) -> Array:
    taps = finite_array("channel", channel, 1)
    if not taps.any():
        raise ValueError("channel must have a tap that is not zero")
    whole_number("the number of channel taps", len(taps), 1, limit)
    return taps

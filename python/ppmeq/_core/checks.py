"""Argument checks. Each returns its argument, or raises an error that names it and its limits."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

MAX_ORDER = 256
MAX_SPS = 64
MAX_MEGABYTES = 750  # what 1 GB leaves, once Python has loaded GNU Radio and BLAS


def whole_number(name: str, value: int, low: int, high: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {number}")
    return number


def check_memory(sizes: str, num_bytes: float) -> None:
    """Refuse a job whose arrays would take too much at their peak. `sizes` names the cause."""
    if num_bytes > MAX_MEGABYTES * 1e6:
        raise ValueError(
            f"{sizes} would need about {math.ceil(num_bytes / 1e6)} MB, "
            f"and the limit is {MAX_MEGABYTES} MB"
        )


def rails(*arrays: ArrayLike) -> int:
    """The real numbers in a value: 2 if any of the arrays is complex, or else 1."""
    return 2 if any(map(np.iscomplexobj, arrays)) else 1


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


def frozen_array(owner: object, name: str, dimensions: int) -> Array:
    """Replace a field of a frozen dataclass with its `finite_array`, made read-only."""
    array = finite_array(name, getattr(owner, name), dimensions)
    array.flags.writeable = False
    object.__setattr__(owner, name, array)
    return array


def channel_taps(channel: ArrayLike, limit: int) -> Array:
    given = np.asarray(channel)
    if given.ndim == 1 and len(given):
        whole_number("the number of channel taps", len(given), 1, limit)
    taps = finite_array("channel", given, 1)
    if not taps.any():
        raise ValueError("channel must have a tap that is not zero")
    return taps

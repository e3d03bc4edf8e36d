"""What the readers of .npy, MATLAB and Octave files share."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._core.checks import Array

MAX_VARIABLES = 4096
_MAX_VALUES = 1 << 23
_MAX_DIMENSIONS = 32
_MAX_LISTED = 12


class Variable(NamedTuple):
    """An array that is unpacked only if it is chosen."""

    name: str
    load: Callable[[], Array]


def checked_count(shape: Sequence[int]) -> int:
    """The number of values in a shape that a header claims."""
    if len(shape) > _MAX_DIMENSIONS or any(type(n) is not int or n < 0 for n in shape):
        raise ValueError("the shape in its header is damaged")
    if 0 in shape:
        raise ValueError("it holds no numbers")
    if math.prod(shape) > _MAX_VALUES:
        raise ValueError(f"its header gives more than the {_MAX_VALUES} values that are allowed")
    return math.prod(shape)


def not_numbers(kind: str) -> ValueError:
    """The error for a variable that is no plain array."""
    advice = "full(...) of it" if "sparse" in kind else "an array of numbers by itself"
    return ValueError(f"the variable is of type {kind!r:.40}; save {advice}")


def choose(variables: Sequence[Variable], wanted: str | None) -> Array:
    """The variable named `wanted`, or the only one."""
    if not variables:
        raise ValueError("it holds no variables")
    if len(variables) > MAX_VARIABLES:
        raise ValueError(f"it holds more than {MAX_VARIABLES} variables")
    matches = [variable for variable in variables if wanted in (None, variable.name)]
    if len(matches) == 1:
        return matches[0].load()
    names = ", ".join(f"{variable.name!r:.66}" for variable in variables[:_MAX_LISTED])
    names += ", ..." * (len(variables) > _MAX_LISTED)
    if wanted is None:
        raise ValueError(
            f"it holds {len(variables)} variables ({names}); choose one as FILE:VARIABLE"
        )
    if matches:
        raise ValueError(f"it holds {len(matches)} variables named {wanted!r}; save one by itself")
    raise ValueError(f"it has no variable {wanted!r}, only {names}")

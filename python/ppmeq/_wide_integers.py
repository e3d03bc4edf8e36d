"""Gives a whole number that is too wide for C++ the same refusal as any other out of range.

pybind11 raises a TypeError that names neither the parameter nor its limits.
"""

import functools
import numbers
from collections.abc import Callable
from types import ModuleType
from typing import Any

from gnuradio import gr

_LEAST, _MOST = -(2**31), 2**31 - 1


def guard_blocks(native: ModuleType) -> None:
    """Wrap the constructor and the setters of every block in the module."""
    for block in vars(native).values():
        if isinstance(block, type) and issubclass(block, gr.gr_python.basic_block):
            for name in [name for name in vars(block) if name.startswith(("__init__", "set_"))]:
                setattr(block, name, _guarded(getattr(block, name)))


def _is_wide(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not _LEAST <= int(value) <= _MOST


def _narrowed(value: Any) -> Any:
    return min(max(int(value), _LEAST), _MOST) if _is_wide(value) else value


def _guarded(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def call(self: object, /, *args: Any, **kwargs: Any) -> Any:
        try:
            return method(self, *args, **kwargs)
        except TypeError:
            given = {f"argument {n}": value for n, value in enumerate(args, 1)} | kwargs
            wide = [(name, value) for name, value in given.items() if _is_wide(value)]
            if not wide:
                raise
        name, value = wide[0]
        try:  # The block knows the name and the limits, so let it refuse the nearest int.
            method(self, *map(_narrowed, args), **{k: _narrowed(v) for k, v in kwargs.items()})
        except ValueError as error:
            raise ValueError(
                str(error).replace(f"not {_narrowed(value)}", f"not {value}")
            ) from None
        raise ValueError(f"{name} must be at most {_MOST} (a seed, 2^63 - 1), not {value}")

    return call

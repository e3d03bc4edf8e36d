"""Ratios of powers, to and from decibels."""

import math
from typing import TypeVar

from .checks import Array

_Level = TypeVar("_Level", float, Array)


def decibels(ratio: float) -> float:
    """10 log10(ratio), which is minus infinity for a ratio of zero."""
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf


def from_decibels(level: _Level) -> _Level:
    """The ratio of powers for a level, or for an array of levels."""
    return 10 ** (level / 10)

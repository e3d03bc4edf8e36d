"""The sample interval from a column of times, which may be printed with few digits."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core.checks import Array

MAX_POINTS = 20_000  # of a longer column, about this many times are looked at
NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?"
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_PREFIXES = {"milli": "m", "micro": "u", "nano": "n", "pico": "p", "µ": "u", "μ": "u"}
_TIME_NAMES = {"t", "time", "times", "timestamp", "zeit", "temps", "tiempo", "tau"}
_JITTER = 0.5  # samples, peak to peak; one missing sample is a step of 1
_VAGUE = 2e-4  # a clock offset that a receiver may not follow


class Times(NamedTuple):
    """Some rows of a time column: their numbers, their times, and the most that rounding did."""

    rows: Array
    values: Array
    errors: Array


class Interval(NamedTuple):
    """A sample interval in seconds, and how far it may be off."""

    value: float
    error: float = 0.0


def words_of(label: str) -> list[str]:
    """The words of a column's label, in lower case, with units of time abbreviated."""
    label = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", label)
    label = re.sub("|".join(_PREFIXES), lambda match: _PREFIXES[match[0]], label.lower())
    return [re.sub("sec(ond)?s?$", "s", word) for word in re.findall(r"[^\W\d_]+", label)]


def unit_of(label: str) -> float | None:
    """The seconds in the unit of time that a label names."""
    return next((_SECONDS[word] for word in words_of(label)[::-1] if word in _SECONDS), None)


def names_time(label: str) -> bool:
    words = words_of(label)
    return bool(words) and (words[0] in _TIME_NAMES or words[0] in _SECONDS or "time" in words)


def rounding_of(number: str) -> float:
    """Half a unit in the last place of a printed number."""
    mantissa, _, exponent = number.strip().lower().partition("e")
    return math.pow(10, min(float(exponent or 0) - len(mantissa.partition(".")[2]), 300)) / 2


def rises(values: Array) -> bool:
    """Whether a column with no name is an axis: signals fall about as often as they rise."""
    with np.errstate(all="ignore"):
        steps = np.diff(values)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return up >= 2 and 20 * down < up


def stride_for(count: int) -> int:
    """How many rows to step; never a round number, which would hide the rounding of the times."""
    stride = count // MAX_POINTS + 1
    while stride % 2 == 0 or stride % 5 == 0:
        stride += 1
    return stride


def sample_rate(
    times: Times | None, stated: Interval | None, rate_given: bool
) -> tuple[float | None, list[str]]:
    """The rate of a recording with these times and this interval in its header, and warnings."""
    warnings = []
    try:
        found = stated if times is None else fit(times, stated)
    except ValueError as error:
        if not rate_given:
            raise ValueError(
                f"{error}; to take the samples as evenly spaced, give --rate"
            ) from None
        return None, [f"{error}; taking the samples as evenly spaced"]
    if found is None or not 1e-18 < found.value < 1e18:
        return None, []
    rate = float(f"{1 / found.value:.14g}")
    if stated and abs(found.value - stated.value) > 2 * (stated.error + found.error):
        warnings.append(
            f"its header gives a sample rate of {1 / stated.value:.7g}, but its times give "
            f"{rate:.7g}; using the times"
        )
    elif not stated and found.error > _VAGUE * found.value:
        warnings.append(
            f"its times have so few digits that the sample rate, {rate:.7g}, may be "
            f"{100 * found.error / found.value:.2g}% off; give --rate if you know it"
        )
    return rate, [] if rate_given else warnings


def fit(times: Times, stated: Interval | None, jitter: float = _JITTER) -> Interval | None:
    """The interval of evenly spaced times that round to these; None if they do not advance.

    The intervals that fit form a range. Of those, it is the stated one, or else the one with the
    fewest digits, as a rate or as an interval. Raises `ValueError` if the times are uneven.
    """
    rows, values, errors = times
    if not (np.abs(values) < 1e30).all():
        raise ValueError("one of its times is not a finite number")
    if len(rows) < 2 or not np.ptp(values):
        return stated
    # Times of eight digits or fewer may have been rounded twice, first to single precision.
    errors = errors + np.where(errors > 4e-9 * np.abs(values), 6e-8 * np.abs(values), 0)
    errors = np.minimum(errors, 1e30) + 4 * np.spacing(np.abs(values).max())
    rows, values = rows - rows[0], values - values[0]

    def misfit(interval: float) -> float:
        """How far the times stray from the line, beyond their rounding. It is convex."""
        residuals = values - interval * rows
        return float((residuals - errors).max() - (residuals + errors).min())

    slack = errors[0] + errors[-1] + abs(values[-1]) / rows[-1]
    least, most = max(values[-1] - slack, 0) / rows[-1], (values[-1] + slack) / rows[-1]
    low, high = least, most
    for _ in range(80):
        third = (high - low) / 3
        if misfit(low + third) < misfit(high - third):
            high -= third
        else:
            low += third
    best = float(low + high) / 2
    if values[-1] <= 0 or misfit(best) > jitter * best:
        raise ValueError(_unevenness(Times(rows, values, errors)))
    # Times that were summed step by step, or cut and not rounded, stray a little.
    allowed = 2 * max(misfit(best), 0)
    low, high = (_edge(lambda x: misfit(x) <= allowed, best, end) for end in (least, most))
    if stated and low <= stated.value <= high:
        return stated
    middle = (low + high) / 2
    for digits in range(15):
        for value in (float(f"{middle:.{digits}e}"), 1 / float(f"{1 / middle:.{digits}e}")):
            if low <= value <= high:
                exact = np.ptp(values - value * rows) < 1e-6 * value
                return Interval(value, 0.0 if exact else max(high - value, value - low))
    return Interval(middle, high - middle)


def _edge(fits: Callable[[float], bool], inside: float, outside: float) -> float:
    for _ in range(50):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if fits(middle) else (inside, middle)
    return float(inside)


def _unevenness(times: Times) -> str:
    rows, values, errors = times
    steps, spans = np.diff(values), np.diff(rows)
    usual = np.median(steps / spans) or abs(values[-1]) / rows[-1]
    worst = np.argmax(np.abs(steps - usual * spans) - errors[1:] - errors[:-1])
    if usual <= 0:
        return "its times do not increase"
    return (
        f"its times are uneven: from sample {rows[worst]} to {rows[worst + 1]} they advance by "
        f"{steps[worst]:.6g} s, not {usual * spans[worst]:.6g} s"
    )

"""The kinds of row. Each has a tolerance that does not depend on what the run measures."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array
from .model import Basis, Row, holds, judge

_BROKEN = 0.2  # a receiver that guesses half of its bits has an error rate of 0.25


class Tolerance(NamedTuple):
    """How far ours may be from the expected value, and why."""

    amount: float
    why: str
    relative: bool = False

    def __str__(self) -> str:
        amount = f"{100 * self.amount:.2g}%" if self.relative else f"{self.amount:.2g}"
        return f"Within {amount}: {self.why}."

    def around(self, expected: float) -> float:
        return self.amount * (abs(expected) if self.relative else 1)


def counting(errors: float, burst: float = 1, reference: float = math.inf) -> Tolerance:
    """For an error rate from a run that is planned to see this many errors, `burst` at a time.

    `reference` is the number of errors behind the expected rate, if that was simulated too.
    """
    why = f"four standard deviations of a count of {errors:.0f} errors"
    why += f" in bursts of {burst:g}" if burst > 1 else ""
    why += f", against one of {reference:.0f}" if reference < math.inf else ""
    return Tolerance(4 * math.sqrt(burst / errors + burst / reference), why, relative=True)


def number(
    quantity: str,
    printed: str,
    ours: float,
    tolerance: Tolerance | None = None,
    reason: str = "",
    better: Literal["higher", "lower"] | None = None,
) -> Row:
    """Against the first number in `printed`. By default ours must round to it."""
    _, digits, unit = re.split(r"(-?\d+(?:\.\d+)?)", printed, maxsplit=1)
    expected, places = float(digits), len(digits.partition(".")[2])
    tolerance = tolerance or Tolerance(0.5 * 10.0**-places, "half of the last printed digit")
    verdict = judge(expected, ours, tolerance.around(expected), better)
    places = 0 if isinstance(ours, int) else max(places + 1, 3 if tolerance.amount < 0.1 else 1)
    shown = "not measurable" if math.isnan(ours) else f"{ours:.{places}f}{unit}"
    numbers = (expected,), (float(ours),)
    return Row(quantity, printed, shown, verdict, reason, "printed", str(tolerance), *numbers)


def computed(
    quantity: str,
    against: Basis,
    expected: ArrayLike,
    ours: float,
    tolerance: Tolerance,
    reason: str = "",
) -> Row:
    """Against a computed value, or against the range between two computed bounds."""
    bounds = _floats(expected)
    nearest = min(max(ours, min(bounds)), max(bounds))
    verdict = judge(nearest, ours, tolerance.around(nearest))
    shown = " to ".join(dict.fromkeys(f"{bound:.3g}" for bound in bounds)), f"{ours:.3g}"
    return Row(quantity, *shown, verdict, reason, against, str(tolerance), bounds, (float(ours),))


def array(
    quantity: str, printed: ArrayLike, ours: ArrayLike, tolerance: Tolerance, reason: str = ""
) -> Row:
    """Against printed numbers, each of which ours must match."""
    expected, values = _floats(printed), _floats(ours)
    same_size = len(values) == len(expected)
    gap = float(np.abs(np.subtract(values, expected)).max()) if same_size else math.inf
    shown = text(expected, 4), text(values, 4)
    if len(expected) > 6:
        shown = f"{len(expected)} coefficients", f"within {gap:.0e}"
    verdict = judge(0, gap, tolerance.amount)
    return Row(quantity, *shown, verdict, reason, "printed", str(tolerance), expected, values)


def matrix(quantity: str, printed: ArrayLike, ours: Array, reason: str = "") -> Row:
    """Against a matrix that has four decimals, and is defined up to the signs of its columns."""
    products = (np.reshape(printed, ours.shape) * ours).reshape(-1, ours.shape[-1])
    tolerance = Tolerance(1.2e-4, "both the matrix and what it comes from have four decimals")
    return array(quantity, printed, ours * np.sign(products.sum(axis=0)), tolerance, reason)


def claim(
    quantity: str,
    printed: str,
    values: ArrayLike,
    true: bool,
    criterion: str = "As claimed, with no tolerance.",
    reason: str = "",
    ours: str = "",
) -> Row:
    """Against a statement in the source. `criterion` says how it is read as a test of `values`."""
    numbers = _floats(values)
    ours = ours or ", ".join(f"{value:.3g}" for value in numbers)
    return Row(quantity, printed, ours, holds(true), reason, "printed", criterion, (), numbers)


def ordering(quantity: str, rates: Sequence[float], reason: str = "") -> Row:
    """The claim that error rates rise from first to last. `reason` is shown if they do not."""
    true = all(low < high for low, high in pairwise(rates)) and working(rates)
    criterion = f"All must be below {_BROKEN}, since an order among broken receivers means nothing."
    return claim(quantity, "rising", rates, true, criterion, "" if true else reason)


def working(rates: Sequence[float]) -> bool:
    """Whether all these error rates are those of receivers that keep their lock."""
    return all(rate < _BROKEN for rate in rates)


def text(values: ArrayLike, digits: int = 3) -> str:
    """A vector, rounded to this many decimals."""
    return "[" + ", ".join(f"{round(value, digits) + 0:g}" for value in _floats(values)) + "]"


def _floats(values: ArrayLike) -> tuple[float, ...]:
    return tuple(map(float, np.ravel(values)))

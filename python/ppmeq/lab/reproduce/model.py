"""A published result, and how ours compares with it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np

Verdict = Literal["reproduced", "better", "differs"]
Basis = Literal["printed", "closed form", "own reference"]


@dataclass(frozen=True)
class Row:
    """One of our results, beside what it is held against.

    Attributes:
        quantity: what is compared.
        printed: what ours is held against, as text.
        ours: what we compute, as text.
        verdict: follows from the numbers and the criterion.
        reason: why they differ, or how the source was read.
        against: "printed" for a value or a claim in the source's text, "closed form" for a formula
            that we evaluate, and "own reference" for our own independent implementation of the
            source's equations. The last two stand in where the source has only a plot.
        criterion: the tolerance, which is fixed before the run, and the reason for it.
        expected: the numbers behind `printed`. A claim has none.
        values: the numbers behind `ours`. NaN is a value that could not be measured.
    """

    quantity: str
    printed: str
    ours: str
    verdict: Verdict
    reason: str = ""
    against: Basis = "printed"
    criterion: str = ""
    expected: tuple[float, ...] = ()
    values: tuple[float, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """The fields by name, with None in place of a value that is not finite."""
        values = [value if math.isfinite(value) else None for value in self.values]
        return {**asdict(self), "values": values}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Row":
        """The inverse of `to_json`."""
        values = tuple(math.nan if value is None else value for value in fields["values"])
        return replace(cls(**fields), expected=tuple(fields["expected"]), values=values)


@dataclass(frozen=True)
class Experiment:
    """A part of a publication.

    Attributes:
        name: for `ppmeq reproduce NAME`; lower case with hyphens, the source first.
        source: the authors, the title and the place in it.
        run: takes a generator and `quick`, which asks for fewer trials. What it runs on the
            error-rate engine is spread over cores and saved as it goes.
    """

    name: str
    source: str
    run: Callable[[np.random.Generator, bool], list[Row]]


def judge(
    printed: float, ours: float, tolerance: float, better: Literal["higher", "lower"] | None = None
) -> Verdict:
    """The verdict on a number. `better` names the side, if any, on which a miss is a gain."""
    if abs(ours - printed) <= tolerance:
        return "reproduced"
    if (better == "higher" and ours > printed) or (better == "lower" and ours < printed):
        return "better"
    return "differs"


def holds(claim: bool) -> Verdict:
    """The verdict on a claim that is true or false."""
    return "reproduced" if claim else "differs"

"""A published result, and how ours compares with it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

Verdict = Literal["reproduced", "better", "differs"]


@dataclass(frozen=True)
class Row:
    """One printed value beside ours.

    Attributes:
        quantity: what is compared.
        printed: the value or claim in the source.
        ours: what we compute.
        verdict: computed from the numbers, as `judge` does.
        reason: why they differ, or how the source was read.
    """

    quantity: str
    printed: str
    ours: str
    verdict: Verdict
    reason: str = ""


@dataclass(frozen=True)
class Experiment:
    """A part of a publication.

    Attributes:
        name: for `ppmeq reproduce NAME`; lower case with hyphens, the source first.
        source: the authors, the title and the place in it.
        run: takes a generator and `quick`, which asks for fewer trials. What it runs through
            `lab.batches` is spread over cores and saved as it goes; the rest is saved when it ends.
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

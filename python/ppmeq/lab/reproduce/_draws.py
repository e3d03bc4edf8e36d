"""Trials that are drawn in turn from one generator, and judged in batches."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array
from ..runner.batches import batches_over

_Trial = TypeVar("_Trial")
_Start = tuple[Mapping[str, Any], int]  # the generator's state, and how many trials follow
_TRIALS_A_BATCH = 20


class Draws(Generic[_Trial]):
    """Draws `count` trials, and keeps only what a worker needs to draw them again."""

    def __init__(
        self, draw: Callable[[np.random.Generator], _Trial], count: int, rng: np.random.Generator
    ) -> None:
        self._draw = draw
        self._starts: list[_Start] = []
        for first in range(0, count, _TRIALS_A_BATCH):
            size = min(_TRIALS_A_BATCH, count - first)
            self._starts.append((rng.bit_generator.state, size))
            for _ in range(size):
                draw(rng)

    def total(self, measure: Callable[[_Trial], ArrayLike]) -> Array:
        """The sum of `measure` over the trials."""
        batch = functools.partial(_total, self._draw, measure)
        return np.asarray(batches_over(batch, self._starts).sum(axis=0))


def _total(
    draw: Callable[[np.random.Generator], _Trial],
    measure: Callable[[_Trial], ArrayLike],
    start: _Start,
) -> Array:
    state, size = start
    rng = np.random.Generator(getattr(np.random, state["bit_generator"])())
    rng.bit_generator.state = state
    return np.asarray(np.sum([np.asarray(measure(draw(rng))) for _ in range(size)], axis=0))

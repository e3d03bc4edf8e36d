"""The two conventions in which the taps of a decision-feedback equalizer (DFE) are written.

| | `BlockDfeTaps`, `ScalarDfeTaps` | `ConstellationDfeTaps` |
|---|---|---|
| An output belongs to | a column | a row |
| Forward taps start at | the newest sample | the oldest sample |
| Forward taps are applied | conjugated | as they are |
| Feedback is | added | subtracted |
| Feedback starts at | the newest chip | the newest block, whose elements are in time order |

The first is that of the papers on PPM, and the second that of the papers on precoding. Tap files
hold each class in its own convention.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, finite_array


def to_constellation_convention(forward: ArrayLike, feedback: ArrayLike) -> tuple[Array, Array]:
    """The filters of a `BlockDfeTaps`, as a `ConstellationDfeTaps` would hold them.

    Nf x K forward taps become K x Nf, and Ng x K feedback taps become ceil(Ng / K) x K x K. The
    real parts of the outputs are the same, but for the bias, which has no counterpart.
    """
    weights, echo = finite_array("forward", forward, 2), finite_array("feedback", feedback, 2)
    size = weights.shape[1]
    if echo.shape[1] != size:
        raise ValueError(f"feedback must have {size} columns, as forward has")
    blocks = np.pad(echo, ((0, -len(echo) % size), (0, 0))).reshape(-1, size, size)
    return weights[::-1].conj().T, -blocks[:, ::-1].swapaxes(1, 2)


def to_block_convention(forward: ArrayLike, feedback: ArrayLike) -> tuple[Array, Array]:
    """The inverse of `to_constellation_convention`. Successive feedback has no counterpart."""
    weights, blocks = finite_array("forward", forward, 2), finite_array("feedback", feedback, 3)
    size = len(weights)
    if blocks.shape[1:] != (size, size):
        raise ValueError(f"feedback must have the shape (blocks, {size}, {size})")
    return weights.conj().T[::-1], -blocks.swapaxes(1, 2)[:, ::-1].reshape(-1, size)

"""Whether a linear block equalizer can remove a channel exactly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._checks import MAX_ORDER, channel_taps, whole_number
from ._window import MAX_TAPS, centred, channel_matrix, chips_seen


@dataclass(frozen=True)
class PerfectEqualization:
    """The verdict of `perfect_linear_equalization`; true if some delay is exact.

    Attributes:
        delays: the delays, in symbols, at which the noise-free MSE is zero.
        sufficient_taps: the least Nf that meets the length condition Nf > Nh (M-1).
        reason: the verdict in words.
    """

    delays: tuple[int, ...]
    sufficient_taps: int
    reason: str

    def __bool__(self) -> bool:
        return bool(self.delays)


def perfect_linear_equalization(
    channel: ArrayLike, order: int, num_taps_forward: int
) -> PerfectEqualization:
    """Tests for a forward filter, at one sample a chip, that leaves no interference at all.

    Solves equation 26 of Klein and Duhamel, "Decision-Feedback Equalization for Pulse-Position
    Modulation", at each delay. Their length condition (27) is enough for almost every channel.
    Complex channels, and some real ones, need fewer taps.
    """
    taps = channel_taps(channel, MAX_TAPS)
    whole_number("order", order, 2, MAX_ORDER)
    whole_number("num_taps_forward", num_taps_forward, 1, MAX_TAPS)
    chips = chips_seen(taps, order, num_taps_forward, 1)
    matrix = channel_matrix(taps / np.abs(taps).max(), num_taps_forward, chips, 1)

    # The filter must pass the wanted symbol, and stop every other symbol and the mean.
    seen = np.hstack([centred(matrix, order), matrix.mean(axis=1, keepdims=True)]).T
    wanted = np.vstack([centred(np.eye(chips), order), np.zeros(chips)])
    miss = seen @ np.linalg.lstsq(seen, wanted, rcond=None)[0] - wanted
    errors = np.sum(miss**2, axis=0).reshape(-1, order).mean(axis=1)
    delays = tuple(int(delay) for delay in np.flatnonzero(errors < 1e-18))

    sufficient = len(taps) * (order - 1) + 1
    if delays:
        reason = f"exact at {len(delays)} of {len(errors)} delays"
    elif num_taps_forward < sufficient:
        reason = f"too short: the length condition asks for {sufficient} forward taps"
    else:
        reason = "the channel fails the disparity condition: it hides a sequence of symbols"
    return PerfectEqualization(delays, sufficient, reason)

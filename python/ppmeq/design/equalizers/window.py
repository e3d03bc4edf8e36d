"""What the forward filter of a DFE sees, and the choice of its decision delay."""

from collections.abc import Callable

import numpy as np

from ..._core.checks import Array
from ..signal_sets import SignalSet

MAX_TAPS = 4096
_DELAYS_TRIED = 32


def chips_seen(channel: Array, order: int, num_taps_forward: int, sps: int) -> int:
    """Nc: the chips that reach the window, rounded up to whole symbols."""
    chips = (num_taps_forward + len(channel) - 1) // sps
    return max(1, -(-chips // order)) * order


def best_delay(mse_at: Callable[[int], float], count: int, rounding: float) -> int:
    """The shortest of `count` delays within `rounding` of the least MSE, found coarse to fine."""
    delays = range(count)
    while True:
        step = -(-len(delays) // _DELAYS_TRIED)
        tried = delays[::step]
        errors = np.array([mse_at(delay) for delay in tried])
        best = tried[int(np.argmax(errors <= errors.min() * (1 + 1e-9) + rounding))]
        if step == 1:
            return best
        delays = range(max(0, best - step + 1), min(count, best + step))


def _convolution(channel: Array, num_taps_forward: int, chips: int, sps: int) -> Array:
    lag = (np.arange(chips) + 1) * sps - 1 - np.arange(num_taps_forward)[:, None]
    inside = (lag >= 0) & (lag < len(channel))
    return np.asarray(np.where(inside, channel[np.where(inside, lag, 0)], 0))


def selection_matrix(
    channel: Array, signals: SignalSet, num_taps_forward: int, symbols: int, sps: int
) -> Array:
    """The response of the window to each element of the selection vectors: H (I x S).

    Rows are samples and columns are elements, both newest first. If the response is complex, the
    imaginary rows follow the real ones, since the elements are real (Klein's thesis, eq. 3.26).
    """
    matrix = _convolution(channel, num_taps_forward, symbols * signals.chips, sps)
    mixed = matrix.reshape(-1, signals.chips) @ signals.matrix[::-1, ::-1]
    mixed = mixed.reshape(num_taps_forward, -1)
    return np.vstack([mixed.real, mixed.imag]) if np.iscomplexobj(mixed) else mixed


def centred(columns: Array, order: int) -> Array:
    """Each symbol's columns less their mean: the product with J of equation 3."""
    symbols = columns.reshape(len(columns), columns.shape[1] // order, order)
    result: Array = (symbols - symbols.mean(axis=2, keepdims=True)).reshape(columns.shape)
    return result

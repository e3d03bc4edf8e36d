"""What the forward filter of a block DFE sees."""

import numpy as np

from ..._core.checks import Array, rails
from ..signal_sets import SignalSet

MAX_TAPS = 4096


def chips_seen(channel: Array, order: int, num_taps_forward: int, sps: int) -> int:
    """Nc: the chips that reach the window, rounded up to whole symbols."""
    chips = (num_taps_forward + len(channel) - 1) // sps
    return max(1, -(-chips // order)) * order


def selection_bytes(channel: Array, signals: SignalSet, num_taps_forward: int, symbols: int) -> int:
    """The memory that `selection_matrix` takes at its peak."""
    making = (9 + 16 * rails(channel)) * signals.chips
    mixing = 8 * rails(channel, signals.matrix) * (signals.chips + 2 * signals.columns)
    return int(num_taps_forward) * symbols * max(making, mixing)


def _convolution(channel: Array, num_taps_forward: int, chips: int, sps: int) -> Array:
    lag = (np.arange(chips) + 1) * sps - 1 - np.arange(num_taps_forward)[:, None]
    inside = (lag >= 0) & (lag < len(channel))
    return np.asarray(np.where(inside, channel[np.where(inside, lag, 0)], 0))


def _rails(matrix: Array) -> Array:
    return np.vstack([matrix.real, matrix.imag]) if np.iscomplexobj(matrix) else matrix


def channel_matrix(channel: Array, num_taps_forward: int, chips: int, sps: int) -> Array:
    """H of Klein and Duhamel's equation 5: samples by chips, both newest first.

    For a complex channel the imaginary rows follow the real ones, since the alphabet is real.
    """
    return _rails(_convolution(channel, num_taps_forward, chips, sps))


def selection_matrix(
    channel: Array, signals: SignalSet, num_taps_forward: int, symbols: int, sps: int
) -> Array:
    """H (I x S) of Klein's thesis, equation 3.26, laid out as `channel_matrix` is.

    Its columns are the elements of the selection vectors, last element of the newest symbol first.
    """
    matrix = _convolution(channel, num_taps_forward, symbols * signals.chips, sps)
    mixed = matrix.reshape(-1, signals.chips) @ signals.matrix[::-1, ::-1]
    return _rails(mixed.reshape(num_taps_forward, -1))


def centred(columns: Array, order: int) -> Array:
    """Each symbol's columns less their mean: the product with J of equation 3."""
    symbols = columns.reshape(len(columns), columns.shape[1] // order, order)
    result: Array = (symbols - symbols.mean(axis=2, keepdims=True)).reshape(columns.shape)
    return result

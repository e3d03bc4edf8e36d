"""What the forward filter of a block DFE sees."""

import numpy as np

from ._checks import Array

MAX_TAPS = 4096


def chips_seen(channel: Array, order: int, num_taps_forward: int, sps: int) -> int:
    """Nc: the chips that reach the window, rounded up to whole symbols."""
    chips = (num_taps_forward + len(channel) - 1) // sps
    return max(1, -(-chips // order)) * order


def channel_matrix(channel: Array, num_taps_forward: int, chips: int, sps: int) -> Array:
    """H of Klein and Duhamel's equation 5: samples by chips, both newest first.

    For a complex channel the imaginary rows follow the real ones, since the alphabet is real.
    """
    lag = (np.arange(chips) + 1) * sps - 1 - np.arange(num_taps_forward)[:, None]
    inside = (lag >= 0) & (lag < len(channel))
    matrix: Array = np.where(inside, channel[np.where(inside, lag, 0)], 0)
    return np.vstack([matrix.real, matrix.imag]) if np.iscomplexobj(channel) else matrix


def centred(columns: Array, order: int) -> Array:
    """Each symbol's columns less their mean: the product with J of equation 3."""
    symbols = columns.reshape(len(columns), columns.shape[1] // order, order)
    result: Array = (symbols - symbols.mean(axis=2, keepdims=True)).reshape(columns.shape)
    return result

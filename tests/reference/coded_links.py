"""Modulated codes, one scalar convolution at a time."""

import numpy as np


def gaussian(shape, real, rng):
    values = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    return values.real.astype(np.float32) if real else values.astype(np.complex64)


def encoded(code, symbols):
    """Every sample that the symbols reach: each column filters its own symbols, spread by N."""
    _, n, k = code.shape
    total = 0
    for column in range(k):
        spread = np.kron(symbols[column::k], np.eye(n)[0])
        total = total + np.convolve(spread, code[:, :, column].ravel())
    return total[: len(total) - n + 1]


def through_antennas(channel, sent):
    """Every sample at each receive antenna, without noise: Xia, (6.1.1)."""
    return np.array(
        [sum(map(np.convolve, paths, sent)) for paths in np.transpose(channel, (1, 2, 0))]
    )

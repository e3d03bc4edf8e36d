"""Blocked channels and their frequency responses, of sizes that are checked first."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, finite_array, whole_number
from ..equalizers.window import MAX_TAPS
from ..polynomial_matrix import PolynomialMatrix, _blocked

Matrices = PolynomialMatrix | ArrayLike

_MAX_ANTENNAS = 64
_MAX_VALUES = 1 << 23
_POINTS_PER_LAG = 16


def channel_matrices(channel: Matrices) -> Array:
    """The taps as (taps, receive antennas, transmit antennas), with no zeros at either end."""
    given = channel.coefficients if isinstance(channel, PolynomialMatrix) else np.asarray(channel)
    shape = {1: (given.size, 1, 1), 2: (1, *given.shape)}.get(given.ndim, given.shape)
    taps = finite_array("channel", given.reshape(shape), 3)
    whole_number("the number of channel taps", len(taps), 1, MAX_TAPS)
    for side, count in zip(("receive", "transmit"), taps.shape[1:], strict=True):
        whole_number(f"the number of {side} antennas", count, 1, _MAX_ANTENNAS)
    if not 1e-30 <= np.abs(taps).max() <= 1e30:
        raise ValueError("the largest tap of channel must be from 1e-30 to 1e30 in magnitude")
    used = np.flatnonzero(taps.any(axis=(1, 2)))
    return taps[used[0] : used[-1] + 1]


def blocked_for(taps: Array, code_rows: int) -> PolynomialMatrix:
    """The channel as it acts on the blocks of a code."""
    count, receive, transmit = taps.shape
    length, rest = divmod(code_rows, transmit)
    if rest:
        raise ValueError(
            f"the code's {code_rows} rows must be a multiple of the {transmit} transmit antennas"
        )
    _refuse_above_limit((count // length + 2) * length * receive * code_rows)
    return _blocked(taps, length)


def grid_size(order: int, values: int, wanted: int) -> int:
    """How many frequencies to take of a matrix of this order that holds so many values.

    It is a power of two: about `wanted` if memory allows, and always enough for the order.
    """
    if order == 0:
        return 1
    least = 1 << (_POINTS_PER_LAG * (order + 1) - 1).bit_length()
    _refuse_above_limit(least * values)
    return max(least, 1 << max(0, min(wanted, _MAX_VALUES // values).bit_length() - 1))


def response(matrix: PolynomialMatrix, size: int) -> Array:
    """The matrix at theta = 2 pi (f + 1/2) / size, which avoids the usual spectral nulls."""
    turned = matrix.coefficients * _half_step(matrix.order + 1, size)
    return np.asarray(np.fft.fft(turned, size, axis=0))


def truncated(spectrum: Array, order: int) -> Array:
    """The coefficients of z^0 to z^-order in what `response` might have returned."""
    turned = np.fft.ifft(spectrum, axis=0)[: order + 1]
    return np.asarray(turned / _half_step(order + 1, len(spectrum)))


def _half_step(count: int, size: int) -> Array:
    return np.asarray(np.exp(-1j * np.pi * np.arange(count) / size)[:, None, None])


def _refuse_above_limit(values: int) -> None:
    if values > _MAX_VALUES:
        raise ValueError(
            f"this channel and code need an array of {values} values, and the limit is "
            f"{_MAX_VALUES}; use a smaller block, a lower order or a shorter channel"
        )

"""Blocked channels and their frequency responses, of sizes that are checked first."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array
from .._arguments import matrix_taps
from ..equalizers.window import MAX_TAPS
from ..polynomial_matrix import PolynomialMatrix, _blocked

Matrices = PolynomialMatrix | ArrayLike

_MAX_ANTENNAS = 64
_MAX_VALUES = 1 << 23
_POINTS_PER_LAG = 16


def channel_matrices(channel: Matrices) -> Array:
    """The taps as (taps, receive antennas, transmit antennas), with no zeros at either end."""
    taps = matrix_taps(channel, MAX_TAPS, _MAX_ANTENNAS)
    return taps[np.argmax(taps.any(axis=(1, 2))) :]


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


def grid_size(memory: int, values: int, wanted: int) -> int:
    """How many frequencies to take of a matrix of this memory that holds so many values.

    It is a power of two: about `wanted` if there is room, and always enough for the lags.
    """
    if memory == 0:
        return 1
    least = 1 << (_POINTS_PER_LAG * (memory + 1) - 1).bit_length()
    _refuse_above_limit(least * values)
    return max(least, 1 << max(0, min(wanted, _MAX_VALUES // values).bit_length() - 1))


def response(matrix: PolynomialMatrix, size: int) -> Array:
    """The matrix at theta = 2 pi (f + 1/2) / size, which avoids the usual spectral nulls."""
    turned = matrix.coefficients * _half_step(matrix.memory + 1, size)
    return np.asarray(np.fft.fft(turned, size, axis=0))


def truncated(spectrum: Array, memory: int) -> Array:
    """The coefficients of z^0 to z^-memory in what `response` might have returned."""
    turned = np.fft.ifft(spectrum, axis=0)[: memory + 1]
    return np.asarray(turned / _half_step(memory + 1, len(spectrum)))


def _half_step(count: int, size: int) -> Array:
    return np.asarray(np.exp(-1j * np.pi * np.arange(count) / size)[:, None, None])


def _refuse_above_limit(values: int) -> None:
    if values > _MAX_VALUES:
        raise ValueError(
            f"this channel and code need an array of {values} values, and the limit is "
            f"{_MAX_VALUES}; use a smaller block, less memory or a shorter channel"
        )

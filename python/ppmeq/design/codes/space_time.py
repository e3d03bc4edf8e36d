"""Space-time modulated codes, for N transmit and M receive antennas (Xia, 6.1 and 6.2).

A channel is an array of shape (taps, M, N) with H(0) first, or a PolynomialMatrix of that shape. A
2-D array is a channel without memory, and a 1-D array has one antenna on each side. A block holds P
samples of every antenna, ordered by time with the antenna index fastest, as in (6.2.3).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, finite_array, whole_number
from ..polynomial_matrix import PolynomialMatrix, _blocked
from .dfe_codes import EqualizedCode, _mmse_design, _zf_design
from .limits import MAX_BLOCK_SIZE, MAX_CHANNEL_TAPS

MAX_ANTENNAS = 16


@dataclass(frozen=True, eq=False)
class SpaceTimeCode(EqualizedCode):
    """An (N P, K) code for `space_time_encoder`, with the taps for `space_time_dfe`.

    The code has energy N P, so each antenna sends unit power on average. In `coding_gain_db`, Eb is
    what all antennas together send for a bit (6.2.15).

    Attributes:
        num_transmit_antennas: N.
        num_receive_antennas: M.
    """

    num_transmit_antennas: int
    num_receive_antennas: int


def antenna_taps(channel: PolynomialMatrix | ArrayLike) -> Array:
    """The checked taps of a channel, of shape (taps, M, N), without trailing zeros."""
    given = channel.coefficients if isinstance(channel, PolynomialMatrix) else np.asarray(channel)
    if not 1 <= given.ndim <= 3:
        raise ValueError("channel must have the shape (taps, receive antennas, transmit antennas)")
    if given.ndim < 3:
        given = given[None] if given.ndim == 2 else given[:, None, None]
    whole_number("the number of channel taps", len(given), 1, MAX_CHANNEL_TAPS)
    whole_number("the number of receive antennas", given.shape[1], 1, MAX_ANTENNAS)
    whole_number("the number of transmit antennas", given.shape[2], 1, MAX_ANTENNAS)
    taps = finite_array("channel", given, 3)
    if not 1e-30 <= np.abs(taps).max() <= 1e30:
        raise ValueError("the largest tap of channel must be from 1e-30 to 1e30 in magnitude")
    return taps[: np.flatnonzero(taps.any(axis=(1, 2)))[-1] + 1]


def block_antenna_channel(
    channel: PolynomialMatrix | ArrayLike, block_length: int
) -> PolynomialMatrix:
    """The M P x N P channel that acts on blocks of P samples an antenna (6.1.6).

    Tile (i, j) of coefficient p is H(p P + i - j). Its product with a code is what
    `mmse_constellation_dfe` and `zf_constellation_dfe` take.
    """
    taps = antenna_taps(channel)
    return _blocked(taps, _length(taps, block_length))


def zf_space_time_code(
    channel: PolynomialMatrix | ArrayLike,
    block_length: int,
    k: int,
    noise_variance: float = 1.0,
    *,
    delay: int | None = None,
) -> SpaceTimeCode:
    """The (N P, K) code for a zero-forcing DFE. With delay 0 it is the optimum of Theorem 6.1.

    That is the best of the codes that leave the noise at the decisions white. Its gain is
    K / sum of xi^-2 (6.2.26), over the K largest singular values xi of the first coefficient of the
    blocked channel.

    Args:
        channel: of shape (taps, M, N), real or complex.
        block_length: P, the samples that each antenna sends for a block.
        k: K, symbols a block; at most P min(M, N).
        noise_variance: of a sample at one antenna. It only scales the predicted error.
        delay: in blocks, as for `zf_dfe_code`.
    """
    taps, length, k = _arguments(channel, block_length, k)
    return _for_antennas(_zf_design(taps, length, k, noise_variance, delay), taps)


def mmse_space_time_code(
    channel: PolynomialMatrix | ArrayLike,
    block_length: int,
    k: int,
    noise_variance: float,
    *,
    num_blocks_forward: int | None = None,
    num_blocks_feedback: int | None = None,
    delay: int | None = None,
    successive: bool = True,
) -> SpaceTimeCode:
    """An (N P, K) code, delay and MMSE-DFE: the search of `mmse_dfe_code`, for several antennas.

    The first four arguments are those of `zf_space_time_code`, and the rest those of
    `mmse_dfe_code`. The taps are biased; for QAM use `taps.unbiased()`.
    """
    taps, length, k = _arguments(channel, block_length, k)
    result = _mmse_design(
        taps,
        length,
        k,
        noise_variance,
        forward=num_blocks_forward,
        feedback=num_blocks_feedback,
        delay=delay,
        successive=successive,
    )
    return _for_antennas(result, taps)


def _length(taps: Array, block_length: int) -> int:
    return whole_number("block_length", block_length, 1, MAX_BLOCK_SIZE // max(taps.shape[1:]))


def _arguments(
    channel: PolynomialMatrix | ArrayLike, block_length: int, k: int
) -> tuple[Array, int, int]:
    taps = antenna_taps(channel)
    length = _length(taps, block_length)
    return taps, length, whole_number("k", k, 1, length * min(taps.shape[1:]))  # (6.1.8)


def _for_antennas(result: EqualizedCode, taps: Array) -> SpaceTimeCode:
    _, receive, transmit = taps.shape
    return SpaceTimeCode(result.code, result.coding_gain_db, result.taps, transmit, receive)

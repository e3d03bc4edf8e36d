"""Space-time modulated codes, for N transmit and M receive antennas (Xia, 6.1 and 6.2)."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..._core.checks import Array, whole_number
from .._arguments import matrix_taps
from ..polynomial_matrix import PolynomialMatrix, _blocked
from .dfe_codes import EqualizedCode, _mmse_design, _zf_design
from .limits import MAX_BLOCK_SIZE, MAX_CHANNEL_TAPS

MAX_ANTENNAS = 16


@dataclass(frozen=True, eq=False)
class SpaceTimeCode(EqualizedCode):
    """An (N P, K) code for `space_time_encoder`, with the taps for `space_time_dfe`.

    The code has energy N P, so each antenna sends unit power on average. In `coding_gain_db`, Eb is
    what all antennas together send per bit (Xia, eq. 6.2.15).

    Attributes:
        num_transmit_antennas: N.
        num_receive_antennas: M.
    """

    num_transmit_antennas: int
    num_receive_antennas: int


def antenna_taps(channel: PolynomialMatrix | ArrayLike) -> Array:
    """The checked taps of a channel, of shape (taps, M, N), without trailing zeros."""
    return matrix_taps(channel, MAX_CHANNEL_TAPS, MAX_ANTENNAS)


def block_antenna_channel(
    channel: PolynomialMatrix | ArrayLike, samples_per_antenna: int
) -> PolynomialMatrix:
    """The M P x N P channel that acts on blocks of P samples per antenna (Xia, eq. 6.1.6).

    Tile (i, j) of coefficient p is H(p P + i - j). Its product with a code is what
    `mmse_constellation_dfe` and `zf_constellation_dfe` take.
    """
    taps, length, _ = _arguments(channel, samples_per_antenna, 1)
    return _blocked(taps, length)


def zf_space_time_code(
    channel: PolynomialMatrix | ArrayLike,
    samples_per_antenna: int,
    symbols_per_block: int,
    noise_variance: float = 1.0,
    *,
    delay: int | None = None,
) -> SpaceTimeCode:
    """`zf_dfe_code` for N transmit and M receive antennas: an (N P, K) code, with its taps.

    A block holds P samples of every antenna, ordered by time with the antenna index fastest. With
    delay 0 the gain is K / sum of xi^-2, over the K largest singular values xi of the first
    coefficient of `block_antenna_channel` (Xia, Modulated Coding, Theorem 6.1).

    Args:
        channel: of shape (taps, M, N), with H(0) first. A matrix is a channel without memory.
        samples_per_antenna: P, the samples that each antenna sends per block.
        symbols_per_block: K; at most P min(M, N).
        noise_variance: per sample at one antenna. It only scales the predicted error.
        delay: in blocks, as for `zf_dfe_code`.
    """
    taps, length, k = _arguments(channel, samples_per_antenna, symbols_per_block)
    return _for_antennas(_zf_design(taps, length, k, noise_variance, delay), taps)


def mmse_space_time_code(
    channel: PolynomialMatrix | ArrayLike,
    samples_per_antenna: int,
    symbols_per_block: int,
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
    taps, length, k = _arguments(channel, samples_per_antenna, symbols_per_block)
    sizes = num_blocks_forward, num_blocks_feedback, delay
    return _for_antennas(_mmse_design(taps, length, k, noise_variance, sizes, successive), taps)


def _arguments(
    channel: PolynomialMatrix | ArrayLike, length: int, k: int
) -> tuple[Array, int, int]:
    taps = antenna_taps(channel)
    length = whole_number("samples_per_antenna", length, 1, MAX_BLOCK_SIZE // max(taps.shape[1:]))
    return taps, length, whole_number("symbols_per_block", k, 1, length * min(taps.shape[1:]))


def _for_antennas(result: EqualizedCode, taps: Array) -> SpaceTimeCode:
    _, receive, transmit = taps.shape
    return SpaceTimeCode(result.code, result.coding_gain_db, result.taps, transmit, receive)

"""The checks of channels and noise that several designs share."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._core.checks import Array, finite_array, whole_number
from .polynomial_matrix import PolynomialMatrix


def matrix_taps(channel: PolynomialMatrix | ArrayLike, max_taps: int, max_antennas: int) -> Array:
    """A channel as (taps, receive antennas, transmit antennas), without its trailing zeros.

    A vector has one antenna on each side, and a matrix is a channel without memory.
    """
    given = channel.coefficients if isinstance(channel, PolynomialMatrix) else np.asarray(channel)
    if not 1 <= given.ndim <= 3:
        raise ValueError("channel must have the shape (taps, receive antennas, transmit antennas)")
    if given.ndim < 3:
        given = given[None] if given.ndim == 2 else given[:, None, None]
    whole_number("the number of channel taps", len(given), 1, max_taps)
    whole_number("the number of receive antennas", given.shape[1], 1, max_antennas)
    whole_number("the number of transmit antennas", given.shape[2], 1, max_antennas)
    taps = finite_array("channel", given, 3)
    if not 1e-30 <= np.abs(taps).max() <= 1e30:
        raise ValueError("the largest tap of channel must be from 1e-30 to 1e30 in magnitude")
    return taps[: np.flatnonzero(taps.any(axis=(1, 2)))[-1] + 1]


def white_noise(noise_variance: float, *, may_be_zero: bool = False) -> float:
    if not (0 < noise_variance < math.inf or (may_be_zero and noise_variance == 0)):
        least = "at least" if may_be_zero else "above"
        raise ValueError(f"noise_variance must be finite and {least} 0, not {noise_variance}")
    return float(noise_variance)


def noise_covariance(noise_variance: ArrayLike, block: int, window: int) -> Array:
    """Over `window` samples, from a variance, an autocorrelation or the covariance of a block."""
    noise = finite_array("noise_variance", noise_variance, min(np.ndim(noise_variance), 2))
    if noise.ndim < 2:
        column = np.concatenate([noise.ravel(), np.zeros(window)])[:window]
        covariance = scipy.linalg.toeplitz(column)
    elif noise.shape == (block, block):
        covariance = np.kron(np.eye(-(-window // block)), noise)[-window:, -window:]
    else:
        raise ValueError(f"noise_variance, as a matrix, must be {block} x {block}")
    if np.abs(covariance - covariance.conj().T).max() > 1e-9 * np.abs(covariance).max():
        raise ValueError("noise_variance must be real, or Hermitian")
    return np.asarray(covariance)

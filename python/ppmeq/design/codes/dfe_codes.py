"""Block codes for the zero-forcing and MMSE DFEs, with their taps (Xia, 4.1 and 4.2)."""

import contextlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, whole_number
from ..._core.units import decibels
from .._arguments import white_noise
from ..equalizers.constellation_dfe import mmse_constellation_dfe, zf_constellation_dfe
from ..equalizers.constellation_taps import MAX_LAGS, ConstellationDfeTaps
from ..polynomial_matrix import PolynomialMatrix, _blocked
from ._subspaces import has_precursors, stretches, strongest, whitening_code
from .limits import code_arguments

_MAX_WINDOW = 1024
_MAX_SEARCHED_WINDOW = 128


@dataclass(frozen=True, eq=False)
class EqualizedCode:
    """A normalized code with the receiver that it was designed for.

    Attributes:
        code: G(z), of shape (N, K).
        coding_gain_db: the unbiased SNR at the decisions, over that of no code and no ISI at the
            same transmitted Eb/N0. It takes the decisions that are fed back to be right.
        taps: for the constellation DFE block; they hold the delay.
    """

    code: PolynomialMatrix
    coding_gain_db: float
    taps: ConstellationDfeTaps


def zf_dfe_code(
    channel: ArrayLike,
    samples_per_block: int,
    symbols_per_block: int,
    noise_variance: float = 1.0,
    *,
    delay: int | None = None,
) -> EqualizedCode:
    """The (N, K) block code for a zero-forcing decision-feedback equalizer, with its taps.

    With V the K strongest right singular vectors of H[0] in `block_channel`, and xi their singular
    values, the code is G = V diag(1 / xi), normalized. The noise at the decisions is then white,
    and the gain is K / sum of xi^-2 (Xia, Modulated Coding, Theorem 4.1). That uses only the first
    N taps. With a delay the receiver also collects what arrives in later blocks, and the code is
    the best of those made in this way from each stretch of the channel.

    Args:
        channel: real or complex, one tap per sample.
        samples_per_block: N.
        symbols_per_block: K.
        noise_variance: per sample. It only scales the predicted error.
        delay: in blocks. By default 0, unless the first tap is below a tenth of the largest, as in
            most measured channels; then one block more than the channel's length.
    """
    taps, n, k = code_arguments(channel, samples_per_block, symbols_per_block)
    return _zf_design(taps[:, None, None], n, k, noise_variance, delay)


def _zf_design(
    taps: Array, length: int, k: int, noise_variance: float, delay: int | None
) -> EqualizedCode:
    """For taps of shape (count, receive antennas, transmit antennas), and blocks of `length`."""
    blocked, noise = _blocked(taps, length), white_noise(noise_variance)
    n, received = blocked.columns, blocked.rows
    if delay is None:
        delay = blocked.memory + 1 if has_precursors(taps) else 0
    delay = whole_number("delay", delay, 0, min(MAX_LAGS, _MAX_WINDOW // received - 1))

    def receiver(code: Array, noise: float) -> ConstellationDfeTaps:
        sizes = (delay + 1) * received, blocked.memory
        return zf_constellation_dfe(blocked @ code, *sizes, noise, delay=delay, successive=False)

    level = float(np.linalg.norm(taps) ** 2)
    best, least = None, np.inf
    for matrix in [blocked.coefficients[0], *(stretches(taps, length) if delay else [])]:
        basis = strongest(matrix, k)[2]
        try:
            covariance = np.asarray(receiver(basis, level).error_covariance)
        except ValueError:
            continue
        # Each direction gets power in proportion to its noise, which leaves that noise white.
        if (error := np.trace(covariance).real) < least * (1 - 1e-9):
            values, vectors = np.linalg.eigh(covariance / error)
            root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.conj().T
            best, least = basis @ root * np.sqrt(n), error
    if best is not None:
        with contextlib.suppress(ValueError):
            gain = decibels(k * level / least)
            return EqualizedCode(PolynomialMatrix(best), gain, receiver(best, noise))
    raise ValueError(
        f"with delay {delay}, fewer than {k} directions of a block pass this channel; "
        "raise the delay, lower K, or design for the MMSE-DFE"
    )


def mmse_dfe_code(
    channel: ArrayLike,
    samples_per_block: int,
    symbols_per_block: int,
    noise_variance: float,
    *,
    num_blocks_forward: int | None = None,
    num_blocks_feedback: int | None = None,
    delay: int | None = None,
    successive: bool = True,
) -> EqualizedCode:
    """The (N, K) block code, delay and decision-feedback equalizer of least mean squared error.

    It builds the code of `zf_dfe_code` from each coefficient H[i] of the blocked channel, and keeps
    the one whose `mmse_constellation_dfe` is best (Xia, Modulated Coding, 4.2.2). If the first tap
    is below a tenth of the largest, codes made from each stretch of the channel are tried too. The
    taps are biased; for QAM use `taps.unbiased()`.

    Args:
        channel: real or complex, one tap per sample.
        samples_per_block: N.
        symbols_per_block: K.
        noise_variance: per sample, I and Q together, for symbols of unit energy.
        num_blocks_forward: by default twice the blocks that the channel spans.
        num_blocks_feedback: by default all that the channel needs.
        delay: in blocks; by default the best. A window of over 128 samples that covers the channel
            takes `num_blocks_forward` - 1.
        successive: whether decisions are also fed back within a block; Xia's are not.
    """
    taps, n, k = code_arguments(channel, samples_per_block, symbols_per_block)
    sizes = num_blocks_forward, num_blocks_feedback, delay
    return _mmse_design(taps[:, None, None], n, k, noise_variance, sizes, successive)


def _mmse_design(
    taps: Array,
    length: int,
    k: int,
    noise_variance: float,
    sizes: tuple[int | None, int | None, int | None],
    successive: bool,
) -> EqualizedCode:
    """As `_zf_design`. `sizes` are the blocks of the forward filter, the feedback and the delay."""
    forward, feedback, delay = sizes
    blocked, noise = _blocked(taps, length), white_noise(noise_variance)
    n, most = blocked.columns, min(MAX_LAGS, _MAX_WINDOW // blocked.rows)
    forward = min(2 * (blocked.memory + 1), most) if forward is None else forward
    forward = whole_number("num_blocks_forward", forward, 1, most)
    window = forward * blocked.rows
    feedback = blocked.memory if feedback is None else feedback
    feedback = whole_number("num_blocks_feedback", feedback, 0, MAX_LAGS)

    def receiver(code: Array, delay: int | None) -> ConstellationDfeTaps:
        return mmse_constellation_dfe(
            blocked @ code, window, feedback, noise, delay=delay, successive=successive
        )

    whitening = (whitening_code(matrix, k) for matrix in blocked.coefficients)
    codes = [found[0] for found in whitening if found]
    if has_precursors(taps) or not codes:
        codes += [strongest(matrix, k)[2] * np.sqrt(n / k) for matrix in stretches(taps, length)]
    # When both filters cover the channel, the last delay inside the window is best or nearly so.
    covered = forward > blocked.memory and feedback >= blocked.memory
    trial = forward - 1 if delay is None and covered else delay
    code = min(codes, key=lambda code: receiver(code, trial).mse or 0.0)
    result = receiver(code, delay if window <= _MAX_SEARCHED_WINDOW else trial)
    errors = np.diag(np.asarray(result.error_covariance)).real
    gains = np.asarray(result.gain)
    snr = 1 / np.mean(errors / gains) if (gains > 0).all() else 0.0
    return EqualizedCode(PolynomialMatrix(code), decibels(snr * noise * k / n), result)

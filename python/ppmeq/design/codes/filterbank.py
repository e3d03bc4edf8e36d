"""Filterbank precoders and their receivers (Stamoulis, Giannakis and Scaglione)."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array, channel_taps, choice, whole_number
from .._arguments import noise_covariance
from ..equalizers.constellation_dfe import mmse_constellation_dfe, zf_constellation_dfe
from ..equalizers.constellation_taps import MAX_BLOCK, MAX_LAGS, MAX_WINDOW, ConstellationDfeTaps
from ..polynomial_matrix import PolynomialMatrix, block_channel

FILTERBANK_PRECODERS = ("tdma", "ofdm", "hadamard", "cp-ofdm", "matched")
FILTERBANK_RECEIVERS = (
    "zf",
    "mmse",
    "zf-dfe",
    "mmse-dfe",
    "zf-ibi",
    "zf-ibi-dfe",
    "hybrid",
    "mmse-ibi-dfe",
)


def filterbank_precoder(
    kind: str,
    symbols_per_block: int,
    redundancy: int,
    *,
    channel: ArrayLike | None = None,
    noise_variance: ArrayLike = 1.0,
) -> PolynomialMatrix:
    """A constant P x M precoder that sends unit energy per symbol: trace(F F^H) = M.

    Args:
        kind: "tdma" (the symbols as they are), "ofdm" (their inverse DFT), "hadamard" and
            "matched" are followed by zeros. "cp-ofdm" is led by a cyclic prefix. "matched" makes
            the symbols arrive orthogonal and with equal SNR.
        symbols_per_block: M; for "hadamard" a power of two.
        redundancy: P - M, the number of zeros or the length of the prefix.
        channel: for "matched".
        noise_variance: for "matched" in coloured noise, as `mmse_constellation_dfe` takes it.
    """
    choice("kind", kind, FILTERBANK_PRECODERS)
    size = whole_number("symbols_per_block", symbols_per_block, 1, MAX_BLOCK)
    extra = whole_number("redundancy", redundancy, 0, size if kind == "cp-ofdm" else MAX_BLOCK)
    top: Array
    if kind == "tdma":
        top = np.eye(size)
    elif kind == "hadamard":
        if size & (size - 1):
            raise ValueError(f"symbols_per_block must be a power of two for hadamard, not {size}")
        top = scipy.linalg.hadamard(size)
    elif kind == "matched":
        top = _matched(channel, size, extra, noise_variance)
    else:
        top = np.fft.ifft(np.eye(size))
    parts = [top[size - extra :], top] if kind == "cp-ofdm" else [top, np.zeros((extra, size))]
    matrix = np.concatenate(parts)
    return PolynomialMatrix.of(matrix * np.sqrt(size) / np.linalg.norm(matrix))


def _matched(channel: ArrayLike | None, size: int, extra: int, noise_variance: ArrayLike) -> Array:
    """V Lambda^(-1/2), where V Lambda V^H = H^H Rv^-1 H."""
    if channel is None:
        raise ValueError("a matched precoder needs the channel")
    taps = np.trim_zeros(channel_taps(channel, MAX_WINDOW), "b")
    if extra < len(taps) - 1:
        raise ValueError(f"redundancy must be at least the channel's order, {len(taps) - 1}")
    block = size + extra
    response = block_channel(taps, block).coefficients[0, :, :size]
    try:
        colour = np.linalg.cholesky(noise_covariance(noise_variance, block, block))
    except np.linalg.LinAlgError:
        raise ValueError("noise_variance must be positive, at every frequency") from None
    _, strengths, directions = np.linalg.svd(np.linalg.solve(colour, response), False)
    return np.asarray(directions.conj().T / strengths)


def filterbank_receiver(
    kind: str,
    precoder: PolynomialMatrix | ArrayLike,
    channel: ArrayLike,
    noise_variance: ArrayLike,
    *,
    num_blocks: int | None = None,
    delay: int | None = None,
    real_symbols: bool = False,
) -> ConstellationDfeTaps:
    """The taps of a linear or decision-feedback receiver for a P x M precoder F.

    A channel of order L <= P delivers y(i) = H0 F s(i) + H1 F s(i - 1) + noise. The second term is
    the interblock interference (IBI). Each receiver is `zf_constellation_dfe` or
    `mmse_constellation_dfe` with certain sizes (Stamoulis, Giannakis and Scaglione, Block FIR
    Decision-Feedback Equalizers for Filterbank Precoded Transmissions).

    Args:
        kind: "zf", "mmse", "zf-dfe" and "mmse-dfe" look at one block, and suit a precoder with L
            zeros or a prefix of L. What IBI there is, ZF nulls and MMSE counts as noise.
            With less redundancy, "zf-ibi" is linear over several blocks; "zf-ibi-dfe" and "hybrid"
            subtract the IBI, and go on as "zf-dfe" and "mmse"; "mmse-ibi-dfe" looks at three
            blocks, and is the best.
        precoder: P x M.
        channel: one tap per sample.
        noise_variance: white or coloured, as `mmse_constellation_dfe` takes it.
        num_blocks: Q, for "zf-ibi"; by default the least with Q (P - M) >= L.
        delay: for "zf-ibi", in blocks; by default the one of least error.
        real_symbols: as for `mmse_constellation_dfe`. The paper's receivers do without.
    """
    choice("kind", kind, FILTERBANK_RECEIVERS)
    code = PolynomialMatrix.of(precoder)
    taps = np.trim_zeros(channel_taps(channel, MAX_WINDOW), "b")
    block, order = code.rows, len(taps) - 1
    combined = block_channel(taps, block) @ code
    window = block
    if kind == "zf-ibi":
        if order > 0 and block <= code.columns:
            raise ValueError("zf-ibi needs a precoder with more rows than columns")
        least = -(-order // (block - code.columns)) if order > 0 else 1
        blocks = least if num_blocks is None else num_blocks
        window = whole_number("num_blocks", blocks, least, MAX_LAGS) * block - order
    elif num_blocks is not None or delay is not None:
        raise ValueError(f"num_blocks and delay are for zf-ibi, not for {kind}")
    elif kind == "mmse-ibi-dfe":
        window, delay = 3 * block, 1
    else:
        delay = 0
    solve = zf_constellation_dfe if kind.startswith("zf") else mmse_constellation_dfe
    return solve(
        combined,
        window,
        combined.memory if kind in ("zf-ibi-dfe", "hybrid", "mmse-ibi-dfe") else 0,
        noise_variance,
        delay=delay,
        successive=kind.endswith("dfe"),
        real_symbols=real_symbols,
    )


def serial_mmse_dfe(
    channel: ArrayLike,
    num_taps_forward: int,
    num_taps_feedback: int,
    noise_variance: ArrayLike,
    *,
    delay: int | None = None,
    real_symbols: bool = False,
) -> ConstellationDfeTaps:
    """The ordinary MMSE-DFE for symbols sent with no precoder: blocks of one sample."""
    return mmse_constellation_dfe(
        block_channel(channel, 1),
        num_taps_forward,
        whole_number("num_taps_feedback", num_taps_feedback, 0, MAX_LAGS),
        noise_variance,
        delay=delay,
        real_symbols=real_symbols,
    )

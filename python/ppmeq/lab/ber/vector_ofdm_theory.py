"""Bit error rates of BPSK in vector OFDM and MC-coded OFDM, for a known channel (Xia, 7.3)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import scipy.special
from numpy.typing import ArrayLike

from ..._core.checks import Array, channel_taps, check_memory, whole_number
from ...design import PolynomialMatrix

_MAX_TAPS = 65536
_LOADING = 1e-13  # makes a null a very weak subcarrier, in place of a singular one


@dataclass(frozen=True)
class VectorOfdm:
    """A vector OFDM system.

    Attributes:
        fft_len: N, the subcarriers.
        vector_size: M; 1 is ordinary OFDM.
        cp_len: the samples of the prefix.
        code: a constant (M, K) code for each subcarrier; by default none.
    """

    fft_len: int
    vector_size: int = 1
    cp_len: int = 0
    code: PolynomialMatrix | ArrayLike | None = None

    def __post_init__(self) -> None:
        whole_number("fft_len", self.fft_len, 1, 65536)
        size = whole_number("vector_size", self.vector_size, 1, 1024)
        whole_number("cp_len", self.cp_len, 0, self.fft_len * size)
        if self.code is not None:
            code = PolynomialMatrix.of(self.code)
            if code.memory or code.rows != size or self.matrix.shape[1] > size:
                raise ValueError(
                    f"code must be a constant matrix of {size} rows and no more columns"
                )

    @property
    def matrix(self) -> Array:
        """G, of shape (M, K)."""
        if self.code is None:
            return np.eye(self.vector_size)
        return np.asarray(PolynomialMatrix.of(self.code).coefficients[0])

    def noise_variance(self, ebn0_db: float) -> float:
        """N0 for BPSK points of +-1. Eb is the energy sent, with the prefix's share (7.3.15)."""
        energy = np.linalg.norm(self.matrix) ** 2 / self.matrix.shape[1]
        prefix = 1 + self.cp_len / (self.fft_len * self.vector_size)
        return float(energy * prefix * 10 ** (-ebn0_db / 10))

    def responses(self, channels: ArrayLike) -> Array:
        """H_k G (7.3.1), of shape (..., N, M, K), for channels of shape (..., taps)."""
        taps, size = np.asarray(channels), self.vector_size
        check_memory(
            f"fft_len {self.fft_len} and vector_size {size}, with {taps.shape[-1]} channel taps,",
            self.fft_len * size**2 * (40 * taps.shape[-1] + 16 * math.prod(taps.shape[:-1])),
        )
        lags = np.subtract.outer(np.arange(size), np.arange(size))
        delays, left = np.divmod(np.arange(taps.shape[-1])[:, None, None] - lags, size)
        turns = np.arange(self.fft_len)[:, None, None] * delays[:, None] / self.fft_len
        of_one_tap = (left == 0)[:, None] * np.exp(-2j * np.pi * turns) @ self.matrix
        return np.tensordot(taps, of_one_tap, 1)


def _gram(system: VectorOfdm, channel: ArrayLike, ebn0_db: float) -> Array:
    """A^H A for each subcarrier, over the noise variance of one real dimension."""
    responses = system.responses(channel_taps(channel, _MAX_TAPS))
    gram = responses.conj().swapaxes(1, 2) @ responses
    gram += _LOADING * np.abs(gram).max() * np.eye(gram.shape[1])
    return np.asarray(2 * gram / system.noise_variance(ebn0_db))


def zf_error_rate(system: VectorOfdm, channel: ArrayLike, ebn0_db: float) -> float:
    """The exact rate of zero forcing (7.3.14). A symbol that it cannot recover counts as 1/2."""
    variances = np.einsum("kii->ki", np.linalg.inv(_gram(system, channel, ebn0_db))).real
    return float(np.mean(scipy.special.ndtr(-(variances**-0.5))))


def ml_error_rate(system: VectorOfdm, channel: ArrayLike, ebn0_db: float) -> float:
    """The exact rate of maximum likelihood, for one or two symbols per subcarrier.

    With two, the statistics are z0 = a x0 + b x1 + n0 and z1 = c x1 + n1. Given z0, the decision on
    x1 is a threshold on z1, which leaves one integral, over n0.
    """
    gram = _gram(system, channel, ebn0_db).real
    if gram.shape[1] == 1:
        return zf_error_rate(system, channel, ebn0_db)
    if gram.shape[1] > 2:
        raise ValueError("ml_error_rate takes 1 or 2 symbols per subcarrier; use ml_error_bounds")
    check_memory(f"fft_len {system.fft_len}", 80_000 * system.fft_len)
    lower = np.linalg.cholesky(np.concatenate([gram, gram[:, ::-1, ::-1]]))[..., None]
    a, b, c = lower[:, 0, 0], lower[:, 1, 0], lower[:, 1, 1]
    noise, step = np.linspace(-10, 10, 1001, retstep=True)
    density = np.exp(-(noise**2) / 2) * step / math.sqrt(2 * math.pi)
    rate = 0.0
    for other in (-1, 1):
        z0 = a * other + b + noise
        margin = (np.abs(z0 + b) - a) ** 2 - (np.abs(z0 - b) - a) ** 2
        rate += float(np.mean(scipy.special.ndtr(-c - margin / (4 * c)) @ density)) / 2
    return rate


def ml_error_bounds(system: VectorOfdm, channel: ArrayLike, ebn0_db: float) -> tuple[float, float]:
    """The matched-filter and union bounds on maximum likelihood, for up to 8 symbols per vector."""
    size = whole_number("the number of symbols per subcarrier", system.matrix.shape[1], 1, 8)
    check_memory(
        f"fft_len {system.fft_len}, with {size} symbols each,", 30 * system.fft_len * 3**size
    )
    gram = _gram(system, channel, ebn0_db).real
    errors = np.array(list(itertools.product((-1, 0, 1), repeat=size)))
    weights = np.abs(errors).sum(axis=1)
    distances = np.einsum("ei,kij,ej->ke", errors, gram, errors, optimize=True)
    pairwise = scipy.special.ndtr(-np.sqrt(np.maximum(distances, 0))).mean(axis=0)
    union = float(pairwise @ (weights * 0.5**weights)) / size
    return float(pairwise[weights == 1].mean()), min(union, 0.5)

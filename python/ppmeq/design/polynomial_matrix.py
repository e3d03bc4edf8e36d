"""Matrices of polynomials in z^-1: codes, blocked channels and their products."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array, channel_taps, finite_array, whole_number
from . import _memory

_MAX_BLOCK_SIZE = 4096
_MAX_CHANNEL_TAPS = 4096


@dataclass(frozen=True, eq=False)
class PolynomialMatrix:
    """G(z) = G[0] + G[1] z^-1 + ..., which maps input blocks x to y(n) = sum of G[p] x(n - p).

    `coefficients` is real or complex, of shape (memory + 1, rows, columns); a 2-D array is a
    constant matrix. An (N, K) code has N rows and K columns. Element 0 of a block is first in time.
    """

    coefficients: Array

    def __post_init__(self) -> None:
        values = np.asarray(self.coefficients)
        if values.ndim not in (2, 3) or values.size == 0:
            raise ValueError(
                "coefficients must have shape (memory + 1, rows, columns) or (rows, columns), "
                f"and not be empty; the shape is {values.shape}"
            )
        kind = complex if np.iscomplexobj(values) else float
        _memory.arrays(f"coefficients of shape {values.shape}", values.shape, kind, copies=1)
        values = finite_array("coefficients", values[None] if values.ndim == 2 else values, 3)
        values = np.ascontiguousarray(values)
        values.setflags(write=False)
        object.__setattr__(self, "coefficients", values)

    @classmethod
    def of(cls, value: "PolynomialMatrix | ArrayLike") -> "PolynomialMatrix":
        """The value itself if it is a PolynomialMatrix, or else one with these coefficients."""
        return value if isinstance(value, PolynomialMatrix) else cls(np.asarray(value))

    @property
    def memory(self) -> int:
        """The highest power of z^-1: how many earlier blocks reach the output."""
        return len(self.coefficients) - 1

    @property
    def rows(self) -> int:
        return int(self.coefficients.shape[1])

    @property
    def columns(self) -> int:
        return int(self.coefficients.shape[2])

    @property
    def energy(self) -> float:
        """The sum of the squared magnitudes of all coefficients."""
        return float(np.linalg.norm(self.coefficients.ravel()) ** 2)

    def normalized(self) -> "PolynomialMatrix":
        """Scaled to energy `rows`: white symbols of unit power give samples of unit mean power."""
        peak = np.abs(self.coefficients).max()
        if peak == 0:
            raise ValueError("code must have a coefficient that is not zero")
        scaled = self.coefficients / peak
        return PolynomialMatrix(scaled * np.sqrt(self.rows) / np.linalg.norm(scaled.ravel()))

    def __matmul__(self, other: "PolynomialMatrix | ArrayLike") -> "PolynomialMatrix":
        right = PolynomialMatrix.of(other)
        if right.rows != self.columns:
            raise ValueError(
                f"a matrix of {self.columns} columns cannot multiply one of {right.rows} rows"
            )
        shape = (self.memory + right.memory + 1, self.rows, right.columns)
        kind = np.result_type(self.coefficients, right.coefficients)
        _memory.product(self.coefficients, shape, kind)
        product = np.zeros(shape, kind)
        for power, left in enumerate(self.coefficients):
            product[power : power + right.memory + 1] += left @ right.coefficients
        return PolynomialMatrix(product)


def block_channel(channel: ArrayLike, samples_per_block: int) -> PolynomialMatrix:
    """The channel as it acts on blocks of N samples: the N x N matrix H(z) with

        H[p][i, j] = channel[p N + i - j]

    (Xia, Modulated Coding, 2.2).
    """
    taps = channel_taps(channel, _MAX_CHANNEL_TAPS)
    n = whole_number("samples_per_block", samples_per_block, 1, _MAX_BLOCK_SIZE)
    return _blocked(taps[:, None, None], n)


def _blocked(taps: Array, n: int) -> PolynomialMatrix:
    """`block_channel` for taps that are matrices, each of which becomes a tile."""
    count, rows, columns = taps.shape
    memory = (count + n - 2) // n
    shape = (memory + 1, n * rows, n * columns)
    _memory.arrays(f"{n} samples per block, with {count} channel taps,", shape, taps.dtype)
    padded = np.zeros(((memory + 2) * n, rows, columns), taps.dtype)
    padded[n : n + count] = taps
    within = np.arange(n)
    starts = n * np.arange(1, memory + 2)
    tiles = padded[starts[:, None, None] + within[:, None] - within]
    return PolynomialMatrix(tiles.swapaxes(2, 3).reshape(shape))

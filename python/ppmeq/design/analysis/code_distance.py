"""Distances of a modulated code on a channel, and the error rates of sequence detection."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array
from ..._core.units import decibels, from_decibels
from ..polynomial_matrix import PolynomialMatrix, block_channel
from .error_trellis import ErrorSymbols, ErrorTrellis


@dataclass(frozen=True, eq=False)
class DistanceSpectrum:
    """The first lines of a distance spectrum (Xia, 3.1), nearest first.

    Attributes:
        squared_distances: d^2 of each line.
        multiplicities: A, the mean number of events at that distance that start in one block.
        bit_errors: B, the mean number of wrong bits in those events together.
        bits_per_block: K log2 M.
        bit_energy: Eb as transmitted, which is N/K for a normalized code and BPSK.
    """

    squared_distances: Array
    multiplicities: Array
    bit_errors: Array
    bits_per_block: float
    bit_energy: float

    def bit_error_bounds(self, ebn0_db: ArrayLike) -> tuple[Array, Array]:
        """Lower and upper bounds on the bit error rate, at each transmitted Eb/N0.

        Each line adds B Q(sqrt(d^2 / 2 N0)) / `bits_per_block` to the upper bound, and the lower is
        the first line's term (Xia, Modulated Coding, eq. 3.1.4 and 3.1.5). Both hold only where
        errors are rare, below about 1e-2.
        """
        ratio = np.asarray(ebn0_db, float)
        if not np.isfinite(ratio).all():
            raise ValueError("ebn0_db must be finite")
        density = self.bit_energy * from_decibels(-ratio[..., None])
        terms = scipy.special.ndtr(-np.sqrt(self.squared_distances / (2 * density)))
        terms = terms * self.bit_errors / self.bits_per_block
        return np.asarray(terms[..., 0]), np.asarray(terms.sum(axis=-1))


def combined_code(code: PolynomialMatrix | ArrayLike, channel: ArrayLike) -> PolynomialMatrix:
    """C(z) = H(z) G(z): the code and the channel as one code (Xia, (2.3.2))."""
    code = PolynomialMatrix.of(code)
    return block_channel(channel, code.rows) @ code


def squared_free_distance(
    code: PolynomialMatrix | ArrayLike, channel: ArrayLike = (1.0,), *, constellation: Any = None
) -> float:
    """The least of |H(z) G(z) (s - s')|^2 over two different sequences of symbols s and s'.

    The code is taken as it is scaled. `constellation` is what `constellation_points` takes: by
    default BPSK if the code and the channel are real, and otherwise QPSK.

    Raises:
        ValueError: if the trellis is too large to search.
    """
    return _trellis(code, channel, constellation).shortest()[0]


def coding_gain_db(
    code: PolynomialMatrix | ArrayLike, channel: ArrayLike = (1.0,), *, constellation: Any = None
) -> float:
    """The gain of an (N, K) code with sequence detection, over no code on a channel without echoes.

    It is (K / N) d^2 / d0^2, where d^2 is the `squared_free_distance` of the normalized code and d0
    the least distance between points (Xia, Modulated Coding, eq. 2.4.1). The channel is not
    normalized, so its energy counts as gain.
    """
    code = PolynomialMatrix.of(code).normalized()
    trellis = _trellis(code, channel, constellation)
    return decibels(trellis.shortest()[0] / trellis.symbols.least * code.columns / code.rows)


def distance_spectrum(
    code: PolynomialMatrix | ArrayLike,
    channel: ArrayLike = (1.0,),
    *,
    constellation: Any = None,
    reach: float = 2.5,
) -> DistanceSpectrum:
    """The error events up to `reach` (1 to 10) times the `squared_free_distance` (Xia, 3.2).

    Raises:
        ValueError: if two sequences are received alike, or there are too many events to count.
    """
    if not 1 <= reach <= 10:
        raise ValueError(f"reach must be from 1 to 10, not {reach}")
    code = PolynomialMatrix.of(code)
    trellis = _trellis(code, channel, constellation)
    free = trellis.shortest()[0]
    if free <= 1e-18 * trellis.combined.energy * trellis.symbols.least:
        raise ValueError("the free distance is 0: two different sequences are received alike")
    distances, shares, bits = map(np.concatenate, zip(*trellis.lines(reach * free), strict=True))
    order = np.argsort(distances)
    starts = np.flatnonzero(np.diff(distances[order], prepend=-free) > 1e-6 * free)
    points = trellis.symbols.points
    bits_per_block = code.columns * float(np.log2(len(points)))
    return DistanceSpectrum(
        distances[order][starts],
        np.add.reduceat(shares[order], starts),
        np.add.reduceat(bits[order], starts),
        bits_per_block,
        code.energy * float(np.mean(np.abs(points) ** 2)) / bits_per_block,
    )


def _trellis(code: PolynomialMatrix | ArrayLike, channel: ArrayLike, points: Any) -> ErrorTrellis:
    combined = combined_code(code, channel)
    return ErrorTrellis(combined, ErrorSymbols(points, bool(combined.coefficients.imag.any())))

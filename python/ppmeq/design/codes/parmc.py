"""Polynomial ambiguity resistant modulated codes (PARMC): Xia, chapters 8 to 10."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import choice, finite_array, whole_number
from .. import _memory
from ..analysis.fir_inverse import has_fir_inverse
from ..polynomial_matrix import PolynomialMatrix

_MAX_SIZE = 16
_MAX_RESISTANCE = 63
_MAX_UNKNOWNS = 2048
_TOLERANCE = 1e-9


def parmc_code(
    samples_per_block: int, resistance: int, family: str = "bidiagonal"
) -> PolynomialMatrix:
    """An (N, N - 1) code that strongly resists ambiguities of order up to `resistance`, r.

    Args:
        samples_per_block: N, 2 to 16.
        resistance: r, 0 to 63.
        family: "bidiagonal" has 1 on the diagonal and z^-(r + 1) below it (Xia, Theorem 8.2).
            "systematic" is the identity above a row of -z^-(N - 1)(r + 1), ..., -z^-(r + 1), and
            has the greatest `parmc_distance` (Xia, eq. 10.2.5).
    """
    k = whole_number("samples_per_block", samples_per_block, 2, _MAX_SIZE) - 1
    step = whole_number("resistance", resistance, 0, _MAX_RESISTANCE) + 1
    if choice("family", family, ("bidiagonal", "systematic")) == "systematic":
        return optimal_systematic_parmc(np.eye(k * step + 1)[:0:-step])
    code = np.zeros((step + 1, k + 1, k))
    code[0], code[step] = np.eye(k + 1, k), np.eye(k + 1, k, -1)
    return PolynomialMatrix(code)


def optimal_systematic_parmc(parity: ArrayLike) -> PolynomialMatrix:
    """The identity above one row of polynomials, each scaled to sum to -1 (Xia, Theorem 10.3).

    Row k of `parity` holds the coefficients of polynomial k, from z^0. Their degrees must fall from
    row to row, and be at least 1.
    """
    rows = finite_array("parity", parity, 2)
    k = whole_number("the rows of parity", len(rows), 1, _MAX_SIZE - 1)
    sums = rows.sum(axis=1)
    if (np.abs(sums) <= _TOLERANCE * np.abs(rows).sum(axis=1)).any():
        raise ValueError("no row of parity may sum to zero")
    degrees = [int(np.flatnonzero(row)[-1]) for row in rows]
    if (np.diff([*degrees, 0]) >= 0).any():
        raise ValueError(f"the degrees of parity must fall and be at least 1, not {degrees}")
    _memory.arrays(f"parity of degree {degrees[0]}", (degrees[0], k + 1, k), rows.dtype)
    code = np.zeros((degrees[0] + 1, k + 1, k), rows.dtype)
    code[0, :k] = np.eye(k)
    code[:, k] -= rows.T[: len(code)] / sums
    return PolynomialMatrix(code)


def parmc_distance(code: PolynomialMatrix | ArrayLike) -> float:
    """N - |sum of the rows of G(1)|^2 / energy, which is at most N (Xia, Definition 10.2)."""
    code = PolynomialMatrix.of(code).normalized()
    return float(code.rows - np.linalg.norm(code.coefficients.sum(axis=(0, 1))) ** 2 / code.energy)


def is_ambiguity_resistant(
    code: PolynomialMatrix | ArrayLike, resistance: int, *, strong: bool = False
) -> bool:
    """Whether a blind receiver can tell the code G(z) from a channel of order up to `resistance`.

    G must be irreducible, and E(z) G(z) = G(z) V(z) must have only trivial solutions with E of that
    order. Trivial means that V is a multiple of I, and if `strong` that E is too (Xia, Modulated
    Coding, Definitions 8.1 and 8.2). The test is numerical, to about nine digits.
    """
    code = PolynomialMatrix.of(code).normalized()
    n, k = code.rows, code.columns
    terms = whole_number("resistance", resistance, 0, _MAX_UNKNOWNS) + 1
    whole_number("N squared times (resistance + 1)", n * n * terms, 1, _MAX_UNKNOWNS)
    count = (k + 1) * code.memory + terms
    sizes = f"a code of shape {code.coefficients.shape}, at resistance {resistance},"
    _memory.arrays(sizes, (count * (n - k) * k, terms * n * n), complex, copies=3)
    if n <= k or np.linalg.matrix_rank(code.coefficients[0]) < k or not has_fir_inverse(code):
        return False

    # E G lies in the range of G where some minors vanish. `count` points outnumber their degree.
    values = np.fft.fft(code.coefficients, count, axis=0)
    powers = np.fft.fft(np.eye(terms), count, axis=0)
    outside = np.linalg.svd(values)[0][:, :, k:].conj()
    system = np.einsum("zia,zp,zjb->zabpij", outside, powers, values).reshape(-1, terms * n * n)
    solutions = scipy.linalg.null_space(np.linalg.qr(system, "r"), _TOLERANCE)
    if strong or solutions.shape[1] == terms:  # the multiples of I always solve it
        return bool(solutions.shape[1] == terms)
    _memory.ambiguities(sizes, system, solutions.shape[1] * count, n, k)
    left = np.einsum("zp,pijs->szij", powers, solutions.reshape(terms, n, n, -1))
    right = np.linalg.pinv(values) @ left @ values
    return bool(np.abs(right - right[..., :1, :1] * np.eye(k)).max() < 1e3 * _TOLERANCE)


def resistance_order(code: PolynomialMatrix | ArrayLike, *, strong: bool = False) -> int | None:
    """The highest order at which `is_ambiguity_resistant`, or None if there is none."""
    code = PolynomialMatrix.of(code)
    if code.columns == 1 and not strong:
        raise ValueError("with one column V(z) is always a scalar, so ask for the strong order")
    highest = None
    # A column of G times a unit row is an E of the code's own memory that is not trivial.
    for order in range(code.memory):
        if not is_ambiguity_resistant(code, order, strong=strong):
            break
        highest = order
    return highest


def pad_code(code: PolynomialMatrix | ArrayLike, samples_per_block: int) -> PolynomialMatrix:
    """The code with zeros after each block, as a receiver with one antenna needs (Xia, 8.4.5)."""
    code = PolynomialMatrix.of(code)
    n = whole_number("samples_per_block", samples_per_block, code.rows, 1024)
    return PolynomialMatrix(np.eye(n, code.rows)) @ code


def array_channel(
    channels: ArrayLike, samples_per_block: int, undersampling: int = 1
) -> PolynomialMatrix:
    """The channel matrix H(z) from each block that is sent to an antenna array (Xia, 8.4.2).

    Row a of `channels` holds the taps to antenna a. Each antenna keeps the last of every
    `undersampling` samples, and a received block interleaves the antennas.
    """
    taps = finite_array("channels", channels, 2)
    whole_number("the rows of channels", len(taps), 1, 256)
    n = whole_number("samples_per_block", samples_per_block, 1, 1024)
    step = whole_number("undersampling", undersampling, 1, n)
    if n % step:
        raise ValueError(f"undersampling must divide the {n} samples of a block, not be {step}")
    length = whole_number("the columns of channels", taps.shape[1], 1, 1024)
    count = (length + n - step - 1) // n + 1  # the blocks in which a kept sample hears a tap
    sizes = f"{n} samples per block, with channels of shape {taps.shape},"
    _memory.arrays(sizes, (count, n // step * len(taps), n), taps.dtype)
    lags = np.arange(step - 1, count * n, step)[:, None, None] - np.arange(n)
    heard = np.pad(taps, ((0, 0), (n, 2 * n)))[np.arange(len(taps))[:, None], n + lags]
    return PolynomialMatrix(heard.reshape(count, -1, n))

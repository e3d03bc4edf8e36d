"""Whether a linear FIR filter can undo a code and a channel exactly (Xia, 2.3)."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, whole_number
from .. import _memory
from ..polynomial_matrix import PolynomialMatrix

_TOLERANCE = 1e-10


def has_fir_inverse(matrix: PolynomialMatrix | ArrayLike) -> bool:
    """Whether some FIR D(z) gives D(z) C(z) = z^-d I, for C(z) such as a `combined_code`.

    That is so when the K x K minors of C(z) share no root but 0 and infinity. The test is
    numerical: a root counts as shared when the minors vanish there to about ten digits. If any
    (N, K) code passes on a channel, then `numpy.eye(N, K)` does (Xia, Theorem 2.1).
    """
    matrix = PolynomialMatrix.of(matrix)
    whole_number("the memory times the columns of matrix", matrix.memory * matrix.columns, 0, 1024)
    if matrix.rows < matrix.columns or not matrix.coefficients.any():
        return False
    size = matrix.memory * matrix.columns + 1
    _, n, k = shape = matrix.coefficients.shape
    _memory.arrays(f"a matrix of shape {shape}", (size, 2 * n + k, k), complex, copies=1)
    values = np.fft.fft(matrix.normalized().coefficients, size, axis=0)
    singular = np.linalg.svd(values, compute_uv=False)
    if singular[:, -1].max() <= _TOLERANCE * singular.max():
        return False

    rng = np.random.default_rng(0)
    first, *others = (_mixed_minors(values, rng) for _ in range(3))
    return not any(all(_vanishes(other, root) for other in others) for root in np.roots(first))


def _mixed_minors(values: Array, rng: np.random.Generator) -> Array:
    """A random sum of the minors (by Cauchy and Binet), without its roots at 0 and infinity."""
    mixer = np.linalg.qr(rng.standard_normal(values.shape[1:]))[0].T
    phases, logarithms = np.linalg.slogdet(mixer @ values)
    polynomial = np.fft.ifft(phases * np.exp(logarithms - logarithms.max()))
    used = np.flatnonzero(np.abs(polynomial) > 1e-13 * np.abs(polynomial).max())
    return np.asarray(polynomial[used[0] : used[-1] + 1])


def _vanishes(polynomial: Array, root: complex) -> bool:
    if abs(root) > 1:
        polynomial, root = polynomial[::-1], 1 / root
    scale = np.polyval(np.abs(polynomial), abs(root))
    return bool(abs(np.polyval(polynomial, root)) <= _TOLERANCE * scale)

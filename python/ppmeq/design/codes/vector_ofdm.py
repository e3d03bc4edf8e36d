"""Vector OFDM and MC-coded OFDM as precoders (Xia, chapter 7)."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import whole_number
from .. import _memory
from ..equalizers.constellation_taps import MAX_BLOCK
from ..polynomial_matrix import PolynomialMatrix


def vector_ofdm_precoder(
    fft_len: int, vector_size: int, cp_len: int, code: PolynomialMatrix | ArrayLike | None = None
) -> PolynomialMatrix:
    """Vector OFDM as one constant matrix: kron(W, code) under a copy of its last `cp_len` rows.

    W is the unitary inverse DFT of size N (Xia, Modulated Coding, chapter 7).

    Args:
        fft_len: N, the subcarriers.
        vector_size: M, the samples per subcarrier; 1 is ordinary OFDM.
        cp_len: the samples of the cyclic prefix.
        code: a constant (M, K) code for each subcarrier; by default none.
    """
    n = whole_number("fft_len", fft_len, 1, MAX_BLOCK)
    m = whole_number("vector_size", vector_size, 1, MAX_BLOCK // n)
    prefix = whole_number("cp_len", cp_len, 0, n * m)
    inner = PolynomialMatrix.of(np.eye(m) if code is None else code)
    if inner.memory or inner.rows != m:
        raise ValueError(
            f"code must be constant, with {m} rows as the vector has, "
            f"not of memory {inner.memory} with {inner.rows}"
        )
    sizes = f"fft_len {n}, with a code of {inner.columns} columns,"
    _memory.arrays(sizes, (3 * n * m + 2 * prefix, n * inner.columns), complex, copies=1)
    body = np.kron(np.fft.ifft(np.eye(n), norm="ortho"), inner.coefficients[0])
    return PolynomialMatrix(np.concatenate([body[n * m - prefix :], body]))

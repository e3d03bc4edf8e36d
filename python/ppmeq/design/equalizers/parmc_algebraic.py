"""The closed-form blind receiver for PARMC (Xia, 8.3.2)."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array, finite_array, whole_number
from .. import _memory
from ..constellations import constellation_points
from ..polynomial_matrix import PolynomialMatrix
from . import blind_symbols as blind

_MAX_SYMBOLS = 2048


def required_resistance(samples_per_block: int, code_rows: int, channel_order: int) -> int:
    """The resistance r that a code of N rows needs, if each block is received as M samples.

    With q > 0 the order of the M x N channel matrix H(z), r = q + ceil((N q + N - M) / (M - N)).
    That is q plus the order of the shortest inverse of H (Xia, Modulated Coding, eq. 8.3.8). Its
    equation 8.3.3 gives the same for q = 1, and too little above that.
    """
    order = whole_number("channel_order", channel_order, 0, 64)
    n = whole_number("code_rows", code_rows, 1, 1024)
    m = whole_number("samples_per_block", samples_per_block, n + (order > 0), 4096)
    return order + -(-(n * order + n - m) // (m - n)) if order else 0


def algebraic_blind_symbols(
    blocks: ArrayLike,
    code: PolynomialMatrix | ArrayLike,
    channel_order: int,
    constellation: Any = None,
    pilot: ArrayLike = (),
) -> Array:
    """Blind detection in closed form: exact without noise, and fragile with it.

    It finds the symbols s, one block per row, and two equalizers F0 and Fr, of delays 0 and r, with
    F0 y = Fr y = G s in the least-squares sense (Xia, Modulated Coding, eq. 8.3.14).

    Args:
        blocks: the M samples of each block as a row, from the start of the transmission. The last
            r = `required_resistance` blocks give no symbols.
        code: N x K, without padding, and resistant to order r.
        channel_order: of the M x N matrix H(z), which must be irreducible. Its last coefficient
            must have rank N, or the equalizer of delay r does not exist.
        constellation: settles the complex factor up to a rotation that leaves the points as they
            are. Without it the result has unit power and any phase.
        pilot: the indices of the first symbols, which settle that rotation.
    """
    received, code = finite_array("blocks", blocks, 2), PolynomialMatrix.of(code)
    n, k, m = code.rows, code.columns, received.shape[1]
    whole_number("the columns of code", k, 1, n - 1)
    reach = required_resistance(m, n, channel_order)
    span, rank = reach - channel_order + 1, n * (reach + 1)
    least = reach + -(-(2 * n * rank - 1) // (2 * n - k))  # as many equations as unknowns
    least = max(least, reach + rank + 1)
    count = whole_number("the rows of blocks", len(received), least, _MAX_SYMBOLS // k) - reach
    _memory.algebraic_blind_symbols(received, code.coefficients, span, rank, count)
    if not received.any():
        raise ValueError("blocks must have a sample that is not zero")
    received /= np.abs(received).max()
    received /= np.sqrt(np.mean(np.abs(received) ** 2))

    padded = np.pad(received, ((span - 1, 0), (0, 0)))
    stacked = np.hstack([padded[age : age + len(received)] for age in range(span)])
    # An equalizer that sees no signal would solve the equations with X = 0, so leave those out.
    stacked = stacked @ np.linalg.svd(stacked, full_matrices=False)[2][:rank].conj().T
    early, late = (np.kron(stacked[first : first + count], np.eye(n)) for first in (0, reach))
    encoder = sum(np.kron(np.eye(count, k=-lag), g) for lag, g in enumerate(code.coefficients))
    none, no_symbols = np.zeros_like(early), np.zeros((count * n, count * k))
    system = np.block([[early, none, -encoder], [none, late, -encoder], [early, -late, no_symbols]])
    # The triangular factor has the same right singular vectors, and is quicker to decompose.
    symbols = scipy.linalg.svd(np.linalg.qr(system, "r"))[2][-1, -count * k :].conj()

    if constellation is None:
        if np.size(pilot):
            raise ValueError("pilot needs a constellation")
        return np.asarray(symbols.reshape(count, k) / np.sqrt(np.mean(np.abs(symbols) ** 2)))
    points = constellation_points(constellation).astype(complex)
    symbols = symbols * blind.constellation_factor(symbols, points)
    symbols *= blind.pilot_rotation(symbols, blind.pilot_points(pilot, points, count * k), points)
    return np.asarray(symbols.reshape(count, k))

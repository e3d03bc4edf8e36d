"""The exact blind costs of 4-ary biorthogonal PPM, as functions of the combined response c.

Expectations are sums over every sequence of symbols that reaches one output symbol.
"""

import itertools
from functools import cache

import numpy as np
import scipy

from ..._core.checks import Array

_SYMBOLS = np.vstack([np.eye(2), -np.eye(2)])
_FLAT = 1e-3


@cache
def _regressors(taps: int) -> Array:
    """X^T of equation 2.6 for each sequence: sequences by 2 outputs by taps."""
    sequences = np.array(list(itertools.product(range(4), repeat=taps // 2 + 1)))
    chips = _SYMBOLS[sequences].reshape(len(sequences), -1)
    return np.stack([chips[:, :taps], chips[:, 1 : taps + 1]], axis=1)


def gradient(algorithm: str, c: Array) -> Array:
    """Of equation 4.5 ("lms"), 5.2 or 5.15. TROMBONE's is along the sphere, with |c|^2 - 1."""
    regressors = _regressors(len(c))
    z = regressors @ c
    power = np.sum(z**2, axis=1, keepdims=True)
    if algorithm == "lms":
        error = 2 * (z - np.sign(z) * np.eye(2)[np.argmax(np.abs(z), axis=1)])
    else:
        error = 4 * z * (power - (1 if algorithm == "ltbomb" else z**2))
    slope: Array = np.tensordot(error, regressors, 2) / len(z)
    if algorithm == "trombone":
        slope = slope + c * (c @ c - 1 - slope @ c / (c @ c))
    return slope


def _hessian(algorithm: str, c: Array) -> Array:
    step = 1e-5
    slopes = [
        gradient(algorithm, c + d) - gradient(algorithm, c - d) for d in step * np.eye(len(c))
    ]
    return np.asarray(np.transpose(slopes) / (2 * step))


def curvatures(algorithm: str, c: Array) -> Array:
    """The eigenvalues of the Hessian, in rising order; on the sphere for TROMBONE."""
    hessian = _hessian(algorithm, c)
    free = scipy.linalg.null_space(c[None]) if algorithm == "trombone" else np.eye(len(c))
    return np.asarray(np.linalg.eigvalsh(free.T @ hessian @ free))


def _surrounded(c: Array) -> Array:
    """With a symbol of zero taps on each side, where a longer equalizer can also move."""
    return np.pad(c, 2)


def kind(algorithm: str, c: Array) -> str:
    """What sort of stationary point c is, if the taps around it can move too."""
    values = curvatures(algorithm, _surrounded(c))
    if values[0] > _FLAT:
        return "minimum"
    if values[-1] < -_FLAT:
        return "maximum"
    name = "saddle" if values[0] < -_FLAT else "point"
    return f"degenerate {name}" if np.abs(values).min() < _FLAT else name


def stationary_point(algorithm: str, start: Array) -> Array | None:
    """The one that a search from `start` finds, if any; the taps around it are stationary too."""
    c = start
    for _ in range(40):  # Gauss-Newton
        if algorithm == "trombone":
            c = c / np.linalg.norm(c)
        slope = gradient(algorithm, _surrounded(c))
        if np.abs(slope).max() < 1e-12:
            return c
        c = c - np.linalg.lstsq(_hessian(algorithm, _surrounded(c))[:, 2:-2], slope, rcond=1e-9)[0]
    return None


def distinct(points: list[Array]) -> list[Array]:
    """One of each pair +-c, its first tap that is not zero made positive."""
    kept: list[Array] = []
    for point in points:
        if all(distance(point, other) > 0.01 for other in kept):
            kept.append(point * np.sign(point[np.argmax(np.abs(point) > 0.01)]))
    return sorted(kept, key=lambda c: tuple(-c.round(2)))


def distance(a: Array, b: Array) -> float:
    """The largest difference of a tap, at the better sign."""
    return float(min(np.abs(a - b).max(), np.abs(a + b).max()))

"""The complex factor that a blind receiver leaves open, from the constellation and a pilot."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, finite_array, whole_number

_PHASE_VALUES = 512  # enough to find a phase


def pilot_points(pilot: ArrayLike, points: Array, limit: int) -> Array:
    indices = finite_array("pilot", pilot, 1)
    whole_number("the length of pilot", len(indices), 0, limit)
    if not np.isin(indices, np.arange(len(points))).all():
        raise ValueError(f"pilot must hold whole numbers from 0 to {len(points) - 1}")
    return np.asarray(points[indices.astype(int)])


def nearest(values: Array, points: Array) -> Array:
    return np.asarray(points[np.abs(values[..., None] - points).argmin(axis=-1)])


def symmetry(points: Array) -> int:
    """How many rotations leave the constellation as it is."""
    for count in range(len(points), 1, -1):
        turned = points * np.exp(2j * np.pi / count)
        if np.abs(nearest(turned, points) - turned).max() < 1e-4 * np.abs(points).max():
            return count
    return 1


def constellation_factor(values: Array, points: Array) -> complex:
    """The factor that best lays the values on the points, up to a rotation of `symmetry`."""
    scale = np.sqrt(np.mean(np.abs(points) ** 2) / np.mean(np.abs(values) ** 2))
    some, count = values.ravel()[:_PHASE_VALUES], symmetry(points)
    steps = max(8, 64 // count)
    factors = scale * np.exp(2j * np.pi * np.arange(steps) / (steps * count))
    errors = [np.linalg.norm(nearest(f * some, points) - f * some) for f in factors]
    decided = nearest(factors[np.argmin(errors)] * some, points)
    return complex(np.vdot(decided, decided) / np.vdot(decided, some))


def pilot_rotation(values: Array, pilot: Array, points: Array) -> complex:
    """The rotation of `symmetry` that takes the first values nearest to the pilot; 1 for none."""
    step = 2 * np.pi / symmetry(points)
    angle = np.angle(np.vdot(values.ravel()[: len(pilot)], pilot))
    return complex(np.exp(1j * step * np.round(angle / step)))

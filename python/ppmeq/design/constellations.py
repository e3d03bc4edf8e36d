"""Constellations: the points that the symbols of a coded link stand for."""

from typing import Any

import numpy as np

from .._core.checks import MAX_ORDER, Array, choice, finite_array, whole_number

#: Points of unit energy, by name. Bit 0 of a symbol is the sign of I, and bit 1 that of Q.
CONSTELLATIONS: dict[str, Array] = {
    "bpsk": np.array([-1.0, 1.0]),
    "qpsk": np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2),
}


def constellation_points(spec: Any) -> Array:
    """The points of a constellation, in the order of their symbols.

    Args:
        spec: a name in `CONSTELLATIONS`, a list of 2 to 256 different points, or a
            one-dimensional constellation from `gnuradio.digital`.

    Returns:
        A new array, which is real if every point is real, and otherwise complex.
    """
    if isinstance(spec, str):
        spec = CONSTELLATIONS[choice("constellation", spec, list(CONSTELLATIONS))]
    elif hasattr(spec, "points"):
        if hasattr(spec, "dimensionality") and spec.dimensionality() != 1:
            raise ValueError("constellation must have dimensionality 1")
        spec = spec.points()
    points = finite_array("constellation", spec, 1)
    whole_number("the number of points in constellation", len(points), 2, MAX_ORDER)
    if len(np.unique(points)) < len(points):
        raise ValueError("the points of constellation must differ")
    return points if points.imag.any() else points.real

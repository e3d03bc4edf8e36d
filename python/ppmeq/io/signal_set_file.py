"""A signal set from a file that holds its symbols as a plain matrix."""

import os

import numpy as np

from .._core.checks import MAX_ORDER, whole_number
from ..design.signal_sets import SignalSet
from . import _input
from .matrix_file import read_matrix


def load_signal_set(path: str | os.PathLike[str]) -> SignalSet:
    """The set in a file that `io.read_matrix` takes: one row per chip, one column per symbol.

    The columns tell the kind. They are orthogonal, or a simplex, or biorthogonal: the second half
    is then the negative of the first.
    """
    matrix = read_matrix(path)
    with _input.named(path):
        if matrix.ndim != 2:
            raise ValueError(f"it holds an array of shape {matrix.shape}, not chips by symbols")
        order = whole_number(
            "the number of columns, one per symbol,", matrix.shape[1], 2, MAX_ORDER
        )
        first, second = matrix[:, : order // 2], matrix[:, order // 2 :]
        with np.errstate(all="ignore"):
            if order % 2 == 0 and np.array_equal(first, -second):
                return SignalSet("biorthogonal", first)
            for kind in ("orthogonal", "transorthogonal"):
                try:
                    return SignalSet(kind, matrix)
                except ValueError as error:
                    if not str(error).startswith("matrix is not"):
                        raise
        raise ValueError(
            "its columns, one per symbol, are not an orthogonal, biorthogonal or simplex set of "
            "equal energies"
        )

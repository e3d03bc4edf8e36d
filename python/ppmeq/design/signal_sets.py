"""Orthogonal, biorthogonal and transorthogonal signal sets.

Klein, "Equalization for Energy Efficient Modulation" (thesis, 2006), section 1.3 and table 1.2.
"""

import re
from dataclasses import dataclass

import numpy as np

from .._core.checks import MAX_ORDER, Array, choice, finite_array, whole_number
from .._native import _NamedSet

_KINDS = ("orthogonal", "biorthogonal", "transorthogonal")
_NAMED = {row.name: row for row in _NamedSet.all()}  # from lib/dsp/alphabet/named_sets.cc
_MAX_CHIPS = 4096
_TOLERANCE = 1e-4  # lets a matrix be typed in, or kept in single precision


@dataclass(frozen=True, eq=False)
class SignalSet:
    """M waveforms of K chips each: the alphabet of PPM or one of its relatives.

    A symbol's chips are S a, where the selection vector a has one element of 1 or -1 and is
    otherwise zero (Klein, "Equalization for Energy Efficient Modulation", eq. 1.1).

    Attributes:
        kind: "orthogonal", "biorthogonal" or "transorthogonal".
        matrix: S, real or complex: K chips in time order by N columns. Re(S^H S) must be a
            multiple of I, or of I - 1/N for a transorthogonal set. Symbol s is column s. A
            biorthogonal set has M = 2 N, and symbol s + N is the negative of symbol s.
    """

    kind: str
    matrix: Array

    def __post_init__(self) -> None:
        choice("kind", self.kind, _KINDS)
        matrix = finite_array("matrix", self.matrix, 2)
        if not matrix.imag.any():
            matrix = matrix.real.copy()
        matrix.flags.writeable = False
        object.__setattr__(self, "matrix", matrix)
        whole_number("the order of the signal set", self.order, 2, MAX_ORDER)
        whole_number("the number of chips", self.chips, 1, _MAX_CHIPS)

        simplex = self.kind == "transorthogonal"
        wanted = np.eye(self.columns) - simplex / self.columns
        miss = (matrix.conj().T @ matrix).real - self.energy * wanted / wanted[0, 0]
        if not np.abs(miss).max() < _TOLERANCE * self.energy:
            shape = "I - 1/M" if simplex else "I"
            raise ValueError(
                f"matrix is not {self.kind}: Re(S^H S) must be a positive multiple of {shape}"
            )

    @property
    def columns(self) -> int:
        """N, the length of a selection vector."""
        return int(self.matrix.shape[1])

    @property
    def order(self) -> int:
        """M, the number of symbols."""
        return self.columns * (2 if self.kind == "biorthogonal" else 1)

    @property
    def chips(self) -> int:
        """K, the number of chips per symbol."""
        return len(self.matrix)

    @property
    def energy(self) -> float:
        """The energy of one symbol."""
        return float(np.sum(np.abs(self.matrix) ** 2)) / self.columns

    @property
    def selections(self) -> Array:
        """M x N: the selection vector of each symbol."""
        unit = np.eye(self.columns)
        return np.vstack([unit, -unit]) if self.kind == "biorthogonal" else unit

    @property
    def symbols(self) -> Array:
        """M x K: the chips of each symbol."""
        return np.asarray(self.selections @ self.matrix.T)

    @property
    def is_complex(self) -> bool:
        """Whether the chips have imaginary parts, so that real samples cannot carry them."""
        return np.iscomplexobj(self.matrix)

    @staticmethod
    def names() -> tuple[str, ...]:
        """The names that `named` knows, which are also the signal sets that frames can carry."""
        return tuple(_NAMED)

    @classmethod
    def named(cls, name: str, order: int) -> "SignalSet":
        """The set with one of the `names()`, and `order` symbols of unit energy.

        The matrix of "ppm" is the identity, and that of "walsh" is Sylvester's Hadamard matrix. In
        "fsk", chip c of symbol s is exp(2 pi j s c / K) / sqrt(K). "biortho" and "biwalsh" are PPM
        and Walsh with both signs, and "simplex" is PPM with its mean removed.
        """
        row = _NAMED[choice("the signal set", name, cls.names())]
        whole_number("order", order, 2, MAX_ORDER)
        matrix = row.matrix(order)
        if name == "fsk":  # the same tones, with the rounding of which saved runs hold a digest
            turns = np.outer(np.arange(order), np.arange(order)) % order / order
            matrix = np.exp(2j * np.pi * turns).round(15) / np.sqrt(order)
        return cls(row.kind, matrix)

    @classmethod
    def parse(cls, text: str) -> "SignalSet":
        """The set that a name and an order stand for, such as "biortho8"."""
        match = re.fullmatch(r"([a-z]+)([0-9]{1,9})", text)
        if not match:
            raise ValueError(
                f"a signal set is one of {', '.join(_NAMED)} and an order, as in biortho8, "
                f"not {text!r}"
            )
        return cls.named(match[1], int(match[2]))


def _resolve(signal_set: SignalSet | str | None, order: int) -> SignalSet:
    """The set that a `signal_set` argument means: itself, a name, or None for PPM."""
    whole_number("order", order, 2, MAX_ORDER)
    if signal_set is None:
        return SignalSet.named("ppm", order)
    if isinstance(signal_set, str):
        numbered = signal_set[-1:].isdigit()
        signal_set = SignalSet.parse(signal_set) if numbered else SignalSet.named(signal_set, order)
    if not isinstance(signal_set, SignalSet):
        raise TypeError(f"signal_set must be a SignalSet or the name of one, not {signal_set!r}")
    if signal_set.order != order:
        raise ValueError(f"order must be that of signal_set, {signal_set.order}, not {order}")
    return signal_set

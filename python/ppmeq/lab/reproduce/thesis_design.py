"""Klein's thesis, chapters 2 and 3: when linear equalization is exact."""

import math

import numpy as np

from ..._core.checks import Array
from ...design import SignalSet, perfect_linear_equalization
from ._common import THESIS
from ._rows import claim
from .model import Experiment, Row

# The thesis prints the newest chip first.
_BPSK = SignalSet("biorthogonal", np.array([[0], [1]]))
_SIMPLEX_BPSK = SignalSet("transorthogonal", np.array([[0, 0], [1, -1]]))
_FIRST = SignalSet("biorthogonal", np.array([[0, 0], [1, -1], [0, 0], [1, 1]]) / math.sqrt(2))
_SECOND = SignalSet("biorthogonal", np.array([[0, -1], [1, 0], [0, 1], [1, 0]]) / math.sqrt(2))
_OVERSAMPLED = SignalSet("orthogonal", np.kron(np.eye(3), [[0], [1]]))
_MOST_TAPS = 24
_SIGN_SLIP = (
    "Equation 3.47 should end in + 1, not - 1: solve Nf >= Nc (N-1) / K + 1, the size of its own "
    "H_eff. For PPM that is Klein and Duhamel's Nf > Nh (M-1)."
)


def _row(
    name: str,
    signals: SignalSet,
    structure: str,
    channel: Array,
    printed: tuple[str, int | None],
    reason: str = "",
) -> Row:
    """The fewest taps at which the noise-free MSE vanishes, found by trying each length."""
    verdicts = [
        perfect_linear_equalization(
            channel, signals.order, taps, signal_set=signals, structure=structure
        )
        for taps in range(1, _MOST_TAPS + 1)
    ]
    least = next((taps for taps, exact in enumerate(verdicts, 1) if exact), None)
    formula, value = printed
    return claim(
        f"{name}: fewest taps for Nh = {len(channel)}",
        f"{formula} = {value}" if value else formula,
        least or [],
        least == value,
        reason=reason,
        ours="" if least else f"none to {_MOST_TAPS}; the {verdicts[-1].failed} condition fails",
    )


def _scalar_examples(rng: np.random.Generator, quick: bool) -> list[Row]:
    # Zeros near the unit circle, or a long filter would be exact to within rounding.
    channel = np.poly(
        0.9 * np.exp(1j * np.outer([1, -1], rng.uniform([0.3, 1], [0.7, 1.3]))).ravel()
    ).real
    never = ("impossible", None)
    cases = (
        ("2.4.1, oversampled BPSK", _BPSK, ("Nh - 1", 4)),
        ("2.4.1, the same as a transorthogonal set", _SIMPLEX_BPSK, ("Nh - 1", 4)),
        ("2.4.2, S1", _FIRST, ("Nh - 1", 4)),
        ("2.4.2, S2", _SECOND, never),
        ("2.4.3, 2-PPM", SignalSet.named("ppm", 2), ("Nh", 5)),
        ("2.4.4, 3-PPM", SignalSet.named("ppm", 3), never),
    )
    return [_row(name, signals, "scalar", channel, printed) for name, signals, printed in cases]


def _block_examples(rng: np.random.Generator, quick: bool) -> list[Row]:
    channel, longer = rng.standard_normal(5), rng.standard_normal(8)
    ppm = SignalSet.named("ppm", 3)
    return [
        _row("3.4.3, S2", _SECOND, "block", channel, ("Nh - 1", 4)),
        _row("3.4.4, 3-PPM", ppm, "block", channel, ("2 Nh - 1", 9), _SIGN_SLIP),
        _row(
            "3.4.4, oversampled 3-PPM", _OVERSAMPLED, "block", longer, ("Nh/2 - 1", 3), _SIGN_SLIP
        ),
    ]


EXPERIMENTS = [
    Experiment("thesis-2.4", f"{THESIS}, section 2.4", _scalar_examples),
    Experiment("thesis-3.4", f"{THESIS}, section 3.4", _block_examples),
]

"""Whether a linear equalizer, block or scalar, can remove a channel exactly.

Section and equation numbers are those of Klein, "Equalization for Energy Efficient Modulation"
(thesis, 2006).
"""

import bisect
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array, channel_taps, choice, whole_number
from .. import _memory
from ..signal_sets import SignalSet, _resolve
from ._scalar_moments import output_projection, scalar_moments
from .window import MAX_TAPS, chips_seen, selection_matrix

_EXACT = 1e-18  # of the MSE
_RANK_TOLERANCE = 1e-9


@dataclass(frozen=True)
class PerfectEqualization:
    """The verdict of `perfect_linear_equalization`; true if some delay is exact.

    Attributes:
        delays: the delays, in symbols, at which the noise-free MSE is zero.
        sufficient_taps: the least Nf that meets the length condition, which for PPM and a block
            equalizer is Nf > Nh (M-1). None if the source condition fails, so that no Nf does.
        reason: the verdict in words.
        failed: "source", "length" or "disparity"; None if some delay is exact.
    """

    delays: tuple[int, ...]
    sufficient_taps: int | None
    reason: str
    failed: str | None = None

    def __bool__(self) -> bool:
        return bool(self.delays)


def perfect_linear_equalization(
    channel: ArrayLike,
    order: int,
    num_taps_forward: int,
    *,
    signal_set: SignalSet | str | None = None,
    structure: str = "block",
) -> PerfectEqualization:
    """Tests for a forward filter, at one sample per chip, that leaves no interference at all.

    At each delay it seeks taps F, "block" or "scalar" by `structure`, such that F^H H x is the
    wanted symbol for every sequence of chips x (Klein, Equalization for Energy Efficient
    Modulation, eq. 3.44 and 2.33). If none is exact, it names the first condition that fails:

    - source: the signal set must leave some sequences of chips unused;
    - length: the filter must have as many taps as there are directions in what reaches it;
    - disparity: the channel must not make two sequences of symbols look alike.

    The length condition is enough for almost every channel. Complex channels, and some real ones,
    need fewer taps. For oversampling, put rows of zeros in the signal set, which is PPM by default.
    """
    taps = channel_taps(channel, MAX_TAPS)
    signals = _resolve(signal_set, order)
    whole_number("num_taps_forward", num_taps_forward, 1, MAX_TAPS)
    scalar = choice("structure", structure, ("block", "scalar")) == "scalar"

    find_errors = _scalar_errors if scalar else _block_errors
    errors = find_errors(taps / np.abs(taps).max(), signals, num_taps_forward)
    delays = tuple(int(delay) for delay in np.flatnonzero(errors < _EXACT))

    sufficient = _sufficient_taps(signals, len(taps), scalar, signals.is_complex)
    if sufficient is None and np.iscomplexobj(taps):
        sufficient = _sufficient_taps(signals, len(taps), scalar, True)
    if delays:
        reason = f"exact at {len(delays)} of {len(errors)} delays"
        return PerfectEqualization(delays, sufficient, reason)
    if sufficient is None:
        cure = "a block equalizer or oversampling" if scalar else "more chips per symbol"
        reason = (
            f"the signal set fails the source condition: no {structure} equalizer of finite "
            f"length is exact for it; try {cure}"
        )
        return PerfectEqualization((), None, reason, "source")
    if num_taps_forward < sufficient:
        reason = f"too short: the length condition asks for {sufficient} forward taps"
        return PerfectEqualization((), sufficient, reason, "length")
    reason = "the channel fails the disparity condition: it hides a sequence of symbols"
    return PerfectEqualization((), sufficient, reason, "disparity")


def _squared_misses(seen: Array, wanted: Array) -> Array:
    miss = seen @ np.linalg.lstsq(seen, wanted, rcond=None)[0] - wanted
    return np.asarray(np.sum(miss**2, axis=0))


def _block_errors(channel: Array, signals: SignalSet, num_taps: int) -> Array:
    """The filter must pass the wanted symbol, and stop every other symbol and the mean."""
    symbols = chips_seen(channel, signals.chips, num_taps, 1) // signals.chips
    _memory.perfect_block(channel, signals, num_taps, symbols)
    # These columns span the selection vectors of the symbols: their variations, and their mean.
    count = symbols * signals.columns
    mean = np.full((count, 1), (signals.kind != "biorthogonal") / count)
    factor = np.hstack([np.kron(np.eye(symbols), output_projection(signals)), mean])
    seen = selection_matrix(channel, signals, num_taps, symbols, 1) @ factor
    wanted = np.vstack([factor[:, :-1], np.zeros(len(factor))])
    return np.asarray(_squared_misses(seen.T, wanted).reshape(symbols, -1).mean(axis=1))


def _scalar_factor(signals: SignalSet, length: int, is_complex: bool) -> Array:
    """Gamma_xx of section 2.4, with its rows scaled to unit norm."""
    sizes = f"num_taps_forward and the channel, which for a scalar structure span {length} chips,"
    _memory.arrays(sizes, (length + 2 * signals.chips,) * 2, float, 25 if is_complex else 14)
    plain = np.ones(1, complex if is_complex else float)
    values, vectors = np.linalg.eigh(scalar_moments(plain, signals, length).forward)
    return np.asarray(vectors[:, values > _RANK_TOLERANCE * signals.energy**2].T)


def _scalar_errors(channel: Array, signals: SignalSet, num_taps: int) -> Array:
    """The combined response must differ from a spike only where the source has no energy."""
    length = num_taps + len(channel) - 1 + signals.chips
    is_complex = np.iscomplexobj(channel) or signals.is_complex
    factor = _scalar_factor(signals, length, is_complex)
    combined = scipy.linalg.convolution_matrix(np.pad(channel, (0, signals.chips)), num_taps)
    if is_complex:
        combined = np.block([[combined.real, combined.imag], [-combined.imag, combined.real]])
    return _squared_misses(factor @ combined, factor[:, : length : signals.chips])


def _block_rank(signals: SignalSet, length: int, is_complex: bool) -> int:
    """Of the second moments of the newest `length` chips."""
    whole, part = divmod(length, signals.chips)
    keep = output_projection(signals)
    rows = (signals.matrix @ keep)[signals.chips - part :] / signals.energy**0.5
    rows = np.vstack([rows.real, rows.imag]) if is_complex else rows
    in_part = int(np.linalg.matrix_rank(rows, 1e-6)) if part else 0
    return whole * round(float(np.trace(keep))) + in_part + (signals.kind == "orthogonal")


def _sufficient_taps(signals: SignalSet, spread: int, scalar: bool, is_complex: bool) -> int | None:
    """The least Nf that makes H_eff tall. A complex tap counts twice.

    For a block equalizer and a real orthogonal set this is Nh (N-1) / (K-N+1) + 1, where that is
    whole and Nc is whole symbols. Equation 3.47 has - 1 in place of + 1, which is too few.
    """
    rails, chips = 1 + is_complex, signals.chips

    def unused(length: int) -> int:
        """The nullity of the source over `length` chips."""
        if scalar:
            return rails * length - len(_scalar_factor(signals, length, is_complex))
        return rails * length - _block_rank(signals, length, is_complex)

    # A sequence that is unused is so again a symbol later, so the nullity grows once it starts to.
    first = min(2 * chips * (chips + 1), max(4 * chips, 256)) if scalar else 2 * chips
    if spread > 1 and unused(first) < 1:
        return None
    least = 1 if scalar else max(1, chips - spread + 1)  # a whole symbol must reach the window
    lengths = range(least, first + rails * spread * chips)
    wanted = rails * (spread - 1)
    return least + bisect.bisect_left(lengths, wanted, key=lambda n: unused(n + spread - 1))

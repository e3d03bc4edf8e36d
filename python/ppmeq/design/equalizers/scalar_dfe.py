"""The scalar, chip-rate DFE: its taps, its MMSE design and its block form.

Equation numbers are those of Klein, "Equalization for Energy Efficient Modulation" (thesis, 2006).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import MAX_SPS, Array, channel_taps, frozen_array, whole_number
from .. import _memory
from .._arguments import white_noise
from ..signal_sets import SignalSet
from ._scalar_moments import output_projection, scalar_moments
from .taps import BlockDfeTaps
from .window import MAX_TAPS, best_delay

_RANK_TOLERANCE = 1e-13


@dataclass(frozen=True, eq=False)
class ScalarDfeTaps:
    """One forward and one feedback filter, shared by all the chips (Klein's thesis, eq. 2.8).

    With y[t] the last sample of a chip `delay` symbols later, that chip's estimate is
    z = sum_k conj(forward[k]) y[t - k]. With a[m] the elements of the decided selection vectors in
    time order, N per symbol, output s of symbol n is

        Re(S^H z)[s] + sum_j feedback[j] a[N (n - 1) + s - j]

    Attributes:
        forward: Nf values, newest sample first.
        feedback: Ng real values.
        delay: in symbols.
        sps: samples per chip.
        mse: the predicted squared error of a symbol's outputs given correct feedback, where
            known. For an orthogonal or transorthogonal set their mean is left out.
    """

    signal_set: SignalSet
    forward: Array
    feedback: Array
    delay: int
    sps: int = 1
    mse: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.signal_set, SignalSet):
            raise TypeError(f"signal_set must be a SignalSet, not {self.signal_set!r}")
        for name, least in (("forward", 1), ("feedback", 0)):
            count = len(frozen_array(self, name, 1))
            whole_number(f"the number of {name} taps", count, least, MAX_TAPS)
        if np.iscomplexobj(self.feedback):
            raise ValueError("feedback must be real")
        whole_number("sps", self.sps, 1, MAX_SPS)
        whole_number("delay", self.delay, 0, 1 << 20)

    def to_block(self) -> BlockDfeTaps:
        """The block DFE that makes the same decisions (Klein's thesis, eq. 3.5 and 3.6).

        It has Nf + (K - 1) sps forward taps and, if there is feedback, Ng + N - 1 feedback taps.
        """
        signals = self.signal_set
        rows = len(self.forward) + (signals.chips - 1) * self.sps
        kind, shape = np.result_type(self.forward, signals.matrix), (rows, signals.columns)
        _memory.arrays(f"the {rows} forward taps of the block form", shape, kind, copies=3)
        span = (signals.chips - 1) * self.sps + 1
        pulses = np.zeros((span, signals.columns), signals.matrix.dtype)
        pulses[:: self.sps] = signals.matrix[::-1]
        keep = output_projection(signals)
        feedback: Array = np.zeros((0, signals.columns))
        if len(self.feedback):
            feedback = _filtered(np.eye(signals.columns)[::-1], self.feedback)
        return BlockDfeTaps(
            forward=_filtered(pulses, self.forward) @ keep,
            feedback=feedback @ keep,
            bias=np.zeros(signals.columns),
            delay=self.delay,
            sps=self.sps,
            mse=self.mse,
            signal_set=signals,
        )


def _filtered(columns: Array, taps: Array) -> Array:
    return np.stack([np.convolve(column, taps) for column in columns.T], axis=1)


def mmse_scalar_dfe(
    channel: ArrayLike,
    signal_set: SignalSet | str,
    num_taps_forward: int,
    num_taps_feedback: int,
    noise_variance: float,
    *,
    sps: int = 1,
    delay: int | None = None,
) -> ScalarDfeTaps:
    """The chip-rate decision-feedback equalizer of least mean squared error, for any signal set.

    The taps minimise the squared error of a symbol's outputs in `ScalarDfeTaps`, given right
    decisions. Ryy, Rya and Raa are the correlations of the samples y and of the fed-back elements
    a, and py and pa those with the wanted element, each summed over the outputs:

        forward = (Ryy - Rya Raa^+ Rya^T)^+ (py - Rya Raa^+ pa)
        feedback = Raa^+ (pa - Rya^T forward)

    (Klein, Equalization for Energy Efficient Modulation, eq. 2.21 and 2.22).

    `signal_set` is a `SignalSet`, or a name and an order such as "biortho4". The other arguments
    are those of `mmse_block_dfe`.
    """
    taps = channel_taps(channel, MAX_TAPS)
    signals = SignalSet.parse(signal_set) if isinstance(signal_set, str) else signal_set
    if not isinstance(signals, SignalSet):
        raise TypeError(f"signal_set must be a SignalSet or a name, not {signal_set!r}")
    whole_number("num_taps_forward", num_taps_forward, 1, MAX_TAPS)
    whole_number("num_taps_feedback", num_taps_feedback, 0, MAX_TAPS)
    whole_number("sps", sps, 1, MAX_SPS)
    white_noise(noise_variance, may_be_zero=True)

    moments = scalar_moments(
        taps, signals, num_taps_forward, num_taps_feedback, noise_variance, sps
    )
    size = signals.columns
    past, predicted = moments.selections[size:, size:], moments.selections[size:, 0]
    # R_aa is singular for some sets, 2-PPM among them; the least feedback is then taken.
    past_inverse = np.linalg.pinv(past, 1e-10) if past.size else past

    def solve(delay: int) -> tuple[Array, Array, float]:
        """Equation 2.16: the forward taps, the feedback taps and the MSE."""
        wanted = moments.cross[:, delay * size]
        echo = moments.cross[:, (delay + 1) * size :][:, : len(past)]
        cancelled = echo @ past_inverse
        covariance = moments.forward - cancelled @ echo.T  # H R H^T + R_ww, with R of 2.23
        values, vectors = np.linalg.eigh(covariance)
        used = values > _RANK_TOLERANCE * np.abs(moments.forward).max() * len(values)
        along = vectors[:, used].T @ (wanted - cancelled @ predicted)
        forward = vectors[:, used] @ (along / values[used])
        feedback = past_inverse @ (predicted - echo.T @ forward)
        mse = moments.selections[0, 0] - wanted @ forward - predicted @ feedback
        return forward, feedback, max(0.0, float(mse))

    if delay is None:
        delay = best_delay(lambda each: solve(each)[2], moments.delays, 1e-13)
    forward, feedback, mse = solve(whole_number("delay", delay, 0, moments.delays - 1))
    if len(forward) > num_taps_forward:
        forward = forward[:num_taps_forward] + 1j * forward[num_taps_forward:]
    return ScalarDfeTaps(signals, forward, feedback, delay, sps, mse)

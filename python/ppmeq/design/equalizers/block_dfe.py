"""Block DFE designs for PPM and the other signal sets.

Equation numbers are those of Klein and Duhamel, "Decision-Feedback Equalization for
Pulse-Position Modulation". As there, chips are stacked newest first. Numbers with a chapter, such
as 3.25, are those of Klein's thesis, "Equalization for Energy Efficient Modulation".
"""

import functools
import math

import numpy as np
import scipy  # loads scipy.linalg on first use, which keeps `import ppmeq` quick
from numpy.typing import ArrayLike

from ..._core.checks import MAX_SPS, Array, channel_taps, choice, whole_number
from .. import _memory
from .._arguments import white_noise
from ..signal_sets import SignalSet, _resolve
from .taps import BlockDfeTaps, simplex_basis
from .window import MAX_TAPS, best_delay, centred, chips_seen, selection_matrix


def mmse_block_dfe(
    channel: ArrayLike,
    order: int,
    num_taps_forward: int,
    num_taps_feedback: int,
    noise_variance: float,
    *,
    sps: int = 1,
    delay: int | None = None,
    decision: str = "whitened",
    feedback: str = "echo",
    bias: bool = True,
    signal_set: SignalSet | str | None = None,
) -> BlockDfeTaps:
    """The block decision-feedback equalizer (DFE) of least mean squared error (MSE).

    The last Nf samples are y = H x + noise, where x holds the chips that reach them. The taps make
    the M outputs z of `BlockDfeTaps` minimise E|z - (x(n) - 1/M)|^2, where x(n) is the wanted
    symbol's chips and earlier decisions are taken to be right. The forward taps are

        F = (H P H^T + noise I)^-1 H P E

    where P is the covariance of x given the chips that are fed back, and E picks x(n) from x. The
    feedback cancels what F passes of those chips (Klein and Duhamel, Decision-Feedback Equalization
    for Pulse-Position Modulation, eq. 24 and 25; for other signal sets Klein, Equalization for
    Energy Efficient Modulation, eq. 3.18, 3.19, 3.35 and 3.36).

    Args:
        channel: the samples received for one unit pulse, first sample first, pulse shape
            included. A complex channel or signal set gives complex taps.
        order: M, the size of the alphabet.
        num_taps_forward: Nf, in samples.
        num_taps_feedback: Ng, in elements of the selection vectors, which for PPM are chips. It
            need not be a whole number of symbols.
        noise_variance: the mean of |noise|^2 in one sample. Half of it lies in each part of a
            complex sample.
        sps: samples per chip.
        delay: in symbols; by default the one with the least MSE.
        decision: "whitened" takes the symbol nearest to the output in the metric of the error
            covariance, and "largest" takes the largest output.
        feedback: which of many equally good sets of feedback taps. In "echo" each row cancels its
            own chip's echo, so silence before the first symbol is cancelled too. "min_norm" has the
            smallest taps, and "zeroed_rows" a row of zeros for each symbol but the newest.
        bias: whether a constant may be added to the outputs. The paper has none. It matters only
            with less than a symbol of feedback, which can otherwise supply the constant.
        signal_set: a `SignalSet` of this order, or a name such as "biortho"; by default PPM.
            Biorthogonal symbols have no mean, so `feedback` and `bias` make no difference there.
    """
    taps = channel_taps(channel, MAX_TAPS)
    signals = _resolve(signal_set, order)
    whole_number("num_taps_forward", num_taps_forward, 1, MAX_TAPS)
    whole_number("num_taps_feedback", num_taps_feedback, 0, MAX_TAPS)
    whole_number("sps", sps, 1, MAX_SPS)
    choice("decision", decision, ("whitened", "largest"))
    choice("feedback", feedback, ("echo", "min_norm", "zeroed_rows"))
    white_noise(noise_variance, may_be_zero=True)

    symbols_seen = chips_seen(taps, signals.chips, num_taps_forward, sps) // signals.chips
    symbols = symbols_seen + num_taps_feedback // signals.columns + 1
    _memory.mmse_block_dfe(
        taps, signals, num_taps_forward, num_taps_feedback, symbols, noise_variance
    )
    matrix = selection_matrix(taps, signals, num_taps_forward, symbols, sps)
    is_complex = len(matrix) > num_taps_forward
    noise = noise_variance / (2 if is_complex else 1)
    antipodal = signals.kind == "biorthogonal"
    sizes = signals.columns, num_taps_feedback
    if antipodal:
        solve = functools.partial(_solve_antipodal, matrix, *sizes, noise)
    else:
        mean_free = centred(matrix, order)
        solve = functools.partial(_solve_one_hot, matrix, mean_free, *sizes, noise, bias)
    if delay is None:
        delay = best_delay(lambda each: np.trace(solve(each)[3]), symbols_seen, 1e-14)
    whole_number("delay", delay, 0, symbols_seen - 1)

    forward, echo, constant, covariance = solve(delay)
    if not antipodal and num_taps_feedback >= order and (feedback != "echo" or not bias):
        echo, constant = _absorb_constant(echo, constant, order, feedback), np.zeros(order - 1)
    if is_complex:
        forward = forward[:num_taps_forward] + 1j * forward[num_taps_forward:]
    basis = np.eye(signals.columns) if antipodal else simplex_basis(order)
    return BlockDfeTaps(
        forward=forward @ basis,
        feedback=echo @ basis,
        bias=constant @ basis,
        delay=delay,
        sps=sps,
        error_covariance=basis.T @ covariance @ basis if decision == "whitened" else None,
        mse=float(np.trace(covariance)),
        signal_set=None if signal_set is None else signals,
    )


def zf_block_dfe(
    channel: ArrayLike,
    order: int,
    noise_variance: float = 0.0,
    *,
    signal_set: SignalSet | str | None = None,
) -> BlockDfeTaps:
    """The zero-forcing block decision-feedback equalizer, at one sample per chip.

    With H0 the lower triangular response of a symbol's samples to its own chips, the forward taps
    are H0^-1 followed by the signal set's correlator, and feedback cancels all earlier chips. It
    needs a strong first tap (Klein and Duhamel, section II-B, "BDFE-compare"). The arguments are
    those of `mmse_block_dfe`; `noise_variance` serves only to predict the error.
    """
    taps = channel_taps(channel, MAX_TAPS)
    signals = _resolve(signal_set, order)
    white_noise(noise_variance, may_be_zero=True)
    if taps[0] == 0:
        raise ValueError("the first tap of the channel must not be zero")

    chips = signals.chips
    reached = 1 - (1 - len(taps)) // chips
    _memory.zf_block_dfe(taps, signals, reached)
    within = scipy.linalg.toeplitz(np.r_[taps, np.zeros(chips)][:chips], np.zeros(chips))
    inverse = scipy.linalg.solve_triangular(within, np.eye(chips), lower=True)
    if not np.abs(inverse * taps[0]).max() < 1e12:
        raise ValueError("the channel is too far from minimum phase for zero forcing")
    correlator = signals.matrix / signals.energy
    if signals.kind == "transorthogonal":
        correlator = correlator * (1 - 1 / order)
    elif signals.kind == "orthogonal":
        correlator = centred(correlator, order)
    forward = (inverse.conj().T @ correlator)[::-1]

    is_complex = np.iscomplexobj(forward)
    past = selection_matrix(taps, signals, chips, reached, 1)[:, signals.columns :]
    past = past[:, : np.flatnonzero(past.any(axis=0)).max(initial=-1) + 1]
    if signal_set is None:  # a row for each chip of the channel's memory, even if it ends in zeros
        past = np.pad(past, ((0, 0), (0, len(taps) - 1 - past.shape[1])))
    weights = np.vstack([forward.real, forward.imag]) if is_complex else forward
    return BlockDfeTaps(
        forward=forward,
        feedback=-past.T @ weights,
        bias=np.zeros(signals.columns),
        delay=0,
        mse=noise_variance / (2 if is_complex else 1) * float(np.sum(weights**2)),
        signal_set=None if signal_set is None else signals,
    )


def _solve_one_hot(
    matrix: Array, mean_free: Array, order: int, fed_back: int, noise: float, bias: bool, delay: int
) -> tuple[Array, Array, Array, Array]:
    """F, G, the constant and the error covariance of equation 8, all in M-1 dimensions.

    Symbols are independent, so Psi of equation 25 is block diagonal once the mean is set aside:
    J/M for an unknown symbol, zero for one fed back whole, and a conditional covariance for the
    one symbol that may be fed back in part. `mean_free` is the channel `matrix`, `centred`.
    """
    affine = bias or fed_back >= order
    first = (delay + 1) * order
    last, newest = first + fed_back, np.s_[first : first + order]

    def unknown(plain: Array, mean_free: Array) -> Array:
        """A factor A, with A A^T = plain Psi plain^T."""
        if affine:
            rest_end = -(-last // order) * order
            rest = plain[:, last:rest_end]
            rest = centred(rest, rest.shape[1]) if rest.size else rest
            columns = [mean_free[:, :first], rest, mean_free[:, rest_end:]]
        else:
            others = np.delete(plain, newest, axis=1).sum(axis=1, keepdims=True) / order
            rest = plain[:, last : first + order] + others
            columns = [np.delete(mean_free, newest, axis=1), rest]
        return np.asarray(np.hstack(columns) / math.sqrt(order))

    wanted = np.zeros((matrix.shape[1], order - 1))
    wanted[first - order : first] = simplex_basis(order).T[::-1]
    forward, covariance = _ridge(unknown(matrix, mean_free), unknown(wanted.T, wanted.T), noise)

    # Equation 24. The chips of a part symbol also say whether its pulse lies in the rest.
    left = wanted - matrix.T @ forward
    echo = left[first:last].copy()
    if not affine:
        # With no constant at hand, a fed-back pulse cancels the mean of the other symbols too.
        echo += np.delete(left, newest, axis=0).sum(axis=0) / order
        return forward, echo, np.zeros(order - 1), covariance
    if part := fed_back % order:
        echo[-part:] -= left[last : last + order - part].mean(axis=0)
    return forward, echo, (left.sum(axis=0) - echo.sum(axis=0)) / order, covariance


def _solve_antipodal(
    matrix: Array, columns: int, fed_back: int, noise: float, delay: int
) -> tuple[Array, Array, Array, Array]:
    """F, G, a zero constant and the error covariance for a biorthogonal set (equation 3.13).

    The elements of the selection vectors are uncorrelated, with variance 1/N (equation 3.12).
    Equation 3.25 takes that variance for 1, and so holds only with N times the noise.
    """
    first = (delay + 1) * columns
    known = np.s_[first : first + fed_back]
    unknown = np.delete(matrix, known, axis=1) / math.sqrt(columns)
    wanted = np.zeros((columns, unknown.shape[1]))
    wanted[:, first - columns : first] = np.eye(columns)[::-1] / math.sqrt(columns)
    forward, covariance = _ridge(unknown, wanted, noise)
    return forward, -matrix[:, known].T @ forward, np.zeros(columns), covariance


def _ridge(unknown: Array, wanted: Array, noise: float) -> tuple[Array, Array]:
    """F = (A A^T + noise I)^-1 A B^T for A `unknown` and B `wanted`, and its error covariance."""
    if noise > 1e-10 * float(np.sum(unknown**2)):
        covariance = unknown @ unknown.T + noise * np.eye(len(unknown))
        factors = scipy.linalg.cho_factor(covariance, check_finite=False)
        forward = scipy.linalg.cho_solve(factors, unknown @ wanted.T)
    else:  # The covariance is singular, and squaring would lose half the digits.
        stacked = np.vstack([unknown.T, math.sqrt(noise) * np.eye(len(unknown))])
        padded = np.vstack([wanted.T, np.zeros((len(unknown), len(wanted)))])
        forward = np.linalg.lstsq(stacked, padded, rcond=None)[0]
    miss = forward.T @ unknown - wanted
    return forward, miss @ miss.T + noise * forward.T @ forward


def _absorb_constant(echo: Array, constant: Array, order: int, solution: str) -> Array:
    """Moves the constant into the feedback taps.

    A whole symbol always has one pulse, so adding a row to all of its taps adds that row to the
    output. This freedom is the null space of lemma 4.
    """
    whole = len(echo) // order
    symbols = echo[: whole * order].reshape(whole, order, -1)
    if solution == "min_norm":
        removed = symbols.mean(axis=1)
        shifts = (constant + removed.sum(axis=0)) / whole - removed
    else:
        shifts = -symbols[:, -1] * (solution == "zeroed_rows")
        shifts[0] += constant - shifts.sum(axis=0)
    shifted = (symbols + shifts[:, None]).reshape(whole * order, -1)
    return np.vstack([shifted, echo[whole * order :]])

"""Block DFE designs for PPM.

Equation numbers are those of Klein and Duhamel, "Decision-Feedback Equalization for
Pulse-Position Modulation". As there, chips are stacked newest first.
"""

import math
from dataclasses import replace

import numpy as np
import scipy  # loads scipy.linalg on first use, which keeps `import ppmeq` quick
from numpy.typing import ArrayLike

from ._checks import MAX_ORDER, MAX_SPS, Array, channel_taps, choice, whole_number
from ._window import MAX_TAPS, centred, channel_matrix, chips_seen
from .taps import BlockDfeTaps, simplex_basis

_DECISIONS = ("whitened", "largest")
_FEEDBACK_SOLUTIONS = ("echo", "min_norm", "zeroed_rows")
_DELAYS_TRIED = 32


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
) -> BlockDfeTaps:
    """The MMSE block DFE, solved in M-1 dimensions (equations 24 and 25).

    Args:
        channel: the samples received for one unit pulse, first sample first, pulse shape
            included. A complex array gives complex taps.
        order: M.
        num_taps_forward: Nf, in samples.
        num_taps_feedback: Ng, in chips; it need not be a whole number of symbols.
        noise_variance: the mean of |noise|^2 in one sample. Half of it lies in each part of a
            complex sample.
        sps: samples a chip.
        delay: in symbols; by default the one with the least MSE.
        decision: "whitened" takes the symbol nearest to the output in the metric of the error
            covariance, and "largest" takes the largest output (equation 7).
        feedback: which of the equally good solutions of equation 22. In "echo" each row cancels
            its own chip's echo, so silence before the first symbol is cancelled too. "min_norm"
            and "zeroed_rows" are the paper's two.
        bias: whether a constant may be added to the outputs. The paper has none. It matters only
            with less than a symbol of feedback, which can otherwise supply the constant.
    """
    taps = channel_taps(channel, MAX_TAPS)
    whole_number("order", order, 2, MAX_ORDER)
    whole_number("num_taps_forward", num_taps_forward, 1, MAX_TAPS)
    whole_number("num_taps_feedback", num_taps_feedback, 0, MAX_TAPS)
    whole_number("sps", sps, 1, MAX_SPS)
    choice("decision", decision, _DECISIONS)
    choice("feedback", feedback, _FEEDBACK_SOLUTIONS)
    _check_variance(noise_variance)

    symbols_seen = chips_seen(taps, order, num_taps_forward, sps) // order
    chips = (symbols_seen + num_taps_feedback // order + 1) * order
    matrix = channel_matrix(taps, num_taps_forward, chips, sps)
    is_complex = np.iscomplexobj(taps)
    problem = _Problem(
        matrix, order, num_taps_feedback, noise_variance / (2 if is_complex else 1), bias
    )
    if delay is None:
        delay = problem.best_delay(symbols_seen)
    whole_number("delay", delay, 0, symbols_seen - 1)

    forward, echo, constant, covariance = problem.solve(delay)
    if num_taps_feedback >= order and (feedback != "echo" or not bias):
        echo, constant = _absorb_constant(echo, constant, order, feedback), np.zeros(order - 1)
    if is_complex:
        forward = forward[:num_taps_forward] + 1j * forward[num_taps_forward:]
    basis = simplex_basis(order)
    return BlockDfeTaps(
        forward=forward @ basis,
        feedback=echo @ basis,
        bias=constant @ basis,
        delay=delay,
        sps=sps,
        error_covariance=basis.T @ covariance @ basis if decision == "whitened" else None,
        mse=float(np.trace(covariance)),
    )


def zf_block_dfe(channel: ArrayLike, order: int, noise_variance: float = 0.0) -> BlockDfeTaps:
    """The zero-forcing "BDFE-compare" baseline of section II-B, at one sample a chip.

    It inverts the channel within a symbol and cancels the rest by feedback, so it needs a strong
    first tap. `noise_variance` serves only to predict the MSE.
    """
    taps = channel_taps(channel, MAX_TAPS)
    whole_number("order", order, 2, MAX_ORDER)
    _check_variance(noise_variance)
    if taps[0] == 0:
        raise ValueError("the first tap of the channel must not be zero")

    first_row = np.concatenate([taps, np.zeros(order - 1)])
    matrix = scipy.linalg.toeplitz(np.r_[taps[0], np.zeros(order - 1)], first_row)
    inverse = scipy.linalg.solve_triangular(matrix[:, :order], np.eye(order))
    if not np.abs(inverse * taps[0]).max() < 1e12:
        raise ValueError("the channel is too far from minimum phase for zero forcing")
    transposed = centred(inverse[::-1].T, order)
    per_dimension = noise_variance / (2 if np.iscomplexobj(taps) else 1)
    design = BlockDfeTaps(
        forward=transposed.conj(),
        feedback=-(matrix[:, order:].T @ transposed).real,
        bias=np.zeros(order),
        delay=0,
    )
    return replace(design, mse=per_dimension * float(np.sum(np.abs(transposed) ** 2)))


def _check_variance(noise_variance: float) -> None:
    if not 0 <= noise_variance < math.inf:
        raise ValueError(f"noise_variance must be finite and at least 0, not {noise_variance}")


class _Problem:
    """Equation 8 for one channel matrix, at any delay.

    Symbols are independent, so Psi of equation 25 is block diagonal once the mean is set aside:
    J/M for an unknown symbol, zero for one fed back whole, and a conditional covariance for the
    one symbol that may be fed back in part.
    """

    def __init__(self, matrix: Array, order: int, fed_back: int, noise: float, bias: bool) -> None:
        self._matrix = matrix
        self._order = order
        self._fed_back = fed_back
        self._noise = noise
        self._affine = bias or fed_back >= order
        self._target = simplex_basis(order).T[::-1]
        self._centred = centred(matrix, order)

    def best_delay(self, symbols_seen: int) -> int:
        """The shortest delay within rounding of the least MSE; coarse to fine if they are many."""
        delays = range(symbols_seen)
        while True:
            step = -(-len(delays) // _DELAYS_TRIED)
            tried = delays[::step]
            errors = np.array([np.trace(self.solve(delay)[3]) for delay in tried])
            best = tried[int(np.argmax(errors <= errors.min() * (1 + 1e-9) + 1e-14))]
            if step == 1:
                return best
            delays = range(max(0, best - step + 1), min(symbols_seen, best + step))

    def solve(self, delay: int) -> tuple[Array, Array, Array, Array]:
        """F, G, the constant and the error covariance, all in M-1 dimensions."""
        order, matrix = self._order, self._matrix
        first = (delay + 1) * order
        last = first + self._fed_back
        wanted = np.zeros((matrix.shape[1], order - 1))
        wanted[first - order : first] = self._target

        unknown = self._unknown(matrix, self._centred, first)
        unknown_wanted = self._unknown(wanted.T, wanted.T, first)
        forward = self._ridge(unknown, unknown_wanted)
        miss = forward.T @ unknown - unknown_wanted
        covariance = miss @ miss.T + self._noise * forward.T @ forward

        # Equation 24. The chips of a part symbol also say whether its pulse lies in the rest.
        left = wanted - matrix.T @ forward
        echo = left[first:last].copy()
        part = self._fed_back % order
        if part and self._affine:
            echo[-part:] -= left[last : last + order - part].mean(axis=0)
        constant = (left.sum(axis=0) - echo.sum(axis=0)) / order
        if not self._affine:
            # With no constant at hand, a fed-back pulse cancels the mean of the other symbols too.
            others = np.delete(left, np.s_[first : first + order], axis=0)
            echo += others.sum(axis=0) / order
            constant = np.zeros(order - 1)
        return forward, echo, constant, covariance

    def _unknown(self, plain: Array, mean_free: Array, first: int) -> Array:
        """A factor A, with A A^T = plain Psi plain^T."""
        order = self._order
        last = first + self._fed_back
        rest_end = -(-last // order) * order
        if self._affine:
            rest = plain[:, last:rest_end]
            rest = centred(rest, rest.shape[1]) if rest.size else rest
            columns = [mean_free[:, :first], rest, mean_free[:, rest_end:]]
        else:
            own = np.s_[first : first + order]
            others = np.delete(plain, own, axis=1).sum(axis=1, keepdims=True) / order
            columns = [np.delete(mean_free, own, axis=1), plain[:, last : first + order] + others]
        return np.asarray(np.hstack(columns) / math.sqrt(order))

    def _ridge(self, unknown: Array, wanted: Array) -> Array:
        """Equation 25."""
        power = float(np.sum(unknown**2))
        if self._noise > 1e-10 * power:
            covariance = unknown @ unknown.T + self._noise * np.eye(len(unknown))
            factors = scipy.linalg.cho_factor(covariance, check_finite=False)
            return np.asarray(scipy.linalg.cho_solve(factors, unknown @ wanted.T))
        # Without noise the covariance is singular, and squaring would lose half the digits.
        stacked = np.vstack([unknown.T, math.sqrt(self._noise) * np.eye(len(unknown))])
        padded = np.vstack([wanted.T, np.zeros((len(unknown), len(wanted)))])
        return np.asarray(np.linalg.lstsq(stacked, padded, rcond=None)[0])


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

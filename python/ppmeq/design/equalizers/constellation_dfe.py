"""MMSE and zero-forcing block DFEs for any code and channel, given their product H(z) G(z)."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array, rails, whole_number
from .. import _memory
from .._arguments import noise_covariance
from ..polynomial_matrix import PolynomialMatrix
from .constellation_taps import MAX_BLOCK, MAX_LAGS, MAX_WINDOW, ConstellationDfeTaps

_RANK_TOLERANCE = 1e-11
_LEAST_NOISE = 1e-14  # of the energy of a symbol: stands in for no noise


def mmse_constellation_dfe(
    combined: PolynomialMatrix | ArrayLike,
    num_taps_forward: int,
    num_blocks_feedback: int,
    noise_variance: ArrayLike,
    *,
    delay: int | None = None,
    successive: bool = True,
    real_symbols: bool = False,
) -> ConstellationDfeTaps:
    """The block decision-feedback equalizer of least mean squared error, for any code and channel.

    Symbols are independent and of unit energy. Once those that are fed back are subtracted, the
    window is y = A s(n) + B u + noise, where u holds every other symbol. With R the covariance of
    B u + noise, factor

        I + A^H R^-1 A = U^H D U

    with U upper triangular and of unit diagonal. The successive feedback is U - I, the forward taps
    are D^-1 U^-H A^H R^-1, and the error covariance is D^-1 (Stamoulis, Giannakis and Scaglione,
    Block FIR Decision-Feedback Equalizers for Filterbank Precoded Transmissions).

    Args:
        combined: the N x K product of the blocked channel and the code.
        num_taps_forward: the window, in samples; usually a multiple of N.
        num_blocks_feedback: how many past blocks are fed back.
        noise_variance: per sample, I and Q together. For coloured noise, its autocorrelation
            E[v(t + k) conj(v(t))] from k = 0; or the N x N covariance of independent blocks.
        delay: in blocks; by default the one of least error.
        successive: whether decisions are fed back within a block. False, with no blocks of
            feedback, gives a linear receiver.
        real_symbols: design for a real constellation on a complex channel, so that only the real
            part of the output counts, in the error covariance too.
    """
    model = _Model(combined, num_taps_forward, num_blocks_feedback, noise_variance, real_symbols)
    return model.best(delay, successive, zero_forcing=False)


def zf_constellation_dfe(
    combined: PolynomialMatrix | ArrayLike,
    num_taps_forward: int,
    num_blocks_feedback: int,
    noise_variance: ArrayLike = 1.0,
    *,
    delay: int | None = None,
    successive: bool = True,
    real_symbols: bool = False,
) -> ConstellationDfeTaps:
    """The zero-forcing taps: of those that are exact without noise, the ones that pass least.

    The arguments are those of `mmse_constellation_dfe`. The level of the noise only scales the
    predicted error. Raises ValueError if no taps of these sizes are exact.
    """
    model = _Model(combined, num_taps_forward, num_blocks_feedback, noise_variance, real_symbols)
    return model.best(delay, successive, zero_forcing=True)


class _Model:
    """The window's response to each block of symbols, with the noise made white."""

    def __init__(
        self,
        combined: PolynomialMatrix | ArrayLike,
        window: int,
        lags: int,
        noise_variance: ArrayLike,
        real_symbols: bool,
    ) -> None:
        taps = PolynomialMatrix.of(combined).coefficients
        count, self.block, self.size = taps.shape
        whole_number("the columns of combined", self.size, 1, MAX_BLOCK)
        if not taps.any():
            raise ValueError("combined must have a coefficient that is not zero")
        window = whole_number("num_taps_forward", window, 1, MAX_WINDOW)
        self.lags = whole_number("num_blocks_feedback", lags, 0, MAX_LAGS)

        blocks = -(-window // self.block)
        _memory.constellation_dfe(
            taps, window, self.lags, rails(taps, noise_variance), real_symbols
        )
        response: Array = np.zeros((blocks, self.block, blocks + count - 1, self.size), taps.dtype)
        for age in range(blocks):
            response[-1 - age, :, age : age + count] = taps.transpose(1, 0, 2)
        # [sample, how many blocks before the newest the symbol was sent, symbol]
        response = response.reshape(blocks * self.block, -1, self.size)[-window:]

        noise = noise_covariance(noise_variance, self.block, window)
        noise = noise + np.eye(window) * _LEAST_NOISE * np.sum(np.abs(taps) ** 2) / self.size
        self.split = real_symbols and (np.iscomplexobj(taps) or np.iscomplexobj(noise))
        if self.split:
            response = np.concatenate([response.real, response.imag])
            noise = np.block([[noise.real, -noise.imag], [noise.imag, noise.real]]) / 2
        try:
            self.colour = np.linalg.cholesky(noise)
        except np.linalg.LinAlgError:
            raise ValueError("noise_variance must not be negative, at any frequency") from None
        white = scipy.linalg.solve_triangular(
            self.colour, response.reshape(len(noise), -1), lower=True
        )
        self.response = white.reshape(response.shape)

    def best(self, delay: int | None, successive: bool, zero_forcing: bool) -> ConstellationDfeTaps:
        last = min(self.response.shape[1] - 1, MAX_LAGS)
        delays = range(last + 1) if delay is None else [whole_number("delay", delay, 0, last)]
        best, least = None, np.inf
        for candidate in delays:
            taps = self._solve(candidate, successive, zero_forcing)
            if taps is not None and (error := taps.mse or 0.0) < least * (1 - 1e-9):
                best, least = taps, error
        if best is None:
            raise ValueError(
                "no zero-forcing receiver of these sizes exists for this code and channel; "
                "try more taps, more redundancy or MMSE"
            )
        return best

    def _solve(
        self, delay: int, successive: bool, zero_forcing: bool
    ) -> ConstellationDfeTaps | None:
        wanted = self.response[:, delay]
        fed_back = self.response[:, delay + 1 : delay + 1 + self.lags]
        others = np.concatenate(
            [self.response[:, :delay], self.response[:, delay + 1 + self.lags :]], axis=1
        ).reshape(len(wanted), -1)
        others = others[:, others.any(axis=0)]

        # The rows of `whitener` see white interference of unit variance, or none of it.
        whitener, strengths = np.eye(len(wanted)), np.zeros(len(wanted))
        if others.size:
            directions, values, _ = np.linalg.svd(others, len(others) > others.shape[1])
            whitener, strengths[: len(values)] = directions.conj().T, values
        identity = np.eye(self.size)
        if zero_forcing:
            least = _RANK_TOLERANCE * np.linalg.norm(self.response)
            whitener = whitener[strengths <= least]
            seen = stacked = whitener @ wanted
            if len(seen) < self.size or scipy.linalg.svdvals(seen)[-1] <= 100 * least:
                return None
        else:
            whitener = whitener / np.hypot(1, strengths)[:, None]
            seen = whitener @ wanted
            stacked = np.concatenate([seen, identity])

        basis, root = np.linalg.qr(stacked)  # J = root^H root
        shaping = np.diag(1 / np.diag(root)) if successive else np.linalg.inv(root)
        forward = shaping @ basis[: len(seen)].conj().T @ whitener
        feedback = np.zeros((self.lags, self.size, self.size), forward.dtype)
        feedback[: fed_back.shape[1]] = forward @ fed_back.transpose(1, 0, 2)
        gain = None if zero_forcing else np.diag(forward @ wanted).real
        forward = scipy.linalg.solve_triangular(self.colour, forward.T, lower=True, trans="T").T
        if self.split:
            real, imaginary = np.split(forward, 2, axis=1)
            forward = real - 1j * imaginary
        within = np.triu(shaping @ root, 1) if successive else 0 * identity
        covariance = shaping @ shaping.conj().T
        return ConstellationDfeTaps(forward, feedback, within, self.block, delay, covariance, gain)

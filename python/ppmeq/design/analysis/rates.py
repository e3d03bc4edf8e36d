"""Capacity and information rates of channels with echoes, in white Gaussian noise."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array, finite_array
from ..._core.units import decibels, from_decibels
from ..polynomial_matrix import PolynomialMatrix
from .spectra import Matrices, blocked_for, channel_matrices, grid_size, response

_FREQUENCIES = 1 << 14  # across the band of the unblocked channel
_ROUNDING = 1e-13  # a singular value this far below the largest is zero
_MAX_SNR_DB = 1000
_SEARCH_DB = np.arange(-60, 100.1, 0.5)
_EQUAL_RATES = 1e-4  # relative; above the error of the integrals


@dataclass(frozen=True, eq=False)
class InformationRates:
    """Rates with Gaussian symbols, in bits per sample of each transmit antenna.

    Attributes:
        snr_db: where they were computed. The other arrays have its shape.
        iid: with independent symbols of equal power.
        capacity: with the best spectrum of symbols for the transmitted power. A code can only
            lower it.
        symbol_power_capacity: the same, but with the power limited before the code (Xia, eq.
            5.1.14). Unless the code's columns are orthogonal and equally strong at each frequency,
            more or less than the stated power is then sent. Without a code it is `capacity`.
        is_complex: whether the samples are complex.
    """

    snr_db: Array
    iid: Array
    capacity: Array
    symbol_power_capacity: Array
    is_complex: bool


def information_rates(
    channel: Matrices,
    snr_db: ArrayLike,
    code: Matrices | None = None,
    *,
    complex_samples: bool = False,
) -> InformationRates:
    """The information rate and the capacity of a channel, alone or behind an (N, K) code.

    With g_k(f) the squared singular values of the channel times the code at frequency f,

        iid = (1 / N) mean over f of sum over k of log2(1 + snr g_k(f))

    for complex samples, and half of that for real ones. The capacity shares the same power among
    the g_k(f) by water-filling (Xia, Modulated Coding, eq. 1.3.1, 5.1.17 and 6.3.12, which gives
    the rate with a code as a lower bound; it is exact).

    Args:
        channel: up to 4096 taps, taken with the gain that they have: a vector, or of shape (taps,
            receive antennas, transmit antennas) with up to 64 antennas on each side.
        snr_db: a number or an array, from -1000 to 1000. It is the power that one antenna sends
            over the noise variance: 2 Es/N0 for real samples, and Es/N0 for complex ones.
        code: scaled here to send unit power. Its rows go by time, the transmit antenna fastest.
        complex_samples: makes samples complex even though the channel and the code are real.
    """
    levels = finite_array("snr_db", snr_db, np.ndim(snr_db))
    if np.iscomplexobj(levels) or np.any(np.abs(levels) > _MAX_SNR_DB):
        raise ValueError(f"snr_db must be real, from -{_MAX_SNR_DB} to {_MAX_SNR_DB}")
    link = _Link(channel, code)
    is_complex = complex_samples or np.iscomplexobj(link.combined.coefficients)
    snrs = from_decibels(levels.ravel())

    def in_bits(nats: Array) -> Array:
        return np.reshape(nats / math.log(2 if is_complex else 4), levels.shape)

    modes = link.modes()
    iid = in_bits(modes.equal_power(snrs))
    book = in_bits(modes.water_filling(snrs * link.code.columns / link.code.rows))
    capacity = book if code is None else in_bits(link.modes(whiten=True).water_filling(snrs))
    return InformationRates(levels, iid, capacity, book, is_complex)


def low_snr_rate_gain(channel: Matrices, code: Matrices) -> float:
    """The factor by which a code raises the i.i.d. rate as the SNR falls to zero.

    It is the received power with the code over that without it (Xia, eq. 5.2.16 and 6.3.31).
    """
    link = _Link(channel, code)
    return link.combined.energy / link.channel.energy


def rate_crossovers_db(channel: Matrices, code: Matrices) -> tuple[float, ...]:
    """The SNRs, rising, at which the i.i.d. rates with and without a code cross (Xia, 5.3).

    There is seldom more than one. Below the first, the code is ahead if `low_snr_rate_gain` is
    above 1. The search covers -60 to 100 dB, referred to a channel that passes unit power, and
    takes rates within 0.01% of each other as equal.
    """
    link = _Link(channel, code)
    coded, plain = link.modes(), _Link(channel, None).modes()

    def advantage(snr_db: ArrayLike) -> Array:
        snrs = from_decibels(np.atleast_1d(snr_db))
        return np.asarray(coded.equal_power(snrs) / plain.equal_power(snrs) - 1)

    levels = _SEARCH_DB - decibels(link.channel.energy / link.channel.rows)
    clear = [
        (level, value > 0)
        for level, value in zip(levels, advantage(levels), strict=True)
        if abs(value) > _EQUAL_RATES
    ]
    return tuple(
        float(scipy.optimize.brentq(lambda level: advantage(level)[0], low, high, xtol=1e-9))
        for (low, was_ahead), (high, is_ahead) in itertools.pairwise(clear)
        if was_ahead != is_ahead
    )


@dataclass(frozen=True, eq=False)
class _Modes:
    """Parallel channels without ISI. Rates are in nats per complex sample.

    Attributes:
        gains: the eigenvalues lambda_k(theta) that are not zero, of all frequencies, falling.
        samples: how many transmitted samples they stand for.
    """

    gains: Array
    samples: int

    def equal_power(self, snrs: Array) -> Array:
        return np.array([np.log1p(snr * self.gains).sum() / self.samples for snr in snrs])

    def water_filling(self, snrs: Array) -> Array:
        if not len(self.gains):
            return np.zeros(len(snrs))
        # Heights are measured from the lowest floor, so that a little power is not rounded away.
        floors = 1 / self.gains - 1 / self.gains[0]
        total = np.cumsum(floors)
        power_to_reach = np.arange(1, len(floors) + 1) * floors - total
        rates = []
        for power in snrs * self.samples:
            wet = int(np.searchsorted(power_to_reach, power))
            depths = np.maximum((power + total[wet - 1]) / wet - floors[:wet], 0)
            rates.append(np.log1p(depths * self.gains[:wet]).sum() / self.samples)
        return np.array(rates)


class _Link:
    """A normalized code, the channel blocked to suit it, and their product."""

    def __init__(self, channel: Matrices, code: Matrices | None) -> None:
        taps = channel_matrices(channel)
        transmit = taps.shape[2]
        self.code = PolynomialMatrix.of(np.eye(transmit) if code is None else code).normalized()
        self.channel = blocked_for(taps, self.code.rows)
        self._frequencies = grid_size(
            self.channel.memory + self.code.memory,
            max(self.channel.rows, self.code.rows) * max(self.code.rows, self.code.columns),
            _FREQUENCIES * transmit // self.code.rows,
        )
        self.combined = self.channel @ self.code

    def modes(self, whiten: bool = False) -> _Modes:
        """The modes of (5.1.16), or with `whiten` those of an orthonormal basis of the code."""
        size = self._frequencies
        if whiten:
            code = response(self.code, size if self.code.memory else 1)
            basis, strengths, _ = np.linalg.svd(code, full_matrices=False)
            used = strengths > _ROUNDING * strengths.max()
            spectrum = response(self.channel, size) @ (basis * used[:, None, :])
        else:
            spectrum = response(self.combined, size)
        values = np.sort(np.linalg.svd(spectrum, compute_uv=False), axis=None)[::-1]
        least = _ROUNDING * math.sqrt(self.channel.energy / self.channel.rows)
        return _Modes(values[values > least] ** 2, size * self.code.rows)

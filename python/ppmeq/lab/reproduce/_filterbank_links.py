"""The links of Stamoulis, Giannakis and Scaglione's examples. Eb is 1 in all of them."""

from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array
from ..._factories import constellation_dfe, mc_encoder
from ...design import (
    ConstellationDfeTaps,
    PolynomialMatrix,
    constellation_points,
    filterbank_precoder,
)
from ..ber.engine import count_errors
from ..ber.error_counts import ErrorCount
from ..impairments import white_noise

BPSK = constellation_points("bpsk").astype(np.complex64)
WITHOUT_IBI = ("zf", "mmse", "zf-dfe", "mmse-dfe")
WITH_IBI = ("zf-ibi", "hybrid", "zf-ibi-dfe", "mmse-ibi-dfe")
OFFICE_BLOCK, OFFICE_ORDER = 16, 11  # P and L of examples 7 and 8

# The first zero is read as -0.8 throughout, as example 3 prints it.
_ZEROS = (-0.8, 1, 0.9 * np.exp(0.45j * np.pi), 1.1 * np.exp(-0.45j * np.pi))
# HIPERLAN/2 channel A, in dB at steps of 10 ns, cut to order 11. It has no path at 100 ns.
_OFFICE_DB = np.array([0, -0.9, -1.7, -2.6, -3.5, -4.3, -5.2, -6.1, -6.9, -7.8, -np.inf, -4.7])
_UNDECIDED = 64  # the most symbols that a receiver's delay holds back


@dataclass(frozen=True)
class Link:
    """A channel by its zeros, the arguments of `filterbank_precoder`, and the receivers for it."""

    name: str
    zeros: tuple[complex, ...]
    precoder: tuple[str, int, int]
    receivers: tuple[str, ...]

    def code_and_channel(self) -> tuple[PolynomialMatrix, Array]:
        channel = np.poly(self.zeros) / np.linalg.norm(np.poly(self.zeros))
        return filterbank_precoder(*self.precoder, channel=channel), channel


OFDM = Link("OFDM", _ZEROS, ("ofdm", 32, 4), WITHOUT_IBI)
HADAMARD = Link("Hadamard", _ZEROS, ("hadamard", 32, 4), WITHOUT_IBI)
MATCHED = Link("matched", _ZEROS, ("matched", 32, 4), WITHOUT_IBI)
THREE_ZEROS = Link("P = 21", (*_ZEROS, 0.5j, -2j), ("tdma", 18, 3), WITH_IBI)
TWO_ZEROS = Link("P = 20", (*_ZEROS, 0.5j, -2j), ("tdma", 18, 2), WITH_IBI)
ONE_ZERO = Link("P = 11", _ZEROS, ("tdma", 10, 1), WITH_IBI)


def office_channel(rng: np.random.Generator) -> Array:
    """Rayleigh taps with the powers of HIPERLAN/2 channel A, scaled to unit energy."""
    taps = white_noise(len(_OFFICE_DB), 1.0, rng) * 10 ** (_OFFICE_DB / 20)
    return np.asarray(taps / np.linalg.norm(taps))


def noise_density(ebn0_db: float) -> float:
    return float(10 ** (-ebn0_db / 10))


def received(
    points: Array, code: PolynomialMatrix, channel: Array, ebn0_db: float, rng: np.random.Generator
) -> Array:
    """The samples after the precoder, the channel and the noise."""
    samples = mc_encoder(channel.reshape(-1, 1, 1)).process(mc_encoder(code).process(points))
    return np.asarray(samples + white_noise(len(samples), noise_density(ebn0_db), rng))


def dfe_errors(
    taps: ConstellationDfeTaps, samples: Array, bits: Array, first: int = 0
) -> ErrorCount:
    """The errors of the DFE with these taps, from bit `first` on."""
    counted = slice(first, len(bits) - _UNDECIDED)
    return count_errors(constellation_dfe(taps).process(samples)[counted], bits[counted])

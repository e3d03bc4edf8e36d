"""Bit error rates of BPSK through the vector OFDM blocks.

The detector is told the channel and the timing, so these are bounds for a real receiver.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _native
from ..._core.checks import Array, channel_taps, whole_number
from ..impairments import white_noise
from .vector_ofdm_fading import rayleigh_rays
from .vector_ofdm_theory import VectorOfdm

_BATCH_SAMPLES = 1 << 16


class Measured(NamedTuple):
    """A bit error rate, and its standard error from the spread between OFDM symbols."""

    rate: float
    standard_error: float


class _Chain:
    def __init__(self, system: VectorOfdm, method: str, ebn0_db: float) -> None:
        sizes = system.fft_len, system.vector_size
        self.noise_variance = system.noise_variance(ebn0_db)
        self.bits = system.fft_len * system.matrix.shape[1]
        self.length = math.prod(sizes) + system.cp_len
        self.encoder = _native.mc_encoder_cc(system.matrix)
        self.modulator = _native.vector_ofdm_modulator_cc(*sizes, system.cp_len)
        self.demodulator = _native.vector_ofdm_demodulator_cc(*sizes, system.cp_len)
        self.detector = _native.vector_ofdm_detector_cb(
            *sizes, [1], code=system.matrix, method=method, noise_variance=self.noise_variance
        )

    def batches(self, symbols: int) -> list[int]:
        step = max(1, _BATCH_SAMPLES // self.length)
        whole_number("symbols", symbols, 2, 30_000_000)  # a rate is kept for each
        return [min(step, symbols - first) for first in range(0, symbols, step)]

    def send(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        bits = rng.integers(0, 2, (count, self.bits), np.int8)
        return bits, self.modulator.modulate(self.encoder.encode(2 * bits.ravel() - 1))

    def receive(self, samples: Array, rng: np.random.Generator) -> Array:
        noise = white_noise(len(samples), self.noise_variance, rng)
        return self.demodulator.demodulate(samples + noise)


def _delayed(samples: Array, delay: int) -> Array:
    return np.asarray(np.pad(samples, (delay, 0))[: len(samples)])


def _measured(batches: list[Array]) -> Measured:
    rates = np.concatenate(batches)
    return Measured(float(rates.mean()), float(rates.std(ddof=1) / math.sqrt(len(rates))))


def measure_error_rate(
    system: VectorOfdm,
    channel: ArrayLike,
    ebn0_db: float,
    method: str,
    symbols: int,
    rng: np.random.Generator,
) -> Measured:
    """The rate over `symbols` OFDM symbols, through a fixed channel."""
    taps = channel_taps(channel, _BATCH_SAMPLES).astype(np.complex64)
    chain, rates = _Chain(system, method, ebn0_db), []
    chain.detector.set_channel(taps)
    for count in chain.batches(symbols):
        bits, samples = chain.send(count, rng)
        echoed = np.zeros_like(samples)
        for delay, tap in enumerate(taps):
            echoed += tap * _delayed(samples, delay)
        decided = chain.detector.equalize(chain.receive(echoed, rng))
        rates.append(np.mean(decided.reshape(bits.shape) != bits, axis=1))
    return _measured(rates)


def measure_fading_error_rate(
    system: VectorOfdm,
    powers: ArrayLike,
    doppler: float,
    ebn0_db: float,
    method: str,
    symbols: int,
    rng: np.random.Generator,
) -> Measured:
    """The same through Rayleigh rays (Xia, 7.4.1) that are drawn afresh for each OFDM symbol.

    The rays move within the symbol, and the detector is given their values at its middle.
    """
    chain, rates = _Chain(system, method, ebn0_db), []
    middle = system.cp_len + system.fft_len * system.vector_size // 2
    batches = chain.batches(symbols)
    for count in (sum(batches[first : first + 8]) for first in range(0, len(batches), 8)):
        bits, samples = chain.send(count, rng)
        rays = rayleigh_rays(powers, doppler, chain.length, count, rng)
        echoed = np.zeros_like(samples)
        for delay in range(rays.shape[1]):
            echoed += rays[:, delay].ravel() * _delayed(samples, delay)
        decided = np.empty_like(bits)
        for n, values in enumerate(chain.receive(echoed, rng).reshape(count, -1)):
            chain.detector.set_channel(rays[n, :, middle])
            decided[n] = chain.detector.equalize(values)
        rates.append(np.mean(decided != bits, axis=1))
    return _measured(rates)

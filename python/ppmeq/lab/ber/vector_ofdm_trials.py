"""Vector OFDM through the FFT blocks.

The detector is told the channel and the timing, so its error rates are bounds for a real receiver.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.signal
from numpy.typing import ArrayLike

from ... import _native
from ..._core.checks import Array, channel_taps, whole_number
from ..impairments import white_noise
from .engine import StoppingRule, count_errors, measure
from .error_counts import ErrorCount
from .vector_ofdm_fading import rayleigh_rays
from .vector_ofdm_theory import VectorOfdm

_MAX_TAPS = 1 << 16
_BATCH_SAMPLES = 1 << 19
_MOST_SYMBOLS = 30_000_000


class Measured(NamedTuple):
    """A bit error rate, and its standard error from the spread between OFDM symbols."""

    rate: float
    standard_error: float


def _modulate(system: VectorOfdm, points: Array) -> Array:
    modulator = _native.vector_ofdm_modulator_cc(system.fft_len, system.vector_size, system.cp_len)
    return modulator.process(_native.mc_encoder_cc(system.matrix).process(points))


def _detect(
    system: VectorOfdm,
    channels: Array,
    method: str,
    noise_variance: float,
    constellation: Array | None,
    samples: Array,
) -> Array:
    """The samples are cut into equal parts, one for each row of `channels`."""
    sizes = system.fft_len, system.vector_size
    values = _native.vector_ofdm_demodulator_cc(*sizes, system.cp_len).process(samples)
    detector = _native.vector_ofdm_detector_cb(
        *sizes, [1], constellation, code=system.matrix, method=method, noise_variance=noise_variance
    )
    decided = []
    for channel, part in zip(channels, np.split(values, len(channels)), strict=True):
        detector.set_channel(channel)
        decided.append(detector.process(part))
    return np.concatenate(decided)


#: From OFDM symbols, one per row, to the samples that arrive and the channels that `_detect` gets.
_Propagate = Callable[[Array, np.random.Generator], tuple[Array, Array]]


def _fixed_channel(taps: Array, sent: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    return scipy.signal.oaconvolve(sent.ravel(), taps)[: sent.size], taps[None]


def _moving_rays(
    powers: Array, doppler: float, middle: int, sent: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    rays = rayleigh_rays(powers, doppler, sent.shape[1], len(sent), rng)
    arrived = np.zeros(sent.size, sent.dtype)
    for delay in range(rays.shape[1]):
        arrived += rays[:, delay].ravel() * np.pad(sent.ravel(), (delay, 0))[: sent.size]
    return arrived, rays[:, :, middle]


def _trial(
    system: VectorOfdm,
    propagate: _Propagate,
    starts: range,
    point: tuple[str, float],
    number: int,
    rng: np.random.Generator,
) -> ErrorCount:
    method, ebn0_db = point
    count, variance = min(starts.step, starts.stop - starts[number]), system.noise_variance(ebn0_db)
    bits = rng.integers(0, 2, (count, system.fft_len * system.matrix.shape[1]), np.int8)
    arrived, channels = propagate(_modulate(system, 2 * bits.ravel() - 1).reshape(count, -1), rng)
    samples = arrived + white_noise(len(arrived), variance, rng)
    decided = _detect(system, channels, method, variance, None, samples)
    return count_errors(decided.reshape(bits.shape), bits)


def _measure(
    system: VectorOfdm,
    propagate: _Propagate,
    point: tuple[str, float],
    symbols: int,
    rng: np.random.Generator,
) -> Measured:
    whole_number("symbols", symbols, 2, _MOST_SYMBOLS)
    length = system.fft_len * system.vector_size + system.cp_len
    starts = range(0, symbols, max(1, _BATCH_SAMPLES // length))  # each batch's first symbol
    trial = functools.partial(_trial, system, propagate, starts)
    count = measure(trial, [point], StoppingRule(batches=len(starts)), int(rng.integers(1 << 62)))[
        point
    ]
    return Measured(count.rate, count.standard_error)


def measure_error_rate(
    system: VectorOfdm,
    channel: ArrayLike,
    ebn0_db: float,
    method: str,
    symbols: int,
    rng: np.random.Generator,
) -> Measured:
    """The bit error rate of BPSK over `symbols` OFDM symbols, through a fixed channel."""
    taps = channel_taps(channel, _MAX_TAPS).astype(np.complex64)
    propagate = functools.partial(_fixed_channel, taps)
    return _measure(system, propagate, (method, ebn0_db), symbols, rng)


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
    middle = system.cp_len + system.fft_len * system.vector_size // 2
    propagate = functools.partial(_moving_rays, np.asarray(powers), doppler, middle)
    return _measure(system, propagate, (method, ebn0_db), symbols, rng)

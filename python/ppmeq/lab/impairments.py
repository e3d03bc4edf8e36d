"""What a channel and a cheap radio do to a signal."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._core.checks import MAX_MEGABYTES, MAX_ORDER, MAX_SPS, Array, check_memory, whole_number

_SINC_TAPS = 32
_SINC_PHASES = 1024


def ppm_chips(symbols: ArrayLike, order: int, sps: int = 1) -> Array:
    """A unit impulse at the first sample of each symbol's chip."""
    positions = np.asarray(symbols, dtype=np.int64)
    span = whole_number("order", order, 1, MAX_ORDER) * whole_number("sps", sps, 1, MAX_SPS)
    check_memory(f"{len(positions)} symbols of {span} samples", 8 * len(positions) * span)
    chips = np.zeros(len(positions) * order * sps)
    chips[(np.arange(len(positions)) * order + positions) * sps] = 1
    return chips


def white_noise(count: int, variance: float, rng: np.random.Generator, real: bool = False) -> Array:
    """Gaussian samples whose mean |n|^2 is `variance`."""
    whole_number("count", count, 0, MAX_MEGABYTES * 10**6 // (4 if real else 8))
    if real:
        return np.asarray(rng.standard_normal(count, np.float32) * np.float32(variance**0.5))
    values = rng.standard_normal(2 * count, np.float32) * np.float32((variance / 2) ** 0.5)
    return values.view(np.complex64)


def stretch(samples: Array, ppm: float) -> Array:
    """The samples as a clock that is fast by `ppm` would take them."""
    if not -1e6 < ppm <= 1e6:
        raise ValueError(f"the clock offset must be above -1e6 and at most 1e6 ppm, not {ppm}")
    times = np.arange(int(len(samples) * (1 + ppm * 1e-6))) / (1 + ppm * 1e-6)
    whole, phase = np.divmod(np.rint(times * _SINC_PHASES).astype(np.int64), _SINC_PHASES)
    half = _SINC_TAPS // 2
    distance = np.arange(1 - half, half + 1)[:, None] - np.arange(_SINC_PHASES) / _SINC_PHASES
    table = (np.sinc(distance) * np.cos(np.pi * distance / _SINC_TAPS) ** 2).astype(np.float32)
    padded = np.pad(samples, (half - 1, half + 1))
    result = np.zeros(len(times), samples.dtype)
    for tap, weights in enumerate(table):
        result += weights[phase] * padded[tap:][whole]
    return result


def resample_channel(response: ArrayLike, taps_per_sample: int) -> Array:
    """A finely sampled impulse response, as taps at a rate `taps_per_sample` times lower."""
    whole_number("taps_per_sample", taps_per_sample, 1, 1 << 18)
    padded = np.pad(np.asarray(response), 4 * taps_per_sample)
    return np.asarray(scipy.signal.resample_poly(padded, 1, taps_per_sample))


@dataclass(frozen=True)
class Impairments:
    """A channel, offsets, noise and an ADC, in the order that a signal meets them.

    Attributes:
        channel: taps at the sample rate.
        clock_offset_ppm: positive if the receiver's clock is the faster.
        carrier_offset: in cycles per sample.
        esn0_db: the received energy of one pulse over N0; None adds no noise.
        dc_offset: as a multiple of the RMS of signal and noise.
        bits: of the ADC, whose full scale is set to the largest sample; None for no ADC.
    """

    channel: ArrayLike = (1.0,)
    clock_offset_ppm: float = 0.0
    carrier_offset: float = 0.0
    esn0_db: float | None = None
    dc_offset: complex = 0.0
    bits: int | None = None

    def apply(self, samples: Array, pulse: Array, rng: np.random.Generator) -> Array:
        """`samples` as received. `pulse` is one pulse as sent, which sets the energy Es."""
        real = not np.iscomplexobj(samples)
        taps = np.asarray(self.channel)
        if real and (np.iscomplexobj(taps) or self.carrier_offset or self.dc_offset.imag):
            raise ValueError("real samples take no carrier offset, and only a real channel and DC")
        received = scipy.signal.convolve(samples, taps).astype(np.float32 if real else np.complex64)
        if self.clock_offset_ppm:
            received = stretch(received, self.clock_offset_ppm)
        if self.carrier_offset:
            received *= np.exp(2j * np.pi * self.carrier_offset * np.arange(len(received)))
        if self.esn0_db is not None:
            n0 = np.sum(np.abs(np.convolve(pulse, taps)) ** 2) / 10 ** (self.esn0_db / 10)
            received += white_noise(len(received), float(n0 / 2 if real else n0), rng, real)
        if self.dc_offset:
            received += self.dc_offset * np.sqrt(np.mean(np.abs(received) ** 2))
        if self.bits is not None:
            values = received.view(np.float32)
            levels = 2 ** (whole_number("bits", self.bits, 1, 64) - 1)
            values[:] = np.rint(values * ((levels - 1) / np.abs(values).max())) / levels
        return np.asarray(received)

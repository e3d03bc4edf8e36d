"""What a channel and a cheap radio do to a signal."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._core.checks import MAX_MEGABYTES, MAX_ORDER, MAX_SPS, Array, check_memory, whole_number
from .interference import Interferer, phasor, within

_SINC_TAPS = 32
_SINC_PHASES = 1024
_SCATTERERS = 32  # of each fading path
_FADING_POINTS = 64  # per period of the Doppler frequency; straight lines join them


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


def _fading_gain(count: int, doppler: float, rng: np.random.Generator) -> Array:
    """A Rayleigh gain of unit power, from scatterers on a ring: Jakes's model."""
    step = max(1, int(min(count, 1 / (_FADING_POINTS * doppler))))
    times = step * np.arange(count // step + 2)
    angles = np.pi * (np.arange(_SCATTERERS) + rng.random(_SCATTERERS)) / _SCATTERERS
    gain = np.zeros(len(times), np.complex64)
    for shift in doppler * np.cos(angles):
        gain += phasor(shift * times + rng.random()) / _SCATTERERS**0.5
    ramp = np.arange(step, dtype=np.float32) / step
    return np.asarray(gain[:-1, None] + np.diff(gain)[:, None] * ramp).ravel()[:count]


@dataclass(frozen=True)
class Impairments:
    """A channel, offsets, interference, noise and a cheap receiver.

    A signal meets them in this order: channel and fading, clock, carrier and phase noise,
    interference, noise, gain steps, IQ imbalance, DC, DC blocker, clipping, and the converter.

    Attributes:
        channel: taps at the sample rate.
        clock_offset_ppm: positive if the receiver's clock is the faster.
        carrier_offset: in cycles per sample.
        esn0_db: the received energy of one pulse over N0; None adds no noise.
        dc_offset: as a multiple of the RMS of signal and noise.
        bits: of the ADC, whose full scale is set to the largest sample; None for no ADC.
        doppler: the largest Doppler shift, in cycles per sample. If it is not 0, each tap of the
            channel fades on its own (Rayleigh, with Jakes's spectrum) and keeps its mean power.
        phase_noise: the oscillators' line width, in cycles per sample. The phase is a random walk
            whose steps have the variance 2 pi `phase_noise`.
        interference: any number of `Tone`, `NoiseBand`, `Impulses` and `Bursts`.
        snr_db: the payload's mean power over that of the noise per sample, in place of `esn0_db`.
        gain_step_db, gain_step_interval: the gain goes up and down in turn by so much, each time
            that so many samples have passed.
        iq_imbalance: the gain of Q over that of I; its angle is the error of their phases.
        dc_blocker: the corner of a one-pole high-pass filter (AC coupling), in cycles per sample.
        clip: where I and Q are clipped, as a share of their peak.
        comparator: a threshold, as a share of the peak. Values above it become 1, the others -1.
    """

    channel: ArrayLike = (1.0,)
    clock_offset_ppm: float = 0.0
    carrier_offset: float = 0.0
    esn0_db: float | None = None
    dc_offset: complex = 0.0
    bits: int | None = None
    _: KW_ONLY
    doppler: float = 0.0
    phase_noise: float = 0.0
    interference: tuple[Interferer, ...] = ()
    snr_db: float | None = None
    gain_step_db: float = 0.0
    gain_step_interval: int = 9000
    iq_imbalance: complex = 1.0
    dc_blocker: float = 0.0
    clip: float = 1.0
    comparator: float | None = None

    def __post_init__(self) -> None:
        within("doppler", self.doppler, 0, 0.5)
        within("phase_noise", self.phase_noise, 0, 0.5)
        within("gain_step_db", self.gain_step_db, -200, 200)
        whole_number("gain_step_interval", self.gain_step_interval, 1, 2**62)
        within("the size of iq_imbalance", abs(self.iq_imbalance), 0, 100)
        within("dc_blocker", self.dc_blocker, 0, 0.5)
        within("clip", self.clip, 1e-6, 1)
        within("comparator", self.comparator or 0, -1, 1)
        if self.snr_db is not None:
            within("snr_db", self.snr_db, -200, 200)
            if self.esn0_db is not None:
                raise ValueError("give the noise as esn0_db or as snr_db, not both")
        if not isinstance(self.interference, tuple | list) or not all(
            isinstance(each, Interferer) for each in self.interference
        ):
            raise TypeError("interference must be a tuple of Tone, NoiseBand, Impulses and Bursts")

    @property
    def needs_power(self) -> bool:
        """Whether any level is relative to the payload's power."""
        return bool(self.interference) or self.snr_db is not None

    def apply(
        self, samples: Array, pulse: Array, rng: np.random.Generator, power: float | None = None
    ) -> Array:
        """`samples` as received.

        Args:
            pulse: one pulse as sent, which sets the energy Es.
            power: the payload's mean power as sent; by default that of `samples`. The levels
                of `interference` and `snr_db` refer to it, with the channel's gain for `pulse`.
        """
        real = not np.iscomplexobj(samples)
        taps = np.asarray(self.channel)
        if real and (np.iscomplexobj(taps) or self.carrier_offset or self.dc_offset.imag):
            raise ValueError("real samples take no carrier offset, and only a real channel and DC")
        if real and (self.doppler or self.phase_noise or self.iq_imbalance != 1):
            raise ValueError("real samples take no Doppler fading, phase noise or IQ imbalance")
        received = self._propagate(samples, rng)
        # The powers of paths that fade on their own add, whatever their delays and phases.
        response = np.convolve(pulse, np.linalg.norm(taps) if self.doppler else taps)
        energy = float(np.sum(np.abs(response) ** 2))
        if self.needs_power:
            power = float(np.mean(np.abs(samples) ** 2)) if power is None else power
            power *= energy / float(np.sum(np.abs(pulse) ** 2))
            for interferer in self.interference:
                received += interferer.samples(len(received), power, rng, real)
            if self.snr_db is not None:
                received += white_noise(len(received), power / 10 ** (self.snr_db / 10), rng, real)
        if self.esn0_db is not None:
            n0 = energy / 10 ** (self.esn0_db / 10)
            received += white_noise(len(received), n0 / 2 if real else n0, rng, real)
        return self._digitize(self._amplify(received))

    def _propagate(self, samples: Array, rng: np.random.Generator) -> Array:
        taps = np.asarray(self.channel)
        dtype = np.complex64 if np.iscomplexobj(samples) else np.float32
        if self.doppler:
            received: Array = np.zeros(len(samples) + len(taps) - 1, dtype)
            for delay in np.flatnonzero(taps):
                gain = _fading_gain(len(samples), self.doppler, rng)
                received[delay : delay + len(samples)] += taps[delay] * gain * samples
        else:
            received = scipy.signal.convolve(samples, taps).astype(dtype)
        if self.clock_offset_ppm:
            received = stretch(received, self.clock_offset_ppm)
        if self.carrier_offset:
            received *= np.exp(2j * np.pi * self.carrier_offset * np.arange(len(received)))
        if self.phase_noise:
            steps = rng.standard_normal(len(received)) * (self.phase_noise / (2 * np.pi)) ** 0.5
            received *= phasor(np.cumsum(steps))
        return received

    def _amplify(self, received: Array) -> Array:
        if self.gain_step_db:
            raised = np.arange(len(received)) // self.gain_step_interval % 2 == 1
            received[raised] *= 10 ** (self.gain_step_db / 20)
        if self.iq_imbalance != 1:
            received.imag = (received * self.iq_imbalance).imag
        if self.dc_offset:
            received += self.dc_offset * np.sqrt(np.mean(np.abs(received) ** 2))
        if self.dc_blocker:
            pole = np.exp(-2 * np.pi * self.dc_blocker)
            zeros = np.array([1, -1]) * (1 + pole) / 2
            received[:] = scipy.signal.lfilter(zeros, [1, -pole], received)
        return received

    def _digitize(self, received: Array) -> Array:
        values = received.view(np.float32)
        if self.clip < 1:
            limit = self.clip * np.abs(values).max()
            values.clip(-limit, limit, out=values)
        if self.comparator is not None:
            values[:] = np.sign(values - self.comparator * np.abs(values).max())
        if self.bits is not None:
            levels = 2 ** (whole_number("bits", self.bits, 1, 64) - 1)
            values[:] = np.rint(values * ((levels - 1) / np.abs(values).max())) / levels
        return received

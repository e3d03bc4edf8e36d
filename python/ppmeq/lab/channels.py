"""Channel models: each gives the samples received for one unit pulse."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .._core.checks import MAX_SPS, Array, finite_array, whole_number
from ..design import SignalSet
from ..design.codes.space_time import antenna_taps
from ..design.equalizers.window import MAX_TAPS


def received_energy(signal_set: SignalSet, channel: Array, sps: int = 1) -> float:
    """Es: the mean energy with which one symbol, sent alone, leaves the channel."""
    return _column_energy(signal_set.matrix, channel, sps)


def _column_energy(chips: Array, channel: Array, sps: int) -> float:
    pulses = np.zeros((len(chips) * sps, chips.shape[1]), complex)
    pulses[::sps] = chips
    size = len(pulses) + len(channel)
    spectrum = np.mean(np.abs(np.fft.fft(pulses, size, axis=0)) ** 2, axis=1)
    return float(np.mean(spectrum * np.abs(np.fft.fft(channel, size)) ** 2))


def noise_variance(signal_set: SignalSet, ebn0_db: float, real: bool) -> float:
    """The mean of |noise|^2 in a sample when Es is 1: N0/2 per real dimension."""
    n0: float = 10 ** (-ebn0_db / 10) / math.log2(signal_set.order)
    return n0 / 2 if real else n0


class ChannelModel(Protocol):
    """A source of channels that all have one length."""

    @property
    def sps(self) -> int:
        """Samples per chip."""

    @property
    def count(self) -> int | None:
        """How many channels there are, or None if they are random."""

    @property
    def energy(self) -> float:
        """The mean of the taps' total energy."""

    def draw(self, number: int, rng: np.random.Generator) -> Array:
        """Channel `number`, which depends on nothing but the arguments."""


@dataclass(frozen=True, eq=False)
class GivenChannels:
    """One channel, or one in each row of `taps`, taken in turn."""

    taps: Array
    sps: int = 1

    def __post_init__(self) -> None:
        taps = finite_array("taps", np.atleast_2d(self.taps), 2)
        whole_number("the number of channel taps", taps.shape[1], 1, MAX_TAPS)
        whole_number("sps", self.sps, 1, MAX_SPS)
        peaks = np.abs(taps).max(axis=1)
        if not (len(peaks) and peaks.min() >= 1e-30 and peaks.max() <= 1e30):
            raise ValueError("the largest tap of each channel must be from 1e-30 to 1e30")
        object.__setattr__(self, "taps", taps)

    @property
    def count(self) -> int:
        return len(self.taps)

    @property
    def energy(self) -> float:
        return float(np.sum(np.abs(self.taps) ** 2) / self.count)

    def draw(self, number: int, rng: np.random.Generator) -> Array:
        return np.asarray(self.taps[number % self.count])


@dataclass(frozen=True, eq=False)
class AntennaChannel:
    """One channel for a space-time code, of shape (taps, receive antennas, transmit antennas)."""

    taps: Array

    sps = 1
    count = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "taps", antenna_taps(self.taps))

    @property
    def energy(self) -> float:
        return float(np.sum(np.abs(self.taps) ** 2))

    def draw(self, number: int, rng: np.random.Generator) -> Array:
        return self.taps


class _RandomModel:
    """Taps at the chip rate, with a mean energy of 1."""

    sps = 1
    count = None
    energy = 1.0


@dataclass(frozen=True)
class Rayleigh(_RandomModel):
    """Independent Gaussian taps, complex unless `real`, whose power falls `decay_db` per tap."""

    num_taps: int = 12
    decay_db: float = 0.0
    real: bool = False

    def __post_init__(self) -> None:
        whole_number("the number of taps", self.num_taps, 1, MAX_TAPS)
        if not 0 <= self.decay_db <= 100:
            raise ValueError(f"the decay must be from 0 to 100 dB per tap, not {self.decay_db:g}")

    def draw(self, number: int, rng: np.random.Generator) -> Array:
        power = 10 ** (-self.decay_db * np.arange(self.num_taps) / 10)
        parts = rng.standard_normal((2, self.num_taps)) * np.sqrt(power / power.sum())
        return np.asarray(parts[0] if self.real else (parts[0] + 1j * parts[1]) / math.sqrt(2))


class _Clusters(NamedTuple):
    cluster_rate: float  # Lambda, per nanosecond
    ray_rate: float  # lambda
    cluster_decay: float  # Gamma, in nanoseconds
    ray_decay: float  # gamma
    line_of_sight: bool


_UWB_MODELS = {
    1: _Clusters(0.0233, 2.5, 7.1, 4.3, True),
    2: _Clusters(0.4, 0.5, 5.5, 6.7, False),
    3: _Clusters(0.0667, 2.1, 14.0, 7.9, False),
    4: _Clusters(0.0667, 2.1, 24.0, 12.0, False),
}
_FADING_DB = 4.8 / math.sqrt(2)  # of a cluster, and again of a ray
_SHADOWING_DB = 3.0
_DECAYS_DRAWN = 10
_DECAYS_KEPT = 6
_CARRIER_GHZ = 4.0
_ROLLOFF = 0.35
_PULSE_REACH = 3  # chips


@dataclass(frozen=True)
class Uwb(_RandomModel):
    """The modified Saleh-Valenzuela model of IEEE 802.15.3a; `model` 1 to 4 is CM1 to CM4.

    The taps are complex: the rays on a 4 GHz carrier, through a raised-cosine pulse, sampled
    `chip_rate` times per second in step with the first ray.
    """

    model: int
    chip_rate: float = 100e6

    def __post_init__(self) -> None:
        whole_number("model", self.model, 1, len(_UWB_MODELS))
        if not 1 <= self.chip_rate <= 7.5e9:
            raise ValueError(f"the chip rate must be from 1 to 7.5G, not {self.chip_rate:g}")

    def rays(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Delays after the first ray, in seconds, and signed gains, before any shadowing."""
        model = _UWB_MODELS[self.model]
        first = 0.0 if model.line_of_sight else rng.exponential(1 / model.cluster_rate)
        delays, levels = [], []
        for start in _arrivals(
            model.cluster_rate, _DECAYS_DRAWN * model.cluster_decay - first, rng
        ):
            lags = _arrivals(model.ray_rate, _DECAYS_DRAWN * model.ray_decay, rng)
            fading_db = _FADING_DB * (rng.standard_normal() + rng.standard_normal(len(lags)))
            decay = start / model.cluster_decay + lags / model.ray_decay
            delays.append(start + lags)
            levels.append(np.exp(-decay / 2) * 10 ** (fading_db / 20))
        gains = np.concatenate(levels)
        gains *= rng.choice([-1, 1], len(gains)) / np.linalg.norm(gains)
        return np.concatenate(delays) * 1e-9, gains

    def draw(self, number: int, rng: np.random.Generator) -> Array:
        delays, gains = self.rays(rng)
        spread = _SHADOWING_DB * math.log(10) / 20
        shadowing = math.exp(spread * rng.standard_normal() - spread**2)
        phasors = gains * np.exp(-2j * np.pi * _CARRIER_GHZ * 1e9 * delays)

        model = _UWB_MODELS[self.model]
        kept = _DECAYS_KEPT * max(model.cluster_decay, model.ray_decay) * 1e-9 * self.chip_rate
        length = math.ceil(kept) + _PULSE_REACH
        centres = delays[:, None] * self.chip_rate + _PULSE_REACH - 1
        chips = centres.astype(int) + np.arange(1 - _PULSE_REACH, _PULSE_REACH + 1)
        inside = chips < length
        parts = (phasors[:, None] * _raised_cosine(chips - centres))[inside]
        taps = np.zeros(length, complex)
        np.add.at(taps, chips[inside], parts)
        # The rays' signs are random, so on average their energies add.
        return np.asarray(taps * shadowing / np.linalg.norm(parts))


def _arrivals(rate: float, span: float, rng: np.random.Generator) -> Array:
    """0, and then the times of a Poisson process up to `span`."""
    return np.append(0.0, span * rng.random(rng.poisson(rate * max(span, 0.0))))


def _raised_cosine(chips: Array) -> Array:
    window = np.sinc(_ROLLOFF * chips + 0.5) + np.sinc(_ROLLOFF * chips - 0.5)
    return np.asarray(np.sinc(chips) * window * np.pi / 4)


_LIGHT_LEFT_OUT = 1e-3


def ceiling_bounce(delay_spread: float, chip_rate: float) -> Array:
    """A diffuse infrared channel, for rectangular pulses and a receiver that integrates each chip.

    Carruthers and Kahn's model: h(t) = 6 a^6 / (t + a)^7, whose RMS delay spread, here in seconds,
    is a sqrt(13/11) / 12. The taps add up to 1, less a thousandth that is left in the tail.
    """
    if not 1e-6 <= delay_spread * chip_rate <= 100:
        raise ValueError(
            f"the delay spread must be from 1e-6 to 100 chips, not {delay_spread * chip_rate:g}; "
            "it is given in seconds, such as 10n"
        )
    a = 12 * math.sqrt(11 / 13) * delay_spread * chip_rate
    length = math.ceil(a * (_LIGHT_LEFT_OUT ** (-1 / 6) - 1)) + 1
    # Pulse and receiver make a triangle, so a tap is a second difference of h integrated twice.
    t = np.maximum(np.arange(-1.0, length + 1), 0)
    return np.diff(t + a / 5 * ((a / (t + a)) ** 5 - 1), 2)


@dataclass(frozen=True)
class Infrared:
    """`ceiling_bounce` channels whose delay spread is uniform between two limits, in seconds."""

    least_spread: float
    most_spread: float
    chip_rate: float = 100e6

    sps = 1
    count = None

    def __post_init__(self) -> None:
        if self.least_spread > self.most_spread:
            raise ValueError("the lesser delay spread must come first")
        for spread in (self.least_spread, self.most_spread):
            ceiling_bounce(spread, self.chip_rate)

    @property
    def energy(self) -> float:
        edges = np.linspace(self.least_spread, self.most_spread, 101)
        middles = (edges[1:] + edges[:-1]) / 2
        return float(np.mean([np.sum(ceiling_bounce(s, self.chip_rate) ** 2) for s in middles]))

    def draw(self, number: int, rng: np.random.Generator) -> Array:
        taps = ceiling_bounce(rng.uniform(self.least_spread, self.most_spread), self.chip_rate)
        return np.pad(taps, (0, len(ceiling_bounce(self.most_spread, self.chip_rate)) - len(taps)))

"""Other people's signals.

Each level is a power in dB above the mean power of the wanted payload. Frequencies are in cycles
per sample. Among real samples an interferer is real, with the same power.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from .._core.checks import Array, choice

BURST_KINDS = ("fsk", "ook", "chirp")
_BURST_SAMPLES = (4000, 16000)
_BURST_REACH = 0.25  # of a burst's carrier from ours, in cycles per sample
_SAMPLES_PER_BIT = (25, 120)
_FSK_DEVIATION = (0.02, 0.08)
_CHIRP_WIDTH = 1 / 16
_CHIRP_SAMPLES = (2048, 4096)


def within(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value:g}")


def phasor(turns: Array) -> Array:
    """exp(2 pi j turns), in single precision however many the turns."""
    angle = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    result = np.empty(angle.shape, np.complex64)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    return result


def _gaussian(count: int, rng: np.random.Generator) -> Array:
    return (rng.standard_normal(2 * count, np.float32) * np.float32(0.5**0.5)).view(np.complex64)


@dataclass(frozen=True)
class Interferer:
    """The base of `Tone`, `NoiseBand`, `Impulses` and `Bursts`."""

    level_db: float

    def __post_init__(self) -> None:
        within("an interferer's level in dB", self.level_db, -200, 200)

    def samples(
        self, count: int, power: float, rng: np.random.Generator, real: bool = False
    ) -> Array:
        """`count` samples, beside a payload of mean power `power`."""
        scale = (power * 10 ** (self.level_db / 10)) ** 0.5
        unit = self._at_unit_power(count, rng)
        return np.asarray(unit.real * np.float32(scale * 2**0.5) if real else unit * scale)

    def _at_unit_power(self, count: int, rng: np.random.Generator) -> Array:
        raise NotImplementedError


@dataclass(frozen=True)
class Tone(Interferer):
    """A carrier; or among real samples a sine, such as the flicker of a lamp."""

    frequency: float = 0.11

    def __post_init__(self) -> None:
        super().__post_init__()
        within("a tone's frequency", self.frequency, -0.5, 0.5)

    def _at_unit_power(self, count: int, rng: np.random.Generator) -> Array:
        return phasor(self.frequency * np.arange(count) + rng.random())


@dataclass(frozen=True)
class NoiseBand(Interferer):
    """Gaussian noise in a band around `frequency`: a narrowband interferer, or a neighbour."""

    frequency: float = 0.11
    width: float = 0.0125

    def __post_init__(self) -> None:
        super().__post_init__()
        within("a noise band's frequency", self.frequency, -0.5, 0.5)
        within("a noise band's width", self.width, 0, 1)

    def _at_unit_power(self, count: int, rng: np.random.Generator) -> Array:
        size = scipy.fft.next_fast_len(max(count, 1))
        used = max(1, round(self.width * size))
        first = round(self.frequency * size - (used - 1) / 2)
        spectrum = np.zeros(size, np.complex64)
        spectrum[np.arange(first, first + used) % size] = _gaussian(used, rng) / used**0.5
        return np.asarray(scipy.fft.ifft(spectrum, norm="forward")[:count])


@dataclass(frozen=True)
class Impulses(Interferer):
    """Gaussian impulses that hit a share `rate` of the samples. The level is that of a hit."""

    rate: float = 0.001

    def __post_init__(self) -> None:
        super().__post_init__()
        within("the rate of impulses", self.rate, 0, 1)

    def _at_unit_power(self, count: int, rng: np.random.Generator) -> Array:
        hit = np.flatnonzero(rng.random(count, np.float32) < self.rate)
        result = np.zeros(count, np.complex64)
        result[hit] = _gaussian(len(hit), rng)
        return result


@dataclass(frozen=True)
class Bursts(Interferer):
    """Packets of 4000 to 16000 samples, like those of sensors and remote controls.

    Each has its own carrier, within 0.25 cycles per sample of ours, and its own bit rate. The level
    is that of the carrier while it is on.

    Attributes:
        kind: "fsk" (frequency-shift keying), "ook" (on-off keying) or "chirp" (as LoRa sends).
        duty: the share of the time that packets fill.
    """

    kind: str = "fsk"
    duty: float = 1 / 3

    def __post_init__(self) -> None:
        super().__post_init__()
        choice("the kind of bursts", self.kind, BURST_KINDS)
        within("the duty of bursts", self.duty, 1e-6, 1)

    def _at_unit_power(self, count: int, rng: np.random.Generator) -> Array:
        result = np.zeros(count, np.complex64)
        mean_gap = sum(_BURST_SAMPLES) / 2 * (1 / self.duty - 1)
        start = -int(rng.integers(10, 20) * _BURST_SAMPLES[1])  # so that sample 0 is like any other
        while (start := start + int(rng.exponential(mean_gap))) < count:
            end = start + int(rng.integers(*_BURST_SAMPLES))
            if end > 0:
                result[max(start, 0) : end] = self._packet(min(end, count) - max(start, 0), rng)
            start = end
        return result

    def _packet(self, count: int, rng: np.random.Generator) -> Array:
        time = np.arange(count)
        period = rng.choice(_CHIRP_SAMPLES) if self.kind == "chirp" else None
        period = period or rng.integers(*_SAMPLES_PER_BIT)
        data = rng.random(count // period + 1)[time // period]
        frequency = np.full(count, rng.uniform(-_BURST_REACH, _BURST_REACH))
        if self.kind == "fsk":
            frequency += rng.uniform(*_FSK_DEVIATION) * np.sign(data - 0.5)
        elif self.kind == "chirp":
            frequency += _CHIRP_WIDTH * ((time / period + data) % 1 - 0.5)
        carrier = phasor(np.cumsum(frequency) + rng.random())
        return carrier * (data < 0.5) if self.kind == "ook" else carrier

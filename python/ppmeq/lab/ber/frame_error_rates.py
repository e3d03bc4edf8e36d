"""The frame error rate of the link that `ppmeq tx` sends and `ppmeq rx` receives."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..._core.checks import Array, whole_number
from ..._native import MAX_PAYLOAD
from ...design import pulse_taps
from ...links.file_transfer import DEFAULT_FRAME_SIZE, PREFIX_SIZE
from ...links.waveform import Waveform
from ..channels import ChannelModel, _column_energy
from ..impairments import Impairments
from ..link_trial import payload_power, receive, whole_sps
from ..runner.description import describe
from .error_rates import _BATCH_SAMPLES, BaseStudy, Point

_PAYLOAD, _ARRIVAL, _NOISE = 1, 2, 3  # a batch's independent random streams; 0 is the channel's
_CODED_CHIP_ENERGY = 1 / 4  # the frame format's mean, relative to a pulse of the preamble
_MOST_DELAY = 256  # chips
_LEAD_IN = 4096  # chips of interference alone, as a receiver that is already running has heard
_SINC_REACH = 16  # samples


@dataclass(frozen=True)
class FramedStudy(BaseStudy):
    """Frames from the real transmitter to the real receiver, which is told only the waveform.

        study = FramedStudy(Waveform.parse("ppm8"), Rayleigh(4), ebn0_db=(8, 10, 12))
        for row in run_study(study):
            print(row.ebn0_db, row.fer, row.fer_low, row.fer_high)

    A batch is a run of back-to-back frames on one channel. It arrives after a random delay, which
    is no whole number of samples unless there is only one per chip, and at a random carrier phase.
    A frame is in error unless the receiver delivers exactly its payload with a good CRC.

    Es is the mean energy with which one symbol of the payload, sent alone, reaches the receiver. Eb
    is Es divided by the bits per symbol and by the rate of any error-correcting code. So the code's
    redundancy is charged to it, but the preamble, header and CRC are not. The noise has variance
    N0/2 per real dimension of a sample.

    Attributes:
        channels: their taps must be a whole number of the waveform's samples apart.
        payload_size: in bytes; by default that of `ppmeq tx`, with its prefix.
        impairments: offsets, fading, interference and the receiver's faults. The study sets the
            channel and the noise.
        receiver_options: for `Waveform.demodulator`, such as `delay_spread`.
        fading: whether Es is the mean over the channels; if not, each is scaled to give it.
        errors, max_bits: a point stops at this many frame errors, or else this many payload bits.
        batch_frames: by default as many as fill about 130,000 samples.
    """

    waveform: Waveform
    channels: ChannelModel
    ebn0_db: tuple[float, ...]
    payload_size: int = DEFAULT_FRAME_SIZE + PREFIX_SIZE
    impairments: Impairments = field(default_factory=Impairments)
    receiver_options: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    fading: bool = False
    errors: int = 200
    max_bits: int = 10_000_000
    batch_frames: int = 0

    receivers = ("rx",)

    def __post_init__(self) -> None:
        if self._sps % self.channels.sps:
            raise ValueError(
                f"a channel of {self.channels.sps} samples per chip needs a waveform with a "
                f"multiple of that, not {self._sps}"
            )
        if self.channel(0).ndim != 1:
            raise ValueError("frames are sent by one antenna and received by one")
        if {"channel", "esn0_db", "snr_db"} & set(_not_default(self.impairments)):
            raise ValueError("give the channel and the noise to the study, not in its impairments")
        whole_number("payload_size", self.payload_size, 1, MAX_PAYLOAD)
        self.waveform.demodulator(**self.receiver_options)
        length = len(self.waveform.modulator().process(bytes(self.payload_size)))
        frames = self.batch_frames or max(1, _BATCH_SAMPLES // length)
        whole_number("batch_frames", frames, 1, max(1, self._most_samples() // 4 // length))
        object.__setattr__(self, "batch_frames", frames)
        object.__setattr__(self, "batch_symbols", frames)  # to the engine, a frame is a symbol
        self._check(self.receivers)

    @property
    def bits_per_symbol(self) -> int:
        """The bits of a payload, because `simulate` counts each frame as one symbol."""
        return 8 * self.payload_size

    @property
    def esn0_over_ebn0_db(self) -> float:
        rate = 1 if self.waveform.fec == "none" else Fraction(self.waveform.fec)
        return 10 * math.log10(math.log2(self.waveform.order) * rate)

    @property
    def _sps(self) -> int:
        return whole_sps(self.waveform)

    def identity(self) -> dict[str, Any]:
        # A field that a later release adds to these two must not make a saved run foreign.
        parts = {name: _not_default(getattr(self, name)) for name in ("waveform", "impairments")}
        return super().identity() | parts

    def channel(self, number: int) -> Array:
        """The channel of a batch, at the waveform's sample rate."""
        taps, spacing = self._taps(number), self._sps // self.channels.sps
        spaced = np.zeros(((len(taps) - 1) * spacing + 1, *taps.shape[1:]), taps.dtype)
        spaced[::spacing] = taps / math.sqrt(self.channels.energy)
        return spaced

    def run_batch(self, number: int, points: Sequence[Point]) -> dict[Point, tuple[int, int]]:
        """The frames that each point loses in one batch, and the payload bits in them."""
        payloads, modulator = self._payloads(number), self.waveform.modulator()
        frames = [modulator.process(payload) for payload in payloads]
        sent, channel = np.concatenate(frames), self.channel(number)
        arrival, power = self._arrival(number), None
        if self.impairments.doppler:  # the channel's taps fade, not those that delay the frames
            sent, path = np.convolve(sent, arrival), channel
            pulse = np.convolve(self._reference_pulse(frames, arrival), arrival)
        else:
            path = np.convolve(channel, arrival)
            pulse = self._reference_pulse(frames, path)
        fade_db = 20 * math.log10(np.linalg.norm(channel)) if self.fading else 0.0
        if self.impairments.interference:
            sent = np.pad(sent, (_LEAD_IN * self._sps, 0))
            power = payload_power(self.waveform) / 10 ** (fade_db / 10)

        outcomes = {}
        for point in points:
            esn0_db = point.ebn0_db + self.esn0_over_ebn0_db + fade_db
            impairments = replace(self.impairments, channel=path, esn0_db=esn0_db)
            samples = impairments.apply(sent, pulse, self._generator(number, _NOISE), power)
            found = receive(samples, self.waveform, **self.receiver_options)
            delivered = Counter(frame.payload for frame in found if frame.crc_ok)
            lost = (Counter(payloads) - delivered).total()  # short payloads can be equal
            outcomes[point] = lost, lost * self.bits_per_symbol
        return outcomes

    def _payloads(self, number: int) -> list[bytes]:
        rng = self._generator(number, _PAYLOAD)
        return [rng.bytes(self.payload_size) for _ in range(self.batch_frames)]

    def _arrival(self, number: int) -> Array:
        """A filter that delays the frames and turns their phase."""
        rng, sps = self._generator(number, _ARRIVAL), self._sps
        fraction, turn = rng.random(2)
        times = np.arange(-_SINC_REACH, _SINC_REACH + 1) - (fraction - 0.5) * (sps > 1)
        taps = np.sinc(times) * np.cos(np.pi / 2 * times / (_SINC_REACH + 1)) ** 2
        taps = np.pad(taps, (int(rng.integers(_MOST_DELAY * sps)), 0))
        return taps if self.waveform.real else taps * np.exp(2j * np.pi * turn)

    def _reference_pulse(self, frames: list[Array], path: Array) -> Array:
        """The pulse, at the level at which it leaves `path` with the energy Es."""
        waveform = self.waveform
        if waveform.code is None:
            chips = waveform.signals.matrix
        else:
            chips = np.concatenate(waveform.code.normalized().coefficients)
            chips = chips * math.sqrt(_CODED_CHIP_ENERGY)
        # The modulator scales each frame to its peak, which the first pulse of the frame shows.
        shape = pulse_taps(waveform.pulse, self._sps, waveform.rolloff)
        power = np.mean([abs(frame[0] / shape[0]) ** 2 for frame in frames])
        response = np.convolve(shape, path)
        energy = power * _column_energy(chips, response, self._sps)
        return np.asarray(shape * math.sqrt(energy) / np.linalg.norm(response))


def _not_default(value: Any) -> dict[str, Any]:
    given, defaults = describe(value), describe(type(value)())
    return {name: each for name, each in given.items() if each != defaults[name]}

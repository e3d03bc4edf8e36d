"""Error rates of modulated, space-time and turbo codes, precoders and vector OFDM."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.signal

from ..._core.checks import Array, whole_number
from ..._factories import antenna_channel_model
from ...design import PolynomialMatrix
from ...links.precoders import Precoder
from ..channels import ChannelModel
from ..impairments import white_noise
from .coded_links import CodedLink, CodedSettings, DesignedCode, Prediction
from .coded_receivers import _antennas, _receivers_for
from .engine import _symbol_and_bit_errors
from .error_rates import _BATCH_SAMPLES, BaseStudy, Point
from .receivers import _cached
from .turbo_trials import TurboCoded

_PAYLOAD, _NOISE = 1, 2  # a batch's independent random streams; 0 is the channel's
_NEEDS: dict[type, str] = {
    Precoder: "a filterbank precoder",
    DesignedCode: "a modulated code that is designed for the channel",
}


@dataclass(frozen=True)
class CodedStudy(BaseStudy):
    """All that decides the counts of a run on a coded link; the attributes are as for `Study`.

    Each channel is scaled to unit energy per receive antenna, or with `fading` their mean is. The
    settings say whether Eb is counted before the channel or after it.

    `receivers` are keys of `CODED_RECEIVERS`. An `AntennaChannel` takes "zf", "mmse", "zf-dfe" and
    "mmse-dfe". Vector OFDM takes "zf", "mmse", "mmse-dfe" and "ml", and a turbo code takes "turbo".
    """

    settings: CodedSettings
    channels: ChannelModel
    receivers: tuple[str, ...]
    ebn0_db: tuple[float, ...]
    seed: int = 0
    fading: bool = False
    errors: int = 200
    max_bits: int = 10_000_000
    batch_symbols: int = 0

    def __post_init__(self) -> None:
        if self.channels.sps != 1:
            raise ValueError(f"a coded link needs a channel of 1 sps, not {self.channels.sps}")
        channel, code, (n, k) = self.channel(0), self.settings.code, self.settings.shape
        receive, transmit = _antennas(channel)
        if channel.ndim == 3:
            self._check_antennas(transmit)
        known = _receivers_for(self.settings, channel)
        self._check(known)
        for name in self.receivers:
            if not isinstance(code, known[name].codes):
                raise ValueError(f"the receiver {name} needs {_NEEDS[known[name].codes[0]]}")
        size = self.batch_symbols or max(1, _BATCH_SAMPLES // n) * k
        # A designed code is complex only if the channel is. A precoder or OFDM may always be.
        given = code.coefficients if isinstance(code, PolynomialMatrix) else np.ones(1)
        may_be_real = isinstance(code, PolynomialMatrix | DesignedCode)
        parts = self.settings.points, given if may_be_real else np.array([1j])
        whole_number("batch_symbols", size, 1, self._most_samples(*parts) // (n * receive) * k)
        # The symbols of a block can have different error rates, so all must count equally.
        object.__setattr__(self, "batch_symbols", -(-size // k) * k)

    def _check_antennas(self, transmit: int) -> None:
        if not isinstance(self.settings.code, PolynomialMatrix | DesignedCode):
            raise ValueError("a channel with several antennas needs a modulated code")
        if self.settings.energy != "transmitted":
            raise ValueError("with several antennas, Eb is counted only as transmitted")
        if (rows := self.settings.shape[0]) % transmit:
            raise ValueError(
                f"N must be a multiple of the {transmit} transmit antennas, not {rows}"
            )

    @property
    def bits_per_symbol(self) -> int:
        return self.settings.bits_per_symbol

    @property
    def esn0_over_ebn0_db(self) -> float:
        code = self.settings.code
        rate = code._turbo_code().rate if isinstance(code, TurboCoded) else 1
        return 10 * math.log10(self.bits_per_symbol * rate)

    def channel(self, number: int) -> Array:
        taps = self._taps(number)
        energy = self.channels.energy if self.fading else np.sum(np.abs(taps) ** 2)
        return np.asarray(taps / np.sqrt(energy / _antennas(taps)[0]))

    def prediction(self, point: Point) -> Prediction:
        """The theory of a point, if the study has one channel."""
        if self.channels.count != 1:
            return Prediction()
        return _link(self.settings, self.channel(0), point).predict()

    def run_batch(self, number: int, points: Sequence[Point]) -> dict[Point, tuple[int, int]]:
        channel, constellation = self.channel(number), self.settings.points

        @functools.lru_cache(maxsize=1)
        def noise(count: int, real: bool) -> Array:
            return white_noise(count, 0.5 if real else 1.0, self._generator(number, _NOISE), real)

        outcomes = {}
        for point in points:
            link = _link(self.settings, channel, point)
            kind = np.float32 if link.real else np.complex64
            guard = link.guard_blocks * link.symbols_per_block
            sent = self._generator(number, _PAYLOAD).integers(
                0, len(constellation), self.batch_symbols + 2 * guard, np.uint8
            )
            samples = link.transmit(constellation.astype(kind)[sent])
            samples = _propagate(samples.astype(kind, copy=False), channel.astype(kind))
            unit_noise = noise(samples.size, link.real).reshape(samples.shape)
            samples += np.float32(math.sqrt(link.noise_density)) * unit_noise
            counted = slice(guard, guard + self.batch_symbols)
            outcomes[point] = _symbol_and_bit_errors(link.detect(samples)[counted], sent[counted])
        return outcomes


def _propagate(samples: Array, channel: Array) -> Array:
    if channel.ndim == 1:
        return np.asarray(scipy.signal.oaconvolve(samples, channel)[: len(samples)])
    return antenna_channel_model(channel, real=np.isrealobj(samples)).process(samples)


@_cached
def _link(settings: CodedSettings, channel: Array, point: Point) -> CodedLink:
    receiver = _receivers_for(settings, channel)[point.receiver]
    try:
        return receiver.link(settings, channel, point.ebn0_db)
    except ValueError as error:
        raise ValueError(f"{point.receiver}: {error}") from None

"""Error rates of modulated codes and filterbank precoders, for `error_rates.simulate`."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.signal

from ..._core.checks import Array, choice, whole_number
from ...design import PolynomialMatrix
from ..channels import ChannelModel
from ..impairments import white_noise
from .coded_links import CodedLink, CodedSettings, DesignedCode, Precoder, Prediction
from .coded_receivers import CODED_RECEIVERS
from .engine import _symbol_and_bit_errors
from .error_rates import _BATCH_SAMPLES, BaseStudy, Point
from .receivers import _kept

_CHANNEL, _PAYLOAD, _NOISE = range(3)  # a batch's independent random streams
_NEEDS: dict[type, str] = {
    Precoder: "a filterbank precoder",
    DesignedCode: "a modulated code that is designed for the channel",
}


@dataclass(frozen=True)
class CodedStudy(BaseStudy):
    """All that decides the counts of a run on a coded link; the attributes are as for `Study`.

    Each channel is scaled to unit energy, or with `fading` their mean is. The settings say whether
    Eb is counted before the channel or after it. `receivers` are keys of `CODED_RECEIVERS`.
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
        for name in self.receivers:
            codes = CODED_RECEIVERS[choice("a receiver", name, list(CODED_RECEIVERS))].codes
            if not isinstance(self.settings.code, codes):
                raise ValueError(f"the receiver {name} needs {_NEEDS[codes[0]]}")
        n, k = self.settings.shape
        size = self.batch_symbols or _BATCH_SAMPLES // n * k
        code = self.settings.code
        # A precoder may be complex, and a designed code is so only if the channel is.
        given = code.coefficients if isinstance(code, PolynomialMatrix) else np.ones(1)
        parts = self.settings.points, np.array([1j]) if isinstance(code, Precoder) else given
        whole_number("batch_symbols", size, 1, self._most_samples(*parts) // n * k)
        # The symbols of a block can have different error rates, so all must count equally.
        object.__setattr__(self, "batch_symbols", -(-size // k) * k)
        whole_number("errors", self.errors, 1, 2**63)
        whole_number("max_bits", self.max_bits, 1, 2**63)

    @property
    def bits_per_symbol(self) -> int:
        return self.settings.bits_per_symbol

    def channel(self, number: int) -> Array:
        """That of a batch."""
        taps = self.channels.draw(number, self._generator(number, _CHANNEL))
        energy = self.channels.energy if self.fading else np.sum(np.abs(taps) ** 2)
        return np.asarray(taps / np.sqrt(energy))

    def prediction(self, point: Point) -> Prediction:
        """The theory of a point, if the study has one channel."""
        if self.channels.count != 1:
            return Prediction()
        return _link(self.settings, self.channel(0), point).predict()

    def run_batch(self, number: int, points: Sequence[Point]) -> dict[Point, tuple[int, int]]:
        """The symbol errors and bit errors of each point in one batch."""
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
            samples = scipy.signal.oaconvolve(samples, channel.astype(kind))[: len(samples)]
            samples += np.float32(math.sqrt(link.noise_density)) * noise(len(samples), link.real)
            counted = slice(guard, guard + self.batch_symbols)
            outcomes[point] = _symbol_and_bit_errors(link.detect(samples)[counted], sent[counted])
        return outcomes


@_kept
def _link(settings: CodedSettings, channel: Array, point: Point) -> CodedLink:
    try:
        return CODED_RECEIVERS[point.receiver].link(settings, channel, point.ebn0_db)
    except ValueError as error:
        raise ValueError(f"{point.receiver}: {error}") from None

"""Error rates of several receivers over a range of Eb/N0, by simulation."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.signal

from ..._core.checks import MAX_MEGABYTES, Array, rails, whole_number
from ..channels import ChannelModel, noise_variance, received_energy
from ..impairments import white_noise
from ..runner.batches import batch_generator
from ..runner.description import describe
from .engine import StoppingRule, _accumulate, _checked_counts, _symbol_and_bit_errors
from .error_counts import ErrorCount
from .receivers import RECEIVERS, GenieAided, Settings

_CHANNEL, _PAYLOAD, _TRAINING = range(3)  # a batch's independent random streams
_BATCH_SAMPLES = 1 << 17
_BATCH_BYTES = 28  # at the peak, for each real number of the stream
_LEAST_BATCH_SYMBOLS = 1000
_TRAINING_PER_TAP = 60
_LEAST_BAD_BATCHES = 10
_LEAST_RANDOM_CHANNELS = 100
_EXTENT = ("receivers", "ebn0_db", "errors", "max_bits")


class Point(NamedTuple):
    """One receiver at one Eb/N0."""

    receiver: str
    ebn0_db: float


class Counts(NamedTuple):
    """The symbol errors and the bit errors of a point."""

    symbols: ErrorCount = ErrorCount()
    bits: ErrorCount = ErrorCount()


class BaseStudy(ABC):
    """What `simulate` runs: numbered batches, and the rule that stops each point."""

    channels: ChannelModel
    receivers: tuple[str, ...]
    ebn0_db: tuple[float, ...]
    seed: int
    fading: bool
    errors: int
    max_bits: int
    batch_symbols: int

    @property
    @abstractmethod
    def bits_per_symbol(self) -> int: ...

    @abstractmethod
    def channel(self, number: int) -> Array:
        """The channel of batch `number`."""

    @abstractmethod
    def run_batch(self, number: int, points: Sequence[Point]) -> dict[Point, tuple[int, int]]:
        """The symbol errors and bit errors of each point in one batch."""

    @property
    def esn0_over_ebn0_db(self) -> float:
        """What to add to Eb/N0 to get Es/N0, where Es is the energy of one symbol."""
        return 10 * math.log10(self.bits_per_symbol)

    @property
    def points(self) -> list[Point]:
        return [Point(name, ebn0) for name in self.receivers for ebn0 in self.ebn0_db]

    def identity(self) -> dict[str, Any]:
        """What a point's batches depend on: all but which points there are, and when they stop."""
        return {name: value for name, value in describe(self).items() if name not in _EXTENT}

    def progress(self, counts: Counts) -> float:
        """How near a point is to stopping, from 0 to 1.

        One bad channel can make all the errors asked for, so they must come from ten batches.
        A list of channels is gone through a whole number of times.
        """
        seen, listed = counts.symbols, self.channels.count
        share = StoppingRule(
            self.errors,
            self.max_bits / self.bits_per_symbol,
            least_batches=1 if listed else _LEAST_RANDOM_CHANNELS,
            least_bad_batches=_LEAST_BAD_BATCHES,
        ).progress(seen)
        return min(share, 0.99) if listed and seen.batches % listed else share

    def _check(self, receivers: Collection[str]) -> None:
        """Refuse bad limits, and any receiver that is not one of these."""
        whole_number("errors", self.errors, 1, 2**63)
        whole_number("max_bits", self.max_bits, 1, 2**63)
        for name in self.receivers:
            if name not in receivers:
                raise ValueError(f"the receiver {name!r} is not one of {', '.join(receivers)}")

    def _most_samples(self, *parts: Array) -> int:
        """What memory allows in a batch, whose samples are complex if the channel or a part is."""
        return MAX_MEGABYTES * 10**6 // (_BATCH_BYTES * rails(self._taps(0), *parts))

    def _taps(self, number: int) -> Array:
        """The channel of a batch, before it is scaled."""
        return self.channels.draw(number, self._generator(number, _CHANNEL))

    def _generator(self, number: int, stream: int) -> np.random.Generator:
        return batch_generator(self.seed, number, stream)


@dataclass(frozen=True)
class Study(BaseStudy):
    """All that decides the counts of a run.

    A batch has its own channel, symbols and noise, which every point shares. Eb is the energy
    received per bit, and the noise has variance N0/2 per real dimension.

    Attributes:
        receivers: keys of `RECEIVERS`.
        fading: whether Eb is the mean over the channels; if not, each is scaled to give it.
        errors, max_bits: a point stops at this many symbol errors, or else at this many bits.
        batch_symbols: counted in each batch; by default about 130,000 samples' worth.
        training_symbols: sent first in each batch; by default 60 per forward tap.
    """

    settings: Settings
    channels: ChannelModel
    receivers: tuple[str, ...]
    ebn0_db: tuple[float, ...]
    seed: int = 0
    fading: bool = False
    errors: int = 200
    max_bits: int = 10_000_000
    batch_symbols: int = 0
    training_symbols: int = 0

    def __post_init__(self) -> None:
        order = self.settings.signal_set.order
        if order & (order - 1):
            raise ValueError(f"the order must be a power of two to carry bits, not {order}")
        if self.settings.sps != self.channels.sps:
            raise ValueError("the settings and the channels must have the same samples per chip")
        self._check(RECEIVERS)
        most = self._most_samples(self.settings.signal_set.matrix) // self._span
        both = most * 6 // 7  # training and payload are held apart, and again together
        defaults = {
            "batch_symbols": max(_LEAST_BATCH_SYMBOLS, _BATCH_SAMPLES // self._span),
            "training_symbols": _TRAINING_PER_TAP * self.settings.num_taps_forward,
        }
        room = both // 2
        for name, default in defaults.items():
            size = whole_number(name, getattr(self, name) or min(default, room), 1, most)
            object.__setattr__(self, name, size)
            room = max(room, both - size)
        if not all(isinstance(RECEIVERS[name], GenieAided) for name in self.receivers):
            total = self.batch_symbols + self.training_symbols
            whole_number("batch_symbols plus training_symbols", total, 2, both)

    @property
    def bits_per_symbol(self) -> int:
        return self.settings.signal_set.order.bit_length() - 1

    def channel(self, number: int) -> Array:
        """The channel of a batch, scaled so that the symbols arrive with a mean energy of 1."""
        taps, signals = self._taps(number), self.settings.signal_set
        energy = received_energy(signals, taps, self.settings.sps)
        if self.fading:
            energy *= self.channels.energy / np.sum(np.abs(taps) ** 2)
        return np.asarray(taps / np.sqrt(energy), np.result_type(taps, signals.matrix))

    def run_batch(self, number: int, points: Sequence[Point]) -> dict[Point, tuple[int, int]]:
        channel = self.channel(number)
        real = not np.iscomplexobj(channel)
        # Symbols before and after those counted keep the ends of the stream from mattering.
        guard = 2 + (len(channel) + self.settings.num_taps_forward) // self._span
        sent, clean, noise = self._stream(number, _PAYLOAD, self.batch_symbols + 2 * guard, channel)
        counted = slice(guard, guard + self.batch_symbols)
        if not all(isinstance(RECEIVERS[point.receiver], GenieAided) for point in points):
            known, lead, lead_noise = self._stream(
                number, _TRAINING, self.training_symbols, channel
            )
            whole = np.concatenate([lead[: len(lead_noise)], clean])
            whole[len(lead_noise) : len(lead)] += lead[len(lead_noise) :]
            whole_noise = np.concatenate([lead_noise, noise])

        outcomes = {}
        for point in points:
            variance = noise_variance(self.settings.signal_set, point.ebn0_db, real)
            deviation = np.float32(math.sqrt(variance))
            receiver = RECEIVERS[point.receiver]
            if isinstance(receiver, GenieAided):
                samples = clean[: len(noise)] + deviation * noise
                decided = receiver.detect(self.settings, samples, channel, variance)
            else:
                samples = whole[: len(whole_noise)] + deviation * whole_noise
                decided = receiver.detect(self.settings, samples, known)[len(known) :]
            outcomes[point] = _symbol_and_bit_errors(decided[counted], sent[counted])
        return outcomes

    @property
    def _span(self) -> int:
        return self.settings.signal_set.chips * self.settings.sps

    def _stream(
        self, number: int, stream: int, count: int, channel: Array
    ) -> tuple[Array, Array, Array]:
        """Random symbols, what arrives with its whole echo, and noise of variance 1."""
        rng, signals = self._generator(number, stream), self.settings.signal_set
        real = not np.iscomplexobj(channel)
        kind = np.float32 if real else np.complex64
        sent = rng.integers(0, signals.order, count, np.uint8)
        shapes = np.zeros((signals.order, self._span), kind)
        shapes[:, :: self.settings.sps] = signals.symbols
        chips = shapes[sent].ravel()
        arrived = scipy.signal.oaconvolve(chips, channel.astype(kind))
        return sent, arrived, white_noise(len(chips), 1.0, rng, real)


def simulate(
    study: BaseStudy,
    start: Mapping[Point, Counts] | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Generator[dict[Point, Counts], None, None]:
    """The counts so far, after each batch. The last are the result.

    They depend on `study` alone. A run goes on from any of them, given as `start`, as if it had
    never stopped. `jobs` and `executor` are as for `batches_in_order`, and in a `long_run` the
    batches are saved.
    """
    counts = dict(start or dict.fromkeys(study.points, Counts()))
    symbols, bits = study.batch_symbols, study.batch_symbols * study.bits_per_symbol

    def add(seen: Counts, outcome: object) -> Counts:
        symbol_errors, bit_errors = _checked_counts(outcome, 2)
        return Counts(seen.symbols.plus(symbol_errors, symbols), seen.bits.plus(bit_errors, bits))

    first = max((seen.bits.batches for seen in counts.values()), default=0)
    options = {"first": first, "jobs": jobs, "executor": executor}
    return _accumulate(study.run_batch, counts, add, study.progress, study.identity, **options)

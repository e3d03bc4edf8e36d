"""The SNR that fixed block DFEs need, through the C++ block with real decisions fed back."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._core.checks import MAX_MEGABYTES, MAX_ORDER, Array, whole_number
from ..._factories import block_dfe
from ...design import BlockDfeTaps, mmse_block_dfe, zf_block_dfe
from ..impairments import ppm_chips, white_noise
from .engine import StoppingRule, count_errors, measure
from .error_counts import ErrorCount

Design = Callable[[Array, float], BlockDfeTaps]
_TAIL_SYMBOLS = 64  # sent after those that are counted, to cover the decision delay


def required_snr_db(
    design: Design,
    channels: Sequence[Array],
    order: int,
    symbols: int,
    rng: np.random.Generator,
    error_rate: float = 1e-3,
) -> float:
    """10 log10(1 / sigma^2) at which the symbol error rate, over all the channels, is as given.

    Pulses have unit height. The level is found by bisection to 0.05 dB, with `symbols` symbols per
    channel. `design` makes the taps from a channel and the noise variance sigma^2.
    """
    whole_number("order", order, 2, MAX_ORDER)
    whole_number("symbols", symbols, 1, MAX_MEGABYTES * 10**6 // (8 + 28 * order))
    sent = rng.integers(0, order, symbols + _TAIL_SYMBOLS)
    noise = white_noise(len(sent) * order + len(channels), 1.0, rng, real=True)
    trial = functools.partial(_trial, design, list(channels), order, sent, noise)

    low, high = 0.0, 40.0
    while high - low > 0.1:
        middle = (low + high) / 2
        count = measure(trial, [middle], StoppingRule(batches=len(channels)))[middle]
        low, high = (middle, high) if count.errors > error_rate * count.trials else (low, middle)
    return (low + high) / 2


def _trial(
    design: Design,
    channels: Sequence[Array],
    order: int,
    sent: Array,
    noise: Array,
    snr_db: float,
    number: int,
    _: np.random.Generator,
) -> ErrorCount:
    """A batch is one channel. All get the same symbols, and the same noise shifted by a sample."""
    chips, channel, variance = ppm_chips(sent, order), channels[number], 10 ** (-snr_db / 10)
    samples = np.convolve(chips, channel)[: len(chips)].astype(np.float32)
    samples += np.float32(variance**0.5) * noise[number : number + len(chips)]
    decided = block_dfe(design(channel, variance), real=True).process(samples)
    symbols = len(sent) - _TAIL_SYMBOLS
    return count_errors(decided[:symbols], sent[:symbols])


def gaussian_channels(count: int, taps: int, rng: np.random.Generator) -> list[Array]:
    """Channels of independent Gaussian taps, each scaled to unit energy."""
    whole_number("taps", taps, 1, 1 << 16)
    whole_number("count", count, 0, MAX_MEGABYTES * 10**6 // (16 * taps + 128))
    return [h / np.linalg.norm(h) for h in rng.standard_normal((count, taps))]


def minimum_phase(channel: Array) -> Array:
    """The real channel of the same magnitude response with every zero inside the unit circle."""
    zeros = np.roots(channel)
    taps = np.poly(np.where(np.abs(zeros) > 1, 1 / zeros.conj(), zeros)).real
    return np.asarray(taps * np.linalg.norm(channel) / np.linalg.norm(taps))


@dataclass(frozen=True)
class Sizes:
    """The sizes of a block DFE for PPM of this order."""

    order: int
    num_taps_forward: int
    num_taps_feedback: int
    delay: int

    def design(self, receiver: str) -> Design:
        """The design of "zf", or of the MMSE block DFE with "largest" or "whitened" decisions."""
        return functools.partial(self._taps, receiver)

    def _taps(self, receiver: str, channel: Array, variance: float) -> BlockDfeTaps:
        if receiver == "zf":
            return zf_block_dfe(channel, self.order)
        return mmse_block_dfe(
            channel,
            self.order,
            self.num_taps_forward,
            self.num_taps_feedback,
            variance,
            delay=self.delay,
            decision=receiver,
        )

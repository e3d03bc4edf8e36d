"""The SNR that fixed block DFEs need, through the C++ block with real decisions fed back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._core.checks import MAX_MEGABYTES, MAX_ORDER, Array, whole_number
from ..._native import block_dfe_fb
from ...design import BlockDfeTaps, mmse_block_dfe, zf_block_dfe
from ..impairments import ppm_chips, white_noise

Design = Callable[[Array, float], BlockDfeTaps]


def required_snr_db(
    design: Design,
    channels: Sequence[Array],
    order: int,
    symbols: int,
    rng: np.random.Generator,
    error_rate: float = 1e-3,
) -> float:
    """10 log10(1 / sigma^2) at which the symbol error rate, over all the channels, is as given.

    Pulses have unit height. Found by bisection to 0.05 dB, with `symbols` symbols a channel.
    """
    whole_number("order", order, 2, MAX_ORDER)
    each = 8 + order * (20 + 4 * len(channels))
    whole_number("symbols", symbols, 1, MAX_MEGABYTES * 10**6 // each)
    sent = rng.integers(0, order, symbols + 64)
    chips = ppm_chips(sent, order)
    clean = [np.convolve(chips, h)[: len(chips)].astype(np.float32) for h in channels]
    noise = white_noise(len(chips) + len(channels), 1.0, rng, real=True)

    low, high = 0.0, 40.0
    while high - low > 0.1:
        middle = (low + high) / 2
        variance = 10 ** (-middle / 10)
        errors = 0
        for shift, (channel, signal) in enumerate(zip(channels, clean, strict=True)):
            samples = signal + np.float32(variance**0.5) * noise[shift : shift + len(signal)]
            decided = block_dfe_fb(design(channel, variance)).equalize(samples)
            errors += np.count_nonzero(decided[:symbols] != sent[:symbols])
        low, high = (
            (middle, high) if errors > error_rate * symbols * len(channels) else (low, middle)
        )
    return (low + high) / 2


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
    order: int
    num_taps_forward: int
    num_taps_feedback: int
    delay: int

    def design(self, receiver: str) -> Design:
        """The design of "zf", or of the MMSE block DFE with "largest" or "whitened" decisions."""
        if receiver == "zf":
            return lambda channel, _: zf_block_dfe(channel, self.order)
        return lambda channel, variance: mmse_block_dfe(
            channel,
            self.order,
            self.num_taps_forward,
            self.num_taps_feedback,
            variance,
            delay=self.delay,
            decision=receiver,
        )

"""The front end that a reduced trellis needs: it moves a channel's energy into its first taps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, channel_taps
from .window import MAX_TAPS

_FLOOR = 1e-3  # added to the power spectrum, as a share of its mean, so that nulls have a logarithm
_LEFT_OUT = 1e-4  # the share of the filter's energy that is cut off


@dataclass(frozen=True, eq=False)
class Prefilter:
    """An FIR filter, and the channel as it is seen through it.

    Attributes:
        taps: as `numpy.convolve` and GNU Radio's FIR filters take them.
        delay: the samples to drop from the start of the filter's output.
        channel: the response after that, as long as the original.
    """

    taps: Array
    delay: int
    channel: Array


def minimum_phase_factor(power: Array) -> Array:
    """The minimum-phase spectrum with this power: it has the causal half of the cepstrum."""
    cepstrum = np.fft.ifft(np.log(power + _FLOOR * power.mean()))
    cepstrum[0] /= 2
    cepstrum[len(power) // 2 :] = 0
    return np.asarray(np.exp(np.fft.fft(cepstrum)))


def minimum_phase_prefilter(channel: ArrayLike) -> Prefilter:
    """The whitened matched filter, which makes a channel minimum phase.

    It is all-pass but for deep nulls, so white noise stays white and sequences stay as far apart.
    What it leaves outside the new channel is about 30 dB down, or less.

    Args:
        channel: the samples received for one unit chip, first sample first.
    """
    taps = channel_taps(channel, MAX_TAPS)
    size = 1 << max(12, (64 * len(taps)).bit_length())
    spectrum = np.fft.fft(taps / np.abs(taps).max(), size)
    backwards = np.fft.ifft(spectrum / minimum_phase_factor(np.abs(spectrum) ** 2))[: size // 2]

    energy = np.cumsum(np.abs(backwards) ** 2)
    delay = int(np.searchsorted(energy, (1 - _LEFT_OUT) * energy[-1]))
    matched: Array = backwards[delay::-1].conj()
    if not np.iscomplexobj(taps):
        matched = matched.real
    return Prefilter(matched, delay, np.convolve(matched, taps)[delay:])

"""The channel that frames have crossed, in the form that a code is designed for."""

import numpy as np

from .._core.checks import Array
from .._native import Frame
from ..design.equalizers.prefilter import minimum_phase_factor
from .waveform import Waveform

_BINS = 1024  # over the chip rate
_LEFT_OUT = 0.005  # the share of the energy that is cut off the tail


class ChannelAverage:
    """Averages the power spectrum of frames' channels, folded to the chip rate.

    A receiver with a matched filter depends on the channel only through that spectrum. Unlike
    the taps, it does not change with a frame's carrier phase and timing, so it can be averaged.
    """

    def __init__(self, waveform: Waveform) -> None:
        self.num_frames = 0
        self._real = waveform.real_chips
        self._phases = waveform.channel_sps
        self._power = np.zeros(_BINS)

    def add(self, frame: Frame) -> None:
        """Count a frame's channel, at unit energy."""
        phases = frame.channel.astype(complex).reshape(-1, self._phases)
        power = np.sum(np.abs(np.fft.fft(phases, _BINS, axis=0)) ** 2, axis=1)
        if 0 < power.mean() < np.inf:
            self._power += power / power.mean()
            self.num_frames += 1

    def taps(self) -> Array:
        """The minimum-phase channel with that spectrum: one tap per chip, with unit energy."""
        if not self.num_frames:
            raise ValueError("no frame has measured the channel")
        taps = np.fft.ifft(minimum_phase_factor(self._power))
        energy = np.cumsum(np.abs(taps) ** 2)
        taps = taps[: np.searchsorted(energy, (1 - _LEFT_OUT) * energy[-1]) + 1]
        return np.asarray((taps.real if self._real else taps) / np.linalg.norm(taps))

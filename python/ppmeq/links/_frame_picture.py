"""Fill a `Picture` from a reception of frames."""

import re
from collections.abc import Callable, Iterable

from .._native import Frame
from ..io import Samples
from ._tuned import Demodulator
from .picture import Picture
from .waveform import Waveform

_ENOUGH_METRICS = 1 << 18


class FramePicture:
    """Two more receivers give the decisions with and without the equalizer, until there are enough.

    `make` makes a demodulator with further options. Frames with a code have no plain slicer.
    """

    def __init__(
        self, picture: Picture, waveform: Waveform, make: Callable[..., Demodulator]
    ) -> None:
        self._picture = picture
        self._channel_sps = waveform.channel_sps
        choices = () if waveform.code else (False, True)
        self._receivers = [make(equalize=choice, keep_metrics=True) for choice in choices]
        self._waiting: tuple[dict[int, Frame], ...] = ({}, {})
        self._num_metrics = 0
        self._has_intact = False

    def add_samples(self, chunk: Samples, sample_rate: float | None) -> None:
        self._picture.add_samples(chunk, sample_rate)
        self._compare(receiver.process(chunk) for receiver in self._receivers)

    def add_frame(self, frame: Frame) -> None:
        """Take a frame of the reception itself."""
        self._picture.add_error(frame.start, frame.mse)
        if not self._has_intact:
            self._picture.set_pulse(frame.channel, self._channel_sps)
            self._has_intact = frame.crc_ok

    def finish(self) -> None:
        self._compare(receiver.flush() for receiver in self._receivers)

    def _compare(self, found: Iterable[list[Frame]]) -> None:
        for frames, waiting in zip(found, self._waiting, strict=False):
            waiting.update((frame.start, frame) for frame in frames)
            self._num_metrics += sum(
                len(frame.metrics) or _ENOUGH_METRICS // 16 for frame in frames
            )
        plain, equalized = self._waiting
        for start in sorted(plain.keys() & equalized.keys()):
            pair = plain.pop(start), equalized.pop(start)
            if order := re.search(r"\d+$", pair[1].waveform):
                size = min(len(frame.metrics) for frame in pair)
                before, after = (f.metrics[:size].reshape(-1, int(order[0])) for f in pair)
                self._picture.add_decisions(before, after)
        if self._num_metrics >= 2 * _ENOUGH_METRICS:
            self._receivers = []

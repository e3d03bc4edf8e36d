"""Run a sample source through the demodulator into a file receiver, keeping count."""

from __future__ import annotations

import contextlib
import math
import signal
import threading
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..io import SampleSource
from ..links.file_transfer import FileReceiver
from ..links.waveform import Waveform
from ._console import progress

if TYPE_CHECKING:
    from .._native import Frame

_MEASURES = ("snr_db", "carrier_offset", "clock_offset_ppm", "mse")


class Reception:
    """One pass of the receiver over a source."""

    def __init__(self, waveform: Waveform, delay_spread: int, receiver: FileReceiver) -> None:
        self.waveform = waveform
        self.delay_spread = delay_spread
        self.receiver = receiver
        self.demodulator = waveform.demodulator(delay_spread=delay_spread)
        self.num_samples = 0
        self.num_intact = 0
        self.num_damaged = 0
        self.interrupted = False
        self._sums = dict.fromkeys(_MEASURES, 0.0)

    def run(self, source: SampleSource) -> None:
        """Receive until the source ends or the user interrupts."""
        try:
            with progress(source.num_samples, "S") as advance:
                for chunk in source.chunks():
                    with _interrupt_deferred():
                        self._take(self.demodulator.demodulate(chunk))
                        self.num_samples += len(chunk)
                    advance(len(chunk))
        except KeyboardInterrupt:
            self.interrupted = True
        self._take(self.demodulator.flush())

    def mean(self, measure: str) -> float:
        """The mean of one of a frame's measurements over the intact frames; NaN with none."""
        return self._sums[measure] / self.num_intact if self.num_intact else math.nan

    def _take(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            if not frame.crc_ok:
                self.num_damaged += 1
                continue
            self.num_intact += 1
            self.receiver.add(frame.payload)
            for measure in _MEASURES:
                self._sums[measure] += getattr(frame, measure)


@contextlib.contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends, so that no decoded frame is lost or half stored."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    previous = {
        number: signal.signal(number, lambda received, _: caught.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])

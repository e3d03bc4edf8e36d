"""Run a recording or a radio through the demodulator, keeping count."""

from __future__ import annotations

import argparse
import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from ..io import RecordingReader
from ..links.waveform import Waveform
from ._console import progress
from ._options import add_recording_arguments, integer, number, warn_about_input
from ._radio_options import add_radio_arguments
from ._waveform_options import add_waveform_arguments

if TYPE_CHECKING:
    from .._native import Frame
    from ._endpoints import Source

_MEASURES = ("snr_db", "carrier_offset", "clock_offset_ppm", "mse")
_USUAL_CARRIER_OFFSET, _MOST_CARRIER_OFFSET = 0.025, 0.25
_CRYSTAL_ERROR = 50e-6  # between two cheap radios


def add_receiving_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `open_link_source` and `Reception`."""
    add_recording_arguments(parser, optional=True)
    add_waveform_arguments(parser, from_metadata=True)
    parser.add_argument(
        "--delay-spread",
        type=integer(0, 64),
        default=16,
        metavar="CHIPS",
        help="the longest echo to equalize, 0 to 64 (default: %(default)s)",
    )
    parser.add_argument(
        "--max-carrier-offset",
        type=number(0, _MOST_CARRIER_OFFSET),
        metavar="SHARE",
        help="of the sample rate (default: 0.025, or 50 ppm of the frequency if that is more)",
    )
    parser.add_argument(
        "--timeout",
        type=number(1e-3, 1e9),
        default=10.0,
        metavar="S",
        help="with a radio: stop this long after the last frame (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON report on stdout")
    add_radio_arguments(parser, receiving=True)


class Reception:
    """One pass of the receiver over a source.

    `take` gets every frame, damaged ones too, and says whether it now has all that it wants. That
    ends reception from a radio; a recording is always read to its end.

    Attributes:
        cut_short: it ended by Ctrl-C, --duration or a lost radio, so more may have been sent.
    """

    def __init__(
        self,
        waveform: Waveform,
        args: argparse.Namespace,
        source: Source,
        take: Callable[[Frame], bool],
    ) -> None:
        self.waveform = waveform
        self.delay_spread: int = args.delay_spread
        self.source = source
        self.demodulator = waveform.demodulator(
            delay_spread=args.delay_spread, max_carrier_offset=_max_carrier_offset(args, source)
        )
        self.num_samples = 0
        self.num_intact = 0
        self.num_damaged = 0
        self.interrupted = False
        self.cut_short = False
        self._consumer = take
        self._satisfied = False
        self._timeout: float = args.timeout
        self._latest: Frame | None = None
        self._latest_at = 0
        self._sums = dict.fromkeys(_MEASURES, 0.0)

    def run(self) -> None:
        """Receive until the source ends or the user interrupts, and warn of what was odd."""
        source = self.source
        try:
            if isinstance(source, RecordingReader):
                with progress(source.num_samples, "S") as advance:
                    for count in self._pieces():
                        advance(count)
            else:
                source.status = self._status
                self.cut_short = True
                self.cut_short = not any(self._has_ended() for _ in self._pieces())
        except KeyboardInterrupt:
            self.interrupted = self.cut_short = True
        self._take(self.demodulator.flush())
        if not isinstance(source, RecordingReader):
            source.close()
            source.warn_of_overflows()
        warn_about_input(source, self.num_samples)

    @property
    def failure(self) -> str | None:
        """Why the radio was lost, if it was."""
        return None if isinstance(self.source, RecordingReader) else self.source.failure

    def mean(self, measure: str) -> float:
        """The mean of one of a frame's measurements over the intact frames; NaN with none."""
        return self._sums[measure] / self.num_intact if self.num_intact else math.nan

    def summary(self) -> str:
        """The SNR and carrier offset of the intact frames, in words."""
        offset, rate = self.mean("carrier_offset"), self.source.sample_rate
        if self.source.real:
            carrier = ""
        elif rate:
            carrier = f", carrier offset {round(offset * rate):+d} Hz"
        else:
            carrier = f", carrier offset {offset:+.3%} of the sample rate"
        return f"Es/N0 {self.mean('snr_db'):.1f} dB{carrier}"

    def report(self) -> dict[str, object]:
        """For --json."""
        source = self.source
        offset, rate = self.mean("carrier_offset"), source.sample_rate
        return {
            "frames_damaged": self.num_damaged,
            "waveform": self.waveform.name,
            "sps": self.waveform.sps,
            "sample_rate": rate,
            "samples": self.num_samples,
            "samples_clipped": source.num_clipped,
            "snr_db": self.mean("snr_db"),
            "carrier_offset": offset,
            "carrier_offset_hz": rate and offset * rate,
            "clock_offset_ppm": self.mean("clock_offset_ppm"),
            "mse": self.mean("mse"),
            "interrupted": self.interrupted,
        } | ({} if isinstance(source, RecordingReader) else source.report())

    def _pieces(self) -> Iterator[int]:
        for chunk in self.source.chunks():
            with _interrupt_deferred():
                self.num_samples += len(chunk)
                self._take(self.demodulator.demodulate(chunk))
            yield len(chunk)

    def _has_ended(self) -> bool:
        quiet = (self.num_samples - self._latest_at) / (self.source.sample_rate or 1)
        return self._satisfied or (self._latest is not None and quiet >= self._timeout)

    def _status(self) -> str:
        frame, rate = self._latest, self.source.sample_rate or 1
        snr = f"{frame.snr_db:.1f} dB" if frame else "-"
        offset = f"{frame.carrier_offset * rate / 1e3:+.2f} kHz" if frame else "-"
        return f"SNR {snr}  offset {offset}  frames {self.num_intact} ({self.num_damaged} bad)"

    def _take(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            self._latest, self._latest_at = frame, self.num_samples
            self._satisfied |= self._consumer(frame)
            if not frame.crc_ok:
                self.num_damaged += 1
                continue
            self.num_intact += 1
            for measure in _MEASURES:
                self._sums[measure] += getattr(frame, measure)


def _max_carrier_offset(args: argparse.Namespace, source: Source) -> float:
    if args.max_carrier_offset is not None:
        return float(args.max_carrier_offset)
    frequency = source.frequency or 0
    crystals = _CRYSTAL_ERROR * frequency / source.sample_rate if source.sample_rate else 0
    return min(max(_USUAL_CARRIER_OFFSET, crystals), _MOST_CARRIER_OFFSET)


@contextlib.contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends, so that no decoded frame is lost or half stored."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    previous = {
        kind: signal.signal(kind, lambda received, _: caught.append(received))
        for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for kind, handler in previous.items():
            signal.signal(kind, handler)
    if caught:
        signal.raise_signal(caught[0])

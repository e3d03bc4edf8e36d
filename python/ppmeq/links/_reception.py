"""Run a recording or a radio through the frame receiver, keeping count."""

import contextlib
import functools
import math
import signal
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from .._native import Frame
from ..io import Samples
from ._frame_picture import FramePicture
from ._input import Input, InputReport, OnProgress, PathLike, Source
from ._readings import Excerpt
from ._tuned import Demodulator
from .picture import Picture
from .waveform import MOST_TUNED_OFFSET, USUAL_TUNED_OFFSET, Waveform

MEASURES = ("snr_db", "carrier_offset", "clock_offset_ppm", "mse")
_USUAL_CARRIER_OFFSET, _MOST_CARRIER_OFFSET = 0.025, 0.25
_CRYSTAL_ERROR = 50e-6  # between two cheap radios


@dataclass(frozen=True)
class ReceptionReport(InputReport):
    """What the frame receiver found. A measurement is the mean over the intact frames, or NaN.

    Attributes:
        error: why the job failed, and what to try; None if it succeeded. The advice spells
            options as the `ppmeq` command does.
        num_intact, num_damaged: the frames with a good and with a bad CRC.
        snr_db: Es/N0.
        carrier_offset: in cycles per sample.
        mse: the mean squared error at the equalizer's output.
        waveform: the settings that were used.
        waveform_name, fec: what most frames said of themselves, or None if there were none.
        num_interfered: the frames, intact or not, from which the front end removed something.
        interference_db: for those, the mean power removed over the power left; or None.
    """

    error: str | None
    waveform: Waveform
    num_intact: int
    num_damaged: int
    snr_db: float
    carrier_offset: float
    clock_offset_ppm: float
    mse: float
    waveform_name: str | None
    fec: str | None
    num_interfered: int
    interference_db: float | None


class Reception(Input):
    """One pass of the receiver over a source. `receive_file` describes the arguments.

    Attributes:
        cut_short: it ended by Ctrl-C, `duration` or a lost radio, so more may have been sent.
        excerpt: some of the samples, for a diagnosis.
    """

    def __init__(
        self,
        source: Source,
        waveform: Waveform | None = None,
        *,
        delay_spread: int = 16,
        max_carrier_offset: float | None = None,
        swap_iq: bool = False,
        front_end: bool = True,
        timeout: float = 10.0,
        duration: float | None = None,
        record: PathLike | None = None,
        picture: Picture | None = None,
        progress: OnProgress = None,
    ) -> None:
        if not timeout > 0:
            raise ValueError(f"timeout must be positive, not {timeout}")
        recorded = None if record is None else (waveform or Waveform()).to_metadata()
        super().__init__(source, progress, duration, record, recorded)
        opened, stored = self.source, self.reader.link_settings if self.reader else {}
        try:
            waveform = waveform or Waveform.from_metadata(stored, opened.real)
            self.waveform = replace(waveform, real=opened.real)
            if swap_iq and opened.real:
                raise ValueError("--swap-iq is for I and Q; in real samples, negate --carrier")
            self._asked_offset = max_carrier_offset
            self.delay_spread, self.front_end = delay_spread, front_end
            reach = (max_carrier_offset or 0) * self.waveform.sps
            if self.waveform.is_tuned and reach > MOST_TUNED_OFFSET:
                raise ValueError(
                    f"at this rate, --max-carrier-offset can be at most "
                    f"{MOST_TUNED_OFFSET / self.waveform.sps:.3g}, which is half the chip rate; "
                    "give --carrier for a signal further off"
                )
            self.demodulator = self.demodulator_for(self.waveform)
            make = functools.partial(self.demodulator_for, self.waveform)
            self._picture = FramePicture(picture, self.waveform, make) if picture else None
        except BaseException:
            self.close()
            raise
        self.num_intact = self.num_damaged = self.status["num_damaged"] = 0
        self.swap_iq, self.cut_short, self.excerpt = swap_iq, False, Excerpt()
        self._patience = timeout * (opened.sample_rate or 0)
        self._deadline = math.inf  # the sample at which a radio stops
        self._satisfied = False
        self._sums = dict.fromkeys(MEASURES, 0.0)
        self._kinds = Counter[tuple[str, str]]()
        self._num_interfered, self._interference = 0, 0.0

    def max_carrier_offset(self, waveform: Waveform) -> float:
        """How far from the carrier the search goes, in cycles per sample."""
        if self._asked_offset is not None:
            return self._asked_offset
        usual, source = _USUAL_CARRIER_OFFSET, self.source
        usual = min(usual, USUAL_TUNED_OFFSET / waveform.sps) if waveform.is_tuned else usual
        crystals = _CRYSTAL_ERROR * (source.frequency or 0) / (source.sample_rate or math.inf)
        return min(max(usual, crystals), _MOST_CARRIER_OFFSET)

    def demodulator_for(self, waveform: Waveform, **changes: Any) -> Demodulator:
        """A new demodulator with this reception's settings, but for `changes`."""
        options = {
            "delay_spread": self.delay_spread,
            "max_carrier_offset": self.max_carrier_offset(waveform),
            "front_end": self.front_end,
        }
        return waveform.demodulator(**options | changes)

    def receive(self, take: Callable[[Frame], bool]) -> None:
        """Give `take` every frame, damaged ones too.

        It returns whether it has all that it wants. That ends reception from a radio, but a
        recording is always read to its end.
        """

        def process(chunk: Samples) -> bool:
            with _interrupt_deferred():
                self.excerpt.add(chunk, decoding=self.num_intact > 0)
                chunk = chunk.conj() if self.swap_iq else chunk
                self._count(self.demodulator.process(chunk), take)
                if self._picture:
                    self._picture.add_samples(chunk, self.source.sample_rate)
            return self._radio_is_done()

        self.run(process)
        self.cut_short = self.interrupted or bool(self.radio and not self._radio_is_done())
        self._count(self.demodulator.flush(), take)
        if self._picture:
            self._picture.finish()

    def findings(self, error: str | None, *warnings: str) -> dict[str, Any]:
        """The fields of a `ReceptionReport`."""
        (name, fec), count = self.kind_of_frames, self._num_interfered
        return {
            **self.report(*warnings),
            "error": error,
            "waveform": self.waveform,
            "waveform_name": name,
            "fec": fec,
            "num_interfered": count,
            "interference_db": 10 * math.log10(self._interference / count) if count else None,
            "num_intact": self.num_intact,
            "num_damaged": self.num_damaged,
            **{key: total / (self.num_intact or math.nan) for key, total in self._sums.items()},
        }

    @property
    def kind_of_frames(self) -> tuple[str, str] | tuple[None, None]:
        """The commonest waveform and code rate. Some headers say only that there is a code."""
        if not self._kinds:
            return None, None
        name, fec = self._kinds.most_common(1)[0][0]
        return self.waveform.name if name.startswith("coded ") else name, fec

    @property
    def failure(self) -> str | None:
        return self.radio.failure if self.radio else None

    def _radio_is_done(self) -> bool:
        return bool(self.radio) and (self._satisfied or self.num_samples >= self._deadline)

    def _count(self, frames: Iterable[Frame], take: Callable[[Frame], bool]) -> None:
        rate = self.source.sample_rate
        for frame in frames:
            self._satisfied |= take(frame)
            self._deadline = self.num_samples + self._patience
            if self._picture:
                self._picture.add_frame(frame)
            self._kinds[frame.waveform, frame.fec] += 1
            if frame.interference_db is not None:
                self._num_interfered += 1
                self._interference += 10 ** (frame.interference_db / 10)
            if frame.crc_ok:
                self.num_intact += 1
                for name in MEASURES:
                    self._sums[name] += getattr(frame, name)
            else:
                self.num_damaged += 1
            self.status.update(
                num_intact=self.num_intact,
                num_damaged=self.num_damaged,
                snr_db=frame.snr_db,
                carrier_offset_hz=rate and frame.carrier_offset * rate,
            )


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
        if signal.getsignal(kind) is not None  # Python cannot restore a handler that C installed
    }
    try:
        yield
    finally:
        for kind, handler in previous.items():
            signal.signal(kind, handler)
    if caught:
        signal.raise_signal(caught[0])

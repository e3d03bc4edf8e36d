"""A radio as a source of samples."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from .._native import _LevelMeter, _QueueSink
from ..io import RecordingWriter, Samples
from . import _conversion
from .settings import RadioSettings
from .tuning import Tuning, open_radio

_QUEUE = 1 << 23  # samples: what the reader may fall behind by before the radio overflows
_POLL_SECONDS = 0.1
# gr-soapy only logs a failed read, and some drivers just time out, so silence is the one sign.
_LOST_SECONDS = 3.0
_START_SECONDS = 6.0


@dataclass(frozen=True)
class Levels:
    """Totals over the radio's own samples."""

    samples: int = 0
    energy: float = 0.0
    clipped: int = 0
    overflows: int = 0

    def dbfs_since(self, earlier: Levels) -> float:
        """The mean power since an earlier reading, in dB of full scale."""
        power = (self.energy - earlier.energy) / max(1, self.samples - earlier.samples)
        return 10 * math.log10(max(power, 1e-12))

    def clipped_since(self, earlier: Levels) -> float:
        """The share of samples that clipped since an earlier reading."""
        return (self.clipped - earlier.clipped) / max(1, self.samples - earlier.samples)


class RadioSource(contextlib.AbstractContextManager["RadioSource"]):
    """An `io.SampleSource` that receives for `duration` seconds, or until it is closed.

    Args:
        record: a recording in which to save the samples too. If writing it fails, what fitted is
            kept, a warning is added, and reception goes on.
        link_settings: what that recording stores about its waveform.

    Attributes:
        name: the radio, for messages.
        tuning: the radio's settings, as read back.
        failure: why `chunks()` ended early, if the radio was lost.
        warnings: what went wrong with the recording.
        num_recorded: the samples in the recording, once it is closed.
    """

    real = False

    def __init__(
        self,
        settings: RadioSettings,
        duration: float | None = None,
        *,
        record: str | os.PathLike[str] | None = None,
        link_settings: Mapping[str, object] | None = None,
    ) -> None:
        self.name = f"the {settings.driver} radio"
        self.frequency = settings.frequency
        self.sample_rate = rate = settings.sample_rate
        self.num_samples = None if duration is None else round(duration * rate)
        self.failure: str | None = None
        self.warnings: list[str] = []
        self.num_recorded = 0
        self._writer: RecordingWriter | None = None
        if record == "-":
            raise ValueError("--record needs the name of a file")
        with contextlib.ExitStack() as on_failure:
            if record is not None:
                writer = RecordingWriter(
                    record, None, rate, frequency=self.frequency, link_settings=link_settings
                )
                self._writer = on_failure.enter_context(writer)
                if writer.sample_format.real:
                    raise ValueError(f"{record}: a radio's samples are complex")
            radio, tuning = open_radio(settings, transmit=False)
            self.tuning: Tuning = tuning
            self._queue, self._meter = _QueueSink(_QUEUE), _LevelMeter()
            self._graph = _conversion.from_radio(radio, tuning, rate, self._queue)
            self._graph.connect(radio, self._meter)
            self._graph.start()
            on_failure.pop_all()

    def levels(self) -> Levels:
        return Levels(*self._meter.totals())

    @property
    def num_clipped(self) -> int:
        return math.ceil(self.levels().clipped * self.sample_rate / self.tuning.rate)

    def chunks(self, max_samples: int = 1 << 18) -> Iterator[Samples]:
        """The samples, at least every tenth of a second."""
        done, silent_polls = 0, 0
        while self.num_samples is None or done < self.num_samples:
            left = max_samples if self.num_samples is None else self.num_samples - done
            chunk = self._queue.read(min(left, max_samples), _POLL_SECONDS)
            silent_polls = 0 if len(chunk) else silent_polls + 1
            if len(chunk):
                done += len(chunk)
                self._record(chunk)
                yield chunk
            elif silent_polls * _POLL_SECONDS > (_LOST_SECONDS if done else _START_SECONDS):
                self.failure = (
                    f"the radio stopped after {done / self.sample_rate:.3g} s; was it unplugged?"
                    if done
                    else "the radio gave no samples"
                )
                return

    def close(self) -> None:
        """Finish the recording, and stop the radio."""
        try:
            self._finish_recording()
        finally:
            self._graph.stop()
            self._graph.wait()

    def __exit__(self, *_: object) -> None:
        self.close()

    def _record(self, chunk: Samples) -> None:
        if self._writer is not None:
            try:
                self._writer.write(chunk)
            except OSError as error:
                cause = f"{error.filename}: {error.strerror}"
                self.warnings.append(f"recording stopped, reception goes on: {cause}")
                self._finish_recording()

    def _finish_recording(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None and writer.num_samples == 0:
            writer.discard()
        elif writer is not None:
            try:
                writer.commit()
                self.num_recorded = writer.num_samples
            except OSError as error:  # what was received matters more, and is still to be saved
                self.warnings.append(f"the recording is lost: {error.filename}: {error.strerror}")

"""Send a file, or test frames, to a recording or a radio."""

import contextlib
import itertools
import math
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._core.checks import whole_number
from ..io import RecordingWriter, SampleFormat
from ..radio import RadioSettings, RadioSink, Tuning
from . import link_test
from ._input import OnProgress, PathLike, Progress
from .file_transfer import DEFAULT_FRAME_SIZE, FileInfo, FileSender
from .waveform import Waveform

_SILENCE_PIECE = 1 << 18


@dataclass(frozen=True)
class SendReport:
    """What was sent.

    Attributes:
        destination: its name.
        seconds: the length of the signal, if the sample rate is known.
        tuning: the settings of the radio as read back, if there was one.
        file: the identity, size and number of frames of the file; None for test frames.
        num_repair_frames: how many follow the file's own frames each time that it is sent.
    """

    destination: str
    waveform: Waveform
    sample_format: SampleFormat
    sample_rate: float | None
    num_frames: int
    num_samples: int
    seconds: float | None
    tuning: Tuning | None
    file: FileInfo | None = None
    num_repair_frames: int = 0

    @property
    def complete(self) -> bool:
        """False if `duration` ended before the whole file had been sent once."""
        return self.file is None or self.num_frames >= self.file.num_frames


def send_file(
    path: PathLike,
    destination: PathLike | RadioSettings,
    waveform: Waveform | None = None,
    *,
    frame_size: int = DEFAULT_FRAME_SIZE,
    repeat: int | None = None,
    repair: float = 0.0,
    **options: Any,
) -> SendReport:
    """Send a file as numbered frames, as `ppmeq tx` does. `receive_file` gets it back.

    Ctrl-C stops a radio at once, leaves no recording, and raises `KeyboardInterrupt` as usual.

    Args:
        path: any file; "-" is standard input.
        destination: a recording, named as for `io.RecordingWriter`, or a `radio.RadioSettings`.
        waveform: by default 8-PPM, with rectangular pulses if the recording's format is real.
        frame_size: the file's bytes per frame, 1 to 8176.
        repeat: how many times to send the file. The default is once, or until `duration`.
        repair: the least number of repair frames per frame of the file, 0 to 4. With 0.2, the
            file arrives whole although a tenth of the frames do not.

    Keyword Args:
        sample_rate: of a recording, in samples per second. SigMF stores it, and WAV needs it.
        sample_format: of a recording, such as "cs16"; see `io.RecordingWriter.format_for`.
        amplitude: the largest sample, as a fraction of full scale (0.9).
        duration: stop after the frame that completes this many seconds.
        inputs: other files that the recording must not overwrite.
        progress: a function that is called with a `links.Progress` after each frame.
    """
    link = _Transmission(destination, waveform, **options)
    link.inputs.append(path)
    if repeat is not None:
        whole_number("repeat", repeat, 1, sys.maxsize)
    repeat = repeat or (None if link.duration else 1)
    opened = contextlib.nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb")  # noqa: SIM115
    with opened as stream, FileSender(stream, frame_size, repair) as sender:
        rounds = (sender.payloads() for _ in itertools.islice(itertools.count(), repeat))
        total = repeat and repeat * (sender.info.num_frames + sender.num_repair_frames)
        report = link.send(itertools.chain.from_iterable(rounds), total)
        return replace(report, file=sender.info, num_repair_frames=sender.num_repair_frames)


def send_test_frames(
    destination: PathLike | RadioSettings,
    waveform: Waveform | None = None,
    *,
    num_frames: int | None = None,
    frame_size: int = 256,
    pause: float = 0.0,
    **options: Any,
) -> SendReport:
    """Send numbered frames of known bits for `check_test_frames`, as `ppmeq linktest send` does.

    Args:
        destination, waveform, options: as for `send_file`.
        num_frames: how many; 0 goes on until stopped. The default is 1000, or until `duration`.
        frame_size: bytes per frame, 16 to 8192.
        pause: seconds of silence after each frame.
    """
    link = _Transmission(destination, waveform, **options)
    total = num_frames if num_frames is not None else 0 if link.duration else 1000
    whole_number("num_frames", total, 0, link_test.MAX_FRAMES)
    if not (total or link.duration or isinstance(destination, RadioSettings) or destination == "-"):
        raise ValueError("a run of 0 frames never ends, so it needs a radio or a pipe")
    if not 0 <= pause < math.inf or (pause and not link.sample_rate):
        raise ValueError("a pause cannot be negative, and needs the sample rate (--rate)")
    run = int.from_bytes(os.urandom(4))
    numbers = range(total or link_test.MAX_FRAMES)
    payloads = (link_test.payload(run, number, total, frame_size) for number in numbers)
    return link.send(payloads, total or None, round(pause * (link.sample_rate or 0)))


class _Transmission:
    """Making it checks the settings. The recording or the radio is opened only by `send`."""

    def __init__(
        self,
        destination: PathLike | RadioSettings,
        waveform: Waveform | None,
        *,
        sample_rate: float | None = None,
        sample_format: SampleFormat | str | None = None,
        amplitude: float = 0.9,
        duration: float | None = None,
        inputs: Sequence[PathLike] = (),
        progress: OnProgress = None,
    ) -> None:
        self._destination = destination
        if not isinstance(destination, RadioSettings):
            self._format = RecordingWriter.format_for(destination, sample_format)
            if waveform and not (sample_format or SampleFormat.from_extension(str(destination))):
                self._format = replace(self._format, real=waveform.real)
        elif sample_format or sample_rate not in (None, destination.sample_rate):
            raise ValueError("sample_format and sample_rate are for a recording, not for a radio")
        else:
            self._format, sample_rate = SampleFormat.parse("cf32"), destination.sample_rate
        self._waveform = waveform or Waveform(pulse="auto", real=self._format.real)
        if self._waveform.real != self._format.real:
            kind = "real" if self._waveform.real else "complex"
            raise ValueError(f"the waveform is {kind}, but the destination is {self._format.name}")
        if duration is not None and not (duration > 0 and sample_rate):
            raise ValueError("duration must be positive, and needs the sample rate")
        self._modulator = self._waveform.modulator(amplitude=amplitude)
        self.sample_rate, self.duration, self.inputs = sample_rate, duration, list(inputs)
        self._progress = progress or (lambda _: None)

    def send(self, payloads: Iterable[bytes], total: int | None, pause: int = 0) -> SendReport:
        """Send each payload as a frame, followed by `pause` samples of silence."""
        rate, count, tuning = self.sample_rate, 0, None
        sink: RecordingWriter | RadioSink
        if isinstance(self._destination, RadioSettings):
            sink = RadioSink(self._destination)
            tuning = sink.tuning
        else:
            stored = self._waveform.to_metadata()
            sink = RecordingWriter(
                self._destination, self._format, rate, link_settings=stored, inputs=self.inputs
            )
        with sink:
            self._progress(Progress(0, total, tuning))
            for count, payload in enumerate(payloads, 1):
                burst = self._modulator.process(payload)
                sink.write(burst)
                for left in range(pause, 0, -_SILENCE_PIECE):
                    sink.write(np.zeros(min(left, _SILENCE_PIECE), burst.dtype))
                self._progress(Progress(count, total, tuning))
                if self.duration and rate and sink.num_samples / rate >= self.duration:
                    break
        seconds = sink.num_samples / rate if rate else None
        return SendReport(
            sink.name, self._waveform, self._format, rate, count, sink.num_samples, seconds, tuning
        )

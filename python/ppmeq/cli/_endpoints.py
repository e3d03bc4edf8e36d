"""Where a subcommand's samples come from and go to: a recording, or a radio."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..io import RecordingReader, RecordingWriter, Samples
from ..links.waveform import Waveform
from ._console import say
from ._options import engineering_float, open_recording, sample_format, sample_rate
from ._radio_options import add_radio_arguments, radio_settings
from ._waveform_options import add_waveform_arguments, choose_waveform

if TYPE_CHECKING:
    from ..radio import RadioSink
    from ._live import LiveSource

    Source = RecordingReader | LiveSource


def open_source(
    args: argparse.Namespace,
    stored: Mapping[str, object] | None = None,
    frequency: float | None = None,
) -> Source:
    """The recording or radio of the arguments. `stored` goes into what a radio records."""
    settings = radio_settings(args, args.recording, frequency)
    if settings is None:
        return open_recording(args)
    from ._live import LiveSource

    return LiveSource(settings, args.duration, args.record, stored or {})


def open_link_source(args: argparse.Namespace) -> tuple[Source, Waveform]:
    """The same, with the waveform to expect from it."""
    if args.device is not None:
        waveform = choose_waveform(args)
        return open_source(args, waveform.to_metadata()), waveform
    source = open_source(args)
    assert isinstance(source, RecordingReader)
    try:
        return source, choose_waveform(args, real=source.real, stored=source.link_settings)
    except ValueError:
        source.close()
        raise


def add_sending_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `Transmission`."""
    parser.add_argument(
        "-o",
        "--output",
        metavar="RECORDING",
        help=".sigmf-meta, .sigmf, .wav, .cf32, .cs16, .cs8, .cu8 or .f32; - is standard output",
    )
    parser.add_argument(
        "--rate",
        type=sample_rate,
        metavar="R",
        help="samples a second; stored in SigMF and needed for WAV (default for a radio: 2M)",
    )
    parser.add_argument(
        "--format",
        type=sample_format,
        metavar="F",
        help="cf32, cs16, cs8, cu8, ..., or f32, s16, ... for a real (optical) link "
        "(default: from the extension; cs16 for WAV; cf32 for SigMF and pipes)",
    )
    add_waveform_arguments(parser, omit=())
    parser.add_argument(
        "--amplitude",
        type=_amplitude,
        default=0.9,
        metavar="A",
        help="the highest peak, as a share of full scale (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON summary on stdout")
    add_radio_arguments(parser, receiving=False)


class Transmission:
    """Frames on their way to the recording or the radio of the arguments.

    Making it checks the arguments; entering it opens the output.
    """

    def __init__(self, args: argparse.Namespace, inputs: list[str]) -> None:
        if args.json and args.output in ("-", "/dev/stdout"):
            raise ValueError("--json and the samples cannot both go to standard output")
        self._args, self._inputs = args, [*inputs, *filter(None, [args.code])]
        self._radio = radio_settings(args, args.output)
        self.format = RecordingWriter.format_for(args.output or "-", args.format)
        self.rate = self._radio.sample_rate if self._radio else args.rate
        self.waveform = choose_waveform(args, real=self.format.real)
        self.num_frames = 0
        self._modulator = self.waveform.modulator(amplitude=args.amplitude)

    def __enter__(self) -> Transmission:
        self.sink: RecordingWriter | RadioSink
        if self._radio is None:
            stored = self.waveform.to_metadata()
            self.sink = RecordingWriter(
                self._args.output, self.format, self.rate, link_settings=stored, inputs=self._inputs
            )
        else:
            from ..radio import RadioSink

            self.sink = RadioSink(self._radio)
            say(f"transmitting with {self.sink.tuning}")
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self.sink.__exit__(error_type)

    @property
    def seconds(self) -> float | None:
        return self.sink.num_samples / self.rate if self.rate else None

    @property
    def time_is_up(self) -> bool:
        return self._args.duration is not None and (self.seconds or 0) >= self._args.duration

    def send(self, payload: bytes, pause: int = 0) -> None:
        """Send a frame, and then `pause` samples of silence."""
        burst = self._modulator.modulate(payload)
        self.sink.write(burst)
        for silence in _zeros(pause, burst):
            self.sink.write(silence)
        self.num_frames += 1

    def summary(self) -> str:
        duration = "" if self.seconds is None else f" ({self.seconds:.4g} s)"
        kind = "" if self._radio else f"{self.format.name} "
        return f"{self.sink.num_samples} {kind}samples{duration}"

    def report(self) -> dict[str, object]:
        """For --json."""
        return {
            "output": self._args.output,
            "frames_sent": self.num_frames,
            **{key: value for key, value in self.waveform.to_metadata().items() if key != "code"},
            "format": self.format.name,
            "sample_rate": self.rate,
            "samples": self.sink.num_samples,
            "seconds": self.seconds,
        }


def _zeros(count: int, like: Samples) -> Iterator[Samples]:
    piece = 1 << 18
    for done in range(0, count, piece):
        yield np.zeros(min(piece, count - done), like.dtype)


def _amplitude(text: str) -> float:
    value = engineering_float(text)
    if not 0 < value <= 1:
        raise argparse.ArgumentTypeError(f"must be above 0 and at most 1, not {text}")
    return value

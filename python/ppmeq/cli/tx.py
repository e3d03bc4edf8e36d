"""Turn a file into a recording of numbered PPM frames, which 'ppmeq rx' turns back."""

from __future__ import annotations

import argparse
import contextlib
import sys
from pathlib import Path
from typing import IO

from ..io import RecordingWriter
from ..links.file_transfer import DEFAULT_FRAME_SIZE, MAX_FRAME_SIZE, FileSender
from ._console import counted, print_json, progress, say
from ._options import engineering_float, integer, sample_format, sample_rate
from ._waveform_options import add_waveform_arguments, choose_waveform, link_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq tx`."""
    parser.add_argument("input", metavar="INPUT", help="any file; - is standard input")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="RECORDING",
        help=".sigmf-meta, .sigmf, .wav, .cf32, .cs16, .cs8, .cu8 or .f32; - is standard output",
    )
    parser.add_argument(
        "--rate",
        type=sample_rate,
        metavar="R",
        help="samples a second, such as 2M; stored in SigMF and needed for WAV",
    )
    parser.add_argument(
        "--format",
        type=sample_format,
        metavar="F",
        help="cf32, cs16, cs8, cu8, ..., or f32, s16, ... for a real (optical) link "
        "(default: from the extension; cs16 for WAV; cf32 for SigMF and pipes)",
    )
    add_waveform_arguments(parser, receiving=False)
    parser.add_argument(
        "--pulse",
        choices=("rrc", "rect"),
        help="root-raised cosine or rectangular (default: rect if real or --sps 1, else rrc)",
    )
    parser.add_argument(
        "--frame-size",
        type=integer(1, MAX_FRAME_SIZE),
        default=DEFAULT_FRAME_SIZE,
        metavar="BYTES",
        help=f"bytes of the file in a frame, 1 to {MAX_FRAME_SIZE} (default: %(default)s)",
    )
    parser.add_argument(
        "--repeat",
        type=integer(1, 1_000_000),
        default=1,
        metavar="N",
        help="send the file N times, so that a lost frame comes again (default: %(default)s)",
    )
    parser.add_argument(
        "--amplitude",
        type=_amplitude,
        default=0.9,
        metavar="A",
        help="the highest peak, as a share of full scale (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON summary on stdout")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq tx`."""
    if args.json and args.output in ("-", "/dev/stdout"):
        raise ValueError("--json and the samples cannot both go to standard output")
    stored_as = RecordingWriter.format_for(args.output, args.format)
    waveform = choose_waveform(args, stored_as.real, {}, args.pulse)
    modulator = waveform.modulator(amplitude=args.amplitude)
    settings = link_settings(waveform)
    with (
        _open_input(args.input) as stream,
        RecordingWriter(
            args.output, stored_as, args.rate, link_settings=settings, inputs=[args.input]
        ) as writer,
        FileSender(stream, args.frame_size) as sender,
        progress(sender.info.num_frames * args.repeat, "frame") as advance,
    ):
        for _ in range(args.repeat):
            for payload in sender.payloads():
                writer.write(modulator.modulate(payload))
                advance(1)

    info = sender.info
    seconds = writer.num_samples / args.rate if args.rate else None
    duration = "" if seconds is None else f" ({seconds:.4g} s)"
    say(
        f"{writer.name}: {counted(info.size, 'byte')} in "
        f"{counted(info.num_frames * args.repeat, waveform.name + ' frame')}, "
        f"{writer.num_samples} {stored_as.name} samples{duration}"
    )
    if args.json:
        print_json(
            {
                "output": args.output,
                "file_id": info.file_id,
                "size": info.size,
                "frame_size": info.frame_size,
                "frames_total": info.num_frames,
                "frames_sent": info.num_frames * args.repeat,
                **settings,
                "format": stored_as.name,
                "sample_rate": args.rate,
                "samples": writer.num_samples,
                "seconds": seconds,
            }
        )
    return 0


def _amplitude(text: str) -> float:
    value = engineering_float(text)
    if not 0 < value <= 1:
        raise argparse.ArgumentTypeError(f"must be above 0 and at most 1, not {text}")
    return value


def _open_input(path: str) -> contextlib.AbstractContextManager[IO[bytes]]:
    return contextlib.nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb")

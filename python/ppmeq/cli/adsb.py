"""Print the ADS-B frames (Mode S DF17 and DF18) in a recording of 1090 MHz, as *hex; lines.

Only frames whose CRC holds are printed, and no bit is repaired. A .bin file is taken for cu8.
"""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path

from .. import AdsbFrame, adsb_receiver
from ..io import RecordingReader, SampleFormat
from ._console import counted, print_json, progress, say, warn
from ._options import add_recording_arguments, open_recording, warn_about_input

_MIN_RATE = 2e6
_MAX_RATE = 250e6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq adsb`."""
    add_recording_arguments(parser)
    parser.add_argument(
        "--json", action="store_true", help="print a JSON object a frame, with its measurements"
    )


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq adsb`."""
    assume_cu8 = args.format is None and Path(args.recording).suffix.lower() == ".bin"
    if assume_cu8:
        args.format = SampleFormat.parse("cu8")
    with contextlib.ExitStack() as stack:
        reader = stack.enter_context(open_recording(args))
        rate = _checked_rate(reader)
        if assume_cu8:
            say(f"reading {reader.name} as cu8, as rtl_sdr writes it; --format changes that")
        receiver = adsb_receiver(rate)
        num_frames = num_samples = 0
        with contextlib.ExitStack() as bar:
            # On a terminal the frames show the progress, and a bar would garble them.
            quiet = sys.stdout.isatty()
            advance = None if quiet else bar.enter_context(progress(reader.num_samples, "S"))
            for chunk in reader.chunks():
                num_frames += _print(receiver.demodulate(chunk), args.json)
                num_samples += len(chunk)
                if advance:
                    advance(len(chunk))
        num_frames += _print(receiver.flush(), args.json)
        warn_about_input(reader, num_samples)
        say(f"{counted(num_frames, 'frame')} in {num_samples / rate:.6g} s of signal")
        if num_frames == 0:
            _suggest_format(reader)
    return 0


def _checked_rate(reader: RecordingReader) -> float:
    rate = reader.sample_rate
    if rate is None:
        raise ValueError(f"{reader.name} does not tell its sample rate; give --rate, such as 2M")
    if not _MIN_RATE <= rate <= _MAX_RATE:
        raise ValueError(f"Mode S needs a sample rate from 2M to 250M, not {rate:.10g}")
    return rate


def _print(frames: Sequence[AdsbFrame], as_json: bool) -> int:
    for frame in frames:
        if as_json:
            print_json(
                {
                    "payload": frame.payload.hex(),
                    "start": frame.start,
                    "snr_db": round(frame.snr_db, 1),
                    "carrier_offset_hz": round(frame.carrier_offset_hz),
                }
            )
        else:
            print(f"*{frame.payload.hex()};")
    if frames:
        sys.stdout.flush()
    return len(frames)


def _suggest_format(reader: RecordingReader) -> None:
    likely = reader.likely_format()
    if likely is not None and likely != reader.sample_format:
        warn(
            f"{reader.name} was read as {reader.sample_format.name} but looks like {likely.name}; "
            f"try --format {likely.name}"
        )

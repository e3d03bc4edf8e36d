"""Print the ADS-B frames (Mode S DF17 and DF18) from a recording or a radio, as *hex; lines.

Only frames whose CRC holds are printed, and no bit is repaired. A .bin file is taken for cu8.
"""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from .. import AdsbFrame, adsb_receiver
from ..io import RecordingReader, SampleFormat
from ._console import counted, print_json, progress, say, warn
from ._endpoints import open_source
from ._options import add_recording_arguments, warn_about_input
from ._radio_options import add_radio_arguments

if TYPE_CHECKING:
    from ._endpoints import Source

_MIN_RATE = 2e6
_MAX_RATE = 250e6
_RADIO_RATE = 2.4e6  # the most that an RTL-SDR sustains
_FREQUENCY = 1090e6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq adsb`."""
    add_recording_arguments(parser, optional=True)
    add_radio_arguments(parser, receiving=True)
    parser.add_argument(
        "--json", action="store_true", help="print a JSON object a frame, with its measurements"
    )


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq adsb`."""
    assume_cu8 = args.format is None and Path(args.recording or "").suffix.lower() == ".bin"
    if assume_cu8:
        args.format = SampleFormat.parse("cu8")
    if args.device is not None:
        args.rate = _checked_rate(args.rate or _RADIO_RATE, "")
    with contextlib.closing(open_source(args, frequency=_FREQUENCY)) as source:
        rate = _checked_rate(source.sample_rate, source.name)
        if assume_cu8:
            say(f"reading {source.name} as cu8, as rtl_sdr writes it; --format changes that")
        num_frames, num_samples = _receive(source, adsb_receiver(rate), args.json)
        warn_about_input(source, num_samples)
        say(f"{counted(num_frames, 'frame')} in {num_samples / rate:.6g} s of signal")
        if not isinstance(source, RecordingReader):
            source.warn_of_overflows()
            if source.failure:
                raise RuntimeError(source.failure)
        elif num_frames == 0:
            _suggest_format(source)
    return 0


def _receive(source: Source, receiver: adsb_receiver, as_json: bool) -> tuple[int, int]:
    """Print the frames as they come. Returns the counts of frames and samples."""
    num_frames = num_samples = 0
    signal = "SNR -  offset -"
    live = None if isinstance(source, RecordingReader) else source
    with contextlib.ExitStack() as stack:
        advance = None
        if live:
            live.status = lambda: f"{signal}  frames {num_frames}"
            stack.callback(live.close)
            stack.enter_context(contextlib.suppress(KeyboardInterrupt))  # the usual way to stop
        elif not sys.stdout.isatty():  # there the frames show the progress, and a bar garbles them
            advance = stack.enter_context(progress(source.num_samples, "S"))
        for chunk in source.chunks():
            frames = receiver.demodulate(chunk)
            if live and frames:
                live.clear_line()
                last = frames[-1]
                signal = f"SNR {last.snr_db:.1f} dB  offset {last.carrier_offset_hz / 1e3:+.0f} kHz"
            num_frames += _print(frames, as_json)
            num_samples += len(chunk)
            if advance:
                advance(len(chunk))
    return num_frames + _print(receiver.flush(), as_json), num_samples


def _checked_rate(rate: float | None, name: str) -> float:
    if rate is None:
        raise ValueError(f"{name} does not tell its sample rate; give --rate, such as 2M")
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

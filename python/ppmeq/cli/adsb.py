"""Print the ADS-B frames (Mode S) from a recording or a radio, or feed them to another program.

Without --all, these are the extended squitters (DF17 and DF18) whose CRC holds, as *hex; lines, and
no bit is repaired. A .bin file is read as cu8. A radio is tuned to 1090 MHz unless --freq says
otherwise, and runs until Ctrl-C or --duration.
"""

import argparse
import contextlib
import sys
from dataclasses import replace
from pathlib import Path

from .. import AdsbFrame
from ..io.adsb_formats import OUTPUT_FORMATS, encode_adsb
from ..links import Progress, receive_adsb
from ..links.adsb_feed import AdsbFeed
from ._console import counted, print_json, say, warn
from ._display import Display
from ._link_options import add_recording_arguments, open_recording, radio_settings

_RADIO_RATE = 2.4e6  # the most that an RTL-SDR sustains
_FREQUENCY = 1090e6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq adsb`."""
    add_recording_arguments(parser, radio_rate="2.4M")
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object per frame, with its measurements"
    )
    parser.add_argument(
        "--all",
        action="store_true",
        help="give DF0, 4, 5, 11, 16, 17, 18, 20 and 21, repair frames, and separate overlaps",
    )
    parser.add_argument(
        "--no-repair", action="store_true", help="with --all: flip no bit to make the parity hold"
    )
    parser.add_argument(
        "--output-format",
        choices=OUTPUT_FORMATS,
        help="raw is *HEX; (the default), mlat adds a 12 MHz time, and beast is binary, with the "
        "time and the signal level",
    )
    parser.add_argument(
        "--listen",
        metavar="[HOST:]PORT",
        help="serve the frames over TCP instead of printing them; HOST defaults to 127.0.0.1",
    )
    parser.add_argument(
        "--connect",
        metavar="HOST:PORT",
        help="send the frames to a TCP server, such as readsb, instead of printing them",
    )


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq adsb`."""
    output_format = args.output_format or "raw"
    to_network = args.listen is not None or args.connect is not None
    if args.json and args.output_format and not to_network:
        raise ValueError("--json and --output-format both set what is printed; give one")
    if output_format == "beast" and not to_network and sys.stdout.isatty():
        raise ValueError("beast is binary; redirect the output, or give --listen or --connect")
    radio = radio_settings(args, args.recording, _FREQUENCY, _RADIO_RATE)
    assume_cu8 = args.format is None and Path(args.recording or "").suffix.lower() == ".bin"
    args.format = "cu8" if assume_cu8 else args.format
    source = radio or open_recording(args)
    count = 0

    def show(frame: AdsbFrame) -> None:
        nonlocal count
        count += 1
        for feed in feeds:
            feed.send(frame)
        if args.json:
            display.clear_line()
            _print_json(frame, args.all)
        elif not to_network:
            display.clear_line()
            _print(encode_adsb(frame, output_format), binary=output_format == "beast")

    def show_progress(now: Progress) -> None:
        display(replace(now, warnings=now.warnings + _warnings(feeds)))

    # On a terminal the frames themselves show the progress, and a bar would garble them.
    with Display(bar=not sys.stdout.isatty()) as display:
        feeds = _open_feeds(args, output_format, display)
        report = receive_adsb(
            source,
            show,
            all_formats=args.all,
            repair=not args.no_repair,
            duration=args.duration,
            record=args.record,
            progress=show_progress,
        )
    if report.interrupted and not radio:  # for a radio, Ctrl-C is the usual way to stop
        raise KeyboardInterrupt
    if assume_cu8:
        say(f"{report.source} was read as cu8, as rtl_sdr writes it; --format changes that")
    display.conclude(replace(report, warnings=report.warnings + _warnings(feeds)), args.record)
    for feed in feeds:
        if feed.num_dropped:
            warn(f"{feed.address}: {counted(feed.num_dropped, 'frame')} could not be sent")
    seconds = report.num_samples / (report.sample_rate or 1)
    say(f"{counted(count, 'frame')} in {seconds:.6g} s of signal")
    if report.failure:
        raise RuntimeError(report.failure)
    return 0


def _open_feeds(
    args: argparse.Namespace, output_format: str, stack: contextlib.ExitStack
) -> list[AdsbFeed]:
    feeds = []
    if args.listen is not None:
        feeds.append(stack.enter_context(AdsbFeed(output_format, listen=args.listen)))
        say(f"listening on {feeds[0].address}")
    if args.connect is not None:
        feeds.append(stack.enter_context(AdsbFeed(output_format, connect=args.connect)))
    return feeds


def _warnings(feeds: list[AdsbFeed]) -> tuple[str, ...]:
    return tuple(warning for feed in feeds for warning in feed.warnings)


def _print(data: bytes, binary: bool) -> None:
    if binary:
        sys.stdout.buffer.write(data)
    else:
        sys.stdout.write(data.decode())
    sys.stdout.flush()


def _print_json(frame: AdsbFrame, all_formats: bool) -> None:
    fields: dict[str, object] = {
        "payload": frame.payload.hex(),
        "start": frame.start,
        "snr_db": round(frame.snr_db, 1),
        "carrier_offset_hz": round(frame.carrier_offset_hz),
    }
    if all_formats:
        fields["repaired_bits"] = frame.repaired_bits
        fields["time_s"] = round(frame.time_s, 9)
        fields["signal_dbfs"] = round(frame.signal_dbfs, 1)
    print_json(fields)
    sys.stdout.flush()

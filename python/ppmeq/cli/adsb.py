"""Print the ADS-B frames (Mode S DF17 and DF18) from a recording or a radio, as *hex; lines.

Only frames whose CRC holds are printed, and no bit is repaired. A .bin file is read as cu8. A radio
is tuned to 1090 MHz unless --freq says otherwise, and runs until Ctrl-C or --duration.
"""

import argparse
import sys
from pathlib import Path

from .. import AdsbFrame
from ..links import receive_adsb
from ._console import counted, print_json, say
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


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq adsb`."""
    radio = radio_settings(args, args.recording, _FREQUENCY, _RADIO_RATE)
    assume_cu8 = args.format is None and Path(args.recording or "").suffix.lower() == ".bin"
    args.format = "cu8" if assume_cu8 else args.format
    source = radio or open_recording(args)
    count = 0

    def show(frame: AdsbFrame) -> None:
        nonlocal count
        count += 1
        display.clear_line()
        _print(frame, args.json)

    # On a terminal the frames themselves show the progress, and a bar would garble them.
    with Display(bar=not sys.stdout.isatty()) as display:
        report = receive_adsb(
            source, show, duration=args.duration, record=args.record, progress=display
        )
    if report.interrupted and not radio:  # for a radio, Ctrl-C is the usual way to stop
        raise KeyboardInterrupt
    if assume_cu8:
        say(f"{report.source} was read as cu8, as rtl_sdr writes it; --format changes that")
    display.conclude(report, args.record)
    seconds = report.num_samples / (report.sample_rate or 1)
    say(f"{counted(count, 'frame')} in {seconds:.6g} s of signal")
    if report.failure:
        raise RuntimeError(report.failure)
    return 0


def _print(frame: AdsbFrame, as_json: bool) -> None:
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
    sys.stdout.flush()

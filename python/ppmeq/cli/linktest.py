"""Measure a link: send numbered test frames at one end, and count their errors at the other."""

import argparse

from ..links import check_test_frames, link_test, send_test_frames
from ._console import print_json
from ._display import Display, exit_status, say_sent, sent_json, signal_json, signal_summary
from ._link_options import (
    add_receiving_arguments,
    add_sending_arguments,
    receiving_options,
    sending_options,
)
from ._options import integer, number

_SEND = "Send numbered frames of known bits, to a recording or a radio."
_CHECK = "Count the lost frames and the wrong bits. With radios, start this end first."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq linktest`."""
    ends = parser.add_subparsers(dest="end", required=True, metavar="{send,check}")
    send = ends.add_parser("send", help=_SEND, description=_SEND)
    add_sending_arguments(send)
    send.add_argument(
        "--frames",
        type=integer(0, link_test.MAX_FRAMES),
        metavar="N",
        help="how many to send; 0 goes on until stopped (default: 1000, or until --duration)",
    )
    send.add_argument(
        "--frame-size",
        type=integer(link_test.MIN_SIZE, link_test.MAX_SIZE),
        default=256,
        metavar="BYTES",
        help=f"bytes per frame, up to {link_test.MAX_SIZE} (default: %(default)s)",
    )
    send.add_argument(
        "--pause",
        type=number(0, 60),
        default=0.0,
        metavar="S",
        help="seconds of silence after each frame (default: none)",
    )
    check = ends.add_parser("check", help=_CHECK, description=_CHECK)
    add_receiving_arguments(check)


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq linktest`."""
    return _send(args) if args.end == "send" else _check(args)


def _send(args: argparse.Namespace) -> int:
    options = {"num_frames": args.frames, "frame_size": args.frame_size, "pause": args.pause}
    with Display("frame") as display:
        report = send_test_frames(**sending_options(args), **options, progress=display)
    say_sent(report, "test frame")
    if args.json:
        print_json(sent_json(report, args.output))
    return 0


def _check(args: argparse.Namespace) -> int:
    with Display() as display:
        report = check_test_frames(**receiving_options(args), progress=display)
    display.conclude(report, args.record)
    if args.json:
        frames = ("frames_sent", "frames_received", "frames_missed", "frame_error_rate")
        names = ("error", *frames, "bits", "bit_errors", "bit_error_rate")
        print_json({name: getattr(report, name) for name in names} | signal_json(report))
    elif report.frames_sent and report.bits:
        print(
            f"Frames: {report.frames_received} of {report.frames_sent} intact, "
            f"{report.frames_damaged} damaged, {report.frames_missed} missed; "
            f"frame error rate {report.frame_error_rate:.3g}\n"
            f"Bits:   {report.bit_errors} of {report.bits} wrong in the frames found; "
            f"bit error rate {report.bit_error_rate:.3g}"
        )
        if report.frames_received:
            print(f"Signal: {signal_summary(report)}, clock {report.clock_offset_ppm:+.1f} ppm")
    return exit_status(report)

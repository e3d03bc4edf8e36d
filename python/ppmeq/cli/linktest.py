"""Measure a link: send numbered test frames at one end, and check them at the other."""

from __future__ import annotations

import argparse
import contextlib
import secrets

from .. import Frame
from ..links import link_test
from ._console import INTERRUPTED, counted, print_json, progress, say
from ._diagnosis import diagnose
from ._endpoints import Transmission, add_sending_arguments, open_link_source
from ._options import integer, number
from ._reception import Reception, add_receiving_arguments

_DEFAULT_FRAMES = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq linktest`."""
    ends = parser.add_subparsers(dest="end", required=True, metavar="{send,check}")
    send = ends.add_parser("send", help="send test frames", allow_abbrev=False)
    add_sending_arguments(send)
    send.add_argument(
        "--frames",
        type=integer(0, link_test.MAX_FRAMES),
        metavar="N",
        help=f"how many; 0 goes on until stopped (default: {_DEFAULT_FRAMES}, or until --duration)",
    )
    send.add_argument(
        "--frame-size",
        type=integer(link_test.MIN_SIZE, link_test.MAX_SIZE),
        default=256,
        metavar="BYTES",
        help="of each payload (default: %(default)s)",
    )
    send.add_argument(
        "--pause",
        type=number(0, 60),
        default=0.0,
        metavar="S",
        help="seconds of silence after each frame (default: none)",
    )
    check = ends.add_parser("check", help="count their errors; start it first", allow_abbrev=False)
    add_receiving_arguments(check)


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq linktest`."""
    return _send(args) if args.end == "send" else _check(args)


def _send(args: argparse.Namespace) -> int:
    link = Transmission(args, [])
    total = args.frames if args.frames is not None else 0 if args.duration else _DEFAULT_FRAMES
    if total == 0 and args.device is None and args.output != "-":
        raise ValueError("--frames 0 never ends, so it needs --device or a pipe")
    if args.pause and not link.rate:
        raise ValueError("--pause needs --rate")
    run_id = secrets.randbits(32)
    with link, progress(total or None, "frame") as advance:
        for index in range(total or link_test.MAX_FRAMES):
            payload = link_test.payload(run_id, index, total, args.frame_size)
            link.send(payload, round(args.pause * (link.rate or 0)))
            advance(1)
            if link.time_is_up:
                break
    frames = counted(link.num_frames, f"{link.waveform.name} test frame")
    say(f"{link.sink.name}: {frames}, {link.summary()}")
    if args.json:
        print_json(link.report())
    return 0


def _check(args: argparse.Namespace) -> int:
    checker = link_test.Checker()

    def take(frame: Frame) -> bool:
        checker.add(frame.payload, frame.crc_ok)
        return checker.finished

    source, waveform = open_link_source(args)
    with contextlib.closing(source):
        reception = Reception(waveform, args, source, take)
        reception.run()
        problem = reception.failure
        if checker.intact + checker.damaged == 0:
            problem = problem or f"no test frames: {diagnose(reception, 'linktest send')}"

    # Frames that were still to come when we stopped listening are not lost.
    sent = checker.sent(to_the_end=not reception.cut_short)
    lost = sent - checker.intact
    frame_errors = lost / sent if sent else None
    bit_errors = checker.bit_errors / checker.bits if checker.bits else None
    if args.json:
        print_json(
            {
                "error": problem,
                "frames_sent": sent,
                "frames_received": checker.intact,
                "frames_missed": lost - checker.damaged,
                "frame_error_rate": frame_errors,
                "bits": checker.bits,
                "bit_errors": checker.bit_errors,
                "bit_error_rate": bit_errors,
            }
            | reception.report()
        )
    elif frame_errors is not None and bit_errors is not None:
        print(
            f"Frames: {checker.intact} of {sent} intact, {checker.damaged} damaged, "
            f"{lost - checker.damaged} missed; frame error rate {frame_errors:.3g}\n"
            f"Bits:   {checker.bit_errors} of {checker.bits} wrong in the frames found; "
            f"bit error rate {bit_errors:.3g}"
        )
        if checker.intact:
            clock = reception.mean("clock_offset_ppm")
            print(f"Signal: {reception.summary()}, clock {clock:+.1f} ppm")
    if problem:
        say(f"ppmeq: error: {problem}")
        return INTERRUPTED if reception.interrupted else 1
    return 0

"""Send a file as numbered frames, to a recording or a radio. 'ppmeq rx' gets it back."""

import argparse

from ..links import send_file
from ..links.file_transfer import DEFAULT_FRAME_SIZE, MAX_FRAME_SIZE
from ._console import print_json
from ._display import Display, say_sent, sent_json
from ._link_options import add_sending_arguments, sending_options
from ._options import integer, number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq tx`."""
    parser.add_argument("input", metavar="INPUT", help="the file to send; - is standard input")
    add_sending_arguments(parser)
    parser.add_argument(
        "--frame-size",
        type=integer(1, MAX_FRAME_SIZE),
        default=DEFAULT_FRAME_SIZE,
        metavar="BYTES",
        help=f"bytes of the file per frame, 1 to {MAX_FRAME_SIZE} (default: %(default)s)",
    )
    parser.add_argument(
        "--repeat",
        type=integer(1, 1_000_000),
        metavar="N",
        help="send the file N times, so that a lost frame comes again "
        "(default: once, or until --duration)",
    )
    parser.add_argument(
        "--repair",
        type=_percentage,
        default=0.0,
        metavar="PERCENT",
        help="add at least this many frames from which 'ppmeq rx' rebuilds lost ones: with 20%%, "
        "a tenth of all frames may be lost, at random or in one run (default: none)",
    )


def _percentage(text: str) -> float:
    if not text.endswith("%") and text != "0":
        raise argparse.ArgumentTypeError(f"must be a percentage such as 20%, not {text}")
    return number(0, 400)(text.removesuffix("%")) / 100


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq tx`."""
    options = sending_options(args) | {"frame_size": args.frame_size, "repeat": args.repeat}
    with Display("frame") as display:
        report = send_file(args.input, **options, repair=args.repair, progress=display)
    file = report.file
    assert file is not None
    say_sent(report, "frame")
    if args.json:
        frames = {"frames_total": file.num_frames, "repair_frames": report.num_repair_frames}
        print_json(sent_json(report, args.output) | vars(file) | frames)
    if not report.complete:
        raise RuntimeError(
            f"--duration ended after {report.num_frames} of {file.num_frames} frames"
        )
    return 0

"""Send a file as numbered frames, to a recording or a radio. 'ppmeq rx' gets it back."""

import argparse

from ..links import send_file
from ..links.file_transfer import DEFAULT_FRAME_SIZE, MAX_FRAME_SIZE
from ._console import print_json
from ._display import Display, say_sent, sent_json
from ._link_options import add_sending_arguments, sending_options
from ._options import integer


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


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq tx`."""
    options = sending_options(args) | {"frame_size": args.frame_size, "repeat": args.repeat}
    with Display("frame") as display:
        report = send_file(args.input, **options, progress=display)
    file = report.file
    assert file is not None
    say_sent(report, "frame")
    if args.json:
        print_json(sent_json(report, args.output) | vars(file) | {"frames_total": file.num_frames})
    if not report.complete:
        raise RuntimeError(
            f"--duration ended after {report.num_frames} of {file.num_frames} frames"
        )
    return 0

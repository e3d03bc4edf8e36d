"""Send a file as numbered frames, to a recording or a radio; 'ppmeq rx' turns them back."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import sys
from pathlib import Path
from typing import IO

from ..links.file_transfer import DEFAULT_FRAME_SIZE, MAX_FRAME_SIZE, FileSender
from ._console import counted, print_json, progress, say
from ._endpoints import Transmission, add_sending_arguments
from ._options import integer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq tx`."""
    parser.add_argument("input", metavar="INPUT", help="any file; - is standard input")
    add_sending_arguments(parser)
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
        metavar="N",
        help="send the file N times, so that a lost frame comes again "
        "(default: once, or until --duration)",
    )


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq tx`."""
    link = Transmission(args, [args.input])
    repeats = args.repeat or (None if args.duration else 1)
    with _open_input(args.input) as stream, FileSender(stream, args.frame_size) as sender:
        info = sender.info
        rounds = (sender.payloads() for _ in itertools.islice(itertools.count(), repeats))
        with link, progress(repeats and info.num_frames * repeats, "frame") as advance:
            for payload in itertools.chain.from_iterable(rounds):
                link.send(payload)
                advance(1)
                if link.time_is_up:
                    break

    frames = counted(link.num_frames, f"{link.waveform.name} frame")
    say(f"{link.sink.name}: {counted(info.size, 'byte')} in {frames}, {link.summary()}")
    if args.json:
        file = {"file_id": info.file_id, "size": info.size, "frame_size": info.frame_size}
        print_json(link.report() | file | {"frames_total": info.num_frames})
    if link.num_frames < info.num_frames:
        raise RuntimeError(f"--duration ended after {link.num_frames} of {info.num_frames} frames")
    return 0


def _open_input(path: str) -> contextlib.AbstractContextManager[IO[bytes]]:
    return contextlib.nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb")

"""Recover a file that 'ppmeq tx' sent, from a recording or a radio.

If the file is incomplete, the missing frames are named, the rest is kept, and the exit status is 1.
"""

import argparse
import contextlib
from pathlib import Path

from ..io import OutputFile
from ..links import FileSummary, Picture, receive_file
from ._console import STANDARD_OUTPUT, counted, print_json, printable, say
from ._display import Display, exit_status, output_name, signal_json, signal_summary
from ._link_options import add_receiving_arguments, receiving_options
from ._options import file_format


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq rx`."""
    parser.add_argument(
        "-o", "--output", required=True, help="where the file goes; - is standard output"
    )
    add_receiving_arguments(parser)
    parser.add_argument(
        "--file-id",
        metavar="ID",
        help="which of several files to keep, as 8 hexadecimal digits "
        "(default: the first complete one, or else the fullest)",
    )
    parser.add_argument(
        "--save-channel",
        metavar="FILE",
        help="save the measured channel as text, for 'ppmeq design mc --channel FILE'",
    )
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="draw the spectrum, the pulse, the decisions and the error: .png, .svg or .pdf",
    )


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq rx`."""
    if args.json + (args.output in STANDARD_OUTPUT) + (args.save_channel in STANDARD_OUTPUT) > 1:
        raise ValueError("only one of --json, the file and the channel can go to standard output")
    plot_format = file_format("--plot", args.plot, ("png", "svg", "pdf"))
    others = {
        Path(name).resolve() for name in (args.output, args.save_channel, args.record) if name
    }
    if args.plot and Path(args.plot).resolve() in others:
        raise ValueError("--plot must name a file of its own")
    picture, inputs = Picture() if args.plot else None, [args.code] if args.code else []
    with contextlib.ExitStack() as files:
        read = [*inputs, args.recording] if args.recording else inputs
        plot = files.enter_context(OutputFile(args.plot, read)) if args.plot else None
        with Display() as display:
            report = receive_file(
                **receiving_options(args),
                path=args.output,
                file_id=args.file_id,
                save_channel=args.save_channel,
                inputs=inputs,
                picture=picture,
                progress=display,
            )
        if plot and picture:
            plot.write(picture.draw(plot_format, printable(Path(report.source).name)))
    display.conclude(report, args.record)
    if file := report.file:
        repaired = f" ({file.num_frames_repaired} repaired)" if file.num_frames_repaired else ""
        say(
            f"{output_name(report.output)}: {counted(file.num_bytes_received, 'byte')} in "
            f"{file.num_frames_received} of {counted(file.num_frames, 'frame')}{repaired}, "
            f"{signal_summary(report)}"
        )
    if report.channel:
        frames = counted(report.num_intact, "frame")
        frames = frames if report.num_intact else counted(report.num_damaged, "damaged frame")
        taps = counted(len(report.channel), "tap")
        say(f"{output_name(args.save_channel)}: a channel of {taps}, from {frames}")
    if picture:
        say(f"{args.plot}: {picture.summary()}")
    status = exit_status(report)
    if args.json:
        print_json(
            {"complete": report.complete, "output": report.output, "error": report.error}
            | _file_json(file)
            | {"other_files": [_file_json(other) for other in report.other_files]}
            | {"frames_duplicate": report.num_duplicates}
            | signal_json(report)
            | ({"gain_db": picture.gain_db()} if picture else {})
        )
    return status


def _file_json(file: FileSummary | None) -> dict[str, object]:
    return {
        "file_id": file and file.file_id,
        "size": file and file.size,
        "frame_size": file and file.frame_size,
        "frames_total": file and file.num_frames,
        "frames_received": file.num_frames_received if file else 0,
        "frames_repaired": file.num_frames_repaired if file else 0,
        "missing_frames": file and [[gap[0], gap[-1]] for gap in file.missing],
        "gaps_filled": file and file.gaps_filled,
    }

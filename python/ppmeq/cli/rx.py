"""Recover a file from the frames that 'ppmeq tx' makes, in a recording or on a radio.

Exits 1 when the file is incomplete; missing frames are named and the rest is kept.
"""

from __future__ import annotations

import argparse
import contextlib
import itertools
import os
import re
from pathlib import Path

from .. import Frame
from .._core.terminal import escaped
from ..io import OutputFile, RecordingReader
from ..links.file_transfer import FileReceiver, ReceivedFile
from ._console import INTERRUPTED, counted, print_json, say, warn
from ._diagnosis import diagnose
from ._endpoints import open_link_source
from ._reception import Reception, add_receiving_arguments
from ._saved_channel import SavedChannel

_MAX_LISTED_RANGES = 40
_MAX_LISTED_FILES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq rx`."""
    parser.add_argument(
        "-o", "--output", required=True, help="where the file goes; - is standard output"
    )
    add_receiving_arguments(parser)
    parser.add_argument(
        "--file-id",
        type=_file_id,
        metavar="ID",
        help="which of several files to keep (default: the first complete one, else the fullest)",
    )
    parser.add_argument(
        "--save-channel",
        metavar="FILE",
        help="store the measured channel, for 'ppmeq design mc --channel FILE'",
    )


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq rx`."""
    _check_outputs(args)
    with contextlib.ExitStack() as stack:
        source, waveform = open_link_source(args)
        stack.callback(source.close)
        # Opened now, so that a bad name shows before the long part; committed only by _save.
        inputs = [
            *(source.paths if isinstance(source, RecordingReader) else ()),
            *filter(None, [args.code]),
        ]
        output = OutputFile(args.output, inputs)
        stack.callback(output.discard)
        channel = None
        if args.save_channel is not None:
            channel_output = OutputFile(args.save_channel, inputs)
            stack.callback(channel_output.discard)
            channel = SavedChannel(channel_output, waveform)
        # The system's temporary folder is often memory; the output's has room for the file.
        folder = None if output.in_place else Path(args.output).resolve().parent
        receiver = stack.enter_context(FileReceiver(folder))

        def take(frame: Frame) -> bool:
            if channel is not None:
                channel.add(frame)
            file = receiver.add(frame.payload) if frame.crc_ok else None
            return file is not None and file.complete and args.file_id in (None, file.info.file_id)

        reception = Reception(waveform, args, source, take)
        reception.run()

        files = receiver.files()
        file = next((f for f in files if args.file_id in (None, f.info.file_id)), None)
        others = [other for other in files if other is not file]
        _warn_about_others(receiver, others)
        saved, problem = None, None
        if file is None:
            problem = _nothing_found(args, receiver, reception)
        else:
            intact = file.verify()
            saved = _save(file, intact, output, args.output)
            say(_summary(file, output.name if saved == args.output else saved, reception))
            if not intact:
                problem = "; ".join(
                    filter(None, [reception.failure, _incomplete(file, args.output, saved)])
                )
        if channel is not None:
            channel.save()
        if problem:
            say(f"ppmeq: error: {problem}")
        if args.json:
            print_json(
                {"complete": problem is None, "output": saved, "error": problem}
                | _file_report(file)
                | {"other_files": [_file_report(other) for other in others]}
                | {"frames_duplicate": receiver.num_duplicates}
                | reception.report()
            )
    if problem is None:
        return 0
    return INTERRUPTED if reception.interrupted else 1


def _check_outputs(args: argparse.Namespace) -> None:
    to_stdout = ("-", "/dev/stdout")
    if args.json and args.output in to_stdout:
        raise ValueError("--json and the file cannot both go to standard output")
    if args.save_channel in to_stdout and (args.json or args.output in to_stdout):
        raise ValueError("--save-channel cannot share standard output with --json or the file")
    named = {"--record": args.record, "--save-channel": args.save_channel, "--output": args.output}
    for (option, path), (other, other_path) in itertools.combinations(named.items(), 2):
        if path and other_path and Path(path).resolve() == Path(other_path).resolve():
            raise ValueError(f"{option} and {other} must name different files")


def _file_id(text: str) -> str:
    if not re.fullmatch("[0-9a-fA-F]{8}", text):
        raise argparse.ArgumentTypeError(f"must be 8 hexadecimal digits, not {text!r}")
    return text.lower()


def _save(file: ReceivedFile, intact: bool, output: OutputFile, path: str) -> str:
    """Write the file, but never a damaged one over existing data. Return where it went."""
    if not intact and not output.in_place and Path(path).exists() and Path(path).stat().st_size:
        names = (f"{path}.partial{f'.{n}' if n else ''}" for n in itertools.count())
        path = next(name for name in names if not os.path.lexists(name))
        output = OutputFile(path)
    with output:
        for block in escaped(file.blocks()) if output.isatty() else file.blocks():
            output.write(block)
    return path


def _nothing_found(args: argparse.Namespace, receiver: FileReceiver, reception: Reception) -> str:
    name = reception.source.name
    if receiver.files():
        return f"{name} has no file with the id {args.file_id}"
    if receiver.num_newer:
        return f"no file found in {name}: its frames are in a newer file format; update gr-ppmeq"
    return f"no file found in {name}: {reception.failure or diagnose(reception, 'tx')}"


def _warn_about_others(receiver: FileReceiver, others: list[ReceivedFile]) -> None:
    for file in others[:_MAX_LISTED_FILES]:
        warn(
            f"the recording also holds {file.num_frames_received} of "
            f"{counted(file.info.num_frames, 'frame')} of a {file.info.size}-byte file; "
            f"--file-id {file.info.file_id} selects it"
        )
    if len(others) > _MAX_LISTED_FILES:
        warn(f"--json lists all {len(others)} other files")
    if receiver.num_dropped:
        warn(f"{counted(receiver.num_dropped, 'frame')} dropped: too many files or gaps to track")


def _summary(file: ReceivedFile, name: str, reception: Reception) -> str:
    return (
        f"{name}: {counted(file.num_bytes_received, 'byte')} in {file.num_frames_received} of "
        f"{counted(file.info.num_frames, 'frame')}, {reception.summary()}"
    )


def _incomplete(file: ReceivedFile, wanted: str, saved: str) -> str:
    if file.complete:
        text = "every frame arrived, but the file does not match its digest"
    else:
        gaps = file.missing()
        ranges = [f"{g[0]}-{g[-1]}" if len(g) > 1 else f"{g[0]}" for g in gaps[:_MAX_LISTED_RANGES]]
        if len(gaps) > len(ranges):
            ranges.append(f"and {len(gaps) - len(ranges)} more ranges that --json lists")
        filler = "zeros stand in their place" if file.fills_gaps else "too many to fill with zeros"
        text = f"incomplete; missing frames (from 0): {', '.join(ranges)}; {filler}"
    return text if saved == wanted else f"{text}; {wanted} is untouched and the data is in {saved}"


def _file_report(file: ReceivedFile | None) -> dict[str, object]:
    return {
        "file_id": file and file.info.file_id,
        "size": file and file.info.size,
        "frame_size": file and file.info.frame_size,
        "frames_total": file and file.info.num_frames,
        "frames_received": file.num_frames_received if file else 0,
        "missing_frames": file and [[gap[0], gap[-1]] for gap in file.missing()],
        "gaps_filled": file and file.fills_gaps,
    }

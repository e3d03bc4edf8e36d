"""Recover a file from a recording of the frames that 'ppmeq tx' makes.

Exits 1 when the file is incomplete; missing frames are named and the rest is kept.
"""

from __future__ import annotations

import argparse
import codecs
import contextlib
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..io import OutputFile, RecordingReader, SampleSource
from ..links.file_transfer import FileReceiver, ReceivedFile
from ._console import INTERRUPTED, counted, print_json, printable, say, warn
from ._diagnosis import diagnose
from ._options import add_recording_arguments, integer, open_recording, warn_about_input
from ._reception import Reception
from ._waveform_options import add_waveform_arguments, choose_waveform

_MAX_LISTED_RANGES = 40
_MAX_LISTED_FILES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq rx`."""
    parser.add_argument(
        "-o", "--output", required=True, help="where the file goes; - is standard output"
    )
    add_recording_arguments(parser)
    add_waveform_arguments(parser, receiving=True)
    parser.add_argument(
        "--delay-spread",
        type=integer(0, 64),
        default=16,
        metavar="CHIPS",
        help="the longest echo to equalize, 0 to 64 (default: %(default)s)",
    )
    parser.add_argument(
        "--file-id",
        type=_file_id,
        metavar="ID",
        help="which of several files to keep (default: the first complete one, else the fullest)",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON report on stdout")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq rx`."""
    if args.json and args.output in ("-", "/dev/stdout"):
        raise ValueError("--json and the file cannot both go to standard output")
    with contextlib.ExitStack() as stack:
        reader = stack.enter_context(open_recording(args))
        waveform = choose_waveform(args, reader.real, reader.link_settings)
        # Opened now, so that a bad name shows before the long part; committed only by _save.
        output = OutputFile(args.output, reader.paths)
        stack.callback(output.discard)
        # The system's temporary folder is often memory; the output's has room for the file.
        folder = None if output.in_place else Path(args.output).resolve().parent
        receiver = stack.enter_context(FileReceiver(folder))
        reception = Reception(waveform, args.delay_spread, receiver)
        reception.run(reader)
        warn_about_input(reader, reception.num_samples)

        files = receiver.files()
        file = next((f for f in files if args.file_id in (None, f.info.file_id)), None)
        others = [other for other in files if other is not file]
        _warn_about_others(receiver, others)
        saved, problem = None, None
        if file is None:
            problem = _nothing_found(args, reader, reception)
        else:
            intact = file.verify()
            saved = _save(file, intact, output, args.output)
            say(_summary(file, output.name if saved == args.output else saved, reader, reception))
            if not intact:
                problem = _incomplete(file, args.output, saved)
        if problem:
            say(f"ppmeq: error: {problem}")
        if args.json:
            print_json(
                {"complete": problem is None, "output": saved, "error": problem}
                | _file_report(file)
                | {"other_files": [_file_report(other) for other in others]}
                | _link_report(reader, reception)
            )
    if problem is None:
        return 0
    return INTERRUPTED if reception.interrupted else 1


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
        for block in _escaped(file.blocks()) if output.isatty() else file.blocks():
            output.write(block)
    return path


def _escaped(blocks: Iterable[bytes]) -> Iterator[bytes]:
    for text in codecs.iterdecode(blocks, "utf-8", "backslashreplace"):
        yield printable(text.replace("\r\n", "\n"), keep="\n\t").encode()


def _nothing_found(args: argparse.Namespace, reader: RecordingReader, reception: Reception) -> str:
    if reception.receiver.files():
        return f"{reader.name} has no file with the id {args.file_id}"
    return f"no file found in {reader.name}: {diagnose(reader, reception)}"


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


def _summary(file: ReceivedFile, name: str, source: SampleSource, reception: Reception) -> str:
    offset, snr = reception.mean("carrier_offset"), reception.mean("snr_db")
    if source.real:
        carrier = ""
    elif source.sample_rate:
        carrier = f", carrier offset {round(offset * source.sample_rate):+d} Hz"
    else:
        carrier = f", carrier offset {offset:+.3%} of the sample rate"
    return (
        f"{name}: {counted(file.num_bytes_received, 'byte')} in {file.num_frames_received} of "
        f"{counted(file.info.num_frames, 'frame')}, Es/N0 {snr:.1f} dB{carrier}"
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


def _link_report(source: SampleSource, reception: Reception) -> dict[str, object]:
    offset, rate = reception.mean("carrier_offset"), source.sample_rate
    return {
        "frames_damaged": reception.num_damaged,
        "frames_duplicate": reception.receiver.num_duplicates,
        "waveform": reception.waveform.name,
        "sps": reception.waveform.sps,
        "sample_rate": rate,
        "samples": reception.num_samples,
        "samples_clipped": source.num_clipped,
        "snr_db": reception.mean("snr_db"),
        "carrier_offset": offset,
        "carrier_offset_hz": rate and offset * rate,
        "clock_offset_ppm": reception.mean("clock_offset_ppm"),
        "mse": reception.mean("mse"),
        "interrupted": reception.interrupted,
    }

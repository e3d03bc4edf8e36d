"""Simulate receivers over a range of Eb/N0, and give their error rates with confidence limits."""

from __future__ import annotations

import argparse
import contextlib
import json
import sys
from collections.abc import Callable
from dataclasses import asdict

from ..io import OutputFile
from ..lab.ber.error_rates import BaseStudy, Counts, Point, simulate
from ..lab.ber.report import as_csv, records, theory_curves
from ..lab.ber.summary import as_table, settings_of, title
from ._console import INTERRUPTED, STANDARD_OUTPUT, print_json, printable, progress, say
from ._long_run import add_long_run_arguments, open_run
from ._options import file_format
from ._study_options import add_study_arguments, choose_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq ber`."""
    add_study_arguments(parser)
    add_long_run_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the results as .csv or .json; - is CSV on stdout"
    )
    parser.add_argument("--plot", metavar="FILE", help="a picture: .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq ber`."""
    piped = args.output in STANDARD_OUTPUT
    if piped and args.json:
        raise ValueError("--json and the CSV cannot both go to standard output")
    output_format = "csv" if piped else file_format("--output", args.output, ("csv", "json"))
    plot_format = file_format("--plot", args.plot, ("png", "svg", "pdf"))
    study = choose_study(args)
    names = {"waveform": args.waveform, "channel": args.antenna_channel or args.channel}
    names["code"] = args.code
    heading = printable(title(study, **names))
    inputs = [path for path in names.values() if path is not None]

    with contextlib.ExitStack() as stack:
        write_output, write_plot = (
            None if path is None else _writer(path, inputs, stack)
            for path in (args.output, args.plot)
        )
        extent = [study.points, study.errors, study.max_bits]
        long_run = stack.enter_context(
            open_run(args, {"command": "ber", **study.identity()}, extent)
        )
        rows = records(study, _count(study))
        points = [asdict(row) for row in rows]
        report = settings_of(study, **names) | {"chip_rate": args.chip_rate, "points": points}
        if write_output:
            text = as_csv(rows) if output_format == "csv" else json.dumps(report, indent=1) + "\n"
            write_output(text.encode())
        if write_plot:
            from ..lab.ber.plot import draw  # Matplotlib is slow to import

            write_plot(draw(heading, rows, theory_curves(study), plot_format, study))

        if args.json:
            print_json(report)
        elif not piped:
            print(f"{heading}\n{as_table(study, rows, args.snr is not None)}")
        sys.stdout.flush()
        long_run.finished = all(row.complete for row in rows)
        if long_run.finished:
            return 0
        say("ppmeq: interrupted; these are the counts so far")
        return INTERRUPTED


def _writer(path: str, inputs: list[str], stack: contextlib.ExitStack) -> Callable[[bytes], None]:
    """Check an output now, to write it later. A kill in between leaves no temporary file."""
    checked = stack.enter_context(OutputFile(path, inputs))
    if checked.in_place:
        return checked.write
    checked.discard()

    def write(data: bytes) -> None:
        with OutputFile(path, inputs) as file:
            file.write(data)

    return write


def _count(study: BaseStudy) -> dict[Point, Counts]:
    """The final counts, or those so far at Ctrl-C."""
    counts: dict[Point, Counts] = {}
    shown = 0
    try:
        with progress(100, "%") as advance, contextlib.closing(simulate(study)) as run:
            for counts in run:
                done = int(100 * sum(map(study.progress, counts.values())) / len(counts))
                advance(done - shown)
                shown = done
    except KeyboardInterrupt:
        if not counts:
            raise
    return counts

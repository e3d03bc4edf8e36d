"""Simulate receivers over a range of Eb/N0, and give their error rates with confidence limits."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import json
import sys
from collections.abc import Callable
from dataclasses import asdict

from .. import __version__, instruction_set
from ..io import OutputFile
from ..lab.ber.coded_error_rates import CodedStudy
from ..lab.ber.coded_receivers import CODED_RECEIVERS
from ..lab.ber.error_rates import BaseStudy, Counts, Point, Study, simulate
from ..lab.ber.receivers import RECEIVERS, Settings, Trained
from ..lab.ber.report import (
    CONFIDENCE,
    FORMAT_VERSION,
    Record,
    as_csv,
    label,
    records,
    theory_curves,
)
from ._channel_options import add_link_arguments, choose_channels, choose_signal_set, choose_sizes
from ._coded_study import (
    CODED_DEFAULT_RECEIVERS,
    add_coded_arguments,
    choose_coded_settings,
    coded_report,
    describe_code,
    refuse_unused_options,
)
from ._console import INTERRUPTED, counted, print_json, printable, progress, say
from ._long_run import add_long_run_arguments, open_run
from ._options import add_seed_argument, decibel_levels, file_format, integer, number

_DEFAULT_RECEIVERS = ("slicer", "linear", "dfe", "dfe-whitened", "nlms")
_STANDARD_OUTPUT = ("-", "/dev/stdout")
_THEORY_HEADINGS = {
    "theory_ber": "theory",
    "lower_bound_ber": "lower bound",
    "union_bound_ber": "union bound",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq ber`."""
    add_link_arguments(parser, default_channel="proakis-a", more_waveforms="; mc; or filterbank")
    trained = [name for name, found in RECEIVERS.items() if isinstance(found, Trained)]
    parser.add_argument(
        "--receivers",
        metavar="LIST",
        help=f"given the true channel: {', '.join(n for n in RECEIVERS if n not in trained)}; "
        f"trained: {', '.join(trained)} (default: {','.join(_DEFAULT_RECEIVERS)}); "
        f"for mc and filterbank: {', '.join(CODED_RECEIVERS)}",
    )
    parser.add_argument(
        "--ebn0",
        type=decibel_levels,
        default="0:2:14",
        metavar="LIST",
        help="Eb/N0 in dB, as received (but see --energy): values and ranges FIRST[:STEP]:LAST, "
        "with commas between; "
        "write --ebn0=-2:10 to start below zero (default: %(default)s)",
    )
    parser.add_argument(
        "--fading",
        action="store_true",
        help="let channels differ in energy, so that Eb/N0 is their mean",
    )
    for option, default, text in (
        ("--errors", Study.errors, "symbol errors at which a point stops (default: %(default)s)"),
        ("--max-bits", Study.max_bits, "bits at which it stops without them (default: 10M)"),
        ("--batch-symbols", 0, "counted on each channel (default: about 130k samples' worth)"),
        ("--training-symbols", 0, "before each batch (default: 60 for each forward tap)"),
        ("--max-states", None, "of the MLSE's trellis (default: 64; on a coded link, all)"),
    ):
        parser.add_argument(
            option, type=integer(1, 10**15), default=default, metavar="N", help=text
        )
    parser.add_argument(
        "--step-size",
        type=number(1e-9, 1),
        metavar="MU",
        help="of lms, nlms and scalar-lms in training (default: to suit the taps and level)",
    )
    add_long_run_arguments(parser)
    add_seed_argument(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the results as .csv or .json; - is CSV on stdout"
    )
    parser.add_argument("--plot", metavar="FILE", help="a picture: .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    add_coded_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq ber`."""
    piped = args.output in _STANDARD_OUTPUT
    if piped and args.json:
        raise ValueError("--json and the CSV cannot both go to standard output")
    output_format = "csv" if piped else file_format("--output", args.output, ("csv", "json"))
    plot_format = file_format("--plot", args.plot, ("png", "svg", "pdf"))
    study = _study(args)
    inputs = [path for path in (args.channel, args.code, args.waveform) if path is not None]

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
        report = _report(args, study, rows)
        if write_output:
            text = as_csv(rows) if output_format == "csv" else json.dumps(report, indent=1) + "\n"
            write_output(text.encode())
        if write_plot:
            from ..lab.ber.plot import draw  # Matplotlib is slow to import

            write_plot(draw(_title(args, study), rows, theory_curves(study), plot_format, study))

        if args.json:
            print_json(report)
        elif not piped:
            _print_table(_title(args, study), study, rows)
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


def _receivers(text: str | None, waveform: str) -> tuple[str, ...]:
    if text is None:
        return CODED_DEFAULT_RECEIVERS.get(waveform, _DEFAULT_RECEIVERS)
    known = list(CODED_RECEIVERS if waveform in CODED_DEFAULT_RECEIVERS else RECEIVERS)
    names = tuple(dict.fromkeys(name.strip().lower() for name in text.split(",")))
    for name in names:
        if name not in known:
            raise ValueError(
                f"--receivers: for {waveform}, {name!r} is not one of {', '.join(known)}"
            )
    return names


def _study(args: argparse.Namespace) -> Study | CodedStudy:
    refuse_unused_options(args)
    waveform, channels = args.waveform.lower(), choose_channels(args)
    shared = {
        name: getattr(args, name)
        for name in ("seed", "fading", "errors", "max_bits", "batch_symbols")
    }
    if waveform in CODED_DEFAULT_RECEIVERS:
        coded = choose_coded_settings(args, channels)
        return CodedStudy(
            coded, channels, _receivers(args.receivers, waveform), args.ebn0, **shared
        )
    signals = choose_signal_set(args)
    forward, feedback = choose_sizes(args, signals, channels)
    states = args.max_states or Settings.max_states
    return Study(
        Settings(signals, channels.sps, forward, feedback, args.delay, args.step_size, states),
        channels,
        _receivers(args.receivers, waveform),
        args.ebn0,
        training_symbols=args.training_symbols,
        **shared,
    )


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


def _title(args: argparse.Namespace, study: Study | CodedStudy) -> str:
    count, taps = study.channels.count, counted(len(study.channel(0)), "tap")
    kind = taps if count == 1 else f"{count or 'random'} channels of {taps}"
    if isinstance(study, CodedStudy):
        detail = describe_code(args, study.settings)
    else:
        sizes = study.settings
        detail = f"{sizes.num_taps_forward} forward and {sizes.num_taps_feedback} feedback taps"
    return printable(
        f"{args.waveform} on {args.channel} ({kind}{', fading' if study.fading else ''}); {detail}"
    )


def _report(
    args: argparse.Namespace, study: Study | CodedStudy, rows: list[Record]
) -> dict[str, object]:
    settings = study.settings
    return {
        "format": "ppmeq-ber",
        "version": FORMAT_VERSION,
        "ppmeq": __version__,
        "instruction_set": instruction_set(),
        "waveform": args.waveform,
        "channel": args.channel,
        "chip_rate": args.chip_rate,
        "sps": study.channels.sps,
        "fading": study.fading,
        "forward_taps": settings.num_taps_forward,
        "feedback_taps": settings.num_taps_feedback,
        "delay": settings.delay,
        "step_size": args.step_size,
        "max_states": settings.max_states,
        "training_symbols": study.training_symbols if isinstance(study, Study) else 0,
        "batch_symbols": study.batch_symbols,
        "errors": study.errors,
        "max_bits": study.max_bits,
        "seed": study.seed,
        "confidence": CONFIDENCE,
        **(coded_report(args, study.settings) if isinstance(study, CodedStudy) else {}),
        "points": [asdict(row) for row in rows],
    }


def _print_table(title: str, study: BaseStudy, rows: list[Record]) -> None:
    print(title)
    for name, group in itertools.groupby(rows, lambda row: row.receiver):
        own = list(group)
        theory = [field for field in _THEORY_HEADINGS if getattr(own[0], field) is not None]
        print(f"\n{label(name, study)}")
        limits = f"{CONFIDENCE:.0%} limits"
        print(
            f"  Eb/N0 {'BER':>9} {limits:>19} {'SER':>9} {'bit errors':>11} {'bits':>12}"
            + "".join(f" {_THEORY_HEADINGS[field]:>11}" for field in theory)
        )
        for row in own:
            print(
                f"{row.ebn0_db:7g} {row.ber:9.2e} {row.ber_low:8.1e} to {row.ber_high:7.1e} "
                f"{row.ser:9.2e} {row.bit_errors:11} {row.bits:12}"
                + "".join(f" {getattr(row, field):11.2e}" for field in theory)
            )

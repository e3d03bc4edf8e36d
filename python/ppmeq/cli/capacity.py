"""Give the capacity and the i.i.d. information rate of a channel, with and without a code."""

import argparse
import contextlib
from typing import Any

import numpy as np

from .. import design
from .._core.checks import Array
from ..io import OutputFile
from ..io.code_file import encode_code
from ..lab.capacity import chip_matrices, rate_report, report_title, report_unit
from ._console import STANDARD_OUTPUT, print_json, printable
from ._design_options import add_channel_arguments, add_size_arguments, as_flags, choose_channel
from ._options import decibel_levels, file_format, integer
from ._waveform_options import add_waveform_arguments, choose_waveform, waveform_name

_FORMAT_VERSION = 1
_PLOT_POINTS = 161
_CONSTRUCTION_OPTIONS = ("samples_per_block", "symbols_per_block", "memory", "construction")
_HEADINGS = {
    "no_isi": "no ISI",
    "iid": "i.i.d.",
    "capacity": "capacity",
    "coded_iid": "coded i.i.d.",
    "coded_capacity": "coded capacity",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq capacity`."""
    add_channel_arguments(parser)
    parser.add_argument(
        "--snr",
        type=decibel_levels,
        default="-10:2:20",
        metavar="LIST",
        help="in dB, the power that an antenna sends over the noise variance: values and ranges "
        "FIRST[:STEP]:LAST; write --snr=-5:10 to start below zero (default: %(default)s)",
    )
    parser.add_argument(
        "--keep-gain",
        action="store_true",
        help="take the taps as they are, not scaled to unit energy per receive antenna",
    )
    parser.add_argument("--plot", metavar="FILE", help="a picture: .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    add_waveform_arguments(parser, omit=("waveform", "order", "sps", "pulse", "constellation"))

    group = parser.add_argument_group("or construct a code that raises the rate at low SNR")
    add_size_arguments(group, " (default: 1)")
    group.add_argument(
        "--memory", "--order", type=integer(0, 256), metavar="P", help="in blocks (default: 0)"
    )
    group.add_argument(
        "--construction",
        choices=("strongest", "zero-padded"),
        help="send along the channel's strongest directions, or end each block with zeros so that "
        "it does not reach the next (default: strongest)",
    )
    group.add_argument("--save-code", metavar="FILE", help="write the code as a code file")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq capacity`."""
    plot_format = file_format("--plot", args.plot, ("png", "svg", "pdf"))
    name = args.channel if args.antenna_channel is None else args.antenna_channel
    if name == args.code == "-":
        raise ValueError("--code and the channel cannot both come from standard input")
    if args.save_code in STANDARD_OUTPUT:
        raise ValueError("--save-code needs a file, since the rates go to standard output")
    channel, sps = choose_channel(args)
    code = _code(args, chip_matrices(channel, sps))
    if code is None and args.save_code is not None:
        raise ValueError("--save-code needs a code; construct one with -N")
    options = {"sps": sps, "keep_gain": args.keep_gain, "complex_samples": args.complex}

    inputs = [path for path in (name, args.code) if path is not None]
    with contextlib.ExitStack() as stack:
        plot, saved = (
            None if path is None else stack.enter_context(OutputFile(path, inputs))
            for path in (args.plot, args.save_code)
        )
        report = rate_report(channel, args.snr, code, **options)
        if saved and code:
            saved.write(encode_code(code.normalized(), {"channel": name}))
        if plot:
            from ..lab.rate_plot import plot_report  # Matplotlib is slow to import

            margin = 5 * (len(args.snr) == 1)
            grid = np.linspace(args.snr[0] - margin, args.snr[-1] + margin, _PLOT_POINTS)
            smooth = rate_report(channel, grid, code, **options)
            plot.write(plot_report(smooth, printable(name), plot_format))
    if args.json:
        header = {"format": "ppmeq-capacity", "version": _FORMAT_VERSION, "channel": name}
        print_json(header | report)
    else:
        _print_table(report, name)
    return 0


@as_flags()
def _code(args: argparse.Namespace, taps: Array) -> design.PolynomialMatrix | None:
    if all(getattr(args, option) is None for option in _CONSTRUCTION_OPTIONS):
        return choose_waveform(args, framed=False).code if waveform_name(args) else None
    if waveform_name(args):
        raise ValueError("give a code or a precoder, or construct one with -N, but not both")
    n, k = args.samples_per_block, args.symbols_per_block or 1
    if n is None:
        raise ValueError("to construct a code, give its rows with -N")
    if k >= n:
        raise ValueError(f"-N must be more than -K, which is {k}, to raise the rate")
    if args.construction != "zero-padded":
        return design.rate_increasing_code(taps, n, k, memory=args.memory or 0)
    if k > 1 or args.memory or taps.shape[1:] != (1, 1):
        raise ValueError("zero-padded is for -K 1, --memory 0, one antenna and one sample per chip")
    return design.zero_padded_rate_code(taps.ravel(), n)


def _print_table(report: dict[str, Any], name: str) -> None:
    print(printable(report_title(report, name)))
    print(f"{report_unit(report)}; the SNR is {'' if report['complex'] else '2 '}Es/N0, in dB\n")
    columns = {key: name for key, name in _HEADINGS.items() if key in report["points"][0]}
    print("    SNR" + "".join(f" {name:>14}" for name in columns.values()))
    for point in report["points"]:
        print(f"{point['snr_db']:7g}" + "".join(f" {point[key]:#14.5g}" for key in columns))
    if code := report["code"]:
        print(f"\nAt low SNR the code multiplies the i.i.d. rate by {code['low_snr_gain']:.4g}.")
        for point in code["crossovers"]:
            print("The i.i.d. rates cross at {snr_db:.3f} dB and {rate:.4g} bits.".format(**point))
        if not code["crossovers"]:
            print("The i.i.d. rates do not cross.")

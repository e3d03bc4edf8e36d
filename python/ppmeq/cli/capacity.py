"""Give the capacity and the i.i.d. information rate of a channel, with and without a code."""

from __future__ import annotations

import argparse
import contextlib
import math
from typing import Any

import numpy as np

from .. import design
from .._core.checks import Array
from ..design.analysis.spectra import channel_matrices
from ..design.codes.limits import MAX_BLOCK_SIZE
from ..io import OutputFile
from ..io.code_file import encode_code
from ._channel_options import (
    add_channel_arguments,
    choose_antenna_channel,
    choose_channels,
    choose_one_channel,
)
from ._code_options import add_code_arguments, given_code, implied_waveform
from ._console import counted, print_json, printable
from ._options import add_seed_argument, decibel_levels, file_format, integer

_FORMAT_VERSION = 1
_PLOT_POINTS = 161
_CONSTRUCTION_OPTIONS = ("samples_per_block", "symbols_per_block", "order", "construction")
_HEADINGS = {
    "no_isi": "no ISI",
    "iid": "i.i.d.",
    "capacity": "capacity",
    "coded_iid": "coded i.i.d.",
    "coded_capacity": "coded capacity",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq capacity`."""
    add_channel_arguments(parser, default_channel=None, antennas=True)
    parser.add_argument(
        "--row", type=integer(0, 2**31), metavar="N", help="which of a file's channels, from 0"
    )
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
        help="take the taps as they are, not scaled to unit energy for each receive antenna",
    )
    parser.add_argument(
        "--complex", action="store_true", help="complex samples, even though the channel is real"
    )
    add_seed_argument(parser)
    parser.add_argument("--plot", metavar="FILE", help="a picture: .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    add_code_arguments(parser, "default:", constellation=False)

    group = parser.add_argument_group("or construct a code that raises the rate at low SNR")
    size = integer(1, MAX_BLOCK_SIZE)
    group.add_argument(
        "-N", "--samples-per-block", type=size, metavar="N", help="its rows, over all antennas"
    )
    group.add_argument(
        "-K", "--symbols-per-block", type=size, metavar="K", help="its columns (default: 1)"
    )
    group.add_argument(
        "--order", type=integer(0, 256), metavar="P", help="its memory in blocks (default: 0)"
    )
    group.add_argument(
        "--construction",
        choices=("strongest", "zero-padded"),
        help="that of Xia's section 6.3, or of 5.2 (default: strongest)",
    )
    group.add_argument("--save-code", metavar="FILE", help="write the code as a code file")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq capacity`."""
    plot_format = file_format("--plot", args.plot, ("png", "svg", "pdf"))
    name = args.channel if args.antenna_channel is None else args.antenna_channel
    if name == args.code == "-":
        raise ValueError("--code and the channel cannot both come from standard input")
    if args.save_code in ("-", "/dev/stdout"):
        raise ValueError("--save-code needs a file, since the rates go to standard output")
    taps, report = _channel(args)
    code = _code(args, taps)
    if code is None and args.save_code is not None:
        raise ValueError("--save-code needs a code; construct one with -N")
    is_complex = args.complex or np.iscomplexobj(taps)
    is_complex |= code is not None and np.iscomplexobj(code.coefficients)
    report = {"channel": name, **report, "complex": is_complex}
    inputs = [path for path in (name, args.code) if path is not None]

    with contextlib.ExitStack() as stack:
        plot, saved = (
            None if path is None else stack.enter_context(OutputFile(path, inputs))
            for path in (args.plot, args.save_code)
        )
        report["code"] = None if code is None else _code_report(taps, code, is_complex)
        margin = 5 * (len(args.snr) == 1)
        grid = np.linspace(args.snr[0] - margin, args.snr[-1] + margin, _PLOT_POINTS if plot else 0)
        curves = _curves(taps, code, np.concatenate([args.snr, grid]), is_complex)
        if saved and code:
            saved.write(encode_code(code.normalized(), {"channel": name}))
        if plot:
            from ..lab.rate_plot import draw_rates  # Matplotlib is slow to import

            smooth = {key: values[len(args.snr) :] for key, values in curves.items()}
            found = report["code"]["crossovers"] if code else ()
            crossovers = {point["snr_db"]: point["rate"] for point in found}
            plot.write(
                draw_rates(_title(report), _unit(report), grid, smooth, crossovers, plot_format)
            )

    report["points"] = [
        {"snr_db": level, **{key: float(values[row]) for key, values in curves.items()}}
        for row, level in enumerate(args.snr)
    ]
    if args.json:
        print_json({"format": "ppmeq-capacity", "version": _FORMAT_VERSION, **report})
    else:
        _print_table(report)
    return 0


def _channel(args: argparse.Namespace) -> tuple[Array, dict[str, Any]]:
    """The taps as matrices, and what the report says of them."""
    antennas, sps = choose_antenna_channel(args), 1
    given: Array
    if antennas is None:
        channels = choose_channels(args)
        pulse, sps = choose_one_channel(args, channels), channels.sps
        # The samples of a chip are to the receiver what so many antennas would be.
        given, count = np.pad(pulse, (0, -len(pulse) % sps)).reshape(-1, sps, 1), len(pulse)
    else:
        given, count = antennas.coefficients, antennas.order + 1
    taps = channel_matrices(given)
    receive, energy = taps.shape[1] // sps, float(np.sum(np.abs(taps) ** 2))
    return taps if args.keep_gain else taps * math.sqrt(receive / energy), {
        "num_taps": count,
        "sps": sps,
        "transmit_antennas": taps.shape[2],
        "receive_antennas": receive,
        "channel_energy": energy,
        "keep_gain": args.keep_gain,
    }


def _code(args: argparse.Namespace, taps: Array) -> design.PolynomialMatrix | None:
    waveform = implied_waveform(args)
    if all(getattr(args, option) is None for option in _CONSTRUCTION_OPTIONS):
        return None if waveform is None else given_code(args, waveform)
    if waveform is not None:
        raise ValueError("give a code or a precoder, or construct one with -N, but not both")
    n, k = args.samples_per_block, args.symbols_per_block or 1
    if n is None:
        raise ValueError("to construct a code, give its rows with -N")
    if k >= n:
        raise ValueError(f"-N must be more than -K, which is {k}, to raise the rate")
    if args.construction != "zero-padded":
        return design.rate_increasing_code(taps, n, k, memory=args.order or 0)
    if k > 1 or args.order or taps.shape[1:] != (1, 1):
        raise ValueError("zero-padded is for -K 1, --order 0, one antenna and one sample a chip")
    return design.zero_padded_rate_code(taps.ravel(), n)


def _code_report(taps: Array, code: design.PolynomialMatrix, is_complex: bool) -> dict[str, Any]:
    levels = design.rate_crossovers_db(taps, code)
    rates = design.information_rates(taps, levels, complex_samples=is_complex).iid
    return {
        "samples_per_block": code.rows,
        "symbols_per_block": code.columns,
        "order": code.order,
        "low_snr_gain": design.low_snr_rate_gain(taps, code),
        "crossovers": [
            {"snr_db": level, "rate": float(rate)}
            for level, rate in zip(levels, rates, strict=True)
        ],
    }


def _curves(
    taps: Array, code: design.PolynomialMatrix | None, snr_db: Array, is_complex: bool
) -> dict[str, Array]:
    _, receive, transmit = taps.shape
    flat = np.eye(receive, transmit) * np.linalg.norm(taps.ravel()) / min(receive, transmit) ** 0.5
    plain = design.information_rates(taps, snr_db, complex_samples=is_complex)
    curves = {
        "no_isi": design.information_rates(flat, snr_db, complex_samples=is_complex).iid,
        "iid": plain.iid,
        "capacity": plain.capacity,
    }
    if code is not None:
        coded = design.information_rates(taps, snr_db, code, complex_samples=is_complex)
        curves |= {
            "coded_iid": coded.iid,
            "coded_capacity": coded.capacity,
            "symbol_power_capacity": coded.symbol_power_capacity,
        }
    return curves


def _title(report: dict[str, Any]) -> str:
    parts = [counted(report["num_taps"], "tap")]
    if report["sps"] > 1:
        parts.append(f"{report['sps']} samples a chip")
    if report["transmit_antennas"] * report["receive_antennas"] > 1:
        parts.append(
            "{transmit_antennas} transmit and {receive_antennas} receive antennas".format(**report)
        )
    energy = report["channel_energy" if report["keep_gain"] else "receive_antennas"]
    parts.append(f"{'' if report['keep_gain'] else 'scaled to '}energy {energy:.4g}")
    title = f"{report['channel']} ({', '.join(parts)})"
    if code := report["code"]:
        title += "; ({samples_per_block}, {symbols_per_block}) code of order {order}".format(**code)
    return printable(title)


def _unit(report: dict[str, Any]) -> str:
    kind = "complex" if report["complex"] else "real"
    each = " of each transmit antenna" if report["transmit_antennas"] > 1 else ""
    return f"bits a {kind} {'chip' if report['sps'] > 1 else 'sample'}{each}"


def _print_table(report: dict[str, Any]) -> None:
    print(_title(report))
    print(f"{_unit(report)}; the SNR is {'' if report['complex'] else '2 '}Es/N0, in dB\n")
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

"""Design equalizer taps or a modulated code for a channel. Print the result, or save it."""

import argparse
import contextlib
import json
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

from .._core.checks import MAX_ORDER, Array
from .._core.units import decibels
from ..design.codes.limits import DEFAULT_STARTS
from ..io import OutputFile
from ..io.code_file import encode_code
from ..io.taps_file import encode_taps
from ..lab.designs import CODE_RECEIVERS, DFE_KINDS, CodeDesign, design_code, design_dfe
from ._channel_options import add_equalizer_arguments
from ._console import STANDARD_OUTPUT, counted, printable, say
from ._design_options import add_channel_arguments, add_size_arguments, as_flags, choose_channel
from ._options import integer, number
from ._waveform_options import add_waveform_arguments, choose_waveform

_CODE_OPTIONS = ("samples_per_block", "symbols_per_block", "receiver", "memory", "constellation")
_PRECODER_OPTIONS = ("code", "precoder", "block_size", "redundancy", "subcarriers", "vector_size")
_MANY_STATES = 1 << 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq design`."""
    parser.add_argument(
        "kind",
        nargs="?",
        choices=(*DFE_KINDS, "mc"),
        default="dfe",
        help="dfe is the MMSE block decision-feedback equalizer, zf the zero-forcing one, scalar "
        "the MMSE scalar DFE in block form, and mc a modulated code (default: %(default)s)",
    )
    add_channel_arguments(parser)
    add_waveform_arguments(
        parser,
        {
            "waveform": "ppm8; this command takes no precoder",
            "constellation": "bpsk for real samples, otherwise qpsk",
        },
        omit=("order", "sps", "pulse", *_PRECODER_OPTIONS),
        framed=False,
    )
    parser.add_argument(
        "--order",
        dest="alphabet_order",
        type=integer(0, MAX_ORDER),
        metavar="M",
        help="the number of symbols in the alphabet; with mc, another name for --memory",
    )
    add_equalizer_arguments(parser)
    noise = parser.add_mutually_exclusive_group()
    noise.add_argument(
        "--ebn0",
        type=number(-50, 100),
        default=15.0,
        metavar="DB",
        help="the received Eb/N0 to design for (default: %(default)s)",
    )
    noise.add_argument(
        "--noise-variance",
        type=number(0, 1e60),
        metavar="V",
        help="in place of --ebn0: the mean squared magnitude of the noise in one sample",
    )
    parser.add_argument(
        "--decision",
        choices=("whitened", "largest"),
        help="how the outputs become a symbol (default: whitened)",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="save the result; - is stdout")
    parser.add_argument("--json", action="store_true", help="print JSON, not the table")

    group = parser.add_argument_group(
        "modulated codes", "For mc, --delay counts blocks and --feedback-taps counts symbols."
    )
    add_size_arguments(group)
    group.add_argument(
        "--receiver", choices=CODE_RECEIVERS, help="what the code is for (default: mmse-dfe)"
    )
    group.add_argument(
        "--memory",
        type=integer(0, 256),
        metavar="P",
        help="the code's memory in blocks (default: 0 for mlse, and enough for isi-free)",
    )
    group.add_argument(
        "--starts",
        type=integer(1, 100_000),
        metavar="S",
        help=f"starts of the search for mlse (default: {DEFAULT_STARTS})",
    )
    group.add_argument("--save-taps", metavar="FILE", help="save the receiver's taps too")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq design`."""
    options = {key: getattr(args, key) for key in ("noise_variance", "delay", "decision")}
    options |= {"num_taps_forward": args.forward_taps, "num_taps_feedback": args.feedback_taps}
    (_run_code if args.kind == "mc" else _run_dfe)(args, options | {"ebn0_db": args.ebn0})
    return 0


def _run_dfe(args: argparse.Namespace, options: dict[str, Any]) -> None:
    for option in (*_CODE_OPTIONS, "starts", "antenna_channel", "save_taps"):
        if getattr(args, option) is not None:
            raise ValueError(f"--{option.replace('_', '-')} goes only with 'ppmeq design mc'")
    waveform = choose_waveform(args, framed=False)
    if args.alphabet_order not in (None, waveform.order):
        raise ValueError(f"--order {args.alphabet_order} does not go with {args.waveform}")
    signals = waveform.signals if waveform.signal_set != "ppm" else waveform.name
    channel, sps = choose_channel(args)
    channel = channel + (0j if args.complex else 0)
    with as_flags():
        taps, variance = design_dfe(channel, signals, args.kind, sps=sps, **options)

    name = args.waveform or waveform.name
    notes = {"waveform": name, "channel": args.channel, "noise_variance": variance}
    contents = encode_taps(taps, notes)
    if args.output is not None:
        with OutputFile(args.output, [args.channel, name]) as output:
            output.write(contents)
    summary = (
        f"{name} on {args.channel}: {taps.num_taps_forward} "
        f"{'complex' if np.iscomplexobj(taps.forward) else 'real'} forward and "
        f"{counted(taps.num_taps_feedback, 'feedback tap')}, delay {taps.delay}; "
        f"noise variance {variance:.3g}; predicted MSE {taps.mse:.3g}"
        + (f" ({decibels(taps.mse):.1f} dB)" if taps.mse else "")
    )
    if args.json and args.output not in STANDARD_OUTPUT:
        sys.stdout.write(contents.decode())
    if args.json or args.output is not None:
        say(summary)
        return
    print(printable(summary))
    _print_taps("Forward taps, newest sample first, one column per output", taps.forward)
    _print_taps("Feedback taps, newest first", taps.feedback)
    _print_taps("Bias", taps.bias[None, :])


def _run_code(args: argparse.Namespace, options: dict[str, Any]) -> None:
    _check_code_options(args)
    channel, sps = choose_channel(args)
    if sps != 1:
        raise ValueError(f"mc needs a channel of one sample per chip, not {sps}")
    options |= {key: getattr(args, key) for key in ("constellation", "starts", "seed")}
    options["memory"] = args.alphabet_order if args.memory is None else args.memory
    n, k, receiver = args.samples_per_block, args.symbols_per_block, args.receiver or "mmse-dfe"
    with as_flags():
        result = design_code(channel, n, k, receiver, complex_samples=args.complex, **options)

    source = args.antenna_channel or args.channel
    notes = {"channel": source, **result.figures}
    contents, files = encode_code(result.code, notes), {}
    if args.save_taps is not None and result.taps:
        files[args.save_taps] = encode_taps(result.taps, notes)
    if args.output is not None and not (args.json and args.output in STANDARD_OUTPUT):
        files[args.output] = contents
    with contextlib.ExitStack() as stack:  # a code is never left beside another's taps
        for path, data in files.items():
            stack.enter_context(OutputFile(path, [source])).write(data)
    if result.taps is None:
        _warn_of_limits(result.figures, args.starts or DEFAULT_STARTS)
    if args.json:
        document = json.loads(contents)
        del document["notes"]
        print(json.dumps(result.figures | document))
    if args.json or args.output is not None:
        say(_code_summary(result, source))
        return
    print(printable(_code_summary(result, source)))
    for power, matrix in enumerate(np.round(result.code.coefficients, 4) + 0.0):
        print(f"\nG[{power}], one row per sample, one column per symbol:")
        print("\n".join("".join(f"  {value: .4f}" for value in row) for row in matrix))


def _check_code_options(args: argparse.Namespace) -> None:
    if (args.waveform or "mc").lower() not in ("mc", "ppm8"):
        raise ValueError("mc takes --constellation, not --waveform")
    if args.samples_per_block is None or args.symbols_per_block is None:
        raise ValueError("mc needs the size of the code, such as -N 4 -K 2")
    if None not in (args.memory, args.alphabet_order):
        raise ValueError("with mc, --order is another name for --memory; give only one")
    if args.save_taps is None:
        return
    if args.receiver == "mlse":
        raise ValueError("--save-taps does not go with --receiver mlse")
    if args.save_taps in STANDARD_OUTPUT:
        raise ValueError("--save-taps needs a file; standard output is for the code")
    if args.output and Path(args.save_taps).resolve() == Path(args.output).resolve():
        raise ValueError("--save-taps and --output must be two files")


def _code_summary(result: CodeDesign, source: str) -> str:
    figures = result.figures
    parts = [
        "({samples_per_block}, {symbols_per_block}) code of memory {memory} for {receiver} "
        "on {source}: coding gain {coding_gain_db:.2f} dB"
    ]
    if receive := figures.get("num_receive_antennas"):
        gain = figures["coding_gain_db"] + decibels(figures["channel_energy"] / receive)
        parts.append(f"{gain:.2f} dB at the level given")
        parts.append("{num_transmit_antennas} transmit and {num_receive_antennas} receive antennas")
    if result.taps:
        parts.append("delay {delay}; noise variance {noise_variance:.3g}; predicted MSE {mse:.3g}")
    else:
        parts.append("squared free distance {squared_free_distance:.6g} with {constellation}")
        parts.append("{num_states} states")
    return "; ".join(parts).format(source=source, **figures)


def _warn_of_limits(figures: dict[str, Any], starts: int) -> None:
    if (tried := figures["starts"]) < starts:
        say(f"ppmeq: the search reached its limit of work after {tried} of {starts} starts")
    if (states := figures["num_states"]) > _MANY_STATES:
        say(
            f"ppmeq: this gain needs a trellis of {states} states, too many to decode "
            "in real time; fewer states or a DFE may lose some of it"
        )


def _print_taps(title: str, rows: Array) -> None:
    if len(rows):
        print(f"\n{title}:")
        # Five digits of the largest value; what is only rounding then shows as zero.
        shown = np.round(rows, 4 - math.floor(math.log10(np.abs(rows).max() or 1))) + 0.0
        cells = [[f"{value:.5g}" for value in row] for row in shown]
        width = max(len(cell) for row in cells for cell in row)
        print("\n".join("".join(f"  {cell:>{width}}" for cell in row) for row in cells))

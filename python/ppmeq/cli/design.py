"""Design equalizer taps or a modulated code for a channel. Print the result, or save it."""

from __future__ import annotations

import argparse
import math
import re
import sys

import numpy as np

from .._core.checks import Array
from ..design import BlockDfeTaps, SignalSet, mmse_block_dfe, mmse_scalar_dfe, zf_block_dfe
from ..io import OutputFile
from ..io.taps_file import encode_taps
from ..lab.channels import ChannelModel, noise_variance, received_energy
from ._channel_options import (
    add_link_arguments,
    choose_antenna_channel,
    choose_channels,
    choose_one_channel,
    choose_signal_set,
    choose_sizes,
)
from ._console import counted, printable, say
from ._design_code import OPTIONS as CODE_OPTIONS
from ._design_code import add_code_arguments, design_code
from ._options import add_seed_argument, integer, number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq design`."""
    parser.add_argument(
        "kind",
        nargs="?",
        choices=("dfe", "zf", "scalar", "mc"),
        default="dfe",
        help="dfe is the MMSE block DFE, zf the zero-forcing one, scalar the MMSE scalar DFE "
        "in block form, and mc a modulated code (default: %(default)s)",
    )
    add_link_arguments(parser, default_channel=None, antennas=True)
    parser.add_argument(
        "--row",
        type=integer(0, 2**31),
        metavar="N",
        help="which channel of a file that holds several, from 0",
    )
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
    parser.add_argument(
        "--complex",
        action="store_true",
        help="design for complex samples, even though the channel is real",
    )
    add_seed_argument(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="save the result; - is stdout")
    parser.add_argument("--json", action="store_true", help="print JSON, not the table")
    add_code_arguments(parser)
    parser.set_defaults(default_waveform=parser.get_default("waveform"))


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq design`."""
    if args.kind == "mc":
        return design_code(args, _code_channel(args))
    for option in CODE_OPTIONS:
        if getattr(args, option) is not None:
            raise ValueError(f"--{option.replace('_', '-')} goes only with 'ppmeq design mc'")
    signals, channels = choose_signal_set(args), choose_channels(args)
    channel = choose_one_channel(args, channels)
    if args.complex or np.iscomplexobj(signals.matrix):
        channel = channel.astype(complex)
    variance = args.noise_variance
    if variance is None:
        energy = received_energy(signals, channel, channels.sps)
        variance = energy * noise_variance(signals, args.ebn0, not np.iscomplexobj(channel))

    taps = _design(args, signals, channels, channel, variance)
    notes = {"waveform": args.waveform, "channel": args.channel, "noise_variance": variance}
    contents = encode_taps(taps, notes)
    if args.output is not None:
        with OutputFile(args.output, [args.channel, args.waveform]) as output:
            output.write(contents)
    summary = _summary(args, taps, variance)
    if args.output is None and not args.json:
        print(summary)
        _print_taps(taps)
        return 0
    if args.json and args.output not in ("-", "/dev/stdout"):
        sys.stdout.write(contents.decode())
    say(summary)
    return 0


def _code_channel(args: argparse.Namespace) -> Array:
    if args.waveform.lower() not in ("mc", args.default_waveform):
        raise ValueError("mc takes --constellation, not --waveform")
    if antennas := choose_antenna_channel(args):
        return antennas.coefficients
    channels = choose_channels(args)
    if channels.sps != 1:
        raise ValueError(f"mc needs a channel of one sample a chip, not {channels.sps}")
    return choose_one_channel(args, channels)


def _design(
    args: argparse.Namespace,
    signals: SignalSet,
    channels: ChannelModel,
    channel: Array,
    variance: float,
) -> BlockDfeTaps:
    carried = None if re.fullmatch(r"ppm\d+", args.waveform.lower()) else signals
    if args.kind == "zf":
        for option in ("forward_taps", "feedback_taps", "delay", "decision"):
            if getattr(args, option) is not None:
                raise ValueError(f"zero forcing leaves no choice of --{option.replace('_', '-')}")
        if channels.sps != 1:
            raise ValueError("zero forcing needs one sample a chip")
        return zf_block_dfe(channel, signals.order, variance, signal_set=carried)
    sizes = choose_sizes(args, signals, channels)
    if args.kind == "scalar":
        if args.decision == "whitened":
            raise ValueError("the scalar DFE has no whitened decision")
        return mmse_scalar_dfe(
            channel, signals, *sizes, variance, sps=channels.sps, delay=args.delay
        ).to_block()
    return mmse_block_dfe(
        channel,
        signals.order,
        *sizes,
        variance,
        sps=channels.sps,
        delay=args.delay,
        decision=args.decision or "whitened",
        signal_set=carried,
    )


def _summary(args: argparse.Namespace, taps: BlockDfeTaps, variance: float) -> str:
    mse = taps.mse or 0.0
    return printable(
        f"{args.waveform} on {args.channel}: {taps.num_taps_forward} "
        f"{'complex' if np.iscomplexobj(taps.forward) else 'real'} forward and "
        f"{counted(taps.num_taps_feedback, 'feedback tap')}, delay {taps.delay}; "
        f"noise variance {variance:.3g}; predicted MSE {mse:.3g}"
        + (f" ({10 * math.log10(mse):.1f} dB)" if mse > 0 else "")
    )


def _print_taps(taps: BlockDfeTaps) -> None:
    for title, rows in (
        ("Forward taps, newest sample first, one column an output", taps.forward),
        ("Feedback taps, newest first", taps.feedback),
        ("Bias", taps.bias[None, :]),
    ):
        if len(rows):
            print(f"\n{title}:")
            # Five digits of the largest value; what is only rounding then shows as zero.
            shown = np.round(rows, 4 - math.floor(math.log10(np.abs(rows).max() or 1))) + 0.0
            cells = [[f"{value:.5g}" for value in row] for row in shown]
            width = max(len(cell) for row in cells for cell in row)
            print("\n".join("".join(f"  {cell:>{width}}" for cell in row) for row in cells))

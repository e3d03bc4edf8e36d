"""Equalize unframed PPM from any transmitter, given its channel, its first symbols, or nothing.

The recording must start at a symbol boundary, and byte n of the output is transmitted symbol n.
With --blind the recording may start anywhere, and the output starts where the receiver locks.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from .._core.checks import MAX_ORDER, MAX_SPS, Array
from ..io import read_channel
from ..links import InputReport, equalize_blindly, equalize_recording
from ._channel_options import add_equalizer_arguments
from ._console import INTERRUPTED, STANDARD_OUTPUT, counted, print_json, say
from ._display import Display, output_name
from ._link_options import add_recording_arguments, open_recording
from ._options import engineering_float, integer

_MAX_TRAINING = 1 << 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq equalize`."""
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="SYMBOLS",
        help="the file of decided symbols, one per byte; - is standard output",
    )
    add_recording_arguments(parser)
    parser.add_argument(
        "--order", required=True, type=integer(2, MAX_ORDER), metavar="M", help="chips per symbol"
    )
    start = parser.add_mutually_exclusive_group(required=True)
    start.add_argument(
        "--channel",
        metavar="FILE",
        help="a file with the samples of one received pulse, as text, .npy or .mat",
    )
    start.add_argument(
        "--training", metavar="FILE", help="a file with the first symbols sent, one per byte"
    )
    start.add_argument(
        "--blind",
        action="store_true",
        help="lock with no training and no known channel; M must be from 3 to 32",
    )
    parser.add_argument(
        "--noise-variance",
        type=engineering_float,
        metavar="V",
        help="with --channel: the mean squared magnitude of the noise per sample",
    )
    parser.add_argument(
        "--sps", type=integer(1, MAX_SPS), default=1, help="samples per chip (default: %(default)s)"
    )
    add_equalizer_arguments(parser)
    parser.add_argument(
        "--track", action="store_true", help="with --channel: follow the channel as it changes"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON report on stdout")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq equalize`."""
    if args.json and args.output in STANDARD_OUTPUT:
        raise ValueError("--json and the symbols cannot both go to standard output")
    if "," in (args.channel or "") and not Path(args.channel.partition(":")[0]).exists():
        raise ValueError(f"--channel {args.channel}: no such file; equalize reads taps from a file")
    if (args.channel is None) == (args.noise_variance is not None):
        raise ValueError("give --noise-variance with --channel, and only with it")
    if args.blind and args.delay is not None:
        raise ValueError("--blind finds its own delay; leave out --delay")
    with open_recording(args) as reader, Display() as display:
        report, summary, figures = (_blind if args.blind else _informed)(
            args,
            source=reader,
            path=args.output,
            order=args.order,
            sps=args.sps,
            num_taps_forward=args.forward_taps,
            num_taps_feedback=args.feedback_taps,
            progress=display,
        )
    display.conclude(report)
    say(f"{output_name(args.output)}: {counted(figures['symbols'], 'symbol')}{summary}")
    if args.json:
        print_json({"output": args.output} | figures)
    return INTERRUPTED if report.interrupted else 0


def _informed(args: argparse.Namespace, **options: Any) -> tuple[InputReport, str, dict[str, Any]]:
    report = equalize_recording(
        **options,
        channel=None if args.channel is None else read_channel(args.channel),
        noise_variance=args.noise_variance,
        training=None if args.training is None else _read_training(args.training, args.order),
        delay=args.delay,
        track=args.track,
        inputs=[args.channel or args.training],
    )
    taps, predicted = report.taps, report.taps.mse or 0.0
    summary = (
        f"; {taps.num_taps_forward} forward and {taps.num_taps_feedback} feedback taps, "
        f"delay {taps.delay}; MSE {predicted:.3g} predicted"
        + (f", {report.mse:.3g} at the end" if report.mse else "")
    )
    figures = {
        "symbols": report.num_symbols,
        "forward_taps": taps.num_taps_forward,
        "feedback_taps": taps.num_taps_feedback,
        "delay": taps.delay,
        "noise_variance": report.noise_variance,
        "predicted_mse": predicted,
        "mse": report.mse,
    }
    return report, summary, figures


def _blind(_: argparse.Namespace, **options: Any) -> tuple[InputReport, str, dict[str, Any]]:
    def tell(locked: bool, sample: int, symbol: int) -> None:
        if locked:
            say(f"locked at sample {sample}, output symbol {symbol}")
        else:
            say(f"lock lost at sample {sample}, after output symbol {symbol - 1}")

    report = equalize_blindly(**options, on_lock=tell)
    measures = ("snr_db", "carrier_offset", "clock_offset_ppm", "mse")
    figures = {
        "symbols": report.num_symbols,
        "locks": [{"sample": sample, "symbol": symbol} for sample, symbol in report.locks],
        **{name: getattr(report, name) for name in measures},
    }
    return report, f", Es/N0 {report.snr_db:.1f} dB", figures


def _read_training(path: str, order: int) -> Array:
    with Path(path).open("rb") as stream:
        data = stream.read(_MAX_TRAINING + 1)
    if len(data) > _MAX_TRAINING:
        raise ValueError(f"{path}: training holds at most {_MAX_TRAINING} symbols")
    symbols = np.frombuffer(data, np.uint8)
    if (wrong := np.flatnonzero(symbols >= order)).size:
        raise ValueError(
            f"{path}: byte {wrong[0]} is {symbols[wrong[0]]}, but --order {order} has symbols "
            f"0 to {order - 1}; the file holds one byte per symbol, not text"
        )
    return symbols

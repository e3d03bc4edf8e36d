"""Equalize unframed PPM from any transmitter, given its channel, its first symbols or nothing.

The recording starts at a symbol boundary. Output symbol n is transmitted symbol n, one a byte.
With --blind it may start anywhere, and the output starts at lock.
"""

from __future__ import annotations

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .._core.checks import MAX_ORDER, MAX_SPS, Array
from ..design import ChannelEstimate, estimate_channel
from ..design.equalizers.window import MAX_TAPS
from ..io import OutputFile, Samples, read_channel
from ..links.unframed import UnframedEqualizer, known_channel
from ._blind import equalize_blindly
from ._console import INTERRUPTED, counted, print_json, progress, say, warn
from ._options import (
    add_recording_arguments,
    engineering_float,
    integer,
    open_recording,
    warn_about_input,
)

_MAX_TRAINING = 1 << 24
_ESTIMATION_CHIPS = 1 << 15
_LEAST_EXPLAINED = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq equalize`."""
    parser.add_argument(
        "-o", "--output", required=True, metavar="SYMBOLS", help="- is standard output"
    )
    add_recording_arguments(parser)
    parser.add_argument(
        "--order", required=True, type=integer(2, MAX_ORDER), metavar="M", help="chips a symbol"
    )
    start = parser.add_mutually_exclusive_group(required=True)
    start.add_argument(
        "--channel", metavar="FILE", help="the samples of one received pulse, as text, .npy or .mat"
    )
    start.add_argument("--training", metavar="FILE", help="the first symbols sent, one a byte")
    start.add_argument("--blind", action="store_true", help="lock with nothing known; M is 3 to 32")
    parser.add_argument(
        "--noise-variance",
        type=engineering_float,
        metavar="V",
        help="with --channel: the mean of |noise|^2 in one sample",
    )
    parser.add_argument(
        "--sps", type=integer(1, MAX_SPS), default=1, help="samples a chip (default: %(default)s)"
    )
    parser.add_argument(
        "--forward-taps",
        type=integer(1, MAX_TAPS),
        metavar="NF",
        help="in samples (default: a symbol and twice the channel)",
    )
    parser.add_argument(
        "--feedback-taps",
        type=integer(0, MAX_TAPS),
        metavar="NG",
        help="in chips (default: a symbol and the channel)",
    )
    parser.add_argument(
        "--delay",
        type=integer(0, MAX_TAPS),
        metavar="D",
        help="the decision delay, in symbols (default: the best)",
    )
    parser.add_argument(
        "--track", action="store_true", help="with --channel: follow the channel as it changes"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON report on stdout")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq equalize`."""
    if args.json and args.output in ("-", "/dev/stdout"):
        raise ValueError("--json and the symbols cannot both go to standard output")
    trained = args.training is not None
    if (args.channel is None) == (args.noise_variance is not None):
        raise ValueError("give --noise-variance with --channel, and only with it")
    if args.blind and args.delay is not None:
        raise ValueError("--blind finds its own delay; leave out --delay")
    given = args.training if trained else args.channel
    training = _read_training(given, args.order) if trained else np.zeros(0, np.uint8)

    samples = symbols = 0
    interrupted = False
    inputs = [] if args.blind else [given]
    with (
        open_recording(args) as reader,
        OutputFile(args.output, [*reader.paths, *inputs]) as output,
    ):
        if output.isatty():
            raise ValueError("symbols are binary; send them to a file or a pipe")
        if args.blind:
            return equalize_blindly(args, reader, output)
        chunks = reader.chunks()
        if trained:
            model, chunks = _learn(chunks, training, args)
        else:
            model = known_channel(read_channel(given), args.noise_variance, reader.real)
        equalizer = UnframedEqualizer(
            model,
            args.order,
            sps=args.sps,
            num_taps_forward=args.forward_taps,
            num_taps_feedback=args.feedback_taps,
            delay=args.delay,
            training=training,
            track=trained or args.track,
        )
        try:
            with progress(reader.num_samples, "S") as advance:
                for chunk in chunks:
                    output.write((decided := equalizer.equalize(chunk)).tobytes())
                    samples, symbols = samples + len(chunk), symbols + len(decided)
                    advance(len(chunk))
            output.write((decided := equalizer.flush()).tobytes())
            symbols += len(decided)
        except KeyboardInterrupt:
            interrupted = True
        if symbols == 0:
            raise ValueError(f"{reader.name} ended before its first whole symbol")
        warn_about_input(reader, samples)

    _report(args, output.name, symbols, equalizer, model)
    return INTERRUPTED if interrupted else 0


def _read_training(path: str, order: int) -> Array:
    with Path(path).open("rb") as stream:
        data = stream.read(_MAX_TRAINING + 1)
    if len(data) > _MAX_TRAINING:
        raise ValueError(f"{path}: training holds at most {_MAX_TRAINING} symbols")
    symbols = np.frombuffer(data, np.uint8)
    if (wrong := np.flatnonzero(symbols >= order)).size:
        raise ValueError(
            f"{path}: byte {wrong[0]} is {symbols[wrong[0]]}, but --order {order} has symbols "
            f"0 to {order - 1}; the file holds one byte a symbol, not text"
        )
    return symbols


def _learn(
    chunks: Iterator[Samples], training: Array, args: argparse.Namespace
) -> tuple[ChannelEstimate, Iterator[Samples]]:
    """The channel from the start of the stream, and the whole stream again."""
    known = training[: _ESTIMATION_CHIPS // args.order]
    head: list[Samples] = []
    for chunk in chunks:
        head.append(chunk)
        if sum(map(len, head)) >= len(known) * args.order * args.sps:
            break
    start = np.concatenate(head) if head else np.zeros(0)
    start = np.where(np.abs(start) < 1e12, start, 0)
    model = estimate_channel(start, known, args.order, sps=args.sps)
    if model.explained < _LEAST_EXPLAINED:
        raise ValueError(
            "the recording does not start with the training symbols; "
            "check --order, --sps and --format, and remove any carrier offset"
        )
    return model, itertools.chain(head, chunks)


def _report(
    args: argparse.Namespace,
    name: str,
    symbols: int,
    equalizer: UnframedEqualizer,
    model: ChannelEstimate,
) -> None:
    taps, predicted = equalizer.taps, equalizer.taps.mse or 0.0
    mse = equalizer.mse() or None  # none until enough symbols have passed
    say(
        f"{name}: {counted(symbols, 'symbol')}; {taps.num_taps_forward} forward and "
        f"{taps.num_taps_feedback} feedback taps, delay {taps.delay}; "
        f"MSE {predicted:.3g} predicted" + (f", {mse:.3g} at the end" if mse else "")
    )
    if mse and mse > 2 * predicted + 0.1:
        warn("the error is far above its prediction; check the channel, the level and the timing")
    if args.json:
        print_json(
            {
                "output": args.output,
                "symbols": symbols,
                "forward_taps": taps.num_taps_forward,
                "feedback_taps": taps.num_taps_feedback,
                "delay": taps.delay,
                "noise_variance": model.noise_variance,
                "predicted_mse": predicted,
                "mse": mse,
            }
        )

"""The options that describe a simulated link: its channel and the sizes of its equalizer."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

import numpy as np

from .._core.checks import Array
from ..design import PolynomialMatrix, SignalSet
from ..design.equalizers.sizes import default_sizes
from ..design.equalizers.window import MAX_TAPS
from ..io import read_antenna_channel, read_channels
from ..lab.channels import ChannelModel, GivenChannels, Infrared, Rayleigh, Uwb, ceiling_bounce
from ..lab.presets import PRESETS
from ..links.waveform import MAX_FRAME_SPS
from ._options import engineering_float, integer, number, sample_rate

_MODELS = "rayleigh[:TAPS[:DECAY]], gaussian[:TAPS[:DECAY]], cm1 to cm4, infrared[:SPREAD[:SPREAD]]"
_TIMED = re.compile(r"cm[1-4]|infrared")
_UNTIMED = "--chip-rate goes only with cm1 to cm4, infrared, and files with a time axis"
_DEFAULT_CHIP_RATE = 100e6
_DEFAULT_SPREAD = 10e-9


def add_channel_arguments(
    parser: argparse.ArgumentParser, default_channel: str | None, antennas: bool = False
) -> None:
    """Add the options for `choose_channels` and, if `antennas`, for `choose_antenna_channel`."""
    required = default_channel is None
    either = parser.add_mutually_exclusive_group(required=required) if antennas else parser
    either.add_argument(
        "--channel",
        default=default_channel,
        required=required and not antennas,
        metavar="C",
        help=f"a file (- is standard input); taps such as 1,0.5j; a preset: {', '.join(PRESETS)}; "
        f"or a model: {_MODELS}" + (" (default: %(default)s)" if default_channel else ""),
    )
    if antennas:
        either.add_argument(
            "--antenna-channel",
            metavar="FILE",
            help="in place of --channel: an array (taps, receive antennas, transmit antennas)",
        )
    parser.add_argument(
        "--chip-rate",
        type=sample_rate,
        metavar="R",
        help="chips per second, for cm1 to cm4 and infrared (default: 100M), or for a file with "
        "a time axis",
    )
    parser.add_argument(
        "--sps",
        type=integer(1, MAX_FRAME_SPS),
        metavar="N",
        help="samples per chip in a file or a list of taps (default: 1)",
    )


def add_equalizer_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options for `choose_sizes`, and --delay."""
    parser.add_argument(
        "--forward-taps",
        type=integer(1, MAX_TAPS),
        metavar="NF",
        help="the forward filter's length in samples (default: one symbol plus twice the channel)",
    )
    parser.add_argument(
        "--feedback-taps",
        type=integer(0, MAX_TAPS),
        metavar="NG",
        help="the feedback filter's length in chips (default: one symbol plus the channel)",
    )
    parser.add_argument(
        "--delay",
        type=integer(0, MAX_TAPS),
        metavar="D",
        help="the decision delay, in symbols (default: the best, if the channel is known)",
    )


def choose_sizes(
    args: argparse.Namespace, signal_set: SignalSet, channels: ChannelModel
) -> tuple[int, int]:
    """The numbers of forward and feedback taps."""
    length = len(channels.draw(0, np.random.default_rng(0)))
    forward, feedback = default_sizes(signal_set, length, channels.sps)
    return (
        args.forward_taps or forward,
        feedback if args.feedback_taps is None else args.feedback_taps,
    )


def choose_channels(args: argparse.Namespace) -> ChannelModel:
    """What --channel names. A preset or a model comes before a file of the same name."""
    if not args.channel.strip():
        raise ValueError("--channel is empty")
    name, *values = args.channel.lower().split(":")
    try:
        channels = _named(name, values, args.chip_rate or _DEFAULT_CHIP_RATE)
    except (ValueError, argparse.ArgumentTypeError) as error:
        raise ValueError(f"--channel {args.channel}: {error}") from None
    if channels is None:
        return _given(args.channel, args.sps or 1, args.chip_rate)
    if args.chip_rate and not _TIMED.fullmatch(name):
        raise ValueError(_UNTIMED)
    if args.sps not in (None, channels.sps):
        raise ValueError(f"the channel {name} has --sps {channels.sps}, not {args.sps}")
    return channels


def choose_antenna_channel(args: argparse.Namespace) -> PolynomialMatrix | None:
    """What --antenna-channel names, one row per receive antenna; None if it is not given."""
    if args.antenna_channel is None:
        return None
    if not args.antenna_channel.strip():
        raise ValueError("--antenna-channel is empty")
    if args.chip_rate or args.sps not in (None, 1) or getattr(args, "row", None) is not None:
        raise ValueError("--chip-rate, --sps and --row do not go with --antenna-channel")
    return PolynomialMatrix(read_antenna_channel(args.antenna_channel))


def _named(name: str, values: list[str], chip_rate: float) -> ChannelModel | None:
    takes_values = name in ("rayleigh", "gaussian", "infrared")
    if not (takes_values or name in PRESETS or _TIMED.fullmatch(name)):
        return None
    if len(values) > 2 * takes_values:
        raise ValueError(f"too many values; the models are {_MODELS}")
    if name in PRESETS:
        taps, sps = PRESETS[name]
        return GivenChannels(np.array(taps), sps)
    if name == "infrared":
        spreads = [engineering_float(value.removesuffix("s")) for value in values]
        if len(spreads) == 2:
            return Infrared(spreads[0], spreads[1], chip_rate)
        return GivenChannels(ceiling_bounce(spreads[0] if spreads else _DEFAULT_SPREAD, chip_rate))
    if not takes_values:
        return Uwb(int(name[2]), chip_rate)
    length = integer(1, MAX_TAPS)(values[0]) if values else Rayleigh.num_taps
    return Rayleigh(length, number(0, 100)(values[1]) if values[1:] else 0, name == "gaussian")


def _given(text: str, sps: int, chip_rate: float | None) -> GivenChannels:
    cells = re.split(r"\s*,\s*|\s+", text.strip("[] "))
    try:
        taps = np.array([complex(re.sub("i$", "j", cell)) for cell in cells])
    except ValueError:
        if "," in text and not Path(text).exists():
            raise ValueError(f"--channel {text}: no such file, and not a list of taps") from None
        if not (text == "-" or "/" in text or "." in text or Path(text).exists()):
            raise ValueError(
                f"--channel {text}: no such file, preset ({', '.join(PRESETS)}) "
                f"or model ({_MODELS})"
            ) from None
        return GivenChannels(read_channels(text, chip_rate=chip_rate, sps=sps), sps)
    if len(taps) == 1 and Path(text).exists():
        return GivenChannels(read_channels(text, chip_rate=chip_rate, sps=sps), sps)
    if chip_rate:
        raise ValueError(_UNTIMED)
    return GivenChannels(taps if re.search("[ij]", text) else taps.real, sps)


def choose_one_channel(args: argparse.Namespace, channels: ChannelModel) -> Array:
    """The channel that --row and --seed pick."""
    count = channels.count or 1
    if args.row is None and count > 1:
        raise ValueError(f"{args.channel} holds {count} channels; choose one with --row")
    if (args.row or 0) >= count:
        raise ValueError(f"--row must be from 0 to {count - 1} for {args.channel}, not {args.row}")
    return channels.draw(args.row or 0, np.random.default_rng(args.seed))

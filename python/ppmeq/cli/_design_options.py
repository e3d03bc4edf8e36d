"""What `design` and `capacity` share: one channel, a new code's sizes, and flags in errors."""

import argparse
import contextlib
import re
from collections.abc import Iterator

from .._core.checks import Array
from ..design.codes.limits import MAX_BLOCK_SIZE
from . import _channel_options
from ._options import add_seed_argument, integer

_FLAGS = {
    "samples_per_block": "-N",
    "symbols_per_block": "-K",
    "num_taps_forward": "--forward-taps",
    "num_taps_feedback": "--feedback-taps",
}


def add_channel_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options for `choose_channel`, and --complex."""
    _channel_options.add_channel_arguments(parser, default_channel=None, antennas=True)
    parser.add_argument(
        "--row", type=integer(0, 2**31), metavar="N", help="which of a file's channels, from 0"
    )
    parser.add_argument(
        "--complex", action="store_true", help="complex samples, even though the channel is real"
    )
    add_seed_argument(parser)


def choose_channel(args: argparse.Namespace) -> tuple[Array, int]:
    """The taps of --antenna-channel or of --channel, and their samples per chip."""
    if antennas := _channel_options.choose_antenna_channel(args):
        return antennas.coefficients, 1
    channels = _channel_options.choose_channels(args)
    return _channel_options.choose_one_channel(args, channels), channels.sps


def add_size_arguments(group: argparse._ArgumentGroup, symbols_default: str = "") -> None:
    """Add -N and -K."""
    for short, name, text in (
        ("-N", "--samples-per-block", "the code's rows: samples per block, over all antennas"),
        ("-K", "--symbols-per-block", f"the code's columns: symbols per block{symbols_default}"),
    ):
        group.add_argument(
            short, name, type=integer(1, MAX_BLOCK_SIZE), metavar=short[1], help=text
        )


@contextlib.contextmanager
def as_flags() -> Iterator[None]:
    """In the library's errors, name the flag of each size, and of each keyword in backquotes."""
    try:
        yield
    except ValueError as error:
        message = str(error)
        for keyword, flag in _FLAGS.items():
            message = re.sub(f"`?{keyword}`?", flag, message)
        message = re.sub(r"`(\w+)`", lambda word: "--" + word[1].replace("_", "-"), message)
        raise ValueError(message) from None

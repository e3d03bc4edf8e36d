"""What `design` and `capacity` share: the sizes of a new code, and flags in place of keywords."""

from __future__ import annotations

import argparse
import contextlib
import re
from collections.abc import Iterator

from ..design.codes.limits import MAX_BLOCK_SIZE
from ._options import integer

STANDARD_OUTPUT = ("-", "/dev/stdout")
_FLAGS = {
    "samples_per_block": "-N",
    "symbols_per_block": "-K",
    "num_taps_forward": "--forward-taps",
    "num_taps_feedback": "--feedback-taps",
}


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
def keywords_as_flags() -> Iterator[None]:
    """In the library's errors, name the flag of each size, and of each keyword in backquotes."""
    try:
        yield
    except ValueError as error:
        pattern = rf"`\w+`|{'|'.join(_FLAGS)}"
        raise ValueError(
            re.sub(pattern, lambda word: _flag(word[0].strip("`")), str(error))
        ) from None


def _flag(keyword: str) -> str:
    return _FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")

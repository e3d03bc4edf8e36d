"""The types of arguments, and the small options that many subcommands share."""

import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path

from ..io import SampleFormat

_MOST_LEVELS = 200
_EXPONENTS = {"p": -12, "n": -9, "u": -6, "µ": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9}
_ENGINEERING = re.compile(r"([+-]?[\d.]+) ?([pnuµmkKMG])")
_RATE_UNIT = re.compile(r" ?(hz|s/s|sps)$", re.IGNORECASE)


def engineering_float(text: str) -> float:
    """An argument type: a finite number such as 2.4M, 250k, 10m or 2e6."""
    match = _ENGINEERING.fullmatch(text.strip())
    try:
        value = float(f"{match[1]}e{_EXPONENTS[match[2]]}" if match else text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 0.5, 250k, 2.4M or 2e6")
    return value


def integer(low: int, high: int) -> Callable[[str], int]:
    """Make an argument type: a whole number from `low` to `high`, in engineering notation too."""

    def parse(text: str) -> int:
        try:
            value: float = int(text)
        except ValueError:
            value = engineering_float(text)
        if not low <= value <= high or value != int(value):
            raise argparse.ArgumentTypeError(
                f"must be a whole number from {low} to {high}, not {text}"
            )
        return int(value)

    return parse


def number(low: float, high: float) -> Callable[[str], float]:
    """Make an argument type: a number from `low` to `high`, in engineering notation too."""

    def parse(text: str) -> float:
        value = engineering_float(text)
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"must be from {low:g} to {high:g}, not {text}")
        return value

    return parse


def sample_rate(text: str) -> float:
    """An argument type: samples per second, such as 2M or 48kHz."""
    value = engineering_float(_RATE_UNIT.sub("", text))
    if not 1 <= value <= 1e12:
        hint = " (m is milli; mega is M)" if "m" in text else ""
        raise argparse.ArgumentTypeError(f"must be 1 to 1000G samples per second, not {text}{hint}")
    return value


def sample_format(text: str) -> SampleFormat:
    """An argument type: a sample format's name."""
    try:
        return SampleFormat.parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def decibel_levels(text: str) -> tuple[float, ...]:
    """An argument type: values and ranges such as 0,2:2:10, in rising order."""
    levels: set[float] = set()
    for part in text.split(","):
        values = [number(-50, 100)(value) for value in part.split(":")]
        first, step, last = values[0], values[1] if len(values) == 3 else 1.0, values[-1]
        if len(values) > 3 or first > last or (len(values) == 3 and not 0 < step <= last - first):
            raise argparse.ArgumentTypeError(
                f"a range rises, as FIRST:LAST or FIRST:STEP:LAST, unlike {part}"
            )
        steps = int(min((last - first) / step + 1e-9, _MOST_LEVELS))
        levels.update(round(first + n * step, 9) for n in range(steps + 1))
        if len(levels) > _MOST_LEVELS:
            raise argparse.ArgumentTypeError(f"there may be at most {_MOST_LEVELS} values")
    return tuple(sorted(levels))


def file_format(option: str, path: str | None, formats: tuple[str, ...]) -> str:
    """Which of `formats` the path's extension names; empty if there is no path."""
    found = Path(path or "").suffix.lower()[1:]
    if path is not None and found not in formats:
        raise ValueError(f"{option} must end in .{' or .'.join(formats)}, unlike {path!r}")
    return found


def add_seed_argument(parser: argparse.ArgumentParser) -> None:
    """Add --seed."""
    parser.add_argument(
        "--seed",
        type=integer(0, 2**63),
        default=0,
        metavar="N",
        help="the seed of the random data and noise (default: %(default)s)",
    )

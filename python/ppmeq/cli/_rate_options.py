"""The options that place a signal in its samples: --chip-rate, --carrier and a fractional --sps."""

import argparse
import math
import re

from ..links.conversion import MAX_ANY_SPS, carrier_at, checked_sps, sps_at
from ._options import engineering_float, number

_UNIT = re.compile(r" ?(hz|chips?/s|cps)$", re.IGNORECASE)


def add_rate_arguments(parser: "argparse._ActionsContainer") -> None:
    """Add --chip-rate and --carrier. Each is None unless it is given."""
    parser.add_argument(
        "--chip-rate",
        type=_chip_rate,
        metavar="R",
        help="chips per second, such as 500k, in place of --sps; any sample rate from about 1.4 "
        "times this will do",
    )
    parser.add_argument(
        "--carrier",
        type=lambda text: engineering_float(_UNIT.sub("", text)),
        metavar="HZ",
        help="where the signal is centred: its offset in IQ samples, or the audio or intermediate "
        "frequency in real ones (default: 0)",
    )


def samples_per_chip(text: str) -> float:
    """An argument type: a number of samples per chip that need not be whole."""
    return checked_sps(number(1, MAX_ANY_SPS)(text))


def implied_sample_rate(args: argparse.Namespace, usual_sps: float | None = None) -> float | None:
    """--rate, or else --chip-rate times --sps or `usual_sps`, or else None."""
    sps = getattr(args, "sps", None) or usual_sps
    chip_rate = getattr(args, "chip_rate", None)
    rate: float | None = args.rate or (chip_rate * sps if chip_rate and sps else None)
    return rate


def sps_and_carrier(
    args: argparse.Namespace, sample_rate: float | None
) -> tuple[float | None, float | None]:
    """The samples per chip and the carrier in cycles per sample, or None for one not given."""
    sps, chip_rate, carrier = (getattr(args, key, None) for key in ("sps", "chip_rate", "carrier"))
    if sample_rate is None and chip_rate and sps:
        sample_rate = chip_rate * sps
    if sample_rate is None:
        if chip_rate or carrier:
            option = "--chip-rate" if chip_rate else "--carrier"
            raise ValueError(f"{option} needs the sample rate; give --rate")
        return sps, carrier
    if chip_rate:
        found = sps_at(sample_rate, chip_rate)
        if sps and not math.isclose(sps, found, rel_tol=1e-4):
            raise ValueError(
                f"--chip-rate means {found:.6g} samples per chip at this rate, not --sps {sps:g}"
            )
        sps = found
    return sps, carrier and carrier_at(sample_rate, carrier)


def _chip_rate(text: str) -> float:
    value = engineering_float(_UNIT.sub("", text))
    if not 1 <= value <= 1e12:
        hint = " (m is milli; mega is M)" if "m" in text else ""
        raise argparse.ArgumentTypeError(f"must be 1 to 1000G chips per second, not {text}{hint}")
    return value

"""The options of `ppmeq ber --framed` for what a real band and a cheap radio add."""

import argparse
from collections.abc import Callable
from functools import partial

from ..lab.impairments import Impairments
from ..lab.interference import BURST_KINDS, Bursts, Impulses, Interferer, NoiseBand, Tone
from ._options import engineering_float, number

#: Each option's field of `Impairments`, its limits, and its help.
_NUMBERS = {
    "carrier_offset": ("carrier_offset", -0.5, 0.5, "SHARE", "in cycles per sample (default: 0)"),
    "clock_offset": ("clock_offset_ppm", -1e4, 1e4, "PPM", "of the receiver's clock (default: 0)"),
    "doppler": ("doppler", 0, 0.5, "SHIFT", "each tap fades, with this largest Doppler shift"),
    "phase_noise": ("phase_noise", 0, 0.5, "WIDTH", "the line width of the carrier"),
    "dc_blocker": ("dc_blocker", 0, 0.5, "CORNER", "of a high-pass filter, or AC coupling"),
    "clip": ("clip", 1e-6, 1, "SHARE", "the converter clips at this share of the peak"),
    "gain_step": ("gain_step_db", -200, 200, "DB", "the gain steps by so much every 9000 samples"),
}
IMPAIRMENTS = (*_NUMBERS, "interference")


def _bursts(kind: str, level_db: float, duty: float = Bursts.duty) -> Bursts:
    return Bursts(level_db, kind, duty)


_INTERFERERS: dict[str, tuple[Callable[..., Interferer], str]] = {
    "tone": (Tone, "DB[:FREQUENCY]"),
    "noise": (NoiseBand, "DB[:FREQUENCY[:WIDTH]]"),
    "impulses": (Impulses, "DB[:SHARE]"),
    **{kind: (partial(_bursts, kind), "DB[:SHARE]") for kind in BURST_KINDS},
}


def add_impairment_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `choose_impairments`."""
    group = parser.add_argument_group(
        "impairments, with --framed",
        "Frequencies are in cycles per sample, and levels in dB above the payload's mean power.",
    )
    group.add_argument(
        "--interference",
        type=_interferer,
        action="append",
        metavar="KIND:DB",
        help="tone:DB[:FREQUENCY]; noise:DB[:FREQUENCY[:WIDTH]]; impulses:DB[:SHARE] of the "
        "samples; or packets for a share of the time, as fsk:DB[:SHARE], ook or chirp. It can be "
        "given many times",
    )
    for option, (_, low, high, name, text) in _NUMBERS.items():
        flag = f"--{option.replace('_', '-')}"
        group.add_argument(flag, type=number(low, high), metavar=name, help=text)


def choose_impairments(args: argparse.Namespace) -> Impairments:
    """The impairments of the options."""
    given = {field: getattr(args, option) for option, (field, *_) in _NUMBERS.items()}
    fields = {field: value for field, value in given.items() if value is not None}
    return Impairments(**fields, interference=tuple(args.interference or ()))


def _interferer(text: str) -> Interferer:
    kind, *values = text.split(":")
    if kind not in _INTERFERERS:
        raise argparse.ArgumentTypeError(f"must start with {', '.join(_INTERFERERS)}, not {text!r}")
    make, form = _INTERFERERS[kind]
    if not 1 <= len(values) <= 1 + form.count(":"):
        raise argparse.ArgumentTypeError(f"must be {kind}:{form}, not {text!r}")
    try:
        return make(*map(engineering_float, values))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None

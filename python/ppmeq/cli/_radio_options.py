"""The options of every subcommand that can use a radio."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ._options import engineering_float, number

if TYPE_CHECKING:
    from ..radio import RadioSettings

DEFAULT_RATE = 2e6
_ONLY_WITH_DEVICE = ("freq", "gain", "antenna", "bandwidth", "ppm", "tune_offset", "record")


def add_radio_arguments(parser: argparse.ArgumentParser, receiving: bool) -> None:
    """Add --device and its settings, for `radio_settings`."""
    group = parser.add_argument_group("a radio in place of a recording")
    group.add_argument(
        "--device", metavar="ARGS", help="SoapySDR arguments, such as driver=hackrf or driver=uhd"
    )
    group.add_argument(
        "--freq",
        "--frequency",
        type=_hertz,
        metavar="HZ",
        help="the centre of the signal, such as 433.92M",
    )
    group.add_argument(
        "--gain",
        type=_gain,
        metavar="DB",
        help="in all, or by stage as in LNA=24,VGA=20 "
        "(default: moderate to receive, the least to transmit)",
    )
    group.add_argument("--antenna", metavar="NAME", help="such as RX2 (default: the driver's)")
    group.add_argument(
        "--bandwidth", type=_hertz, metavar="HZ", help="of the analog filter (default: enough)"
    )
    group.add_argument(
        "--ppm", type=number(-200, 200), help="how fast the radio's crystal runs (default: 0)"
    )
    group.add_argument(
        "--tune-offset",
        type=engineering_float,
        metavar="HZ",
        help="how far below the signal to tune (default: enough to clear the DC spike)",
    )
    group.add_argument(
        "--duration", type=number(1e-6, 1e9), metavar="S", help="stop after this many seconds"
    )
    if receiving:
        group.add_argument(
            "--record", metavar="RECORDING", help="save the samples too, as SigMF or by extension"
        )


def radio_settings(
    args: argparse.Namespace, recording: str | None, frequency: float | None = None
) -> RadioSettings | None:
    """The radio that the arguments name, or None if they name a `recording` in its place."""
    if (args.device is None) == (recording is None):
        what = "a recording" if "recording" in args else "--output"
        raise ValueError(f"give {what} or --device" + (", not both" if recording else ""))
    if args.device is None:
        for name in (*_ONLY_WITH_DEVICE, "duration"):
            if getattr(args, name, None) is not None:
                raise ValueError(f"--{name.replace('_', '-')} goes with --device")
        return None
    if args.format is not None or getattr(args, "input_channel", None) is not None:
        raise ValueError("--format and --input-channel are for recordings, not --device")
    frequency = args.freq or frequency
    if frequency is None:
        raise ValueError("--device needs --freq; transmit only where you are allowed to")

    from ..radio import RadioSettings  # loads gr-soapy, which recordings do not need

    return RadioSettings(
        args.device,
        frequency,
        args.rate or DEFAULT_RATE,
        args.gain,
        args.antenna,
        args.bandwidth,
        args.ppm or 0.0,
        args.tune_offset,
    )


def _hertz(text: str) -> float:
    return number(1, 1e12)(text[:-2] if text.lower().endswith("hz") else text)


def _gain(text: str) -> float | dict[str, float]:
    if "=" not in text:
        return engineering_float(text)
    stages = (part.partition("=") for part in text.split(","))
    return {name.strip(): engineering_float(value) for name, _, value in stages}

"""The options that choose a waveform, and how a recording remembers them."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import TypeVar

from ..links.waveform import SIGNAL_SETS, Waveform
from ._options import integer

MAX_SPS = 16
_DEFAULT_NAME, _DEFAULT_SPS = "ppm8", 2
_T = TypeVar("_T")


def add_waveform_arguments(parser: argparse.ArgumentParser, receiving: bool) -> None:
    """Add --waveform and --sps, for `choose_waveform`."""
    default = "default: from SigMF metadata, else" if receiving else "default:"
    parser.add_argument(
        "--waveform",
        metavar="W",
        help=f"{', '.join(SIGNAL_SETS)}, and an order from 2 to 256 ({default} {_DEFAULT_NAME})",
    )
    parser.add_argument(
        "--sps",
        type=integer(1, MAX_SPS),
        metavar="N",
        help=f"samples a chip, 1 to {MAX_SPS} ({default} {_DEFAULT_SPS})",
    )


def default_pulse(sps: int, real: bool) -> str:
    """Rectangular for light, which is never negative, and where there is one sample a chip."""
    return "rect" if real or sps == 1 else "rrc"


def choose_waveform(
    args: argparse.Namespace, real: bool, stored: Mapping[str, object], pulse: str | None = None
) -> Waveform:
    """The waveform of the arguments; what they leave open comes from `stored` link settings."""
    name = args.waveform or _stored(stored, "waveform", _DEFAULT_NAME)
    sps = args.sps or _stored(stored, "sps", _DEFAULT_SPS)
    try:
        return Waveform.parse(name, sps=sps, pulse=pulse or default_pulse(sps, real), real=real)
    except ValueError as error:
        if stored and not (args.waveform and args.sps):
            raise ValueError(f"{error} (--waveform and --sps override the metadata)") from None
        raise


def link_settings(waveform: Waveform) -> dict[str, object]:
    """What a recording stores about its waveform."""
    return {"waveform": waveform.name, "sps": waveform.sps, "pulse": waveform.pulse}


def _stored(stored: Mapping[str, object], key: str, default: _T) -> _T:
    value = stored.get(key, default)
    if isinstance(value, bool) or not isinstance(value, type(default)):
        raise ValueError(f"ppmeq:{key} in the metadata cannot be {value!r:.40}; give --{key}")
    return value

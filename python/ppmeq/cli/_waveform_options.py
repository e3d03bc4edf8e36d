"""The options that choose a waveform, and how a recording remembers them."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..design.polynomial_matrix import PolynomialMatrix
from ..io.taps_file import _array, _plain
from ..links.waveform import CODED_SETS, CONSTELLATIONS, SIGNAL_SETS, Waveform, default_code
from ._code_options import add_code_arguments, given_code, implied_waveform
from ._options import integer

MAX_SPS = 16
_DEFAULT_NAME, _DEFAULT_SPS = "ppm8", 2
_T = TypeVar("_T")


def add_waveform_arguments(parser: argparse.ArgumentParser, receiving: bool) -> None:
    """Add --waveform, --sps and the options of coded waveforms, for `choose_waveform`."""
    default = "default: from SigMF metadata, else" if receiving else "default:"
    parser.add_argument(
        "--waveform",
        metavar="W",
        help=f"{', '.join(SIGNAL_SETS)}, and an order from 2 to 256; or filterbank, vofdm, "
        f"mc-ofdm, or mc with --code ({default} {_DEFAULT_NAME})",
    )
    parser.add_argument(
        "--sps",
        type=integer(1, MAX_SPS),
        metavar="N",
        help=f"samples a chip, 1 to {MAX_SPS} ({default} {_DEFAULT_SPS})",
    )
    add_code_arguments(parser, default)


def default_pulse(sps: int, real: bool) -> str:
    """Rectangular for light, which is never negative, and where there is one sample a chip."""
    return "rect" if real or sps == 1 else "rrc"


def choose_waveform(
    args: argparse.Namespace, real: bool, stored: Mapping[str, object], pulse: str | None = None
) -> Waveform:
    """The waveform of the arguments; what they leave open comes from `stored` link settings."""
    name = args.waveform or implied_waveform(args) or _stored(stored, "waveform", _DEFAULT_NAME)
    name = name.lower()
    code = given_code(args, name)
    sps = args.sps or _stored(stored, "sps", _DEFAULT_SPS)
    pulse = pulse or default_pulse(sps, real)
    if name in CODED_SETS and code is None and "code" in stored:
        code = _stored_code(stored)
    if code and np.abs(code.coefficients.view(float)).max() > np.finfo(np.float32).max:
        raise ValueError("the code's coefficients are too large for single precision")
    if name == "mc" and code is None:
        raise ValueError("--waveform mc needs --code FILE; 'ppmeq design mc' makes one")
    try:
        if name not in CODED_SETS:
            return Waveform.parse(name, sps, pulse, real)
        constellation = args.constellation or _stored(stored, "constellation", "")
        waveform = Waveform.coded(code or default_code(name), constellation, sps, pulse, real)
        return replace(waveform, signal_set=name)
    except ValueError as error:
        if stored and not (args.waveform and args.sps):
            raise ValueError(f"{error} (--waveform and --sps override the metadata)") from None
        raise


def link_settings(waveform: Waveform) -> dict[str, object]:
    """What a recording stores about its waveform."""
    settings: dict[str, object] = {
        "waveform": waveform.name,
        "sps": waveform.sps,
        "pulse": waveform.pulse,
    }
    if waveform.code is not None:
        names = {order: name for name, order in CONSTELLATIONS.items()}
        settings["constellation"] = names[waveform.order]
        settings["code"] = _plain(waveform.code.coefficients)
    return settings


def _stored_code(stored: Mapping[str, object]) -> PolynomialMatrix:
    try:
        return PolynomialMatrix(_array(dict(stored), "code", may_be_complex=True))
    except ValueError as error:
        raise ValueError(f"ppmeq:code in the metadata is damaged: {error}; give --code") from None


def _stored(stored: Mapping[str, object], key: str, default: _T) -> _T:
    value = stored.get(key, default)
    if isinstance(value, bool) or not isinstance(value, type(default)):
        raise ValueError(f"ppmeq:{key} in the metadata cannot be {value!r:.40}; give --{key}")
    return value

"""The options that choose a waveform, and how a recording remembers them."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from ..design.code_file import load_code
from ..design.filterbank import filterbank_precoder
from ..design.polynomial_matrix import PolynomialMatrix
from ..design.taps_file import _array, _plain
from ..links.waveform import CODED_SETS, CONSTELLATIONS, DEFAULT_PRECODER, SIGNAL_SETS, Waveform
from ._options import integer

MAX_SPS = 16
_DEFAULT_NAME, _DEFAULT_SPS = "ppm8", 2
_PRECODERS = ("tdma", "hadamard", "ofdm", "cp-ofdm")
_T = TypeVar("_T")


def add_waveform_arguments(parser: argparse.ArgumentParser, receiving: bool) -> None:
    """Add --waveform, --sps and the options of coded waveforms, for `choose_waveform`."""
    default = "default: from SigMF metadata, else" if receiving else "default:"
    parser.add_argument(
        "--waveform",
        metavar="W",
        help=f"{', '.join(SIGNAL_SETS)}, and an order from 2 to 256; or filterbank; or mc, with "
        f"--code ({default} {_DEFAULT_NAME})",
    )
    parser.add_argument(
        "--sps",
        type=integer(1, MAX_SPS),
        metavar="N",
        help=f"samples a chip, 1 to {MAX_SPS} ({default} {_DEFAULT_SPS})",
    )
    coded = parser.add_argument_group("filterbank and mc waveforms")
    kind, size, redundancy = DEFAULT_PRECODER
    coded.add_argument("--code", metavar="FILE", help="a code file, as from 'ppmeq design mc'")
    coded.add_argument(
        "--constellation",
        choices=CONSTELLATIONS,
        help=f"({default} qpsk, or bpsk for real samples)",
    )
    coded.add_argument("--precoder", choices=_PRECODERS, help=f"({default} {kind})")
    coded.add_argument(
        "--block-size",
        type=integer(1, 128),
        metavar="M",
        help=f"the symbols in a block of the precoder ({default} {size})",
    )
    coded.add_argument(
        "--redundancy",
        type=integer(0, 127),
        metavar="L",
        help=f"the zeros after a block, or its cyclic prefix ({default} {redundancy})",
    )


def default_pulse(sps: int, real: bool) -> str:
    """Rectangular for light, which is never negative, and where there is one sample a chip."""
    return "rect" if real or sps == 1 else "rrc"


def choose_waveform(
    args: argparse.Namespace, real: bool, stored: Mapping[str, object], pulse: str | None = None
) -> Waveform:
    """The waveform of the arguments; what they leave open comes from `stored` link settings."""
    code = _given_code(args)
    implied = None if code is None else "mc" if args.code else "filterbank"
    name = (args.waveform or implied or _stored(stored, "waveform", _DEFAULT_NAME)).lower()
    sps = args.sps or _stored(stored, "sps", _DEFAULT_SPS)
    pulse = pulse or default_pulse(sps, real)
    if name not in CODED_SETS and (code is not None or args.constellation):
        raise ValueError(
            f"a code, precoder or constellation needs --waveform filterbank or mc, not {name}"
        )
    if name in CODED_SETS and code is None and "code" in stored:
        code = _stored_code(stored)
    if name == "mc" and code is None:
        raise ValueError("--waveform mc needs --code FILE; 'ppmeq design mc' makes one")
    try:
        if name not in CODED_SETS:
            return Waveform.parse(name, sps, pulse, real)
        constellation = args.constellation or _stored(stored, "constellation", "")
        return replace(Waveform.coded(code, constellation, sps, pulse, real), signal_set=name)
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


def _given_code(args: argparse.Namespace) -> PolynomialMatrix | None:
    given = (args.precoder, args.block_size, args.redundancy)
    if args.code is None:
        if given == (None, None, None):
            return None
        kind, size, redundancy = DEFAULT_PRECODER
        return filterbank_precoder(
            args.precoder or kind,
            args.block_size or size,
            redundancy if args.redundancy is None else args.redundancy,
        )
    if given != (None, None, None):
        raise ValueError("give --code, or --precoder, --block-size and --redundancy; not both")
    if args.code == "-" and "-" in (getattr(args, "input", None), getattr(args, "recording", None)):
        raise ValueError("--code and the input cannot both come from standard input")
    return load_code(args.code)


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

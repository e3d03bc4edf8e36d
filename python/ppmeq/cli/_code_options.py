"""The options that choose the code or precoder of a waveform."""

from __future__ import annotations

import argparse

import numpy as np

from ..design.codes.filterbank import filterbank_precoder
from ..design.codes.vector_ofdm import vector_ofdm_precoder
from ..design.polynomial_matrix import PolynomialMatrix
from ..io.code_file import load_code
from ..links.precoders import DEFAULT_OFDM, DEFAULT_PRECODER
from ..links.waveform import CONSTELLATIONS
from ._options import integer

_PRECODERS = ("tdma", "hadamard", "ofdm", "cp-ofdm")
_FILTERBANK = ("precoder", "block_size", "redundancy")
_OFDM = ("subcarriers", "vector_size", "redundancy")
_MOST_CHIPS = 128


def add_code_arguments(
    parser: argparse.ArgumentParser, default: str, constellation: bool = True
) -> None:
    """Add the options of `given_code`. `default` is how their help introduces a default."""
    group = parser.add_argument_group("filterbank, mc, vofdm and mc-ofdm waveforms")
    kind, size, redundancy = DEFAULT_PRECODER
    group.add_argument("--code", metavar="FILE", help="from 'ppmeq design mc', or a plain matrix")
    if constellation:
        group.add_argument(
            "--constellation",
            choices=CONSTELLATIONS,
            help=f"({default} qpsk, or bpsk for real samples)",
        )
    group.add_argument("--precoder", choices=_PRECODERS, help=f"({default} {kind})")
    group.add_argument(
        "--block-size",
        type=integer(1, _MOST_CHIPS),
        metavar="M",
        help=f"the symbols in a block of the precoder ({default} {size})",
    )
    group.add_argument(
        "--redundancy",
        type=integer(0, _MOST_CHIPS - 1),
        metavar="L",
        help=f"the zeros after a block, or its cyclic prefix ({default} {redundancy})",
    )
    vector, coded = DEFAULT_OFDM["vofdm"], DEFAULT_OFDM["mc-ofdm"]
    group.add_argument(
        "--subcarriers",
        type=integer(1, _MOST_CHIPS),
        metavar="N",
        help=f"({default} {vector[0]} for vofdm, {coded[0]} for mc-ofdm)",
    )
    group.add_argument(
        "--vector-size",
        type=integer(1, _MOST_CHIPS),
        metavar="M",
        help=f"of a subcarrier ({default} {vector[1]} for vofdm, {coded[1]} for mc-ofdm)",
    )


def implied_waveform(args: argparse.Namespace) -> str | None:
    """The waveform that these options stand for when there is no --waveform."""
    if _given(args, ("subcarriers", "vector_size")):
        return "vofdm" if args.code is None else "mc-ofdm"
    if args.code is not None:
        return "mc"
    return "filterbank" if _given(args, _FILTERBANK) else None


def given_code(args: argparse.Namespace, name: str) -> PolynomialMatrix | None:
    """The whole code of waveform `name`, or None if no option describes it."""
    allowed = {
        "mc": ("code",),
        "filterbank": _FILTERBANK if args.code is None else ("code",),
        "vofdm": _OFDM,
        "mc-ofdm": (*_OFDM, "code"),
    }.get(name)
    given = _given(args, ("code", *_FILTERBANK, *_OFDM))
    for option in given + _given(args, () if allowed else ("constellation",)):
        if option not in (allowed or ()):
            beside = " and --code" if name == "filterbank" and args.code is not None else ""
            raise ValueError(f"--{option.replace('_', '-')} does not go with {name}{beside}")
    if not given:
        return None

    if args.code == "-" and "-" in (getattr(args, "input", None), getattr(args, "recording", None)):
        raise ValueError("--code and the input cannot both come from standard input")
    code = None if args.code is None else load_code(args.code)
    kind, size, redundancy = DEFAULT_PRECODER
    redundancy = redundancy if args.redundancy is None else args.redundancy
    if name not in DEFAULT_OFDM:
        return code or filterbank_precoder(
            args.precoder or kind, args.block_size or size, redundancy
        )
    subcarriers, size = DEFAULT_OFDM[name]
    size = args.vector_size or (code.rows if code else size)
    if name == "mc-ofdm" and code is None:
        code = PolynomialMatrix(np.eye(size, max(1, size // 2)))
    return vector_ofdm_precoder(args.subcarriers or subcarriers, size, redundancy, code)


def _given(args: argparse.Namespace, options: tuple[str, ...]) -> list[str]:
    return [option for option in options if getattr(args, option) is not None]

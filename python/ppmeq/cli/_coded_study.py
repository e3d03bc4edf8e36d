"""The options of `ppmeq ber` for modulated codes and filterbank precoders."""

from __future__ import annotations

import argparse

import numpy as np

from ..design import CONSTELLATIONS, FILTERBANK_PRECODERS, PolynomialMatrix
from ..io import load_code
from ..lab.ber.coded_links import ENERGIES, CodedSettings, DesignedCode, Precoder
from ..lab.channels import ChannelModel
from ._options import integer

CODED_DEFAULT_RECEIVERS = {
    "mc": ("zf-dfe", "mmse-dfe", "mlse", "serial-dfe"),
    "filterbank": ("zf", "mmse", "zf-dfe", "mmse-dfe"),
}
_BLOCK_SIZE = 32
_DESIGN_OPTIONS = ("--samples-per-block", "--symbols-per-block", "--order")
_WAVEFORMS_OF = {
    **dict.fromkeys(("--code", *_DESIGN_OPTIONS), ("mc",)),
    **dict.fromkeys(("--precoder", "--block-size", "--redundancy"), ("filterbank",)),
    **dict.fromkeys(("--constellation", "--energy"), ("mc", "filterbank")),
}


def add_coded_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options for `choose_coded_settings`."""
    group = parser.add_argument_group("with --waveform mc or filterbank")
    group.add_argument(
        "--code",
        metavar="FILE",
        help="from 'ppmeq design mc' (default: one designed for each channel and receiver)",
    )
    group.add_argument("--precoder", choices=FILTERBANK_PRECODERS, help="(default: ofdm)")
    for names, least, name, text in (
        ("-N --samples-per-block", 1, "N", "of a designed code (default: twice K)"),
        ("-K --symbols-per-block", 1, "K", "likewise (default: half of N, or 1)"),
        ("--order", 0, "P", "of the code that is designed for mlse (default: 0)"),
        ("--block-size", 1, "M", f"symbols in a block of the precoder (default: {_BLOCK_SIZE})"),
        ("--redundancy", 0, "R", "its zeros or prefix (default: the channel's order)"),
    ):
        group.add_argument(*names.split(), type=integer(least, 1024), metavar=name, help=text)
    group.add_argument("--constellation", choices=list(CONSTELLATIONS), help="(default: bpsk)")
    group.add_argument(
        "--energy",
        choices=ENERGIES,
        help="where Eb is counted, for a channel of unit energy (default: transmitted)",
    )


def refuse_unused_options(args: argparse.Namespace) -> None:
    """Raise an error for an option that this waveform would ignore."""
    waveform = args.waveform.lower()
    for option, waveforms in _WAVEFORMS_OF.items():
        if getattr(args, option.lstrip("-").replace("-", "_")) is None:
            continue
        if waveform not in waveforms:
            raise ValueError(f"{option} goes only with --waveform {' or '.join(waveforms)}")
        if args.code is not None and option in _DESIGN_OPTIONS:
            raise ValueError(f"{option} is for a designed code, and cannot go with --code")
    if waveform in CODED_DEFAULT_RECEIVERS and (args.training_symbols or args.step_size):
        raise ValueError(f"--waveform {waveform} has no --training-symbols or --step-size")


def choose_coded_settings(args: argparse.Namespace, channels: ChannelModel) -> CodedSettings:
    """What the options say of a coded link."""
    code: PolynomialMatrix | DesignedCode | Precoder
    if args.waveform.lower() == "filterbank":
        order = len(channels.draw(0, np.random.default_rng(0))) - 1
        redundancy = order if args.redundancy is None else args.redundancy
        code = Precoder(args.precoder or "ofdm", args.block_size or _BLOCK_SIZE, redundancy)
    elif args.code is not None:
        code = load_code(args.code)
    else:
        n = args.samples_per_block or 2 * (args.symbols_per_block or 1)
        code = DesignedCode(n, args.symbols_per_block or max(1, n // 2), args.order or 0)
    return CodedSettings(
        code,
        args.constellation or CodedSettings.constellation,
        args.energy or CodedSettings.energy,
        args.forward_taps,
        args.feedback_taps,
        args.delay,
        args.max_states,
    )


def describe_code(args: argparse.Namespace, settings: CodedSettings) -> str:
    """The transmitter and the meaning of Eb, for a title."""
    shape = "({}, {})".format(*settings.shape)
    if isinstance(settings.code, Precoder):
        code = f"{shape} {settings.code.kind} precoder"
    elif args.code is not None:
        code = f"{shape} code {args.code}"
    else:
        code = f"{shape} code designed for each receiver"
    return f"{settings.constellation.upper()}, {code}; Eb as {settings.energy}"


def coded_report(args: argparse.Namespace, settings: CodedSettings) -> dict[str, object]:
    """The settings, for the JSON."""
    code = settings.code
    return {
        "code": args.code,
        "order": getattr(code, "order", None),
        "precoder": code.kind if isinstance(code, Precoder) else None,
        "samples_per_block": settings.shape[0],
        "symbols_per_block": settings.shape[1],
        "constellation": settings.constellation,
        "energy": settings.energy,
    }

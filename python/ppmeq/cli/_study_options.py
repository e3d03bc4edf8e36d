"""The options of `ppmeq ber` that say what to simulate, and the study that they describe."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

import numpy as np

from .._native import MAX_PAYLOAD
from ..lab.ber.coded_error_rates import CodedStudy
from ..lab.ber.coded_links import ENERGIES, CodedSettings, DesignedCode
from ..lab.ber.coded_receivers import CODED_RECEIVERS
from ..lab.ber.error_rates import Study
from ..lab.ber.frame_error_rates import FramedStudy
from ..lab.ber.receivers import RECEIVERS, Settings, Trained
from ..lab.ber.turbo_trials import TurboCoded
from ..lab.ber.vector_ofdm_theory import VectorOfdm
from ..lab.channels import AntennaChannel, ChannelModel
from ..links.precoders import DEFAULT_OFDM
from ..links.waveform import MAX_FRAME_SPS
from ._channel_options import (
    add_channel_arguments,
    add_equalizer_arguments,
    choose_antenna_channel,
    choose_channels,
    choose_sizes,
)
from ._impairment_options import IMPAIRMENTS, add_impairment_arguments, choose_impairments
from ._options import add_seed_argument, decibel_levels, integer, number
from ._waveform_options import add_waveform_arguments, choose_waveform, waveform_name

AnyStudy = Study | CodedStudy | FramedStudy

_SIGNAL_SET, _FRAMED = "a signal set", "--framed"
_DEFAULT_RECEIVERS = {
    _SIGNAL_SET: "slicer,linear,dfe,dfe-whitened,nlms",
    "mc": "zf-dfe,mmse-dfe,mlse,serial-dfe",
    "--antenna-channel": "zf-dfe,mmse-dfe",
    "filterbank": "zf,mmse,zf-dfe,mmse-dfe",
    **dict.fromkeys(DEFAULT_OFDM, "zf,mmse,mmse-dfe"),
    "turbo": "turbo",
}
_UNFRAMED_DEFAULTS = {"precoder": "ofdm", "constellation": "bpsk"}
_DESIGN = ("samples_per_block", "symbols_per_block", "memory")
_EQUALIZER = ("forward_taps", "feedback_taps", "delay", "max_states")
_TURBO = ("turbo_rate", "frame_bits", "max_iterations")
_FRAME_RECEIVER = ("delay_spread", "max_carrier_offset")
_FRAME = ("payload_size", "batch_frames", "channel_sps", *IMPAIRMENTS)
_CODED = ("receivers", "batch_symbols", "energy")
#: The options that each kind of link takes, apart from those that all take.
_OPTIONS_OF = {
    _SIGNAL_SET: ("receivers", "batch_symbols", "training_symbols", "step_size", *_EQUALIZER),
    "mc": (*_CODED, *_EQUALIZER, *_DESIGN, "antenna_channel"),
    "filterbank": (*_CODED, *_EQUALIZER),
    **dict.fromkeys(DEFAULT_OFDM, _CODED),
    "turbo": (*_CODED, *_TURBO),
    _FRAMED: (*_FRAME, *_FRAME_RECEIVER, "pulse", "real", "fec"),
}


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `choose_study`."""
    add_channel_arguments(parser, "proakis-a", antennas=True)
    add_equalizer_arguments(parser)
    trained = [name for name, found in RECEIVERS.items() if isinstance(found, Trained)]
    parser.add_argument(
        "--receivers",
        metavar="LIST",
        help=f"given the true channel: {', '.join(n for n in RECEIVERS if n not in trained)}; "
        f"trained: {', '.join(trained)} (default: {_DEFAULT_RECEIVERS[_SIGNAL_SET]}). "
        f"For mc and filterbank: {', '.join(CODED_RECEIVERS)}. For vofdm and mc-ofdm: zf, mmse, "
        "mmse-dfe, ml",
    )
    levels = parser.add_mutually_exclusive_group()
    levels.add_argument(
        "--ebn0",
        type=decibel_levels,
        default="0:2:14",
        metavar="LIST",
        help="Eb/N0 in dB, the received energy per bit (but see --energy) over the noise density: "
        "values and ranges FIRST[:STEP]:LAST, with commas between; write --ebn0=-2:10 to start "
        "below zero (default: %(default)s)",
    )
    levels.add_argument(
        "--snr",
        type=decibel_levels,
        metavar="LIST",
        help="Es/N0 in dB, in place of --ebn0: the energy per symbol, as 'ppmeq demo' takes it",
    )
    parser.add_argument(
        "--fading",
        action="store_true",
        help="let channels differ in energy, so that Eb/N0 is their mean",
    )
    parser.set_defaults(errors=Study.errors, max_bits=Study.max_bits)
    _add_counts(
        parser,
        errors="symbol errors, or frame errors, at which a point stops (default: %(default)s)",
        max_bits="bits at which a point stops if it has fewer errors (default: 10M)",
        batch_symbols="symbols counted on each channel (default: about 130k samples' worth)",
        training_symbols="symbols sent before each batch (default: 60 per forward tap)",
        max_states="states of the MLSE's trellis (default: 64; on a coded link, all)",
    )
    parser.add_argument(
        "--step-size",
        type=number(1e-9, 1),
        metavar="MU",
        help="of lms, nlms and scalar-lms in training (default: to suit the taps and level)",
    )
    add_seed_argument(parser)
    unframed = {**_UNFRAMED_DEFAULTS, "redundancy": "the channel's order"}
    shown = {key: f"{value}; with --framed, as for tx" for key, value in unframed.items()}
    add_waveform_arguments(parser, shown, omit=("order", "sps"), framed=False, fec=True)
    parser.add_argument(
        "--order",
        type=integer(0, 1024),
        metavar="M",
        help="the number of symbols in the alphabet; for a designed code, the same as --memory",
    )
    _add_coded_arguments(parser)
    _add_framed_arguments(parser)


def _add_counts(group: Any, most: int = 10**15, **helps: str) -> None:
    for name, text in helps.items():
        group.add_argument(_flag(name), type=integer(1, most), metavar="N", help=text)


def _add_coded_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "coded links, without --framed",
        "Without --code, --waveform mc designs a code for each channel and receiver; with "
        "--antenna-channel it is a space-time code. --waveform turbo sends BPSK through a turbo "
        "code, and then through --code if that is given.",
    )
    for names, least, name, text in (
        ("-N --samples-per-block", 1, "N", "of a designed code (default: 2 K per antenna)"),
        ("-K --symbols-per-block", 1, "K", "of a designed code (default: half of N per antenna)"),
        ("--memory", 0, "P", "of the code that is designed for mlse, in blocks (default: 0)"),
    ):
        group.add_argument(*names.split(), type=integer(least, 1024), metavar=name, help=text)
    group.add_argument(
        "--energy",
        choices=ENERGIES,
        help="where Eb is counted, for a channel of unit energy (default: transmitted)",
    )
    group.add_argument("--turbo-rate", choices=("1/2", "1/3"), help=f"(default: {TurboCoded.rate})")
    _add_counts(
        group,
        1 << 20,
        frame_bits=f"data bits per turbo codeword (default: {TurboCoded.frame_bits})",
        max_iterations=f"of the turbo decoder (default: {TurboCoded.max_iterations})",
    )


def _add_framed_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "whole frames",
        "With --framed, the waveform's options and --sps mean what they do for 'ppmeq tx', and "
        "have its defaults. Es is the received energy of one symbol of the payload, and Eb is Es "
        "divided by the bits per symbol and by the rate of --fec: the preamble, header and CRC are "
        "not counted.",
    )
    group.add_argument(
        "--framed",
        action="store_true",
        help="measure the frame error rate from the transmitter of 'ppmeq tx' to the receiver of "
        "'ppmeq rx', which is told nothing of the channel or the timing",
    )
    group.add_argument(
        "--real", action="store_true", default=None, help="send real samples, as for light"
    )
    size, cycles = FramedStudy.payload_size, "in cycles per sample"
    for option, kind, name, text in (
        ("--payload-size", integer(1, MAX_PAYLOAD), "BYTES", f"(default: {size}, as tx sends)"),
        ("--channel-sps", integer(1, MAX_FRAME_SPS), "N", "taps per chip in a file (default: 1)"),
        ("--delay-spread", integer(0, 64), "CHIPS", "the longest echo to equalize (default: 16)"),
        ("--max-carrier-offset", number(0, 0.25), "SHARE", f"searched, {cycles} (default: 0.025)"),
        (
            "--batch-frames",
            integer(1, 10**6),
            "N",
            "on each channel (default: 130k samples' worth)",
        ),
    ):
        group.add_argument(option, type=kind, metavar=name, help=text)
    add_impairment_arguments(parser)


def choose_study(args: argparse.Namespace) -> AnyStudy:
    """The study of the options. It fills in `args.waveform` if the other options imply it."""
    implied = "mc" if args.antenna_channel else f"ppm{args.order or 8}"
    args.waveform = waveform_name(args) or implied
    name = args.waveform.lower()
    kind = _FRAMED if args.framed else name if name in _OPTIONS_OF else _SIGNAL_SET
    if kind != "mc":
        args.alphabet_order = args.order
    elif args.order is not None:
        if args.memory is not None:
            raise ValueError("for a designed code --order is --memory; give only one of them")
        args.memory = args.order
    for option in _given(args, *(each for options in _OPTIONS_OF.values() for each in options)):
        if option not in _OPTIONS_OF[kind]:
            takers = [each for each, options in _OPTIONS_OF.items() if option in options]
            raise ValueError(f"{_flag(option)} goes only with {' or '.join(takers)}, not {kind}")

    shared = _given(args, "seed", "fading", "errors", "max_bits", "batch_symbols")
    study = _framed(args, shared) if args.framed else _unframed(args, kind, shared)
    if args.snr is None:
        return study
    levels = tuple(round(level - study.esn0_over_ebn0_db, 10) for level in args.snr)
    return replace(study, ebn0_db=levels)


def _framed(args: argparse.Namespace, shared: dict[str, Any]) -> FramedStudy:
    return FramedStudy(
        choose_waveform(args, real=bool(args.real)),
        choose_channels(_with(args, sps=args.channel_sps)),
        args.ebn0,
        impairments=choose_impairments(args),
        receiver_options=_given(args, *_FRAME_RECEIVER),
        **_given(args, "payload_size", "batch_frames"),
        **shared,
    )


def _unframed(args: argparse.Namespace, kind: str, shared: dict[str, Any]) -> Study | CodedStudy:
    antennas = choose_antenna_channel(args)
    channels = AntennaChannel(antennas.coefficients) if antennas else choose_channels(args)
    listed = _DEFAULT_RECEIVERS["--antenna-channel" if antennas else kind]
    listed = listed if args.receivers is None else args.receivers
    receivers = tuple(dict.fromkeys(name.strip().lower() for name in listed.split(",")))
    if kind != _SIGNAL_SET:
        settings = _coded_settings(args, kind, channels, antennas.columns if antennas else 1)
        return CodedStudy(settings, channels, receivers, args.ebn0, **shared)
    signals = choose_waveform(args, framed=False).signals
    sizes = *choose_sizes(args, signals, channels), args.delay, args.step_size
    return Study(
        Settings(signals, channels.sps, *sizes, **_given(args, "max_states")),
        channels,
        receivers,
        args.ebn0,
        **_given(args, "training_symbols"),
        **shared,
    )


def _coded_settings(
    args: argparse.Namespace, kind: str, channels: ChannelModel, antennas: int
) -> CodedSettings:
    order = len(channels.draw(0, np.random.default_rng(0))) - 1
    defaults = {**_UNFRAMED_DEFAULTS, "redundancy": order}
    # The FFT blocks and the turbo code are added below. One subcarrier leaves just its own code.
    inner = _with(args, subcarriers=1, redundancy=0) if kind in DEFAULT_OFDM else args
    inner = _with(args, waveform="mc") if kind == "turbo" else inner
    waveform = choose_waveform(inner, defaults, framed=False)

    code: Any = waveform.precoder or waveform.code
    if kind in DEFAULT_OFDM:
        prefix = order if args.redundancy is None else args.redundancy
        code = VectorOfdm(args.subcarriers or DEFAULT_OFDM[kind][0], code.rows, prefix, code)
    elif kind == "turbo":
        sizes = _given(args, "frame_bits", "max_iterations")
        sizes |= {"code": code} if code else {}
        code = TurboCoded(args.turbo_rate or TurboCoded.rate, **sizes)
    elif code is None:
        n = args.samples_per_block or 2 * antennas * (args.symbols_per_block or 1)
        k = args.symbols_per_block or max(1, n // antennas // 2)
        code = DesignedCode(n, k, args.memory or 0)
    elif given := list(_given(args, *_DESIGN)):
        raise ValueError(f"{_flag(given[0])} is for a designed code, and cannot go with --code")
    equalizer = (getattr(args, option) for option in _EQUALIZER)
    energy = args.energy or CodedSettings.energy
    return CodedSettings(code, waveform.constellation, energy, *equalizer)


def _given(args: argparse.Namespace, *options: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in options if getattr(args, name) is not None}


def _with(args: argparse.Namespace, **changes: object) -> argparse.Namespace:
    return argparse.Namespace(**(vars(args) | changes))


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"

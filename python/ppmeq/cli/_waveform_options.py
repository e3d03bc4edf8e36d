"""The one set of options that describe a waveform, and the one way from them to a `Waveform`."""

import argparse
import re
from collections.abc import Collection, Mapping
from typing import Any

from .._core.checks import MAX_ORDER
from ..design import FILTERBANK_PRECODERS
from ..design.equalizers.constellation_taps import MAX_BLOCK
from ..design.pulses import PULSES
from ..io import load_code, load_signal_set
from ..links.precoders import DEFAULT_OFDM, DEFAULT_PRECODER, PRECODERS, precoder_options
from ..links.waveform import (
    CODED_SETS,
    CONSTELLATIONS,
    FEC_RATES,
    MAX_FRAME_SPS,
    SIGNAL_SETS,
    Waveform,
)
from ._options import integer
from ._rate_options import add_rate_arguments, samples_per_chip, sps_and_carrier

_MOST_CHIPS = 128
_SIZES = tuple(dict.fromkeys(size for name in PRECODERS for size in precoder_options(name)))
_DEFAULTS = {
    "waveform": "ppm8",
    "order": "as --waveform says",
    "sps": Waveform.sps,
    "pulse": "rect for real samples with no carrier or for --sps 1, otherwise rrc",
    "constellation": "qpsk, or bpsk for real samples",
    **dict(zip(("precoder", "block_size", "redundancy"), DEFAULT_PRECODER, strict=True)),
    "subcarriers": ", ".join(f"{sizes[0]} for {name}" for name, sizes in DEFAULT_OFDM.items()),
    "vector_size": ", ".join(f"{sizes[1]} for {name}" for name, sizes in DEFAULT_OFDM.items()),
}


def add_waveform_arguments(
    parser: argparse.ArgumentParser,
    defaults: Mapping[str, object] | None = None,
    *,
    omit: Collection[str] = ("pulse",),
    from_metadata: bool = False,
    framed: bool = True,
    any_rate: bool = False,
    fec: bool = False,
) -> None:
    """Add the options of `choose_waveform`. Each is None unless it is given.

    Args:
        defaults: what the help shows for the options whose default is not that of `ppmeq tx`.
        omit: the options that the command lacks, or defines in its own way.
        from_metadata: whether the defaults come from a recording first.
        framed: False if the command also takes a signal set from a file.
        any_rate: whether it takes --chip-rate, --carrier and a fractional --sps.
        fec: whether it takes --fec although it is not always `framed`.
    """
    shown = {**_DEFAULTS, **(defaults or {})}
    lead = "default: from SigMF metadata, otherwise" if from_metadata else "default:"
    group = parser.add_argument_group("the waveform")

    def add(name: str, text: str, **options: Any) -> None:
        if name not in omit:
            text += f" ({lead} {shown[name]})" if name in shown else ""
            dest = "alphabet_order" if name == "order" else name  # some have another --order
            group.add_argument(f"--{name.replace('_', '-')}", dest=dest, help=text, **options)

    add(
        "waveform",
        f"a signal set ({', '.join(SIGNAL_SETS)}) followed by its order, as in biortho16; a "
        f"built-in precoder ({', '.join(PRECODERS)}); or mc, a modulated code"
        + ("" if framed else ". It may also be a file with one column per symbol"),
        metavar="W",
    )
    add(
        "order",
        "the number of symbols in the alphabet; --order 16 alone means ppm16",
        type=integer(2, MAX_ORDER),
        metavar="M",
    )
    add(
        "sps",
        "samples per chip, " + ("such as 2 or 12.37" if any_rate else f"1 to {MAX_FRAME_SPS}"),
        type=samples_per_chip if any_rate else integer(1, MAX_FRAME_SPS),
        metavar="N",
    )
    if any_rate:
        add_rate_arguments(group)
    if framed or fec:
        group.add_argument(
            "--fec",
            choices=FEC_RATES,
            help="not needed: frames name their code rate, and with one their waveform too"
            if from_metadata
            else "the rate of the error-correcting code; 1/2 suits most links (default: none)",
        )
    add("pulse", "the shape of a chip: root raised cosine or rectangular", choices=PULSES)
    add(
        "code",
        "a modulated code, from 'ppmeq design mc' or as a plain matrix; with mc-ofdm, the code "
        "on each subcarrier",
        metavar="FILE",
    )
    add("constellation", "the symbols that a code or precoder carries", choices=CONSTELLATIONS)
    kinds = [kind for kind in FILTERBANK_PRECODERS if kind != "matched" or not framed]
    add("precoder", "for filterbank: the kind of precoder", choices=kinds)
    block, chips = integer(1, MAX_BLOCK), integer(1, _MOST_CHIPS)
    add("block_size", "for filterbank: symbols per block", type=block, metavar="M")
    add(
        "redundancy",
        "for a built-in precoder: the zeros after each block, or the length of its cyclic prefix",
        type=integer(0, MAX_BLOCK),
        metavar="L",
    )
    count = chips if framed else integer(1, 65536)  # without frames, the FFT blocks do the work
    add("subcarriers", "for vofdm and mc-ofdm: the number of subcarriers", type=count, metavar="N")
    add("vector_size", "for vofdm and mc-ofdm: values per subcarrier", type=chips, metavar="M")


def waveform_name(args: argparse.Namespace) -> str | None:
    """--waveform, or else the name that the options of codes imply, or else None."""
    given = {option for option in _SIZES if getattr(args, option, None) is not None}
    if name := getattr(args, "waveform", None):
        return str(name)
    if given & {"subcarriers", "vector_size"}:
        return "mc-ofdm" if "code" in given else "vofdm"
    if given:
        return "mc" if "code" in given else "filterbank"
    return None


def choose_waveform(
    args: argparse.Namespace,
    defaults: Mapping[str, object] | None = None,
    *,
    real: bool = False,
    stored: Mapping[str, object] | None = None,
    framed: bool = True,
    sample_rate: float | None = None,
) -> Waveform:
    """The waveform that the options describe.

    Args:
        defaults: the command's own, for the constellation and the options of precoders. Each is
            used only by the waveforms that take it.
        stored: a recording's metadata, which settles what the options leave open.
        sample_rate: what --chip-rate and --carrier are measured against.
    """
    name = waveform_name(args)
    options = {key: getattr(args, key, None) for key in ("pulse", "fec", "constellation", *_SIZES)}
    options["sps"], options["carrier"] = getattr(args, "sps", None), None
    if "carrier" in args:  # in the lab's commands, --chip-rate belongs to the channel
        options["sps"], options["carrier"] = sps_and_carrier(args, sample_rate)
    if name and not framed and re.search("[./]", name):  # no name has a dot or a slash
        for key in ("constellation", *_SIZES):
            if options[key] is not None:
                raise ValueError(f"--{key.replace('_', '-')} does not go with {name}")
        signals = load_signal_set(name)
        return Waveform(signals.order, options["sps"] or 1, "auto", real, signals, framed=False)
    if name and name.lower() in CODED_SETS:
        takes = ("constellation", *(() if options["code"] else precoder_options(name.lower())))
        own = {key: value for key, value in (defaults or {}).items() if key in takes}
        options |= {key: value for key, value in own.items() if options[key] is None}
    if (path := options["code"]) is not None:
        if path == "-" and "-" in (getattr(args, "input", None), getattr(args, "recording", None)):
            raise ValueError("--code and the input cannot both come from standard input")
        options["code"] = load_code(path)
    order = getattr(args, "alphabet_order", None)
    try:
        return Waveform.from_metadata(
            stored or {}, real, name=name, order=order, framed=framed, **options
        )
    except ValueError as error:
        message = str(error).replace("symbols_per_block", "--block-size")
        if " does not go with " in message:
            message = "--" + message.replace("_", "-")
        elif stored and not (name and options["sps"]) and "metadata" not in message:
            message += " (--waveform and --sps override the metadata)"
        raise ValueError(message) from None

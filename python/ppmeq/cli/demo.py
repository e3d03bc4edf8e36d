"""Send a message through severe multipath, and recover it with and without the equalizer.

It is then sent again, with error correction, through a strong tone and fading.
"""

import argparse
import os
import textwrap

import numpy as np

from .. import MAX_PAYLOAD, Frame, instruction_set
from ..io import OutputFile
from ..lab.demo import Demo, run_demo
from ..lab.demo_picture import draw
from ..lab.demo_real_air import DOPPLER, TONE, RealAir
from ..links.waveform import FEC_RATES
from ._console import print_json, say
from ._options import add_seed_argument, file_format, number

_MESSAGE = (
    "Pulse-position modulation puts one pulse in one of eight slots. Echoes smear each pulse over "
    "twelve, so a plain receiver reads nonsense. The block decision-feedback equalizer gathers "
    "the echoes, cancels what earlier symbols left, and gets every byte back."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq demo`."""
    parser.add_argument("--message", default=_MESSAGE, metavar="TEXT", help="the text to send")
    parser.add_argument(
        "--snr",
        type=number(-20, 60),
        default=20.0,
        metavar="DB",
        help="the energy per symbol over the noise density, Es/N0, in dB (default: %(default)s)",
    )
    parser.add_argument(
        "--fec",
        choices=FEC_RATES,
        default="1/2",
        help="the rate of the code against the tone and the fading (default: %(default)s)",
    )
    parser.add_argument(
        "-o",
        "--output",
        default="ppmeq-demo.png",
        metavar="PICTURE",
        help="the picture to draw: .png, .svg or .pdf (default: %(default)s)",
    )
    add_seed_argument(parser)
    parser.add_argument("--json", action="store_true", help="print JSON in place of the text")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq demo`."""
    message = os.fsencode(args.message)
    if len(message) > MAX_PAYLOAD:
        raise ValueError(f"--message holds at most {MAX_PAYLOAD} bytes, not {len(message)}")
    kind = file_format("the picture's name", args.output, ("png", "svg", "pdf"))

    with OutputFile(args.output) as picture:
        demo = run_demo(message, args.snr, np.random.default_rng(args.seed), args.fec)
        equalized, plain = demo.equalized, demo.plain
        if equalized is None or plain is None:
            raise RuntimeError(f"the frame is lost in the noise at {args.snr:g} dB; raise --snr")
        picture.write(draw(demo, equalized, plain, kind))

    if args.json:
        print_json(
            {
                "recovered": equalized.crc_ok,
                "bytes": len(message),
                "bytes_wrong": _wrong(equalized, message),
                "bytes_wrong_without_equalizer": _wrong(plain, message),
                "snr_db": equalized.snr_db,
                "carrier_offset": equalized.carrier_offset,
                "clock_offset_ppm": equalized.clock_offset_ppm,
                "mse": equalized.mse,
                "samples_per_second": demo.speed,
                "real_air": _real_air_json(demo.real_air),
                "picture": args.output,
            }
        )
    else:
        _print_story(demo, message, equalized, plain)
        say(f"Picture: {args.output}")
    return 0 if equalized.crc_ok else 1


def _wrong(frame: Frame, message: bytes) -> int:
    return sum(got != sent for got, sent in zip(frame.payload, message, strict=True))


def _real_air_json(air: RealAir) -> dict[str, object]:
    return {
        "fec": air.fec,
        "recovered": bool(air.protected and air.protected.crc_ok),
        "recovered_without_front_end_and_fec": bool(air.bare and air.bare.crc_ok),
        "interference_db": air.protected and air.protected.interference_db,
    }


def _print_story(demo: Demo, message: bytes, equalized: Frame, plain: Frame) -> None:
    link = demo.impairments
    print(
        f"8-PPM through six paths spread over 12 chips, at Es/N0 = {link.esn0_db:g} dB, with a "
        f"carrier offset of\n{link.carrier_offset:.0%} of the sample rate, a clock "
        f"{link.clock_offset_ppm:g} ppm off, a DC offset and {link.bits}-bit samples."
    )
    _print_text("Sent", message)
    _print_frame("Without the equalizer", plain, message)
    _print_frame("With the block DFE", equalized, message)
    print(
        f"\nMeasured: Es/N0 {equalized.snr_db:.1f} dB, carrier {equalized.carrier_offset:.3%}, "
        f"clock {equalized.clock_offset_ppm:.0f} ppm, MSE {equalized.mse:.3f}."
        f"\nSpeed: {demo.speed / 1e6:.0f} MS/s for the whole receiver ({instruction_set()})."
        f"\n\nNow add a tone {TONE.level_db:g} dB above the signal, and let each path fade as at "
        f"90 km/h, 2.4 GHz and 2 MS/s\n(a Doppler shift of {DOPPLER:g} cycles per sample)."
    )
    air = demo.real_air
    _print_frame("With the equalizer alone", air.bare, message)
    _print_frame(f"With the front end and --fec {air.fec}", air.protected, message)
    print(flush=True)


def _print_frame(title: str, frame: Frame | None, message: bytes) -> None:
    if frame is None:
        print(f"\n{title}: no frame is found.")
        return
    verdict = "CRC good" if frame.crc_ok else "CRC failed"
    wrong = f"{_wrong(frame, message)} of {len(message)} bytes wrong"
    _print_text(f"{title} ({wrong}, {verdict})", frame.payload)


def _print_text(title: str, data: bytes) -> None:
    text = "".join(
        c if c.isprintable() and c != "\ufffd" else "?" for c in data.decode(errors="replace")
    )
    print(f"\n{title}:\n" + textwrap.fill(text, 96, initial_indent="  ", subsequent_indent="  "))

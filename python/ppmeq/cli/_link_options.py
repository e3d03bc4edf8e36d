"""The options of the commands that send or receive samples, by recording or by radio."""

import argparse
from typing import Any

from ..io import RecordingReader, RecordingWriter
from ..links import Waveform
from ..radio import RadioSettings
from ._console import STANDARD_OUTPUT
from ._options import engineering_float, integer, number, sample_format, sample_rate
from ._rate_options import implied_sample_rate
from ._waveform_options import add_waveform_arguments, choose_waveform

_RADIO_RATE = 2e6
_TUNING = ("gain", "antenna", "bandwidth", "ppm", "tune_offset")


def add_recording_arguments(parser: argparse.ArgumentParser, radio_rate: str | None = None) -> None:
    """Add the options of `open_recording`. With a radio's default rate, add those of radios too."""
    parser.add_argument(
        "recording",
        nargs="?" if radio_rate else None,
        metavar="RECORDING",
        help="raw samples, SigMF, WAV, a scope's CSV, .npy, .mat, sigrok or a GNU Radio meta file; "
        "- is standard input",
    )
    parser.add_argument(
        "--rate",
        type=sample_rate,
        metavar="R",
        help="samples per second, such as 2M (default: from the recording's metadata"
        + (f"; {radio_rate} for a radio)" if radio_rate else ")"),
    )
    parser.add_argument(
        "--format",
        type=sample_format,
        metavar="F",
        help="how the samples are stored: complex as cf32, cs16, cs8 or cu8, or real as f32, s16 "
        "and so on (default: from the metadata or the extension; cf32 on a pipe)",
    )
    parser.add_argument(
        "--input-channel",
        type=integer(0, 65534),
        metavar="N",
        help="which channel to read from a recording that has several, counted from 0",
    )
    if radio_rate:
        _add_radio_arguments(parser, receiving=True)


def add_receiving_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `receiving_options`."""
    add_recording_arguments(parser, radio_rate="2M")
    add_waveform_arguments(parser, from_metadata=True, any_rate=True)
    parser.add_argument(
        "--delay-spread",
        type=integer(0, 64),
        default=16,
        metavar="CHIPS",
        help="the chips of echo that are always equalized; later ones, up to 64 chips, are added "
        "when a preamble shows them (default: %(default)s)",
    )
    parser.add_argument(
        "--no-front-end",
        dest="front_end",
        action="store_false",
        help="do not remove tones, narrow bands, flicker and impulses before the receiver",
    )
    parser.add_argument(
        "--max-carrier-offset",
        type=number(0, 0.25),
        metavar="FRACTION",
        help="the largest carrier offset to search for, as a fraction of the sample rate, up to "
        "0.25 (default: 0.025, or 50 ppm of the carrier frequency if that is more)",
    )
    parser.add_argument(
        "--swap-iq",
        action="store_true",
        help="exchange I and Q, for a receiver that mirrors the spectrum; PPM decodes either way",
    )
    parser.add_argument(
        "--timeout",
        type=number(1e-3, 1e9),
        default=10.0,
        metavar="S",
        help="with a radio, stop this many seconds after the last frame (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON report on stdout")


def add_sending_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `sending_options`."""
    parser.add_argument(
        "-o",
        "--output",
        metavar="RECORDING",
        help="the recording to write: .sigmf-meta, .sigmf, .wav, .cf32, .cs16, .cs8, .cu8 or .f32; "
        "- is standard output",
    )
    parser.add_argument(
        "--rate",
        type=sample_rate,
        metavar="R",
        help="samples per second; SigMF stores it, and WAV needs it "
        "(default: --chip-rate times --sps, or else 2M for a radio)",
    )
    parser.add_argument(
        "--format",
        type=sample_format,
        metavar="F",
        help="how to store the samples: complex as cf32, cs16, cs8 or cu8, or real, for light, as "
        "f32, s16 and so on (default: from the extension; cs16 for WAV; cf32 for SigMF and pipes)",
    )
    parser.add_argument(
        "--amplitude",
        type=_amplitude,
        default=0.9,
        metavar="A",
        help="the largest sample, as a fraction of full scale (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON report on stdout")
    add_waveform_arguments(parser, omit=(), any_rate=True)
    _add_radio_arguments(parser, receiving=False)


def _add_radio_arguments(parser: argparse.ArgumentParser, receiving: bool) -> None:
    group = parser.add_argument_group("a radio in place of a recording")
    group.add_argument(
        "--device",
        metavar="ARGS",
        help="the radio, as SoapySDR arguments such as driver=hackrf or driver=uhd",
    )
    group.add_argument(
        "--freq",
        "--frequency",
        type=_hertz,
        metavar="HZ",
        help="the centre frequency of the signal, such as 433.92M",
    )
    group.add_argument(
        "--gain",
        type=_gain,
        metavar="DB",
        help="the total gain, or that of each stage as in LNA=24,VGA=20 "
        f"(default: {'moderate' if receiving else 'the lowest'})",
    )
    group.add_argument(
        "--antenna", metavar="NAME", help="the antenna port, such as RX2 (default: the driver's)"
    )
    group.add_argument(
        "--bandwidth",
        type=_hertz,
        metavar="HZ",
        help="the width of the analog filter (default: just wide enough for the signal)",
    )
    group.add_argument(
        "--ppm",
        type=number(-200, 200),
        help="correct for a crystal that runs this many parts per million fast (default: 0)",
    )
    group.add_argument(
        "--tune-offset",
        type=engineering_float,
        metavar="HZ",
        help="how far below the signal to tune the radio "
        "(default: far enough to keep its DC spike out of the signal)",
    )
    group.add_argument(
        "--duration", type=number(1e-6, 1e9), metavar="S", help="stop after this many seconds"
    )
    if receiving:
        group.add_argument(
            "--record",
            metavar="RECORDING",
            help="also save the samples, as SigMF or in the format that the extension names",
        )


def open_recording(args: argparse.Namespace) -> RecordingReader:
    """Open the recording that the arguments name."""
    return RecordingReader(args.recording, args.format, args.rate, args.input_channel)


def receiving_options(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments that `receive_file` and `check_test_frames` share. A recording is opened."""
    names = ("delay_spread", "max_carrier_offset", "swap_iq", "front_end")
    options = {name: getattr(args, name) for name in (*names, "timeout", "duration", "record")}
    if radio := radio_settings(args, args.recording):
        waveform = choose_waveform(args, sample_rate=radio.sample_rate)
        return {"source": radio, "waveform": waveform, **options}
    reader = open_recording(args)
    try:
        rate = reader.sample_rate = reader.sample_rate or implied_sample_rate(args)
        stored = reader.link_settings
        waveform = choose_waveform(args, real=reader.real, stored=stored, sample_rate=rate)
    except BaseException:
        reader.close()
        raise
    return {"source": reader, "waveform": waveform, **options}


def sending_options(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments that `send_file` and `send_test_frames` share."""
    if args.json and args.output in STANDARD_OUTPUT:
        raise ValueError("--json and the samples cannot both go to standard output")
    radio = radio_settings(args, args.output)
    real = not radio and RecordingWriter.format_for(args.output, args.format).real
    rate = radio.sample_rate if radio else implied_sample_rate(args, Waveform.sps)
    return {
        "destination": radio or args.output,
        "waveform": choose_waveform(args, real=real, sample_rate=rate),
        "sample_rate": rate,
        "sample_format": args.format,
        "amplitude": args.amplitude,
        "duration": args.duration,
        "inputs": [args.code] if args.code else [],
    }


def radio_settings(
    args: argparse.Namespace,
    recording: str | None,
    frequency: float | None = None,
    rate: float = _RADIO_RATE,
) -> RadioSettings | None:
    """The radio that the arguments name, or None if they name a `recording` in its place."""
    if (args.device is None) == (recording is None):
        what = "a recording" if "recording" in args else "--output"
        raise ValueError(f"give {what} or --device" + (", not both" if recording else ""))
    if args.device is None:
        for name in ("freq", *_TUNING, "record", "duration"):
            if getattr(args, name, None) is not None:
                raise ValueError(f"--{name.replace('_', '-')} goes with --device")
        return None
    if args.format is not None or getattr(args, "input_channel", None) is not None:
        raise ValueError("--format and --input-channel are for recordings, not --device")
    frequency = args.freq or frequency
    if frequency is None:
        raise ValueError("--device needs --freq; transmit only where you are allowed to")
    tuning = {name: value for name in _TUNING if (value := getattr(args, name)) is not None}
    rate = implied_sample_rate(args, Waveform.sps) or rate
    return RadioSettings(args.device, frequency, rate, **tuning)


def _amplitude(text: str) -> float:
    value = engineering_float(text)
    if not 0 < value <= 1:
        raise argparse.ArgumentTypeError(f"must be above 0 and at most 1, not {text}")
    return value


def _hertz(text: str) -> float:
    return number(1, 1e12)(text[:-2] if text.lower().endswith("hz") else text)


def _gain(text: str) -> float | dict[str, float]:
    if "=" not in text:
        return engineering_float(text)
    stages = (part.partition("=") for part in text.split(","))
    return {name.strip(): engineering_float(value) for name, _, value in stages}

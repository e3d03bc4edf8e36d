"""Equalize any transmitter's PPM, given its sync word, its first symbols, its channel or nothing.

With --sync, every packet is found wherever it starts, and the output holds the symbols that follow
each sync word. With --channel or --training the recording must start at a symbol boundary, and
byte n of the output is transmitted symbol n. With --blind the recording may start anywhere, and the
output starts where the receiver locks. The exit status is 1 if a packet is doubtful, or if a blind
lock was lost while the signal went on; the output is written all the same.
"""

import argparse
import contextlib
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from .._core.checks import MAX_ORDER
from ..io import OutputFile, read_channel, read_symbols
from ..links import (
    BlindReport,
    EqualizeReport,
    PacketReport,
    Picture,
    equalize_blindly,
    equalize_packets,
    equalize_recording,
)
from ._channel_options import add_equalizer_arguments
from ._console import INTERRUPTED, STANDARD_OUTPUT, counted, print_json, printable, say
from ._display import Display, output_name
from ._link_options import add_recording_arguments, open_recording
from ._options import engineering_float, file_format, integer
from ._rate_options import (
    add_rate_arguments,
    implied_sample_rate,
    samples_per_chip,
    sps_and_carrier,
)

_FOR_PACKETS = ("packet_symbols", "guard_chips", "pack", "soft")
_MOST_NAMED = 10


class _Outcome(NamedTuple):
    report: EqualizeReport | BlindReport | PacketReport
    summary: str
    figures: dict[str, Any]
    failure: str | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq equalize`."""
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="SYMBOLS",
        help="the file of decided symbols, one per byte; - is standard output",
    )
    add_recording_arguments(parser)
    parser.add_argument(
        "--order", required=True, type=integer(2, MAX_ORDER), metavar="M", help="chips per symbol"
    )
    start = parser.add_mutually_exclusive_group(required=True)
    start.add_argument(
        "--sync",
        metavar="FILE",
        help="a file with the symbols that start every packet, as text or one per byte",
    )
    start.add_argument(
        "--channel",
        metavar="FILE",
        help="a file with the samples of one received pulse, as text, .npy or .mat",
    )
    start.add_argument(
        "--training",
        metavar="FILE",
        help="a file with the first symbols sent, as text or one per byte",
    )
    start.add_argument(
        "--blind",
        action="store_true",
        help="lock with no training and no known channel; M must be from 3 to 32",
    )
    parser.add_argument(
        "--noise-variance",
        type=engineering_float,
        metavar="V",
        help="with --channel: the mean squared magnitude of the noise per sample",
    )
    parser.add_argument(
        "--sps",
        type=samples_per_chip,
        help="samples per chip, whole or not (default: 1 if that works, or else as estimated)",
    )
    add_rate_arguments(parser)
    add_equalizer_arguments(parser)
    parser.add_argument(
        "--track", action="store_true", help="with --channel: follow the channel as it changes"
    )
    parser.add_argument(
        "--keep-doubtful",
        action="store_true",
        help="with --blind: also write the symbols that a slip may have spoilt, with 128 added",
    )
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="a picture of the spectrum, pulse, decisions and error: .png, .svg or .pdf",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON report on stdout")

    packets = parser.add_argument_group("packets, with --sync")
    packets.add_argument(
        "--packet-symbols",
        type=integer(1, 1 << 20),
        metavar="N",
        help="how many symbols follow each sync word",
    )
    packets.add_argument(
        "--guard-chips",
        type=integer(0, 256),
        metavar="G",
        help="silent chips after each symbol (default: 0)",
    )
    packets.add_argument(
        "--pack",
        choices=("msb", "lsb"),
        help="pack the symbols' bits into bytes, the first symbol in the most or the least "
        "significant bits; zeros fill each packet's last byte",
    )
    packets.add_argument(
        "--soft", metavar="FILE", help="also write M log-likelihoods per symbol, as float32"
    )


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq equalize`."""
    plot_format = file_format("--plot", args.plot, ("png", "svg", "pdf"))
    _check(args)
    picture = Picture() if args.plot else None
    with contextlib.ExitStack() as files:
        reader = files.enter_context(open_recording(args))
        rate = reader.sample_rate = reader.sample_rate or implied_sample_rate(args)
        sps, carrier = sps_and_carrier(args, rate)
        plot = files.enter_context(OutputFile(args.plot, reader.paths)) if args.plot else None
        with Display() as display:
            report, summary, figures, failure = (
                _blind if args.blind else _informed if args.sync is None else _packets
            )(
                args,
                source=reader,
                path=args.output,
                order=args.order,
                sps=sps,
                carrier=carrier or 0.0,
                picture=picture,
                progress=display,
            )
        if plot and picture:
            plot.write(picture.draw(plot_format, printable(Path(report.source).name)))
    display.conclude(report)
    if sps is None and report.sps != 1:
        chips = f", {rate / report.sps:.0f} chips per second" if rate else ""
        say(f"found {report.sps:.7g} samples per chip{chips}")
    say(f"{output_name(args.output)}: {summary}")
    if picture:
        say(f"{args.plot}: {picture.summary()}")
        figures["gain_db"] = picture.gain_db()
    if args.json:
        rates = {"sps": report.sps, "chip_rate": rate and rate / report.sps}
        print_json({"output": args.output} | figures | rates)
    if failure:
        say(f"ppmeq: error: {failure}")
    return INTERRUPTED if report.interrupted else int(failure is not None)


def _check(args: argparse.Namespace) -> None:
    if args.json and (args.output in STANDARD_OUTPUT or args.soft in STANDARD_OUTPUT):
        raise ValueError("--json and the symbols cannot both go to standard output")
    outputs = [Path(name).resolve() for name in (args.output, args.soft, args.plot) if name]
    if len(set(outputs)) < len(outputs):
        raise ValueError("-o, --soft and --plot must name different files")
    if "," in (args.channel or "") and not Path(args.channel.partition(":")[0]).exists():
        raise ValueError(f"--channel {args.channel}: no such file; equalize reads taps from a file")
    if (args.channel is None) == (args.noise_variance is not None):
        raise ValueError("give --noise-variance with --channel, and only with it")
    if args.blind and args.delay is not None:
        raise ValueError("--blind finds its own delay; leave out --delay")
    if args.keep_doubtful and not args.blind:
        raise ValueError("--keep-doubtful is for --blind")
    if args.sync is None:
        for name in _FOR_PACKETS:
            if getattr(args, name) is not None:
                raise ValueError(f"--{name.replace('_', '-')} is for packets; give --sync")
    elif args.packet_symbols is None:
        raise ValueError("--sync needs --packet-symbols, the number of symbols that follow it")
    elif args.delay is not None or args.forward_taps is not None:
        raise ValueError("--sync sizes its own filter; leave out --delay and --forward-taps")


def _packets(args: argparse.Namespace, **options: Any) -> _Outcome:
    sizes = {} if args.feedback_taps is None else {"delay_spread": args.feedback_taps}
    report = equalize_packets(
        **options,
        **sizes,
        sync_word=read_symbols(args.sync, args.order),
        packet_symbols=args.packet_symbols,
        guard_chips=args.guard_chips or 0,
        pack=args.pack or "none",
        soft_path=args.soft,
        inputs=[args.sync],
    )
    summary = (
        f"{counted(report.num_packets, 'packet')} of {counted(args.packet_symbols, 'symbol')}, "
        f"Es/N0 {report.snr_db:.1f} dB"
    )
    figures = {
        "symbols": report.num_packets * args.packet_symbols,
        "packets_found": report.num_packets,
        "packets_doubtful": report.num_doubtful,
        "snr_db": report.snr_db,
        "packets": [asdict(packet) for packet in report.packets],
    }
    if not report.num_doubtful:
        return _Outcome(report, summary, figures)
    named = [str(n) for n, packet in enumerate(report.packets) if packet.doubtful][:_MOST_NAMED]
    more = ", ..." * (len(named) < report.num_doubtful)
    failure = (
        f"{counted(report.num_doubtful, 'doubtful packet')} may hold wrong symbols "
        f"(counting from 0: {', '.join(named)}{more})"
    )
    return _Outcome(report, summary, figures, failure)


def _informed(args: argparse.Namespace, **options: Any) -> _Outcome:
    rate, sps = options["source"].sample_rate, round(options["sps"] or 1)
    report = equalize_recording(
        **options,
        num_taps_forward=args.forward_taps,
        num_taps_feedback=args.feedback_taps,
        channel=None if args.channel is None else read_channel(args.channel, rate, sps=sps),
        noise_variance=args.noise_variance,
        training=None if args.training is None else read_symbols(args.training, args.order),
        delay=args.delay,
        track=args.track,
        inputs=[args.channel or args.training],
    )
    taps, predicted = report.taps, report.taps.mse or 0.0
    summary = (
        f"{counted(report.num_symbols, 'symbol')}; {taps.num_taps_forward} forward and "
        f"{taps.num_taps_feedback} feedback taps, delay {taps.delay}; MSE {predicted:.3g} predicted"
        + (f", {report.mse:.3g} at the end" if report.mse else "")
    )
    figures = {
        "symbols": report.num_symbols,
        "forward_taps": taps.num_taps_forward,
        "feedback_taps": taps.num_taps_feedback,
        "delay": taps.delay,
        "noise_variance": report.noise_variance,
        "predicted_mse": predicted,
        "mse": report.mse,
    }
    return _Outcome(report, summary, figures)


def _blind(args: argparse.Namespace, **options: Any) -> _Outcome:
    def tell(locked: bool, sample: int, symbol: int) -> None:
        if locked:
            say(f"locked at sample {sample}, output symbol {symbol}")
        else:
            say(f"lock lost at sample {sample}, after output symbol {symbol - 1}")

    report = equalize_blindly(
        **options,
        num_taps_forward=args.forward_taps,
        num_taps_feedback=args.feedback_taps,
        keep_doubtful=args.keep_doubtful,
        on_lock=tell,
    )
    measures = ("snr_db", "carrier_offset", "clock_offset_ppm", "mse")
    figures = {
        "symbols": report.num_symbols,
        "locks": [{"sample": sample, "symbol": symbol} for sample, symbol in report.locks],
        **{name: getattr(report, name) for name in measures},
        "slips": report.num_slips,
        "bursts_missed": report.num_missed_bursts,
        "symbols_doubtful": report.num_doubtful,
    }
    summary = f"{counted(report.num_symbols, 'symbol')}, Es/N0 {report.snr_db:.1f} dB"
    if report.num_doubtful:
        fate = "marked" if args.keep_doubtful else "left out"
        summary += f"; {counted(report.num_doubtful, 'doubtful symbol')} {fate}"
    counts = {"slip": report.num_slips, "missed burst": report.num_missed_bursts}
    causes = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    failure = f"could not hold lock: symbols are missing, through {causes}" if causes else None
    return _Outcome(report, summary, figures, failure)

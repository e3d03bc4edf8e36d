"""`ppmeq equalize --blind`."""

from __future__ import annotations

import argparse
from collections.abc import Iterable

from .. import BlindSegment, ppm_blind_receiver
from ..io import OutputFile, RecordingReader
from ._console import INTERRUPTED, counted, print_json, progress, say
from ._options import warn_about_input

_MOST_LOCKS_LISTED = 1000


class _Locks:
    """Writes the symbols, and notes where each lock starts."""

    def __init__(self, output: OutputFile) -> None:
        self.symbols = self.count = 0
        self.listed: list[dict[str, int]] = []
        self.latest: BlindSegment | None = None
        self._output = output

    def add(self, segments: Iterable[BlindSegment]) -> None:
        for segment in segments:
            if len(segment.symbols) == 0:
                say(f"lock lost at sample {segment.start}, after output symbol {self.symbols - 1}")
                continue
            if segment.starts_lock:
                say(f"locked at sample {segment.start}, output symbol {self.symbols}")
                self.count += 1
                if self.count <= _MOST_LOCKS_LISTED:
                    self.listed.append({"sample": segment.start, "symbol": self.symbols})
            self._output.write(segment.symbols.tobytes())
            self.symbols += len(segment.symbols)
            self.latest = segment


def equalize_blindly(args: argparse.Namespace, reader: RecordingReader, output: OutputFile) -> int:
    """Write the symbols from lock onward. Raises, leaving no output, if there is no lock."""
    sizes = {"num_taps": args.forward_taps and -(-args.forward_taps // args.sps)}
    sizes["delay_spread"] = args.feedback_taps
    receiver = ppm_blind_receiver(
        args.order, args.sps, real=reader.real, **{k: v for k, v in sizes.items() if v is not None}
    )
    locks, samples, status = _Locks(output), 0, 0
    try:
        with progress(reader.num_samples, "S") as advance:
            for chunk in reader.chunks():
                locks.add(receiver.demodulate(chunk))
                samples += len(chunk)
                advance(len(chunk))
    except KeyboardInterrupt:
        status = INTERRUPTED
    locks.add(receiver.flush())
    warn_about_input(reader, samples)

    last = locks.latest
    if last is None:
        raise RuntimeError(
            f"no lock in {counted(samples // (args.order * args.sps), 'symbol')}; it takes about "
            "1600 of random data; check --order, --sps and --format"
        )
    say(f"{output.name}: {counted(locks.symbols, 'symbol')}, Es/N0 {last.snr_db:.1f} dB")
    if args.json:
        measures = ("snr_db", "carrier_offset", "clock_offset_ppm", "mse")
        report = {"output": args.output, "symbols": locks.symbols, "locks": locks.listed}
        print_json(report | {name: getattr(last, name) for name in measures})
    return status

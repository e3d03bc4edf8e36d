"""What the commands that send or receive samples show, while they run and afterwards."""

import contextlib
import os
import re
import sys
import time
from collections.abc import Callable
from dataclasses import asdict

from ..links import InputReport, Progress, ReceptionReport, SendReport
from ._console import INTERRUPTED, counted, printable, progress, say, warn

_TERMINAL_SECONDS, _LOG_SECONDS = 0.5, 2.0


class Display(contextlib.ExitStack):
    """A `progress` callback that draws a bar, or the status line of a radio that is receiving."""

    def __init__(self, unit: str = "S", bar: bool = True) -> None:
        super().__init__()
        self._unit, self._has_bar = unit, bar
        self._advance: Callable[[int], object] = lambda _: None
        self._shown: Progress | None = None
        self._warned: set[str] = set()
        self._due = 0.0
        self._on_line = False
        self.callback(self.clear_line)

    def __call__(self, now: Progress) -> None:
        if self._shown is None:
            self._shown = now
            self._due = time.monotonic() + _TERMINAL_SECONDS
            if now.tuning:
                say(f"{'receiving' if now.levels else 'transmitting'} with {now.tuning}")
            if self._has_bar and not now.levels:
                self._advance = self.enter_context(progress(now.total, self._unit))
        self._warn(now.warnings)
        if not now.levels:
            self._advance(now.done - self._shown.done)
            self._shown = now
        elif time.monotonic() >= self._due:
            self._show_status(now, self._shown)
            self._shown = now

    def clear_line(self) -> None:
        """Take the status line off a terminal, before something else is printed."""
        if self._on_line:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._on_line = False

    def conclude(self, report: InputReport, record: str | None = None) -> None:
        """Say what was recorded, and give the warnings that have not been shown yet."""
        if report.num_recorded and report.sample_rate:
            say(f"{record}: {report.num_recorded / report.sample_rate:.4g} s recorded")
        self._warn(report.warnings)

    def _warn(self, warnings: tuple[str, ...]) -> None:
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                self.clear_line()
                warn(warning)

    def _show_status(self, now: Progress, before: Progress) -> None:
        if not (now.levels and before.levels and now.tuning):
            return
        snr = "-" if now.snr_db is None else f"{now.snr_db:.1f} dB"
        offset = "-" if now.carrier_offset_hz is None else f"{now.carrier_offset_hz / 1e3:+.2f} kHz"
        damaged = "" if now.num_damaged is None else f" ({now.num_damaged} bad)"
        line = (
            f"{now.levels.samples // now.tuning.rate:.0f} s  "
            f"level {now.levels.dbfs_since(before.levels):.0f} dBFS  "
            f"clipped {now.levels.clipped_since(before.levels):.1%}  SNR {snr}  offset {offset}  "
            f"frames {now.num_intact}{damaged}  overflows {now.levels.overflows}"
        )
        self._on_line = sys.stderr.isatty()
        self._due = time.monotonic() + (_TERMINAL_SECONDS if self._on_line else _LOG_SECONDS)
        if self._on_line:
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
            if len(line) > width:  # the time and the spacing go before any figure does
                line = re.sub(r" (?= |dB|kHz)", "", line.partition("  ")[2])
            print(f"\r{printable(line)[:width]}\x1b[K", end="", file=sys.stderr, flush=True)
        else:
            say(line)


def output_name(path: str | None) -> str | None:
    """An output, as messages name it."""
    return "standard output" if path == "-" else path


def say_sent(report: SendReport, frame: str) -> None:
    """Say what was sent. `frame` is the noun for one of its frames."""
    size = f"{counted(report.file.size, 'byte')} in " if report.file else ""
    frames = counted(report.num_frames, f"{report.waveform.name} {frame}")
    kind = "" if report.tuning else f"{report.sample_format.name} "
    length = "" if report.seconds is None else f" ({report.seconds:.4g} s)"
    frames += "" if report.waveform.fec == "none" else f" at code rate {report.waveform.fec}"
    say(f"{report.destination}: {size}{frames}, {report.num_samples} {kind}samples{length}")


def sent_json(report: SendReport, output: str | None) -> dict[str, object]:
    """What `tx` and `linktest send` both print with --json."""
    return {
        "output": output,
        "frames_sent": report.num_frames,
        **{key: value for key, value in report.waveform.to_metadata().items() if key != "code"},
        "fec": report.waveform.fec,
        "format": report.sample_format.name,
        "sample_rate": report.sample_rate,
        "samples": report.num_samples,
        "seconds": report.seconds,
    }


def signal_summary(report: ReceptionReport) -> str:
    """What the frames said of themselves and what was measured on them, in words."""
    if report.waveform.real_chips:
        carrier = ""
    elif report.sample_rate:
        carrier = f", carrier offset {round(report.carrier_offset * report.sample_rate):+d} Hz"
    else:
        carrier = f", carrier offset {report.carrier_offset:+.3%} of the sample rate"
    coded = report.fec not in (None, "none")
    kind = f"{report.waveform_name} at code rate {report.fec}, " if coded else ""
    removed = ""
    if report.interference_db is not None:
        frames = counted(report.num_interfered, "frame")
        removed = f", interference of {report.interference_db:+.0f} dB removed from {frames}"
    return f"{kind}Es/N0 {report.snr_db:.1f} dB{carrier}{removed}"


def signal_json(report: ReceptionReport) -> dict[str, object]:
    """What `rx` and `linktest check` both print with --json."""
    radio = {"overflows": report.overflows, "failure": report.failure}
    return {
        "frames_damaged": report.num_damaged,
        "waveform": report.waveform_name or report.waveform.name,
        "fec": report.fec,
        "frames_interfered": report.num_interfered,
        "interference_db": report.interference_db,
        "sps": report.waveform.sps,
        "carrier": report.waveform.carrier,
        "sample_rate": report.sample_rate,
        "samples": report.num_samples,
        "samples_clipped": report.num_clipped,
        "snr_db": report.snr_db,
        "carrier_offset": report.carrier_offset,
        "carrier_offset_hz": report.sample_rate and report.carrier_offset * report.sample_rate,
        "clock_offset_ppm": report.clock_offset_ppm,
        "mse": report.mse,
        "interrupted": report.interrupted,
    } | ({"radio": asdict(report.tuning) | radio} if report.tuning else {})


def exit_status(report: ReceptionReport) -> int:
    """Print the report's error, if it has one, and give the command's status."""
    if report.error is None:
        return 0
    say(f"ppmeq: error: {report.error}")
    return INTERRUPTED if report.interrupted else 1

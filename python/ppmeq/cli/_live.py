"""A radio as the command line uses it: with a status line, and recorded if asked."""

from __future__ import annotations

import contextlib
import math
import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict

from ..io import RecordingWriter, Samples
from ..radio import RadioSettings, RadioSource
from ._console import counted, printable, say, warn

_TERMINAL_SECONDS, _LOG_SECONDS = 0.5, 2.0


class LiveSource(RadioSource):
    """A `RadioSource` that shows its state on stderr.

    Attributes:
        status: gives what the receiver has to add to the status line.
    """

    def __init__(
        self,
        settings: RadioSettings,
        duration: float | None,
        record: str | None,
        link_settings: Mapping[str, object],
    ) -> None:
        self.name = f"the {settings.driver} radio"
        self.status: Callable[[], str] = str
        self._writer = None
        if record == "-":
            raise ValueError("--record needs the name of a file")
        with contextlib.ExitStack() as on_failure:
            if record is not None:
                self._writer = on_failure.enter_context(
                    RecordingWriter(
                        record,
                        None,
                        settings.sample_rate,
                        frequency=settings.frequency,
                        link_settings=link_settings,
                    )
                )
                if self._writer.sample_format.real:
                    raise ValueError(f"{record}: a radio's samples are complex")
            super().__init__(settings, duration)
            on_failure.pop_all()
        self._shown = self.levels()
        self._due = time.monotonic() + _TERMINAL_SECONDS
        self._seconds = 0.0
        self._on_line = False
        say(f"receiving with {self.tuning}")

    def chunks(self, max_samples: int = 1 << 18) -> Iterator[Samples]:
        for chunk in super().chunks(max_samples):
            self._record(chunk)
            self._seconds += len(chunk) / self.sample_rate
            yield chunk
            if time.monotonic() >= self._due:
                self._show()

    def clear_line(self) -> None:
        """Take the status line off a terminal, before something else is printed."""
        if self._on_line:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._on_line = False

    def report(self) -> dict[str, object]:
        """For --json."""
        overflows = self.levels().overflows
        return {"radio": asdict(self.tuning) | {"overflows": overflows, "failure": self.failure}}

    def close(self) -> None:
        try:
            self.clear_line()
            self._finish_recording()
        finally:
            super().close()

    def warn_of_overflows(self) -> None:
        if overflows := self.levels().overflows:
            warn(
                f"{counted(overflows, 'overflow')} lost samples; lower --rate, or free the computer"
            )

    def _record(self, chunk: Samples) -> None:
        if self._writer is not None:
            try:
                self._writer.write(chunk)
            except OSError as error:
                self.clear_line()
                warn(f"recording stopped, reception goes on: {error.filename}: {error.strerror}")
                self._finish_recording()

    def _finish_recording(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None and writer.num_samples == 0:
            writer.discard()
        elif writer is not None:
            try:
                writer.commit()
                say(f"{writer.name}: {writer.num_samples / self.sample_rate:.4g} s recorded")
            except OSError as error:  # what was received matters more, and is still to be saved
                warn(f"the recording is lost: {error.filename}: {error.strerror}")

    def _show(self) -> None:
        levels = self.levels()
        line = (
            f"{math.floor(self._seconds)} s  level {levels.dbfs_since(self._shown):.0f} dBFS  "
            f"clipped {levels.clipped_since(self._shown):.1%}  {self.status()}  "
            f"overflows {levels.overflows}"
        )
        self._shown = levels
        self._on_line = sys.stderr.isatty()
        self._due = time.monotonic() + (_TERMINAL_SECONDS if self._on_line else _LOG_SECONDS)
        if self._on_line:
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
            if len(line) > width:  # the time and the spacing go before any figure does
                line = re.sub(r" (?= |dB|kHz)", "", line.partition("  ")[2])
            print(f"\r{printable(line)[:width]}\x1b[K", end="", file=sys.stderr, flush=True)
        else:
            say(line)

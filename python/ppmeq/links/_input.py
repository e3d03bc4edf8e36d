"""One pass over a recording or a radio, with what every receiver reports of it."""

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._core.terminal import counted
from ..io import RecordingReader, Samples
from ..radio import RadioSettings, RadioSource, Tuning
from ..radio.source import Levels

PathLike = str | os.PathLike[str]
Source = PathLike | RecordingReader | RadioSettings


@dataclass(frozen=True)
class Progress:
    """How far a job has come. A `progress` callback gets one at the start, and after each step.

    Attributes:
        done, total: frames when sending, and samples when receiving. `total` is None if unknown.
        tuning: the settings of the radio, if there is one.
        levels: the running totals of a receiving radio's power, clipping and overflows.
        num_intact, num_damaged: the frames received so far with a good and with a bad CRC.
        snr_db, carrier_offset_hz: of the latest frame.
        warnings: those so far, which the report also holds.
    """

    done: int
    total: int | None
    tuning: Tuning | None = None
    levels: Levels | None = None
    num_intact: int = 0
    num_damaged: int | None = None
    snr_db: float | None = None
    carrier_offset_hz: float | None = None
    warnings: tuple[str, ...] = ()


OnProgress = Callable[[Progress], object] | None


@dataclass(frozen=True)
class InputReport:
    """What was read from a recording or a radio.

    Attributes:
        source: its name.
        num_samples, num_clipped: all that were read, and those at the converter's limit.
        interrupted: whether Ctrl-C ended the job. What had been decoded by then is kept.
        warnings: what the user should be told, such as clipping.
        tuning, overflows: a radio's settings as read back, and how often it lost samples.
        failure: why the radio was lost, if it was.
        num_recorded: the samples that were saved by the option `record`.
    """

    source: str
    sample_rate: float | None
    num_samples: int
    num_clipped: int
    interrupted: bool
    warnings: tuple[str, ...]
    tuning: Tuning | None
    overflows: int
    failure: str | None
    num_recorded: int


class Input(contextlib.ExitStack):
    """An open source, which `run` reads and closes. Exactly one of `reader` and `radio` is set."""

    def __init__(
        self,
        source: Source,
        progress: OnProgress = None,
        duration: float | None = None,
        record: PathLike | None = None,
        link_settings: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__()
        if duration is not None and not duration > 0:
            raise ValueError(f"duration must be positive, not {duration}")
        self.source: RecordingReader | RadioSource
        if isinstance(source, RadioSettings):
            self.source = RadioSource(source, duration, record=record, link_settings=link_settings)
        elif duration is not None or record is not None:
            raise ValueError("duration and record are for a radio, not for a recording")
        else:
            self.source = source if isinstance(source, RecordingReader) else RecordingReader(source)
        self.callback(self.source.close)
        self.reader = self.source if isinstance(self.source, RecordingReader) else None
        self.radio = self.source if isinstance(self.source, RadioSource) else None
        self.paths = self.reader.paths if self.reader else ()
        self.num_samples = 0
        self.interrupted = False
        self.status: dict[str, Any] = {}  # the fields of `Progress` that the receiver knows
        self._progress = progress

    def run(
        self, process: Callable[[Samples], bool | None], chunks: Iterable[Samples] | None = None
    ) -> None:
        """Give `process` each chunk until the source ends, it returns True, or Ctrl-C comes."""
        try:
            self._tell_progress()
            for chunk in self.source.chunks() if chunks is None else chunks:
                self.num_samples += len(chunk)
                if process(chunk):
                    break
                self._tell_progress()
        except KeyboardInterrupt:
            self.interrupted = True
        self.source.close()

    def report(self, *more_warnings: str) -> dict[str, Any]:
        """The fields of an `InputReport`."""
        source, radio = self.source, self.radio
        warnings = [text if radio else f"{source.name}: {text}" for text in source.warnings]
        if overflows := radio.levels().overflows if radio else 0:
            warnings.append(
                f"{counted(overflows, 'overflow')} lost samples; lower --rate, or free the computer"
            )
        if clipped := source.num_clipped:
            share = 100 * clipped / max(self.num_samples, clipped)
            advice = "check --format, or lower the gain" if share > 25 else "lower the gain"
            warnings.append(f"{counted(clipped, 'sample')} clipped ({share:.3g}%); {advice}")
        return {
            "source": source.name,
            "sample_rate": source.sample_rate,
            "num_samples": self.num_samples,
            "num_clipped": clipped,
            "interrupted": self.interrupted,
            "warnings": (*warnings, *more_warnings),
            "tuning": radio and radio.tuning,
            "overflows": overflows,
            "failure": radio and radio.failure,
            "num_recorded": radio.num_recorded if radio else 0,
        }

    def _tell_progress(self) -> None:
        if self._progress:
            if radio := self.radio:
                self.status.update(
                    tuning=radio.tuning, levels=radio.levels(), warnings=tuple(radio.warnings)
                )
            self._progress(Progress(self.num_samples, self.source.num_samples, **self.status))

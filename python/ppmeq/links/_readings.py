"""What a diagnosis looks at: an excerpt of the samples, and other ways to read the recording."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..io import RecordingReader, SampleFormat, Samples

_USUAL_FORMATS = ("cf32", "f32", "cs16", "cs8", "cu8", "s16")
_RARE_FORMATS = ("cf64", "cs32", "s8", "u8", "f64", "cf32_be", "cs16_be", "f32_be", "s16_be")
_MOST_CHANNELS = 8
_MOST_KEPT, _LEAST_KEPT = 1 << 22, 1 << 19  # samples
_RISE = 1.1  # in power, over all that came before


class Excerpt:
    """The start of a stream or, if it grows louder later, the samples from there on."""

    def __init__(self) -> None:
        self.start = self.size = self._seen = 0
        self._chunks: list[Samples] = []
        self._previous: list[Samples] = []
        self._loudest = 0.0

    def add(self, chunk: Samples, decoding: bool) -> None:
        """Take the next chunk. `decoding` says that frames are arriving, so that less will do."""
        if not decoding:
            with np.errstate(all="ignore"):
                power = float(np.var(chunk[::13]))
            if power > _RISE * self._loudest and self.size > _LEAST_KEPT:
                self._chunks, self.size = list(self._previous), sum(map(len, self._previous))
                self.start = self._seen - self.size
            self._loudest = max(self._loudest, power)
        unbroken = self.start + self.size == self._seen
        if unbroken and self.size < (_LEAST_KEPT if decoding else _MOST_KEPT):
            self._chunks.append(chunk)
            self.size += len(chunk)
        self._seen += len(chunk)
        self._previous = [chunk]

    def samples(self) -> Samples:
        self._chunks = [np.concatenate(self._chunks)]
        return self._chunks[0]


@dataclass(frozen=True, eq=False)
class Reading:
    """Some of a source's samples.

    Attributes:
        options: those of `ppmeq rx` that read it in this way.
        of_excerpt: whether it covers the same time as the excerpt. If not, it is the file's start.
        search: whether it is likely enough for a search at every rate and carrier.
    """

    samples: Samples
    options: tuple[str, ...] = ()
    of_excerpt: bool = True
    search: bool = True


def _other_channels(reader: RecordingReader, excerpt: Excerpt) -> Iterator[Reading]:
    """The excerpt's time on each channel of a file that has several."""
    if reader.num_channels < 2 or reader.paths[0] == "-" or not Path(reader.paths[0]).is_file():
        return
    for channel in range(min(reader.num_channels, _MOST_CHANNELS)):
        kept, end = [], 0
        with (
            contextlib.suppress(OSError, ValueError),
            RecordingReader(reader.name, None, reader.sample_rate, channel) as other,
        ):
            for chunk in other.chunks():
                first, end = end, end + len(chunk)
                if end > excerpt.start:
                    kept.append(chunk[max(0, excerpt.start - first) :])
                if end >= excerpt.start + excerpt.size:
                    break
        if kept:
            yield Reading(np.concatenate(kept)[: excerpt.size], (f"--input-channel {channel}",))


def readings(
    reader: RecordingReader | None, excerpt: Excerpt, other_formats: bool
) -> Iterator[Reading]:
    """The ways to read a source, likeliest first.

    The order matters because several can decode: cf32 is also f32 at twice the samples per chip.
    """
    as_read = Reading(excerpt.samples())
    if reader is None:
        yield as_read
        return
    given, other_formats = reader.sample_format, other_formats and not reader.has_header
    likely = (reader.likely_format() if other_formats else None) or given

    def in_format(name: str, search: bool = False) -> Reading:
        samples = reader.head(SampleFormat.parse(name))[: _MOST_KEPT // 2].copy()
        return Reading(samples, (f"--format {name}",), False, search)

    if likely == given:
        yield as_read
        yield from _other_channels(reader, excerpt)
    if other_formats:
        yield from (in_format(name) for name in _USUAL_FORMATS if name != given.name)
        if likely != given:
            yield in_format(likely.name, search=True)
            yield as_read
        yield from (in_format(name) for name in _RARE_FORMATS if name != given.name)

"""The files of GNU Radio's File Meta Sink: segments of samples, each with a header.

A header is a serialised PMT dictionary of fixed fields, and another of tags. They are parsed here
because `pmt.deserialize_str` allocates whatever a damaged file asks for.
"""

import itertools
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ._layout import Layout, Request
from .sample_format import SampleFormat

DETACHED = ".hdr"
_FIELD = re.compile(
    rb"[\x07\x09]\x07\x02\x00[\x04-\x07](strt|bytes|cplx|type|size|rx_time|rx_rate|version)"
)
_VALUES = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q", b"\x0c": ">5xQxd"}
_FREQUENCY = re.compile(rb"\x02\x00\x07rx_freq\x04(.{8})", re.DOTALL)
_TYPES = {0: ("s", 8), 1: ("s", 16), 2: ("s", 32), 3: ("s", 32), 5: ("f", 32), 6: ("f", 64)}
_HEADER_SIZE = 149
_TAGS_READ = 1024  # bytes
_MAX_SEGMENTS = 1 << 18
_DAMAGED = "its GNU Radio header is damaged"


class _Segment(NamedTuple):
    start: int
    size: int
    sample_format: SampleFormat | None
    rate: float | None
    frequency: float | None
    time: tuple[float, ...]


def is_header(head: bytes) -> bool:
    return _FIELD.match(head) is not None


def detached_pair(path: Path) -> tuple[Path, Path] | None:
    """The samples and their detached header, if `path` is either."""
    data = path.with_suffix("") if path.suffix == DETACHED else path
    header = Path(f"{data}{DETACHED}")
    if len(header.name) > 255 or not header.is_file():
        return None
    with header.open("rb") as stream:
        if not is_header(stream.read(_HEADER_SIZE)):
            return None
    if not data.exists():
        raise ValueError("it is a detached GNU Radio header, and its samples are not beside it")
    return data, header


def read_inline(stream: BinaryIO, size: int, request: Request) -> Layout:
    segments = list(_segments(stream, size, inline=True))
    if len(segments) == 1 and segments[0].size == 0 == size - segments[0].start:
        raise ValueError("it has a GNU Radio header and no samples; name the file of samples")
    return _layout(segments, tuple((s.start, s.size) for s in segments if s.size), request)


def read_detached(header: Path, request: Request) -> Layout:
    with header.open("rb") as stream:
        segments = list(_segments(stream, header.stat().st_size, inline=False))
    return _layout(segments, ((0, None),), request)


def _segments(stream: BinaryIO, end: int, inline: bool) -> Iterator[_Segment]:
    position = 0
    for _ in range(_MAX_SEGMENTS):
        stream.seek(position)
        data = stream.read(_HEADER_SIZE + _TAGS_READ)
        if position and len(data) < _HEADER_SIZE:
            return
        segment = _parse(data, position)
        position = min(segment.start, end)
        if inline:
            stream.seek(position)
            # A flowgraph that was killed never wrote the size of its last segment.
            unfinished = segment.size == 0 and not is_header(stream.read(_HEADER_SIZE))
            size = end - position if unfinished else min(segment.size, end - position)
            segment, position = segment._replace(size=size), position + size
        yield segment
    raise ValueError(f"it has more than {_MAX_SEGMENTS} segments")


def _parse(data: bytes, position: int) -> _Segment:
    fields: dict[bytes, tuple[float, ...]] = {}
    at = 0
    while len(fields) < 8 and (match := _FIELD.match(data, at, _HEADER_SIZE)):
        tag, at = data[match.end() : match.end() + 1], match.end() + 1
        form = _VALUES.get(tag, "")
        if at + struct.calcsize(form) > len(data):
            raise ValueError(_DAMAGED)
        fields[match[1]] = struct.unpack_from(form, data, at) or (tag == b"\0",)
        at += struct.calcsize(form)
    if len(fields) < 8:
        raise ValueError(f"{_DAMAGED} at byte {position}")
    start, size, kind, item = (fields[key][0] for key in (b"strt", b"bytes", b"type", b"size"))
    if not (isinstance(start, int) and isinstance(size, int) and start > at and size >= 0):
        raise ValueError(f"{_DAMAGED} at byte {position}")
    sample_format = None
    if isinstance(kind, int) and kind in _TYPES:
        sample_format = SampleFormat(*_TYPES[kind], real=not fields[b"cplx"][0])
        sample_format = None if item % sample_format.sample_size else sample_format
    rate, tag_match = fields[b"rx_rate"][0], _FREQUENCY.search(data, at, min(start, len(data)))
    frequency = struct.unpack(">d", tag_match[1])[0] if tag_match else None
    return _Segment(
        position + start,
        size,
        sample_format,
        float(rate) if 1e-18 < rate < 1e18 else None,
        frequency if frequency is not None and abs(frequency) < 1e18 else None,
        (*fields[b"rx_time"], 0.0)[:2],
    )


def _layout(
    segments: list[_Segment], extents: tuple[tuple[int, int | None], ...], request: Request
) -> Layout:
    filled = [segment for segment in segments if segment.size] or segments[-1:]
    first, warnings = filled[0], []
    sample_format = request.sample_format or first.sample_format
    if sample_format is None:
        raise ValueError("the type and the item size in its header disagree; give --format")
    if first.sample_format not in (None, sample_format):
        assert first.sample_format
        warnings.append(
            f"its header says {first.sample_format.name}; reading it as {sample_format.name}"
        )
    count, notes = 0, dict[str, int]()
    for before, after in itertools.pairwise(filled):
        length = before.size // sample_format.sample_size
        count += length
        elapsed = after.time[0] - before.time[0] + after.time[1] - before.time[1]
        if after.rate != before.rate:
            notes.setdefault("its sample rate changes", count)
        elif before.rate and elapsed * before.rate > length + 1.5:
            notes.setdefault("samples were lost, or its rate is lower: its time jumps", count)
    warnings += [f"{note} at sample {sample}" for note, sample in notes.items()]
    return Layout(sample_format, extents, 1, first.rate, first.frequency, {}, tuple(warnings))

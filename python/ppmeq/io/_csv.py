"""Samples as text, one per line, as oscilloscopes export them.

The file is read twice, a block at a time. The first pass counts the rows and looks at a few
thousand times. That gives the sample rate, and shows a gap anywhere, since every later time is then
off the line. The second pass converts the samples.
"""

import codecs
import contextlib
import re
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from .._core.checks import Array
from . import _csv_header, _time_axis
from ._csv_header import IS_NUMBER, Header
from ._input import decode, encoding_of
from ._layout import Layout, Request, Warn, choose_columns
from ._time_axis import Times

HEAD_SIZE = 1 << 18
_BLOCK = 1 << 20  # also the longest line
_OUT_OF_RANGE = 9e37  # instruments write 9.9e37, or inf, for a sample that is off the screen


class _Block(NamedTuple):
    """Whole lines: where each row starts and ends in `data`, and its line number from 1."""

    data: bytes
    starts: Array
    ends: Array
    lines: Array

    def cells(self, row: int, columns: list[int]) -> list[str]:
        line = self.data[self.starts[row] : self.ends[row]].decode(errors="replace")
        cells = line.split(",", max(columns) + 1)
        return [cells[column].strip() if column < len(cells) else "" for column in columns]

    def has(self, row: int, columns: list[int]) -> bool:
        return all(IS_NUMBER.fullmatch(cell) for cell in self.cells(row, columns))

    def numbers(self, row: int, columns: list[int]) -> list[str]:
        cells = self.cells(row, columns)
        for cell in cells:
            if not IS_NUMBER.fullmatch(cell):
                cause = f"{cell[:40]!r} is not a number" if cell else "a value is missing"
                raise ValueError(f"line {self.lines[row]}: {cause}")
        return cells


def could_be_text(head: bytes) -> bool:
    """Whether a file that starts like this may be text. Few samples pass for long."""
    text = decode(head[: min(len(head), 1024) // 4 * 4])
    printable = not re.search(r"[\x00-\x08\x0e-\x19\x7f]", text)
    return printable and (len(text) < 512 or 2 * len(text.encode("ascii", "ignore")) > len(text))


def is_table(head: bytes) -> bool:
    return could_be_text(head) and _csv_header.is_table(_head_lines(head))


def read_layout(stream: BinaryIO, size: int, request: Request) -> Layout:
    stream.seek(0)
    head = stream.read(HEAD_SIZE)
    encoding, header = encoding_of(head), _csv_header.parse(_head_lines(head))
    names = list(header.channels.values())
    chosen, warnings = choose_columns(names, request)
    columns = [list(header.channels)[n] for n in chosen]
    stride = _time_axis.stride_for(len(_head_lines(head)) * size // len(head))
    rows, total, times = _survey(_blocks(stream, encoding, header), header, columns, stride)
    if header.unit is None and times is not None:
        if len(jumps := np.flatnonzero(np.diff(times.values) != np.diff(times.rows))):
            a, b = times.values[jumps[0] : jumps[0] + 2]
            gap = f"its sample numbers skip or repeat between {a:.0f} and {b:.0f}"
            if not request.rate_given:
                raise ValueError(f"{gap}; to take the samples as evenly spaced, give --rate")
            warnings.append(gap)
        times = None
    rate, more = _time_axis.sample_rate(times, header.interval, request.rate_given)
    if len(rows) < total:
        warnings.append(f"{total - len(rows)} of its first and last rows have no sample")
    if header.length and total < header.length:
        warnings.append(f"its header gives {header.length} samples, but it has {total}")

    def samples(warn: Warn) -> Iterator[Array]:
        seen = 0
        for block in _blocks(stream, encoding, header):
            wanted = range(len(block.starts))[max(rows.start - seen, 0) : max(rows.stop - seen, 0)]
            seen += len(block.starts)
            if wanted:
                yield _in_range(_convert(block, wanted, columns, header), warn)

    return Layout.decoded(samples, len(rows), len(chosen) == 1, len(names), rate, warnings + more)


def _head_lines(head: bytes) -> list[str]:
    lines = re.split("\r\n?|\n", decode(head))
    return lines[:-1] if len(head) >= HEAD_SIZE and len(lines) > 1 else lines


def _whole_lines(stream: BinaryIO, encoding: str) -> Iterator[bytes]:
    """Pieces that end in a line feed, the only line end in them, with ASCII as one byte."""
    wide = codecs.getincrementaldecoder(encoding)("replace") if "8" not in encoding else None
    position, rest = 0, b""
    while True:
        stream.seek(position)
        if not (data := stream.read(_BLOCK)):
            break
        first, position = position == 0, position + len(data)
        data = wide.decode(data).encode() if wide else data
        data = rest + (data.removeprefix(codecs.BOM_UTF8) if first else data)
        end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        data, rest = data[:end], data[end:]
        if len(rest) > _BLOCK:
            raise ValueError(f"it has a line of over {_BLOCK >> 20} MiB; save one sample per line")
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield data
    yield rest.rstrip(b"\r\x1a") + b"\n"


def _blocks(stream: BinaryIO, encoding: str, header: Header) -> Iterator[_Block]:
    """The rows after the header. Comments and lines with empty cells alone are no rows."""
    line = 0
    for lines in _whole_lines(stream, encoding):
        if not lines:
            continue
        data = header.dialect.plain(lines)
        if b"#" in data:
            data = re.sub(rb"(?m)^ *#(?![A-Z/0]+[!?A]\b|[A-Z/0]+[!?]).*| # .*", b"", data)
        octets = np.frombuffer(data, np.uint8)
        ends = np.flatnonzero(octets == ord("\n"))
        starts = np.concatenate(([0], ends[:-1] + 1))
        filled = np.maximum.reduceat(octets, starts) > ord(",")
        filled[: max(header.first_line - line, 0)] = False
        rows = np.flatnonzero(filled)
        yield _Block(data, starts[rows], ends[rows], line + 1 + rows)
        line += len(ends)


def _survey(
    blocks: Iterator[_Block], header: Header, columns: list[int], stride: int
) -> tuple[range, int, Times | None]:
    """The rows from the first sample to the last, the number of all rows, and some times."""
    axis = [] if header.axis is None else [header.axis]
    first, stop, total = None, 0, 0
    points: list[tuple[int, str]] = []
    for block in blocks:
        count = len(block.starts)
        last = next((n for n in range(count)[::-1] if block.has(n, axis + columns)), None)
        if last is not None:
            start = 0
            if first is None:
                start = next(n for n in range(count) if block.has(n, axis + columns))
                first = total + start
            stop = total + last + 1
            if axis:
                for row in (*range(start, last, stride), last):
                    points.append((total + row - first, block.numbers(row, axis)[0]))
        if len(points) > 4 * _time_axis.MAX_POINTS:
            points, stride = [*points[:-1:3], points[-1]], 3 * stride
        total += count
    if first is None:
        raise ValueError("it holds no samples")
    if not axis:
        return range(first, stop), total, None
    unit = header.unit or 1.0
    values = np.array([float(cell) for _, cell in points])
    if not np.isfinite(values).all():
        raise ValueError("one of its times is not a finite number")
    errors = np.array([_time_axis.rounding_of(cell) for _, cell in points])
    times = Times(np.array([row for row, _ in points]), values * unit, errors * unit)
    return range(first, stop), total, times


def _convert(block: _Block, rows: range, columns: list[int], header: Header) -> Array:
    """A row of values for each of these rows."""
    text = block.data[block.starts[rows[0]] : block.ends[rows[-1]]].decode("latin-1")
    lines = text.split("\n")
    if len(lines) > len(rows):
        lines = [lines[n] for n in block.lines[rows.start : rows.stop] - block.lines[rows.start]]
    if text.count(",") > len(lines) * (header.width - 1):
        after = [max(*header.channels, header.axis or 0) + 1]
        for row, line in zip(rows, lines, strict=True):
            if line.count(",") >= header.width and block.has(row, after):
                raise ValueError(
                    f"line {block.lines[row]} has {line.count(',') + 1} cells, and the others "
                    f"have {header.width}; is there a comma within a number?"
                )
    with contextlib.suppress(ValueError):
        return np.loadtxt(lines, delimiter=",", usecols=columns, comments=None, ndmin=2)
    return np.array([[float(cell) for cell in block.numbers(row, columns)] for row in rows])


def _in_range(values: Array, warn: Warn) -> Array:
    """The samples, with any that are off the screen at the nearest value that is on it."""
    if not (good := np.abs(values) < _OUT_OF_RANGE).all():
        warn("some samples are missing or beyond the instrument's range")
        known = values[good] if good.any() else np.zeros(1)
        values = np.nan_to_num(np.clip(values, known.min(), known.max()), nan=known.mean())
    return values[:, 0] if values.shape[1] == 1 else values[:, 0] + 1j * values[:, 1]

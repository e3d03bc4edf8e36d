"""Read a channel's taps from a text or .npy file, however it was saved."""

from __future__ import annotations

import codecs
import contextlib
import io
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_MAX_FILE_SIZE = 8 << 20
_MAX_TAPS = 65536
_NPY_MAGIC = b"\x93NUMPY"
_ANTENNA_SHAPE = "(taps, receive antennas, transmit antennas)"

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNSIGNED = r"(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan|inf)"
_NUMBER = re.compile(rf"[+-]?{_UNSIGNED}(?:[ij]|[+-]{_UNSIGNED}?[ij])?|[+-][ij]", re.ASCII)
_COMMENT = re.compile(r"#|//|(?<![\d.])%")
_ASSIGNMENT = re.compile(r"^\s*[a-z_][\w.]*\s*=\s*(?=[\[({]|np\.|numpy\.|array)")
# What spreadsheets leave in a cell that has no value; these must not pass for comments or titles.
_NO_VALUE = re.compile(
    r'(?:^|[,;\t])"?(#n/a|#(?:div/0|[a-z]+)[!?]|n/?a|null|none|"")"?(?=$|[,;\t])'
)
_NUMPY_WORDS = re.compile(r"\b(?:np\.|numpy\.)?(?:array|(?:complex|float)\d+(?=\())|dtype=[\w.]+")
# A sign with a space after it joins two parts: "1 + 2i" is one tap, while "1 +2i" may be two.
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) *([+-]) +(?={_UNSIGNED}?[ij])")
# NumPy pads the real parts of an array that it prints: "[1. +0.j  0.5-0.2j]".
_PADDED_REAL = re.compile(rf"(?<=[\d.]) +(?=[+-]{_UNSIGNED}[ij])")
_REAL_NAMES = {"re", "real", "i", "inphase"}
_IMAGINARY_NAMES = {"im", "imag", "imaginary", "q", "quadrature"}
_INDEX_NAMES = {"n", "k", "index", "idx", "tap", "chip", "sample", "delay"}


class _Row(NamedTuple):
    line: int
    text: str
    cells: list[str]


def read_channel(path: str | os.PathLike[str]) -> NDArray[Any]:
    """Read a channel's impulse response, first tap first, from a file or "-" (standard input).

    Returns a one-dimensional array: float64, or complex128 if the file has imaginary parts.
    Raises `ValueError`, naming the cause, for a file that could be read in more than one way.
    """
    return np.asarray(_read(path, several=False)[0])


def read_channels(path: str | os.PathLike[str]) -> NDArray[Any]:
    """As `read_channel`, but a .npy file may hold a channel in each row. Returns such rows."""
    return _read(path, several=True)


def read_antenna_channel(path: str | os.PathLike[str]) -> NDArray[Any]:
    """Read a channel between several antennas from a .npy file or "-" (standard input).

    The file holds, and this returns, an array of shape (taps, receive antennas, transmit antennas),
    first tap first. One of fewer dimensions could be read in several ways, and is refused.
    """
    with _contents(path) as data:
        if not data.startswith(_NPY_MAGIC):
            raise ValueError(f"it is not a .npy file; numpy.save an array {_ANTENNA_SHAPE}")
        taps = _npy_array(data)
        if taps.ndim != 3 or not taps.size:
            raise ValueError(f"it holds an array of shape {taps.shape}, not {_ANTENNA_SHAPE}")
        if not np.isfinite(taps).all():
            raise ValueError(f"the tap at {np.argwhere(~np.isfinite(taps))[0]} is NaN or infinite")
        if not taps.any():
            raise ValueError("every tap is zero")
    return taps


@contextlib.contextmanager
def _contents(path: str | os.PathLike[str]) -> Iterator[bytes]:
    """Yield the bytes of a file, and put its name before any complaint about them."""
    if path == "-":
        data = sys.stdin.buffer.read(_MAX_FILE_SIZE + 1)
    else:
        with Path(path).open("rb") as stream:
            data = stream.read(_MAX_FILE_SIZE + 1)
    try:
        if len(data) > _MAX_FILE_SIZE:
            raise ValueError(f"a channel file is at most {_MAX_FILE_SIZE >> 20} MiB")
        yield data
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def _read(path: str | os.PathLike[str], several: bool) -> NDArray[Any]:
    with _contents(path) as data:
        is_npy = data.startswith(_NPY_MAGIC)
        channels = np.atleast_2d(_from_npy(data, several) if is_npy else _from_text(_decode(data)))
        if not 1 <= channels.shape[1] <= _MAX_TAPS:
            raise ValueError(f"it holds {channels.shape[1]} taps; a channel has 1 to {_MAX_TAPS}")
        for row, taps in enumerate(channels):
            where = f" in row {row}" if len(channels) > 1 else ""
            if not np.isfinite(taps).all():
                tap = np.argmin(np.isfinite(taps))
                raise ValueError(f"tap {tap} (from 0){where} is NaN or infinite")
            if not taps.any():
                raise ValueError(f"every tap{where} is zero")
    return channels


def _from_npy(data: bytes, several: bool) -> NDArray[Any]:
    taps = _npy_array(data)
    lengths = [length for length in taps.shape if length > 1]
    if len(lengths) > 1 + several:
        advice = "one channel in each row" if several else "one channel, as a vector"
        if len(lengths) == 3:
            advice += ", or give it as --antenna-channel to a command that has that option"
        raise ValueError(f"it holds an array of shape {taps.shape}; save {advice}")
    return taps.reshape(lengths) if taps.size and lengths else taps.ravel()


def _npy_array(data: bytes) -> NDArray[Any]:
    # The header is checked before anything is allocated, since it can claim any shape.
    stream, npy = io.BytesIO(data), sys.modules[np.lib.format.__name__]
    try:
        old = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(stream)
    except Exception:  # NumPy lets its tokenizer's and parser's own errors through
        raise ValueError("its .npy header is damaged") from None
    if dtype.kind not in "iufc":
        raise ValueError(f"it holds {dtype.name} values, not numbers")
    count = math.prod(shape)
    if not 0 <= count * dtype.itemsize <= len(data) - stream.tell():
        raise ValueError(f"it is cut short: its header gives {count} taps")
    taps = np.frombuffer(data, dtype, count, stream.tell())
    taps = taps.reshape(shape, order="F" if by_column else "C")
    with np.errstate(over="ignore", invalid="ignore"):
        return taps.astype(np.complex128 if dtype.kind == "c" else np.float64)


def _decode(data: bytes) -> str:
    encoding = next((name for bom, name in _BOMS if data.startswith(bom)), "utf-8-sig")
    if encoding == "utf-8-sig" and data.count(0) > len(data) // 3:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")  # the code page matters only to headers
    text = text.rstrip("\x1a")
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise ValueError("it is neither text nor .npy; save the taps as one of those")
    return re.sub(r"[^\S\t\r\n]", " ", text.lower().replace("\u2212", "-").replace("\ufeff", ""))


def _from_text(text: str) -> NDArray[Any]:
    header: list[str] = []
    rows: list[_Row] = []
    for number, line in enumerate(text.splitlines(), 1):
        if gap := _NO_VALUE.search(line):
            raise ValueError(f"line {number}: {gap[1]!r} is not a number")
        content, *comment = _COMMENT.split(line, maxsplit=1)
        plain = _plain(content)
        cells = _cells(plain)
        if cells and (rows or not _is_title(cells)):
            _refuse_unclear_line(number, content, plain)
            rows.append(_Row(number, plain, cells))
        elif not rows:  # NumPy's savetxt writes the header as a comment
            header = cells or _cells(_plain("".join(comment))) or header
    if not rows:
        raise ValueError("it holds no numbers")
    _refuse_decimal_commas(rows, header)
    values = [[_value(cell, row.line) for cell in row.cells] for row in rows]
    taps = _arrange(rows, values, header, bracketed=text.count("[") == 1)
    if taps.imag.any() or any(cell[-1] in "ij" for row in rows for cell in row.cells):
        return taps
    return taps.real.copy()


def _plain(line: str) -> str:
    """Remove what a programming language or a spreadsheet puts around the numbers."""
    line = re.sub(" +", " ", _NUMPY_WORDS.sub("", _ASSIGNMENT.sub("", line)))
    line = _SPACED_SIGN.sub(r"\1", line.replace("+-", "-").replace("*i", "i").replace("*j", "j"))
    joined = _PADDED_REAL.sub("", line)
    in_array = "[" in line or "]" in line or line.startswith(" ")
    if in_array and all(cell[-1:] in "ij" for cell in re.split("[ ,]+", joined.strip("[](), "))):
        line = joined
    return re.sub(r"""[][(){}"']""", "", line)


def _cells(line: str) -> list[str]:
    """Split a line. Beside semicolons, tabs or bars, a comma between digits is a decimal comma."""
    line = line.strip(" \t,;|")
    if re.search(r"[;\t|]", line) and "." not in line:
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    if re.search(r"[a-z]{2}", line) and re.search(r"[,;\t|]", line):
        return [cell.strip() for cell in re.split(r"[,;\t|]", line)]
    return re.split(r"\s*[,;|]\s*|\s+", line) if line else []


def _is_title(cells: list[str]) -> bool:
    """Whether a line above the taps is words, and not taps of which the first is mistyped."""
    if re.match(r"[+-]?\.?\d|[+-][ij]$|nan$|inf$", cells[0]):
        return False
    words = " ".join(cells).split()
    return not any("." in word and _NUMBER.fullmatch(word) for word in words) and not (
        len(cells) > 2 and all(_NUMBER.fullmatch(cell) for cell in cells[1:])
    )


def _refuse_unclear_line(number: int, content: str, plain: str) -> None:
    groups = re.findall(r"[\[({]([^][(){}]*)[])}]", content)
    parts = plain.strip(" ;").split(";")
    if re.match(r" *[,;]", plain):
        cause = "its first value is missing"
    elif re.search(r"(?<!\w)\([\d.,]+\)", content) and not re.search(r"\([^()]*,", content):
        cause = "a number in parentheses could be negative; write its sign instead"
    elif (len(groups) > 1 and any(len(_cells(_plain(group))) > 1 for group in groups)) or (
        len(parts) > 1 and len(_cells(plain)) > len(parts)
    ):
        cause = "its values come in groups; write one list, with one kind of separator"
    else:
        return
    raise ValueError(f"line {number}: {cause}")


def _refuse_decimal_commas(rows: list[_Row], header: list[str]) -> None:
    """Refuse "0,5" where nothing shows whether it is one number or two."""
    if any("." in row.text for row in rows) or _complex_columns(header):
        return
    for row in rows:
        if re.search(r"[;\t|]", row.text.strip(" \t,;|")):
            continue
        for word in row.text.split():
            if re.fullmatch(r"[+-]?\d+,\d+(e[+-]?\d+)?([+-]\d+(,\d+)?[ij])?[,;]*", word):
                raise ValueError(
                    f"line {row.line}: {word[:40]!r} could be one number with a decimal comma, or "
                    "two; write decimal points, or put a space after each comma between taps"
                )


def _value(cell: str, line: int) -> complex:
    if not cell:
        raise ValueError(f"line {line}: a value is missing between two separators")
    if not _NUMBER.fullmatch(cell):
        raise ValueError(f"line {line}: {cell[:40]!r} is not a number")
    return complex(cell[:-1] + "j" if cell.endswith("i") else cell)


def _complex_columns(header: list[str]) -> tuple[int, int] | None:
    """Where the header puts the real and imaginary parts, counted from the last column."""
    words = [set(re.findall("[a-z]+", name.replace("in-phase", "inphase"))) for name in header]
    real = [n - len(words) for n, found in enumerate(words) if found & _REAL_NAMES]
    imaginary = [n - len(words) for n, found in enumerate(words) if found & _IMAGINARY_NAMES]
    return (real[0], imaginary[0]) if len(real) == len(imaginary) == 1 else None


def _arrange(
    rows: list[_Row], values: list[list[complex]], header: list[str], bracketed: bool
) -> NDArray[np.complex128]:
    """Turn rows of values into taps: a list, or a table whose header explains its columns."""
    width = len(values[0])
    columns = _complex_columns(header)
    if columns and -min(columns) > width:
        if len(header) == 2 and rows[0].cells[0][-1] not in "ij":
            raise ValueError(f"line {rows[0].line} lacks one of the header's two columns")
        columns = None
    indexed = width == len(header) == 2 and header[0] in _INDEX_NAMES
    is_list = bracketed or len(rows) == 1 or all(len(row) == 1 for row in values)
    if is_list and not columns and not indexed:
        return np.array([value for row in values for value in row], np.complex128)
    for row in rows:
        if len(row.cells) != width:
            raise ValueError(
                f"line {row.line} has {len(row.cells)} values but line {rows[0].line} has {width}; "
                "put all taps on one line, or one on each"
            )
    table = np.array(values, np.complex128)
    counts_up = table[0, 0] in (0, 1) and bool(np.all(np.diff(table[:, 0]) == 1))
    if columns and not table.imag.any() and (width == 2 or (width == 3 and counts_up)):
        return np.array(table[:, columns[0]].real + 1j * table[:, columns[1]].real)
    if width == 2 and counts_up and (indexed or len(header) == 1):  # pandas names no index
        return table[:, 1].copy()
    raise ValueError(
        f"its {len(rows)} rows of {width} values could be read in several ways; give one tap a "
        "line, or start with a header such as 'real,imag' or 'index,value' (index 0, 1, 2, ...)"
    )

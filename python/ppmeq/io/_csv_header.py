"""What the start of an oscilloscope's text export says: where the samples are, and their times.

No maker is recognised by name. The rows of numbers show the separator and the columns. The one or
two lines above them label the columns, and any line before may give the sample interval.
"""

import re
from typing import NamedTuple

import numpy as np

from . import _time_axis
from ._text_rows import INDEX_NAMES
from ._time_axis import NUMBER, Interval, names_time, rounding_of, unit_of, words_of

MAX_COLUMNS = 256
IS_NUMBER = re.compile(rf"\s*(?:{NUMBER}|[+-]?(?:inf|infinity|nan))\s*", re.ASCII | re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(r"""[\s"',;|]*[-+\u2212]?\.?\d""")
_SIDEBAR = 3  # older Tektronix and Siglent scopes put their settings in the first three columns
_UNITS = {"v", "mv", "uv", "volt", "volts", "a", "ma", "ampere", "w", "mw", "value", "sequence"}
_INDEX_NAMES = {*INDEX_NAMES, "sequence", "samples", "point", "no"}
_VALUE = rf"(?: ?[(\[](\w+)[)\]])?[ ,:=]+(?:(?:ch\d|analog): *)?({NUMBER}) ?([^\W\d]*)"
_INTERVAL = re.compile(
    rf"\b(?:(?:sampl\w+|time)[ _]?(?:interval|period)|[xt] ?inc(?:rement)?|dt){_VALUE}"
)
_RATE = re.compile(rf"\b(?:sampl?\w*[ _]?(?:rate|frequency)|fs){_VALUE}")


class Dialect(NamedTuple):
    """How cells are separated (" " is any white space), and whether "0,5" is a number."""

    separator: str
    decimal_comma: bool

    def plain(self, data: bytes) -> bytes:
        """Lines in UTF-8, with commas between the cells, decimal points and no quotes."""
        if not data.isascii():
            data = data.replace("\u2212".encode(), b"-").replace("\xa0".encode(), b" ")
        if self.decimal_comma and self.separator == ",":
            data = re.sub(rb'"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)"', rb"\1.\2", data)
        elif self.decimal_comma:
            data = data.replace(b",", b".")
        data = data.replace(b'"', b"").replace(b"'", b"")
        if self.separator == " ":
            return b"\n".join([b",".join(line.split()) for line in data.split(b"\n")])
        return data if self.separator == "," else data.replace(self.separator.encode(), b",")


class Header(NamedTuple):
    """`first_line` counts from 0. `unit` is that of the `axis` in seconds, or None for an index."""

    dialect: Dialect
    first_line: int
    channels: dict[int, str]
    axis: int | None
    unit: float | None
    interval: Interval | None
    length: int | None


def is_table(lines: list[str]) -> bool:
    """Whether text has rows of numbers, which samples that happen to be printable do not."""
    rows = [line for line in lines if _STARTS_WITH_NUMBER.match(line)]
    plain = sum(bool(re.match(r"""[-+\u2212\d.eE\s"',;|]{1,200}(?:$|[,;\t])""", r)) for r in rows)
    return 2 * plain > len(rows) and (plain > 1 or len(rows[0]) > 100)


def parse(lines: list[str]) -> Header:
    """The header of a file that starts with these lines, for which `is_table` holds."""
    numeric = [n for n, line in enumerate(lines) if _STARTS_WITH_NUMBER.match(line)]
    typical = numeric[len(numeric) // 2 :][:100]
    dialect = _dialect([lines[n] for n in typical])
    text = dialect.plain("\n".join(lines).encode(errors="replace")).decode()
    table = [[cell.strip() for cell in line.split(",")] for line in text.split("\n")]
    if any(len(table[n]) > MAX_COLUMNS for n in typical):
        raise ValueError(f"it has more than {MAX_COLUMNS} columns; save one sample per line")
    columns = sorted({c for n in typical for c, x in enumerate(table[n]) if IS_NUMBER.fullmatch(x)})
    if not columns:
        raise ValueError(f"line {typical[0] + 1}: {lines[typical[0]][:40]!r} is not real numbers")
    first = next(n for n, cells in enumerate(table) if _is_row(cells, columns))
    labels = _labels(table[:first], columns, dialect)
    if dialect.separator == "," and not dialect.decimal_comma:
        _refuse_decimal_commas(lines, typical, labels)
    settings = table[: first + 32 * (columns[0] == _SIDEBAR)]
    notes = "\n".join(",".join(cells) for cells in settings)
    if re.search(r"horizontal units?,hz", notes.lower()) or (
        {"hz", "hertz", "khz", "mhz", "freq", "frequency"} & set(words_of(labels[columns[0]]))
    ):
        raise ValueError("it holds a spectrum; save the waveform against time")
    axis, unit = _axis(table[first:], columns, labels)
    # Tektronix repeats the time column before each channel, or before the digital ones.
    channels = {
        c: labels[c]
        for c in columns
        if c != axis
        and not names_time(labels[c])
        and not (axis is not None and all(_repeats(table[n], c, axis) for n in typical))
        and not (labels[c] and labels[c].split()[0].lower() in ("index", "sample", "sequence"))
    }
    if not channels:
        raise ValueError("it has no column of samples beside its times")
    length = re.search(rf"record length,(?:analog:)?({NUMBER})", notes.lower())
    count = int(min(float(length[1]), 1e18)) if length and float(length[1]) > 0 else None
    return Header(dialect, first, channels, axis, unit, _interval(settings, notes), count)


def _dialect(rows: list[str]) -> Dialect:
    text = "\n".join(rows)
    for separator in ";\t|":
        if 2 * sum(separator in row.strip() for row in rows) > len(rows):
            if "," not in text or "." not in text:
                return Dialect(separator, "," in text)
    if re.search(r'"[-+]?\d+,\d+(?:[eE][-+]?\d+)?"', text):
        return Dialect(",", True)
    return Dialect("," if "," in text else " " if len(rows[0].split()) > 1 else ";", False)


def _refuse_decimal_commas(lines: list[str], typical: list[int], labels: dict[int, str]) -> None:
    if not all(labels.values()) and all(
        re.fullmatch(r"[+-]?\d+(,\d+([eE][+-]?\d+)?)?", lines[n].strip()) for n in typical
    ):
        n = next(n for n in typical if "," in lines[n])
        raise ValueError(
            f"line {n + 1}: {lines[n][:40]!r} could be one number with a decimal comma, or two; "
            "write decimal points, or name both columns in a first line"
        )


def _is_row(cells: list[str], columns: list[int]) -> bool:
    values = [cells[c] for c in columns if c < len(cells)]
    numbers = [bool(IS_NUMBER.fullmatch(value)) for value in values]
    if columns[0] == _SIDEBAR:
        return len(numbers) > 1 and all(numbers[:2])
    return any(numbers[:1]) and (len(values) > 1 or len(columns) == 1)


def _repeats(cells: list[str], column: int, axis: int) -> bool:
    return column > axis + 1 and cells[column : column + 1] == cells[axis : axis + 1]


def _labels(above: list[list[str]], columns: list[int], dialect: Dialect) -> dict[int, str]:
    """The name of each column, followed by its unit if a row of units comes after the names."""
    rows = [cells for cells in above if any(cells)][-2:]
    if rows and rows[-1][0].startswith(("#", "%")):  # as numpy.savetxt writes a header
        rows[-1] = [rows[-1][0].lstrip("#% "), *rows[-1][1:]]
    if dialect.separator == " ":  # "time (s)" was split
        rows = [re.sub(r",(?=[(\[])", " ", ",".join(row).strip(",")).split(",") for row in rows]
    picked = [[row[c] if c < len(row) else "" for c in columns] for row in rows]
    if not picked or len(rows[-1]) <= columns[min(1, len(columns) - 1)]:
        return dict.fromkeys(columns, "")
    words = [word for cell in picked[-1] for word in words_of(cell)]
    if not words or (IS_NUMBER.fullmatch(picked[-1][-1]) and not names_time(picked[-1][0])):
        return dict.fromkeys(columns, "")  # a setting, such as "Sample Rate,1e6"
    if not all(word in _UNITS or unit_of(word) for word in words):
        picked = picked[-1:]
    return {c: " ".join(row[n] for row in picked).strip() for n, c in enumerate(columns)}


def _axis(
    rows: list[list[str]], columns: list[int], labels: dict[int, str]
) -> tuple[int | None, float | None]:
    """The column of times and its unit, or the column that counts the samples and None."""
    if len(columns) == 1:
        return None, None
    first, words = columns[0], words_of(labels[columns[0]])
    for column in columns:
        if names_time(labels[column]) or (column == first and unit_of(labels[first])):
            return column, unit_of(labels[column]) or 1.0
    cells = [row[first] for row in rows if len(row) > first and IS_NUMBER.fullmatch(row[first])]
    values = np.array([float(cell) for cell in cells])
    if columns[0] == _SIDEBAR or _time_axis.rises(values):
        counts = np.isfinite(values).all() and np.median(np.diff(values, prepend=0)) == 1
        return first, None if counts or _INDEX_NAMES & set(words) else 1.0
    return (first, None) if "sequence" in words else (None, None)


def _interval(settings: list[list[str]], notes: str) -> Interval | None:
    for names, values in zip(settings, settings[1:], strict=False):
        for name, value in zip(names, values, strict=False):
            if name.lower() == "increment":  # Rigol writes the value below its name
                notes = f"dt,{value}\n{notes}"
    if (match := _INTERVAL.search(notes.lower())) and 1e-30 < float(match[2]) < 1e30:
        unit = unit_of(match[3] or match[1] or "") or 1.0
        return Interval(float(match[2]) * unit, rounding_of(match[2]) * unit)
    if (match := _RATE.search(notes.lower())) and 1e-30 < float(match[2]) < 1e30:
        scale = {"k": 1e3, "m": 1e6, "g": 1e9}.get((match[3] or match[1] or "")[:1], 1.0)
        value = 1 / (float(match[2]) * scale)
        return Interval(value, value * rounding_of(match[2]) / float(match[2]))
    return None

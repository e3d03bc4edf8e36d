"""What the start of an oscilloscope's text export says: where the samples are, and their times.

No maker is recognised by name. The rows of numbers show the separator and the columns. The one or
two lines above them label the columns, and any line before may give the sample interval.
"""

import itertools
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from . import _text_rows, _time_axis
from ._time_axis import NUMBER, Interval, names_time, rounding_of, unit_of, words_of

MAX_COLUMNS = 256
IS_NUMBER = re.compile(rf"\s*(?:{NUMBER}|[+-]?(?:inf|infinity|nan))\s*", re.ASCII | re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(r"""[\s"',;|]*[-+\u2212]?\.?\d""")
_HAS_NUMBER = re.compile(r"""[,;\t] ?"?[-+]?\.?\d""")
_IS_FIRST_CELL = re.compile(rf"{NUMBER}|\d+([-/.:T]\d+){{2,7}}", re.IGNORECASE)  # or a date
_QUOTED_COMMA = re.compile(rb'(?<![^,\n])"[^",\n]*,[^"\n]*"(?![^,\n])')
SIDEBAR = 3  # older Tektronix and Siglent scopes put their settings in the first three columns
_IS_UNIT = re.compile(
    r"[mu]?(v|volts?|a|amperes?|w)|db[mv]?|deg(rees?)?|rad(ians?)?|lin(ear)?|u|value|sequence"
    r"|samples?|chips?|units?|text|none"
)
INDEX_NAMES = {*_text_rows.INDEX_NAMES, "sequence", "samples", "point", "no"}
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
        if self.separator == "," and b'"' in data:
            data = _QUOTED_COMMA.sub(self._without_commas, data)
        elif self.separator != "," and self.decimal_comma:
            data = data.replace(b",", b".")
        data = data.replace(b'"', b"").replace(b"'", b"")
        if self.separator == " ":
            return b"\n".join([b",".join(line.split()) for line in data.split(b"\n")])
        return data if self.separator == "," else data.replace(self.separator.encode(), b",")

    def _without_commas(self, cell: re.Match[bytes]) -> bytes:
        thousands = re.fullmatch(rb'"[-+]?\d{1,3}(,\d{3})+\.\d*"', cell[0])
        return cell[0].replace(b",", b"." if self.decimal_comma else b"" if thousands else b" ")


class Table(NamedTuple):
    """Values start in line `first`, from 0. `labels` has an entry for each column of values."""

    dialect: Dialect
    cells: list[list[str]]
    first: int
    typical: list[int]
    labels: dict[int, str]
    has_units: bool

    @property
    def settings(self) -> str:
        """What is above the values, or beside them, in lower case."""
        lines = self.cells[: self.first + 32 * (min(self.labels) == SIDEBAR)]
        return "\n".join(",".join(cells) for cells in lines).lower()


class Header(NamedTuple):
    """How to read a recording.

    `first_line` counts from 0, and `width` is the number of cells in a row. `unit` is that of the
    `axis` in seconds, or None for an index.
    """

    dialect: Dialect
    first_line: int
    width: int
    channels: dict[int, str]
    axis: int | None
    unit: float | None
    interval: Interval | None
    length: int | None


def is_table(lines: list[str]) -> bool:
    """Whether text has rows of numbers, which samples that happen to be printable do not."""
    rows = [line[:400] for line in lines if _STARTS_WITH_NUMBER.match(line)][-1000:]
    cells = [re.findall(r"""[^\s"',;|]+""", row.replace("\u2212", "-")) for row in rows]
    if len(rows) == 1:
        return len(cells[0]) > 9 and all(map(IS_NUMBER.fullmatch, cells[0][:-1]))
    return 2 * sum(bool(_IS_FIRST_CELL.fullmatch(row[0])) for row in cells) > len(rows)


def table_of(lines: list[str], is_value: re.Pattern[str] = IS_NUMBER) -> Table:
    """The cells of some lines, and which of them hold values."""
    numeric = [n for n, line in enumerate(lines) if _STARTS_WITH_NUMBER.match(line)]
    numeric = numeric or [n for n, line in enumerate(lines) if _HAS_NUMBER.search(line)]
    if not numeric:
        raise ValueError("it has no rows of numbers")
    typical = numeric[len(numeric) // 2 :][:100] if len(numeric) > 50 else numeric[-25:]
    dialect = _dialect([lines[n] for n in typical])
    text = dialect.plain("\n".join(lines).encode(errors="replace")).decode()
    cells = [[cell.strip() for cell in line.split(",")] for line in text.split("\n")]
    if any(len(cells[n]) > MAX_COLUMNS for n in typical):
        raise ValueError(f"it has more than {MAX_COLUMNS} columns; save one sample per line")
    found = Counter(c for n in typical for c, x in enumerate(cells[n]) if is_value.fullmatch(x))
    columns = sorted(c for c, count in found.items() if 2 * count >= len(typical))
    first = next((n for n, row in enumerate(cells) if _is_row(row, columns, is_value)), None)
    if first is None:
        raise ValueError(f"line {typical[0] + 1}: {lines[typical[0]][:40]!r} is not real numbers")
    first = first if columns[0] == SIDEBAR else _first_row(cells, first, columns, is_value)
    names = next((row for row in cells[:first][::-1] if any(row)), [])
    # A named column with few values must not pass for notes.
    sparse = (c for c in found if c < len(names) and names[c] and c > columns[0])
    columns = sorted({*columns, *(c for c in sparse if not _has_text(cells, typical, c, found[c]))})
    labels, has_units = _labels(cells[:first], columns, dialect)
    if dialect.separator == "," and not dialect.decimal_comma:
        _refuse_decimal_commas(lines, typical, labels)
    return Table(dialect, cells, first, typical, labels, has_units)


def _has_text(cells: list[list[str]], rows: list[int], column: int, num_values: int) -> bool:
    return sum(any(cells[n][column : column + 1]) for n in rows) > num_values


def parse(lines: list[str]) -> Header:
    """The header of a recording that starts with these lines."""
    found = table_of(lines)
    dialect, table, first, typical, labels, _ = found
    columns, notes = list(labels), found.settings
    if re.search(r"horizontal units?,hz", notes) or (
        {"hz", "hertz", "khz", "mhz", "freq", "frequency"} & set(words_of(labels[columns[0]]))
    ):
        raise ValueError("it holds a spectrum; save the waveform against time")
    axis, unit = _axis(table[first:], columns, labels)
    # Tektronix repeats the time column before each channel, or before the digital ones.
    channels = {
        c: labels[c]
        for c in columns
        if c != axis
        and "time" not in words_of(labels[c])
        and not (axis is not None and all(_repeats(table[n], c, axis) for n in typical))
        and not (c == 0 and axis and (not labels[c] or INDEX_NAMES & set(words_of(labels[c]))))
    }
    if not channels:
        raise ValueError("it has no column of samples beside its times")
    length = re.search(rf"record length,(?:analog:)?({NUMBER})", notes)
    count = int(min(float(length[1]), 1e18)) if length and float(length[1]) > 0 else None
    width = sorted(len(table[n]) for n in typical)[len(typical) // 2]
    return Header(dialect, first, width, channels, axis, unit, stated_interval(found), count)


def _dialect(rows: list[str]) -> Dialect:
    text = "\n".join(rows)
    for separator in ";\t|":
        if 2 * sum(separator in row.strip() for row in rows) > len(rows):
            commas = re.search(r"\d,\d", text) is not None
            if commas and re.search(r"\d\.\d{3}(?![\deE])|,\d{3}\.|\.\d+,\d", text):
                raise ValueError("its numbers have points and commas; leave out thousands marks")
            if not re.search(r"\d,\s+[-+]?\d", text):
                return Dialect(separator, commas or "." not in text)
    if "." not in text and re.search(r'"[-+]?\d+,\d+(?:[eE][-+]?\d+)?"', text):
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


def _is_row(cells: list[str], columns: list[int], is_value: re.Pattern[str]) -> bool:
    values = [cells[c] for c in columns if c < len(cells)]
    numbers = [bool(is_value.fullmatch(value)) for value in values]
    if columns[:1] == [SIDEBAR]:
        return len(numbers) > 1 and all(numbers[:2])
    whole = all(number or not value for number, value in zip(numbers, values, strict=True))
    return whole and any(numbers[:1]) and (len(values) > 1 or len(columns) == 1)


def _first_row(
    cells: list[list[str]], first: int, columns: list[int], is_value: re.Pattern[str]
) -> int:
    """Move `first` up past damaged rows, which must not hide the labels above them."""
    for n in range(first)[::-1]:
        values = [cells[n][c] for c in columns if c < len(cells[n])]
        others = [value for value in values if not is_value.fullmatch(value)]
        if not any(values):
            continue
        if len(others) == len(values) > 1:
            return n + 1
        # A setting, such as "Record Length,400", has a name with no digits.
        if len(values) < 2 or any(re.fullmatch(r"[^#\d]{5,}", value) for value in others):
            break
    return first


def _repeats(cells: list[str], column: int, axis: int) -> bool:
    return column > axis + 1 and cells[column : column + 1] == cells[axis : axis + 1]


def _labels(
    above: list[list[str]], columns: list[int], dialect: Dialect
) -> tuple[dict[int, str], bool]:
    """The name of each column with its unit, and whether the units have a row of their own."""
    rows = [cells for cells in above if any(cells)][-2:]
    if rows and rows[-1][0].startswith(("#", "%")):  # as numpy.savetxt writes a header
        rows[-1] = [rows[-1][0].lstrip("#% "), *rows[-1][1:]]
    if dialect.separator == " ":  # "time (s)" was split
        rows = [re.sub(r",(?=[(\[])", " ", ",".join(row).strip(",")).split(",") for row in rows]
    picked = [[row[c] if c < len(row) else "" for c in columns] for row in rows]
    if not picked or len(rows[-1]) <= columns[min(1, len(columns) - 1)]:
        return dict.fromkeys(columns, ""), False
    words = [word for cell in picked[-1] for word in words_of(cell)]
    if picked[1:] and not words and re.fullmatch(r"[-\u2013°%()\[\] ]+", "".join(picked[-1])):
        words = ["none"]
    if not words or (IS_NUMBER.fullmatch(picked[-1][-1]) and not names_time(picked[-1][0])):
        return dict.fromkeys(columns, ""), False  # a setting, such as "Sample Rate,1e6"
    if not all(_IS_UNIT.fullmatch(word) or unit_of(word) for word in words):
        picked = picked[-1:]
    labels = {c: " ".join(row[n] for row in picked).strip() for n, c in enumerate(columns)}
    return labels, len(picked) == 2


def _axis(
    rows: list[list[str]], columns: list[int], labels: dict[int, str]
) -> tuple[int | None, float | None]:
    """The column of times and its unit, or the column that counts the samples and None."""
    if len(columns) == 1:
        return None, None
    first, words = columns[0], words_of(labels[columns[0]])
    for column in columns:
        if names_time(labels[column]) and (column == first or labels[column].lower() != "s"):
            return column, unit_of(labels[column]) or 1.0
    if unit := unit_of(labels[first]):
        return first, unit
    cells = [row[first] for row in rows if len(row) > first and IS_NUMBER.fullmatch(row[first])]
    values = np.array([float(cell) for cell in cells])
    if columns[0] == SIDEBAR or _time_axis.rises(values):
        counts = np.isfinite(values).all() and np.median(np.diff(values, prepend=0)) == 1
        return first, None if counts or INDEX_NAMES & set(words) else 1.0
    return (first, None) if "sequence" in words else (None, None)


def stated_interval(table: Table) -> Interval | None:
    """The sample interval that the lines above the values give."""
    notes = table.settings
    for names, values in itertools.pairwise(table.cells[: table.first]):
        for name, value in zip(names, values, strict=False):
            if name.lower() == "increment":  # Rigol writes the value below its name
                notes = f"dt,{value.lower()}\n{notes}"
    if (match := _INTERVAL.search(notes)) and 1e-30 < float(match[2]) < 1e30:
        unit = unit_of(match[3] or match[1] or "") or 1.0
        return Interval(float(match[2]) * unit, rounding_of(match[2]) * unit)
    if (match := _RATE.search(notes)) and 1e-30 < float(match[2]) < 1e30:
        scale = {"k": 1e3, "m": 1e6, "g": 1e9}.get((match[3] or match[1] or "")[:1], 1.0)
        interval = 1 / (float(match[2]) * scale)
        return Interval(interval, interval * rounding_of(match[2]) / float(match[2]))
    return None

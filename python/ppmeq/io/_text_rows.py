"""Rows of numbers in text, as people, spreadsheets and programs write them."""

import re
from typing import NamedTuple

import numpy as np

from .._core.checks import Array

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
INDEX_NAMES = {"n", "k", "index", "idx", "tap", "chip", "sample", "delay"}


class Row(NamedTuple):
    """A line that has values: `content` lacks its comment, and `text` its brackets too."""

    line: int
    content: str
    text: str
    cells: list[str]


def row_of(line: int, content: str) -> Row:
    plain = _plain(content)
    return Row(line, content, plain, _cells(plain))


def read_rows(text: str) -> tuple[list[str], list[Row], list[Row]]:
    """The cells of the header, the rows of values, and the lines that hold brackets alone."""
    text = re.sub(r"[^\S\t\n]", " ", text.lower().replace("\u2212", "-").replace("\ufeff", ""))
    header: list[str] = []
    rows: list[Row] = []
    bare: list[Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        if gap := _NO_VALUE.search(line):
            raise ValueError(f"line {number}: {gap[1][:40]!r} is not a number")
        content, *comment = _COMMENT.split(line, maxsplit=1)
        row = row_of(number, content)
        if row.cells and (rows or not _is_title(row.cells)):
            rows.append(row)
        elif not row.cells and ("[" in content or "]" in content):
            bare.append(row)
        elif not rows:  # NumPy's savetxt writes the header as a comment
            header = row.cells or row_of(number, "".join(comment)).cells or header
    if not rows:
        raise ValueError("it holds no numbers")
    return header, rows, bare


def as_written(values: Array, rows: list[Row]) -> Array:
    """The values, made real unless the text has imaginary parts."""
    if values.imag.any() or any(cell[-1] in "ij" for row in rows for cell in row.cells):
        return values
    return values.real.copy()


def counts_up(column: Array) -> bool:
    """Whether a column could be an index."""
    return column[0] in (0, 1) and bool(np.all(column == column[0] + np.arange(len(column))))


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


def refuse_unclear_lines(rows: list[Row]) -> None:
    for line, content, plain, cells in rows:
        groups = re.findall(r"[\[({]([^][(){}]*)[])}]", content)
        parts = plain.strip(" ;").split(";")
        bracketed = len(groups) > 1 and any(len(_cells(_plain(group))) > 1 for group in groups)
        if re.match(r" *[,;]", plain):
            cause = "its first value is missing"
        elif re.search(r"(?<!\w)\([\d.,]+\)", content) and not re.search(r"\([^()]*,", content):
            cause = "a number in parentheses could be negative; write its sign instead"
        elif bracketed or len(cells) > len(parts) > 1:
            cause = "its values come in groups; write one list, with one kind of separator"
        else:
            continue
        raise ValueError(f"line {line}: {cause}")


def refuse_decimal_commas(rows: list[Row], header: list[str]) -> None:
    """Refuse "0,5" where nothing shows whether it is one number or two."""
    if any("." in row.text for row in rows) or complex_columns(header):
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


def value_of(cell: str, line: int) -> complex:
    if not cell:
        raise ValueError(f"line {line}: a value is missing between two separators")
    if not _NUMBER.fullmatch(cell):
        raise ValueError(f"line {line}: {cell[:40]!r} is not a number")
    return complex(cell[:-1] + "j" if cell.endswith("i") else cell)


def complex_columns(header: list[str]) -> tuple[int, int] | None:
    """Where the header puts the real and imaginary parts, counted from the last column."""
    words = [set(re.findall("[a-z]+", name.replace("in-phase", "inphase"))) for name in header]
    real = [n - len(words) for n, found in enumerate(words) if found & _REAL_NAMES]
    imaginary = [n - len(words) for n, found in enumerate(words) if found & _IMAGINARY_NAMES]
    return (real[0], imaginary[0]) if len(real) == len(imaginary) == 1 else None

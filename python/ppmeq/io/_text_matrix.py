"""A matrix in text: a table, Octave's [1 0; 0 1], or nested lists of any depth."""

import contextlib
import itertools
import json
import re

import numpy as np

from .._core.checks import Array
from . import _text_rows
from ._text_rows import Row, as_written, complex_columns, counts_up, row_of, value_of

_INNERMOST = re.compile(r"\[([^][]*)\]")


def read(text: str) -> Array:
    """An array of two dimensions or, from nested lists, more."""
    header, rows, bare = _text_rows.read_rows(text.removeprefix('""'))
    if bare or any("[" in row.content for row in rows):
        return _bracketed(sorted(rows + bare))
    _text_rows.refuse_unclear_lines(rows)
    # One row such as "1,-1" or "1,0,0" shows that every comma is a separator.
    if len(header) != len(rows[0].cells) and all(_may_be_decimal(row) for row in rows):
        _text_rows.refuse_decimal_commas(rows, header)
    _refuse_unclear_table(rows)
    table = _table(rows)
    if len(header) > table.shape[1] and re.search(r"[,;\t] *$", rows[0].content):
        raise ValueError(f"line {rows[0].line}: its last value is missing")
    named_index = len(header) == table.shape[1] and header[0] in _text_rows.INDEX_NAMES
    if table.shape[1] > 1 and (named_index or _has_unnamed_index(text)):
        if not counts_up(table[:, 0]):
            raise ValueError("its index column does not count up in ones from 0 or 1")
        table = table[:, 1:]
    columns = complex_columns(header)
    if columns and table.shape[1] == 2 == -min(columns) and not table.imag.any():
        return np.ascontiguousarray(table.real[:, columns]).view(np.complex128)
    if any(complex_columns(list(pair)) for pair in itertools.pairwise(header)):
        raise ValueError("its columns are real and imaginary parts; write values such as 1+2j")
    return as_written(table, rows)


def _may_be_decimal(row: Row) -> bool:
    return not re.search(r",\D|,\d+,", row.text.strip(" ,"))


def _has_unnamed_index(text: str) -> bool:
    """Whether the header starts with an empty cell, as those of pandas and R do."""
    return re.match(r'("")?[,;\t]"?[A-Za-z]', text) is not None


def _refuse_unclear_table(rows: list[Row]) -> None:
    first = rows[0]
    numbered = first.cells == [str(n) for n in range(len(first.cells))]
    if numbered and rows[1:] and all("." in cell for row in rows[1:] for cell in row.cells):
        raise ValueError(
            f"line {first.line} could be values or column numbers; remove it, or write 0.0"
        )
    runs = itertools.groupby(row.line - index for index, row in enumerate(rows))
    heights = [len(list(run)) for _, run in runs]
    if len(heights) > 1 and len(set(heights)) == 1 and heights[0] > 1:
        raise ValueError(
            f"its rows could be one matrix or {len(heights)}; remove the lines between them, "
            "or write several as nested lists, [[[...], ...], ...]"
        )


def _table(rows: list[Row]) -> Array:
    values = [[value_of(cell, row.line) for cell in row.cells] for row in rows]
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise ValueError(
                f"line {row.line} has a row of {len(row.cells)} values, but the first row has "
                f"{len(rows[0].cells)}"
            )
    return np.array(values, np.complex128)


def _bracketed(lines: list[Row]) -> Array:
    text = "\n".join(line.content for line in lines)
    if re.search(r"\]\.?'", text):
        raise ValueError("it ends in a transpose; write the matrix itself")
    groups = list(_INNERMOST.finditer(text))
    outline = _INNERMOST.sub("@", text)
    if row_of(0, outline.replace("@", "[]").replace("\n", " ")).cells or not groups:
        raise ValueError("its brackets are not closed, or it has values outside them")
    rows, index, position = [], 0, 0
    for group in groups:
        index, position = index + text.count("\n", position, group.start()), group.start()
        # Only in a lone pair of brackets, Octave's, does the end of a line end a row.
        lone = len(groups) == 1 and "[" not in outline
        parts = group[1].split("\n") if lone else [group[1].replace("\n", " ")]
        for offset, part in enumerate(parts):
            for values in part.replace("\t", " ").split(";" if lone else "\0"):
                rows.append(row_of(lines[index + offset].line, f"[{values}]"))
    rows = [row for row in rows if row.cells or len(groups) > 1]
    table = as_written(_table(rows), rows)
    if "[" not in outline and "]" not in outline:
        return table
    nesting = re.sub(r"(?<=[0\]])(?=[0\[])", ",", re.sub(r"[^][@]", "", outline).replace("@", "0"))
    with contextlib.suppress(ValueError, RecursionError):
        outer = np.array(json.loads(nesting), object)
        if all(cell == 0 for cell in outer.ravel()):
            return table.reshape(*outer.shape, table.shape[1])
    raise ValueError("its brackets do not enclose rows of one length")

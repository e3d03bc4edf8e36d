"""A list of taps in text."""

import numpy as np

from .._core.checks import Array
from . import _text_rows
from ._text_rows import Row, as_written, complex_columns, counts_up, value_of


def read(text: str) -> Array:
    """One line, one column, or a table whose header explains its columns."""
    header, rows, _ = _text_rows.read_rows(text)
    _text_rows.refuse_unclear_lines(rows)
    _text_rows.refuse_decimal_commas(rows, header)
    return as_written(arrange(rows, header, bracketed=text.count("[") == 1), rows)


def arrange(rows: list[Row], header: list[str], bracketed: bool) -> Array:
    values = [[value_of(cell, row.line) for cell in row.cells] for row in rows]
    width = len(values[0])
    columns = complex_columns(header)
    if columns and -min(columns) > width:
        if len(header) == 2 and rows[0].cells[0][-1] not in "ij":
            raise ValueError(f"line {rows[0].line} lacks one of the header's two columns")
        columns = None
    names_an_index = bool(header) and header[0] in _text_rows.INDEX_NAMES
    indexed = names_an_index and width == len(header) == 2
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
    numbered = counts_up(table[:, 0])
    if columns and numbered and (width, len(header)) == (2, 3) and names_an_index:
        raise ValueError(f"line {rows[0].line} lacks one of the header's three columns")
    rest = [n for n in range(-width, 0) if n not in (columns or ())]
    if columns and not table.imag.any() and width < 4 and all(counts_up(table[:, n]) for n in rest):
        return np.ascontiguousarray(table.real[:, columns]).view(np.complex128).ravel()
    if width == 2 and numbered and (indexed or len(header) == 1):  # pandas names no index
        return table[:, 1].copy()
    raise ValueError(
        f"its {len(rows)} rows of {width} values could be read in several ways; give one tap per "
        "line, or start with a header such as 'real,imag' or 'index,value' (index 0, 1, 2, ...)"
    )

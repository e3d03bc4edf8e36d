"""A list of taps in text."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._text_rows import (
    INDEX_NAMES,
    Row,
    as_written,
    complex_columns,
    counts_up,
    read_rows,
    refuse_decimal_commas,
    refuse_unclear_line,
    value_of,
)


def read(text: str) -> NDArray[Any]:
    """One line, one column, or a table whose header explains its columns."""
    header, rows, _ = read_rows(text)
    for row in rows:
        refuse_unclear_line(row)
    refuse_decimal_commas(rows, header)
    values = [[value_of(cell, row.line) for cell in row.cells] for row in rows]
    return as_written(_arrange(rows, values, header, bracketed=text.count("[") == 1), rows)


def _arrange(
    rows: list[Row], values: list[list[complex]], header: list[str], bracketed: bool
) -> NDArray[np.complex128]:
    width = len(values[0])
    columns = complex_columns(header)
    if columns and -min(columns) > width:
        if len(header) == 2 and rows[0].cells[0][-1] not in "ij":
            raise ValueError(f"line {rows[0].line} lacks one of the header's two columns")
        columns = None
    indexed = width == len(header) == 2 and header[0] in INDEX_NAMES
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
    if columns and numbered and (width, len(header)) == (2, 3) and header[0] in INDEX_NAMES:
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

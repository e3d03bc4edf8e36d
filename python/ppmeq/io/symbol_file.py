"""Read known symbols, such as training or a sync word, from text or bytes."""

import os
import re
from pathlib import Path

import numpy as np

from .._core.checks import MAX_ORDER, Array, whole_number
from . import _channel_table, _mat, _npy, _text_rows, _text_vector
from ._input import decode, named, read_whole, split_variable
from .matrix_file import _parse_array

_MAX_FILE_SIZE = 1 << 24
_TEXT_NAMES = (".txt", ".csv", ".tsv", ".json")
_BYTE_NAMES = (".bin", ".u8", ".raw")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_SHORTEST_RUN = 4  # fewer digits in a row could be one mistyped symbol


def read_symbols(path: str | os.PathLike[str], order: int) -> Array:
    """Read symbols from 0 to `order` - 1 from a file or "-" (standard input), as a uint8 array.

    The file holds one byte per symbol, or numbers as text ("3 1 0 2"), .npy or .mat. Rows follow
    each other. Up to order 10, text needs no separators ("3102"). Raises `ValueError`, naming the
    cause, for a file that could be read in more than one way.
    """
    whole_number("order", order, 2, MAX_ORDER)
    with named(path):
        file, variable = split_variable(path)
        data = read_whole(file, _MAX_FILE_SIZE, "a file of symbols")
        if not data:
            raise ValueError("it holds no symbols")
        octets, suffix = np.frombuffer(data, np.uint8), Path(file).suffix.lower()
        is_array = variable is not None or data.startswith(_npy.MAGIC) or _mat.has_header(data)
        could_be_bytes = octets.max() < order and not is_array
        if could_be_bytes and (suffix in _BYTE_NAMES or not _is_list(data)):
            return octets.copy()
        if not is_array and _CONTROL.search(decode(data)):
            first = np.argmax(octets >= order)
            raise ValueError(
                f"byte {first} is {octets[first]}, but order {order} has symbols 0 to {order - 1}; "
                "give one byte per symbol, or numbers as text"
            )
        symbols = _checked(
            _parse_array(data, variable, lambda text: _from_text(text, order)), order
        )
        if could_be_bytes and suffix not in _TEXT_NAMES:
            raise ValueError(
                f"it could be {len(symbols)} symbols as text or {len(data)} as bytes; "
                "end its name in .txt or .bin"
            )
        return symbols


def _is_list(data: bytes) -> bool:
    """Whether bytes spell out numbers, as symbols almost never do by chance."""
    text = decode(data)
    if len(data) < 8:
        return bool(re.fullmatch(r"[0-9]+([ ,;\t\r\n]+[0-9]*)+", text))
    numbers = re.search(r"""[0-9]([ ,;\t\r\n"']{1,9}-?[0-9][-+.0-9a-fA-Fx]{0,30}){2}""", text)
    return bool(numbers) and not _CONTROL.search(text)


def _from_text(text: str, order: int) -> Array:
    text = re.sub(r"\b0[xX][0-9a-fA-F]{1,2}\b", lambda match: str(int(match[0], 16)), text)
    # Symbols are whole numbers, so no comma is a decimal comma.
    text = text.replace(",", ", ")
    header, rows, _ = _text_rows.read_rows(text)
    if len(rows) > 1 and len(header) > 1 and _text_rows.INDEX_NAMES & set(header):
        if short := [row.line for row in rows if len(row.cells) < 2]:
            raise ValueError(f"line {short[0]}: a value is missing")
        return _channel_table.read(text, None, _channel_table.Rates(None, 1))[0]
    if len(rows) > 1 and all(len(row.cells) == 2 for row in rows):
        if len(header) == 1:  # pandas names no index
            return _text_vector.arrange(rows, header, bracketed=False)
        first = np.array([_text_rows.value_of(row.cells[0], row.line) for row in rows])
        if len(rows) > 2 and _text_rows.counts_up(first):
            raise ValueError(
                "its first column could be an index or symbols; start with the header "
                "'index,symbol', or put all symbols on one line"
            )
    cells = [(cell, row.line) for row in rows for cell in row.cells]
    words = [cell for cell, _ in cells]
    if order <= 10 and all(word.isascii() and word.isdigit() for word in words):
        lengths = {len(word) for word in words[:-1] or words}
        if len(lengths) == 1 and min(lengths) >= max(_SHORTEST_RUN, len(words[-1])):
            return np.frombuffer("".join(words).encode(), np.uint8) - ord("0")
        for word, line in cells:
            if len(word) > 1:
                raise ValueError(
                    f"line {line}: {word[:40]!r} could be one symbol or {len(word)}; write each "
                    f"as one digit from 0 to {order - 1}, with spaces between them"
                )
    return np.array([_text_rows.value_of(cell, line) for cell, line in cells])


def _checked(values: Array, order: int) -> Array:
    if values.squeeze().ndim > 1:
        raise ValueError(f"it holds an array of shape {values.shape}; save the symbols as a vector")
    values = values.ravel()
    if not (valid := np.isin(values, np.arange(order))).all():
        first = np.argmin(valid)
        value = values[first] if values[first].imag else values[first].real
        from_one = np.isin(values, np.arange(1, order + 1)).all()
        raise ValueError(
            f"symbol {first} (from 0) is {value:g}, but order {order} has symbols 0 to {order - 1}"
            + "; if yours count from 1, subtract 1" * bool(from_one)
        )
    return values.real.astype(np.uint8)

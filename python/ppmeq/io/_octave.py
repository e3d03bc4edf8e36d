"""The text that Octave's `save` writes by default."""

import functools
import itertools
import re

import numpy as np

from .._core.checks import Array
from ._stored_array import MAX_VARIABLES, Variable, checked_count, not_numbers

_START = re.compile(r"^[#%] name: (.*)\n[#%] type: (.*)$", re.MULTILINE)
_NUMERIC = re.compile(
    r"(global )?(bool|(float |bool |u?int\d+ )?(complex )?(scalar|(?P<diagonal>diagonal )?matrix))"
)
_SIZES = re.compile(
    r"\s*(?:[#%] rows:\s*(\d{1,18})\s+[#%] columns:\s*(\d{1,18})\b"
    r"|[#%] ndims:\s*\d+ *\n(?P<shape>(?: *\d{1,18}\b){1,32}))?"
)
_COMMENT = re.compile("[#%].*")


def variables(text: str) -> list[Variable]:
    """Those of a text whose lines end in line feeds; none if it is not Octave's."""
    starts = list(itertools.islice(_START.finditer(text), MAX_VARIABLES + 1))
    if not starts or _COMMENT.sub("", text[: starts[0].start()]).strip():
        return []
    ends = [*(start.start() for start in starts[1:]), len(text)]
    return [
        Variable(found[1].strip(), functools.partial(_array, found[2], text[found.end() : end]))
        for found, end in zip(starts, ends, strict=True)
    ]


def _array(kind: str, body: str) -> Array:
    numeric, sizes = _NUMERIC.fullmatch(kind.strip()), _SIZES.match(body)
    if not (numeric and sizes):
        raise not_numbers(kind)
    lengths = sizes["shape"].split() if sizes["shape"] else sizes.groups("1")[:2]
    shape = [int(length) for length in lengths]
    count = checked_count(shape)
    diagonal = numeric["diagonal"] and len(shape) == 2
    words = _COMMENT.sub("", body[sizes.end() :]).replace(", ", ",").split()
    values = np.array([_value(word) for word in words])
    if len(values) != (wanted := min(shape) if diagonal else count):
        raise ValueError(f"the variable has {len(values)} values, but its header gives {wanted}")
    if not diagonal:
        return values.reshape(shape, order="F" if sizes["shape"] else "C")
    matrix = np.zeros(shape, values.dtype)
    np.fill_diagonal(matrix, values)
    return matrix


def _value(word: str) -> complex:
    try:
        if word[0] + word[-1] == "()":
            real, imaginary = word[1:-1].split(",")
            return complex(float(real), float(imaginary))
        return float(word)
    except ValueError:
        raise ValueError(f"{word[:40]!r} is not a number") from None

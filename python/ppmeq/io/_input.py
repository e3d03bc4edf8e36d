"""Small files that are read whole: their size, their encoding, and JSON."""

import contextlib
import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from .._core.terminal import shortened

_LONGEST_CAUSE = 600
_PIECE = 1 << 20
# Each takes up to 200 bytes of memory, for as little as 3 in the file.
_MAX_JSON_CONTAINERS = 1 << 20


@contextlib.contextmanager
def named(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the name of a file before any complaint about it."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {shortened(str(error), _LONGEST_CAUSE)}") from None


def split_variable(path: str | os.PathLike[str]) -> tuple[str, str | None]:
    """The file and the variable of "h.mat:name". A file that has the whole name comes first."""
    text = os.fspath(path)
    file, _, variable = text.rpartition(":")
    if not re.fullmatch(r"\w+(\.\w+)?", variable) or os.path.lexists(text):
        return text, None
    return (file, variable) if file == "-" or os.path.lexists(file) else (text, None)


def read_whole(path: str | os.PathLike[str], limit: int, what: str) -> bytes:
    """The bytes of a file or of "-" (standard input). `what` names its kind, for a refusal."""
    if path == "-":
        if sys.stdin is None:
            raise ValueError("standard input is closed")
        return _read(sys.stdin.buffer, limit, what)
    with Path(path).open("rb") as stream:
        check_size(os.fstat(stream.fileno()).st_size, limit, what)
        return _read(stream, limit, what)


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise ValueError(f"{what} is at most {limit >> 20} MiB")


def encoding_of(data: bytes) -> str:
    """UTF-8, -16 or -32, marked or not."""
    encoding = json.detect_encoding(data)
    return "utf-16-le" if encoding == "utf-8" and data.count(0) > len(data) // 3 else encoding


def decode(data: bytes) -> str:
    """Text in any encoding that `encoding_of` knows. A legacy code page only garbles free text."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode(encoding if encoding == "utf-8-sig" else "cp1252", "replace")
    return text.lstrip("\ufeff").rstrip("\x1a")


def parse_json(
    data: bytes,
    subject: str = "it",
    make_object: Callable[[list[tuple[str, Any]]], object] | None = None,
) -> Any:
    """The document, in any encoding that `decode` knows. A refusal starts with `subject`."""
    if data.count(b"[") + data.count(b"{") > _MAX_JSON_CONTAINERS:
        raise ValueError(f"{subject} has more than {_MAX_JSON_CONTAINERS} lists and objects")
    try:
        return json.loads(decode(data), object_pairs_hook=make_object, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise ValueError(f"{subject} is not JSON: line {error.lineno}: {error.msg}") from None
    except RecursionError:
        raise ValueError(f"{subject} is nested too deeply") from None


def _integer(digits: str) -> int | float:
    # Python refuses very long integers, or takes quadratic time over them.
    return int(digits) if len(digits) < 400 else float(digits)


def _read(stream: BinaryIO, limit: int, what: str) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(_PIECE):
        size += len(piece)
        check_size(size, limit, what)
        pieces.append(piece)
    return b"".join(pieces)

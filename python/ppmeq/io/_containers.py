"""Tell a recording's container from its first bytes, whatever its name."""

from collections.abc import Callable
from typing import BinaryIO

from . import _array_recording, _csv, _npy
from ._layout import Layout, Request

ReadLayout = Callable[[BinaryIO, int, Request], Layout]
"""Takes a seekable stream and its size."""

EXPECTED = {
    ".wav": "it has no WAV header",
    ".npy": "it has no .npy header",
    ".csv": "it has no rows of numbers",
}


def needs_more(head: bytes) -> bool:
    """Whether more bytes could change the answer. A live pipe of samples must not wait for them."""
    return len(head) < _csv.HEAD_SIZE and _csv.could_be_text(head[:1024])


def recognise(head: bytes, request: Request) -> ReadLayout | None:
    """The reader for a file that starts with `head`, or None for raw samples."""
    if request.variable is not None:
        raise ValueError("only MATLAB's and Octave's files have variables to choose from")
    if head.startswith(_npy.MAGIC):
        return _array_recording.npy_layout
    return _csv.read_layout if _csv.is_table(head) else None

"""Recordings in zip archives, which are read in place: sigrok's sessions and NumPy's .npz."""

import contextlib
import functools
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO, cast

import numpy as np

from .._core.checks import Array
from . import _array_recording, _npy
from ._layout import Layout, Request, Warn, choose_columns
from ._stored_array import MAX_VARIABLES, PIECE, LongArray, in_step, values_at

MAGIC = b"PK\3\4"
_MAX_METADATA_SIZE = 1 << 20
_MAX_UNIT_SIZE = 128  # bytes, of eight logic channels each
_MAX_DIRECTORY_SIZE = 16 << 20
_SCALES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


def read_layout(stream: BinaryIO, size: int, request: Request) -> Layout:
    with _intact():
        # zipfile reads the whole directory, at whatever size the end of the file claims.
        end = cast(Any, zipfile)._EndRecData(stream)
        if end and end[5] > _MAX_DIRECTORY_SIZE:
            raise ValueError(f"its zip directory is over {_MAX_DIRECTORY_SIZE >> 20} MiB")
        archive = zipfile.ZipFile(stream)
        names = archive.namelist()
        if any(member.compress_type not in (0, 8) for member in archive.infolist()):
            raise ValueError("it is compressed in an unusual way; unpack it first")
        if "metadata" in names and "version" in names:
            request.refuse_variable()
            return _session(archive, request)
        if names and all(name.endswith(".npy") for name in names):
            return _array_recording.variables_layout(list(_arrays(archive)), request)
    raise ValueError("it is a zip archive, but not sigrok's or NumPy's; unpack it, or save as CSV")


@contextlib.contextmanager
def _intact() -> Iterator[None]:
    damage = (zipfile.BadZipFile, zlib.error, struct.error, UnicodeError, EOFError, OverflowError)
    try:
        yield
    except (*damage, RuntimeError, OSError):
        raise ValueError("the zip archive is damaged, cut short or encrypted") from None


def _arrays(archive: zipfile.ZipFile) -> Iterator[LongArray]:
    def values(name: str, start: int, dtype: np.dtype[Any], at: int, count: int) -> Iterator[Array]:
        with _intact(), archive.open(name) as member:
            yield from values_at(cast(BinaryIO, member), start + at * dtype.itemsize, dtype, count)

    if len(archive.namelist()) > MAX_VARIABLES:
        raise ValueError(f"it holds more than {MAX_VARIABLES} variables")
    for name in archive.namelist():
        with archive.open(name) as member:
            head = member.read(_npy.MAX_HEADER_SIZE)
        with contextlib.suppress(ValueError):  # text or objects beside the samples
            shape, by_column, dtype, start = _npy.read_header(head)
            read = functools.partial(values, name, start, dtype)
            yield LongArray(name[:-4], shape, by_column, dtype.kind != "c", read)


def _session(archive: zipfile.ZipFile, request: Request) -> Layout:
    """Logic channels are the bits of one stream, and each analog channel is a stream of floats."""
    with archive.open("metadata") as member:
        text = member.read(_MAX_METADATA_SIZE).decode(errors="replace")
    if text.count("[device ") != 1:
        raise ValueError(f"the sigrok session has {text.count('[device ')} devices, not one")
    pairs = (line.partition("=") for line in text.splitlines())
    fields = {key.strip(): value.strip() for key, _, value in pairs}
    channels = sorted(
        (match[1] == "analog", int(match[2]), name)
        for key, name in fields.items()
        if (match := re.fullmatch(r"(probe|analog)([1-9][0-9]{0,3})", key))
    )
    if not channels:
        raise ValueError("the sigrok session has no channels")
    chosen, warnings = choose_columns([name for _, _, name in channels], request)
    streams = [_channel(archive, fields, *channels[n][:2]) for n in chosen]
    if len({length for length, _ in streams}) > 1:
        raise ValueError("its two channels differ in length, so they are not I and Q")

    def samples(_: Warn) -> Iterator[Array]:
        parts = [read() for _, read in streams]
        return parts[0] if len(parts) == 1 else in_step(*parts)

    rate = re.fullmatch(r"([0-9.]{1,20}) *([kmg]?)(?:hz)?", fields.get("samplerate", "").lower())
    hertz = (
        round(float(rate[1]) * _SCALES[rate[2]])
        if rate and re.fullmatch(r"\d+\.?\d*", rate[1])
        else 0
    )
    return Layout.decoded(
        samples, streams[0][0], len(chosen) == 1, len(channels), float(hertz) or None, warnings
    )


def _channel(
    archive: zipfile.ZipFile, fields: dict[str, str], analog: bool, number: int
) -> tuple[int, "functools.partial[Iterator[Array]]"]:
    """The length of a channel, and its reader. Its chunks are the members NAME-1, NAME-2, ..."""
    base = f"analog-1-{number}" if analog else fields.get("capturefile", "logic-1")
    unit = "4" if analog else fields.get("unitsize", "")
    names = set(archive.namelist())
    count = sum(name.startswith(base + "-") for name in names)
    chunks = [f"{base}-{n + 1}" for n in range(count)] or [base]
    if not names.issuperset(chunks):
        raise ValueError("the sigrok session lacks samples of this channel")
    least = 1 if analog else (number + 7) // 8
    if not re.fullmatch("[0-9]{1,3}", unit) or not least <= int(unit) <= _MAX_UNIT_SIZE:
        raise ValueError("the sigrok session's unitsize does not fit its channels")
    length = sum(archive.getinfo(name).file_size for name in chunks) // int(unit)
    bit = None if analog else number - 1
    return length, functools.partial(_samples, archive, chunks, int(unit), bit)


def _samples(
    archive: zipfile.ZipFile, chunks: list[str], unit: int, bit: int | None
) -> Iterator[Array]:
    rest = b""
    for name in chunks:
        with _intact(), archive.open(name) as member:
            while piece := member.read(PIECE):
                data = rest + piece
                whole = len(data) - len(data) % unit
                octets, rest = np.frombuffer(data, np.uint8, whole), data[whole:]
                yield octets.view("<f4") if bit is None else octets[bit // 8 :: unit] >> bit % 8 & 1
            if member.tell() != archive.getinfo(name).file_size:
                raise EOFError

"""SigMF metadata and archives."""

import json
import re
import sys
import tarfile
import time
from collections.abc import Mapping
from pathlib import Path
from posixpath import basename, dirname, normpath
from typing import Any, BinaryIO

from .._core.terminal import printable
from . import _tar
from ._input import check_size, parse_json, read_whole
from ._layout import Layout
from .sample_format import SampleFormat

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_EXTENSION = "ppmeq"
_FIRST_KEYS = {"waveform", "sps", "pulse", "constellation", "code"}  # of its version 1.0.0
_MAX_METADATA_SIZE = 32 << 20
_METADATA = "SigMF metadata"
_FILE_NAME = re.compile(r"[^/\0]{0,255}")
_MAX_CHANNELS = 65535


def sibling(base: Path, extension: str) -> Path:
    """The file `base` + `extension`, with the extension in upper case if only that exists."""
    lower, upper = Path(f"{base}{extension}"), Path(f"{base}{extension.upper()}")
    return upper if not lower.exists() and upper.exists() else lower


def read_pair(meta_path: Path, override: SampleFormat | None) -> tuple[Path, Layout]:
    """Read a metadata file; return the path of its dataset and the layout of that."""
    document = _parse(read_whole(meta_path, _MAX_METADATA_SIZE, _METADATA))
    data_path = sibling(meta_path.with_suffix(""), DATA)
    dataset = _dataset_name(document)
    # Recordings get renamed without their metadata being edited, so the usual name is a fallback.
    if dataset and ((meta_path.parent / dataset).exists() or not data_path.exists()):
        data_path = meta_path.parent / dataset
    if not data_path.exists():
        raise ValueError(f"its samples are missing: there is no {printable(str(data_path))}")
    size = data_path.stat().st_size if data_path.is_file() else None
    return data_path, _layout(document, 0, size, override)


def read_archive(stream: BinaryIO, override: SampleFormat | None) -> Layout:
    """Find the one recording in an archive, which is then read in place."""
    members = _tar.regular_files(stream)
    # macOS adds a "._" twin of every file that it archives.
    names = [n for n in members if n.lower().endswith(META) and basename(n)[:2] != "._"]
    if len(names) != 1:
        raise ValueError(f"the archive holds {len(names)} recordings, not one; unpack it with tar")
    meta = names[0]
    check_size(members[meta].size, _MAX_METADATA_SIZE, _METADATA)
    stream.seek(members[meta].offset)
    document = _parse(stream.read(members[meta].size))
    wanted = (_dataset_name(document).lower(), (basename(meta)[: -len(META)] + DATA).lower())
    folder = normpath(dirname(meta))
    for name, member in members.items():
        if basename(name).lower() in wanted and normpath(dirname(name)) == folder:
            return _layout(document, member.offset, member.size, override)
    raise ValueError(f"the archive has no {DATA} file")


def metadata(
    sample_format: SampleFormat,
    sample_rate: float | None,
    frequency: float | None,
    link_settings: Mapping[str, object],
) -> bytes:
    """The metadata file for a recording. It holds for any number of samples."""
    if sample_format.bits == 24:
        raise ValueError(f"SigMF cannot hold {sample_format.name} samples")
    order = "" if sample_format.bits == 8 else "_be" if sample_format.big_endian else "_le"
    kind = ("r" if sample_format.real else "c") + sample_format.kind.replace("s", "i")
    fields: dict[str, object] = {
        "core:datatype": f"{kind}{sample_format.bits}{order}",
        "core:version": "1.2.0",
        "core:recorder": "gr-ppmeq",
    }
    if sample_rate is not None:
        fields["core:sample_rate"] = sample_rate
    if link_settings:
        is_first = (
            link_settings.keys() <= _FIRST_KEYS and type(link_settings.get("sps")) is not float
        )
        version = "1.0.0" if is_first else "1.1.0"
        fields["core:extensions"] = [{"name": _EXTENSION, "version": version, "optional": True}]
        fields.update({f"{_EXTENSION}:{key}": value for key, value in link_settings.items()})
    capture: dict[str, object] = {"core:sample_start": 0}
    if frequency is not None:
        capture["core:frequency"] = frequency
    document = {"global": fields, "captures": [capture], "annotations": []}
    return json.dumps(document, indent=2, allow_nan=False).encode() + b"\n"


def archive_header(name: str, meta: bytes, size: int) -> bytes:
    """All of an archive that precedes its `size` bytes of samples; the same length for any."""
    base = f"{name}/{name}"
    padding = bytes(-len(meta) % tarfile.BLOCKSIZE)
    return _member(base + META, len(meta)) + meta + padding + _member(base + DATA, size)


def archive_trailer_size(size: int) -> int:
    """How many zeros end an archive after `size` bytes of samples."""
    return -size % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE


def _member(name: str, size: int) -> bytes:
    member = tarfile.TarInfo(name)
    member.size, member.mtime = size, int(time.time())
    member.pax_headers = {"size": f"{size:020d}"}
    return member.tobuf(tarfile.PAX_FORMAT)


def _parse(data: bytes) -> dict[str, Any]:
    document = parse_json(data, "the SigMF metadata")
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise ValueError("the SigMF metadata has no 'global' object")
    return document


def _dataset_name(document: Mapping[str, Any]) -> str:
    name = document["global"].get("core:dataset") or ""
    if not isinstance(name, str) or not _FILE_NAME.fullmatch(name) or name in (".", ".."):
        raise ValueError("core:dataset must be the name of a file beside the metadata")
    return name


def _number(fields: Mapping[str, Any], key: str) -> float | None:
    value = fields.get(key)
    if value is None:
        return None
    try:
        if not isinstance(value, bool) and abs(float(value)) <= sys.float_info.max:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{key} must be a number, not {value!r:.40}")


def _count(fields: Mapping[str, Any], key: str, default: int = 0) -> int:
    value = _number(fields, key)
    if value is None:
        return default
    if value < 0 or not value.is_integer():
        raise ValueError(f"{key} must be a whole number from 0 up, not {value:g}")
    return int(value)


def _layout(
    document: Mapping[str, Any], start: int, size: int | None, override: SampleFormat | None
) -> Layout:
    fields, captures = document["global"], document.get("captures") or [{}]
    if not isinstance(captures, list) or not all(isinstance(c, dict) for c in captures):
        raise ValueError("the SigMF 'captures' must be a list of objects")
    warnings = []
    datatype = fields.get("core:datatype")
    try:
        sample_format = SampleFormat.parse(str(datatype))
    except ValueError:
        if override is None:
            cause = "missing" if datatype is None else f"{datatype!r:.40}, which is unknown"
            raise ValueError(f"core:datatype is {cause}; give --format") from None
        sample_format = override
    if override is not None and override != sample_format:
        warnings.append(f"the metadata says {sample_format.name}; reading it as {override.name}")
        sample_format = override
    channels = _count(fields, "core:num_channels", 1)
    if not 1 <= channels <= _MAX_CHANNELS:
        raise ValueError(f"core:num_channels must be from 1 to {_MAX_CHANNELS}, not {channels}")
    rate = _number(fields, "core:sample_rate")
    prefix = _EXTENSION + ":"
    return Layout(
        sample_format,
        _extents(fields, captures, sample_format.sample_size * channels, start, size),
        channels,
        rate if rate and rate > 0 else None,
        _number(captures[0], "core:frequency"),
        {key[len(prefix) :]: value for key, value in fields.items() if key.startswith(prefix)},
        tuple(warnings),
    )


def _extents(
    fields: Mapping[str, Any],
    captures: list[dict[str, Any]],
    stride: int,
    start: int,
    size: int | None,
) -> tuple[tuple[int, int | None], ...]:
    """The runs of samples between the captures' headers, within `size` bytes from `start`."""
    headers = sorted(
        (_count(capture, "core:sample_start"), length)
        for capture in captures
        if (length := _count(capture, "core:header_bytes"))
    )
    trailing = _count(fields, "core:trailing_bytes")
    if size is None:
        if headers or trailing:
            raise ValueError("a dataset with header or trailing bytes must be a regular file")
        return ((start, None),)
    # Indices count from core:offset, though some writers set it and still count from zero.
    sample = _count(fields, "core:offset")
    if min(_count(capture, "core:sample_start") for capture in captures) < sample:
        sample = 0
    extents, position, end = [], 0, size - trailing
    for first, length in headers:
        run = (first - sample) * stride
        extents.append((position, run))
        position, sample = position + run + length, first
    extents.append((position, end - position))
    return tuple((start + at, min(run, end - at)) for at, run in extents if run > 0 and at < end)

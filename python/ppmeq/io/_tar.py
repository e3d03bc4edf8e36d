"""Where the files of an uncompressed tar archive lie.

`tarfile.open` reads extended headers of any claimed size, and keeps copies with every member.
"""

import os
import tarfile
from typing import BinaryIO, NamedTuple

_MAX_HEADERS = 30_000  # 10,000 members, each with a long name and an extended header
_MAX_EXTENDED_SIZE = 16 << 20  # in all
_PAX_TYPES = (tarfile.XHDTYPE, tarfile.SOLARIS_XHDTYPE)
_PREFIX_TYPES = (*_PAX_TYPES, tarfile.XGLTYPE, tarfile.GNUTYPE_LONGNAME, tarfile.GNUTYPE_LONGLINK)
_DAMAGED = "not a whole, uncompressed SigMF archive; try unpacking it with tar"


class Member(NamedTuple):
    offset: int
    size: int


def regular_files(stream: BinaryIO) -> dict[str, Member]:
    """The archive's files by name. Links, folders and devices are left out."""
    files: dict[str, Member] = {}
    fields: dict[bytes, bytes] = {}
    end, position, extended = stream.seek(0, os.SEEK_END), 0, 0
    for _ in range(_MAX_HEADERS + 1):
        stream.seek(position)
        try:
            header = tarfile.TarInfo.frombuf(stream.read(tarfile.BLOCKSIZE), "utf-8", "replace")
        except tarfile.HeaderError:
            if position == 0:
                raise ValueError(_DAMAGED) from None
            return files
        position += tarfile.BLOCKSIZE
        size = _size(header, fields)
        if not 0 <= size <= end - position:
            raise ValueError(_DAMAGED)
        if header.type in _PREFIX_TYPES:
            if (extended := extended + size) > _MAX_EXTENDED_SIZE:
                raise ValueError(f"the archive has over {_MAX_EXTENDED_SIZE >> 20} MiB of headers")
            if header.type in _PAX_TYPES:
                fields |= _pax_fields(stream.read(size))
            elif header.type == tarfile.GNUTYPE_LONGNAME:
                fields[b"path"] = stream.read(size).partition(b"\0")[0]
        else:
            if header.type == tarfile.GNUTYPE_SPARSE or b"GNU" in fields:
                raise ValueError("the archive holds a sparse file; unpack it with tar")
            if header.isfile():
                name = fields.get(b"path", b"").decode("utf-8", "replace") or header.name
                files[name] = Member(position, size)
            fields = {}
        position += size + -size % tarfile.BLOCKSIZE
    raise ValueError(f"the archive has over {_MAX_HEADERS} headers")


def _size(header: tarfile.TarInfo, fields: dict[bytes, bytes]) -> int:
    """The bytes that follow a header; negative if that cannot be told."""
    if header.isdir() or header.issym() or header.islnk() or header.isdev():
        return 0
    if header.type in _PREFIX_TYPES or b"size" not in fields:
        return header.size
    return int(fields[b"size"]) if fields[b"size"].isdigit() and len(fields[b"size"]) < 40 else -1


def _pax_fields(data: bytes) -> dict[bytes, bytes]:
    """The path, the size and any mark of a sparse file, from records "LENGTH KEY=VALUE\\n"."""
    fields, position = {}, 0
    while position < len(data) and data[position]:
        digits = data[position : position + 20].partition(b" ")[0]
        if not digits.isdigit() or int(digits) < len(digits) + 3:
            raise ValueError(_DAMAGED)
        start, position = position + len(digits) + 1, position + int(digits)
        key, _, value = data[start : position - 1].partition(b"=")
        if key in (b"path", b"size"):
            fields[key] = value
        elif key.startswith(b"GNU.sparse."):
            fields[b"GNU"] = value
    return fields

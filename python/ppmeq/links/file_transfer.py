"""Any file as numbered frame payloads, and back.

Each payload starts with 16 bytes, big-endian: 0xF1, the file's identity (4 bytes), its size (5),
the frame size (2) and the frame's number (4). A repair frame has 0xF9 and the number of a group of
frames instead, and then the group's stride (4), its count (1) and the number of the check (1).
"""

import bisect
import contextlib
import hashlib
import importlib
import os
import shutil
import struct
import tempfile
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from . import _repair

DEFAULT_FRAME_SIZE = 256
PREFIX_SIZE = 16
MAX_FRAME_SIZE = 8192 - PREFIX_SIZE

_PREFIX = struct.Struct(">B4s5sHI")
_MARKER, _VERSION = 0xF0, 1
_REPAIR_MARKER = 0xF8 | 1
_REPAIR_FIELDS = struct.Struct(">IBB")
_MAX_FILE_SIZE = (1 << 40) - 1
_MAX_FRAMES = 1 << 32
_BLOCK_SIZE = 1 << 20

# A prefix may be false, so these limit the memory and the disk space that prefixes can claim.
_MAX_FILES = 1024
_MAX_RUNS = 1 << 20
_FILL_ALLOWANCE = 64 << 20
_FILL_RATIO = 16


@dataclass(frozen=True)
class FileInfo:
    """What every frame says about its file. Frames belong together when all of it agrees.

    `file_id` is the first 8 hexadecimal digits of the file's SHA-256.
    """

    file_id: str
    size: int
    frame_size: int

    @property
    def num_frames(self) -> int:
        """How many frames the file takes. An empty file takes one."""
        return max(1, -(-self.size // self.frame_size))

    def _offset(self, index: int) -> int:
        return min(index * self.frame_size, self.size)

    def _length(self, index: int) -> int:
        return self._offset(index + 1) - self._offset(index)

    @property
    def _check_size(self) -> int:
        return min(self.frame_size, max(self.size, 1))

    def _prefix(self, marker: int, index: int) -> bytes:
        file_id, size = bytes.fromhex(self.file_id), self.size.to_bytes(5, "big")
        return _PREFIX.pack(marker, file_id, size, self.frame_size, index)


class FileSender(contextlib.AbstractContextManager["FileSender"]):
    """Cuts the rest of a binary stream into payloads of `frame_size` file bytes and a prefix.

    Every frame carries the file's size and digest, so the stream is read once here and again
    by `payloads`. A pipe is first copied to a temporary file, which `close` removes.

    Args:
        repair: the least number of repair frames per frame of the file, from 0 to 4. With 0.2 a
            receiver can rebuild a file that lost a tenth of its frames at random, or nearly a
            sixth in one run. They follow the file's own frames, and limit `frame_size` to 8170.

    Attributes:
        num_repair_frames: how many `payloads` yields after the `info.num_frames` of the file.
    """

    def __init__(
        self, stream: IO[bytes], frame_size: int = DEFAULT_FRAME_SIZE, repair: float = 0.0
    ) -> None:
        if not 1 <= frame_size <= MAX_FRAME_SIZE:
            raise ValueError(f"frame_size must be from 1 to {MAX_FRAME_SIZE}, not {frame_size}")
        if not 0 <= repair <= _repair.MAX_REPAIR:
            raise ValueError(f"repair must be from 0 to {_repair.MAX_REPAIR:g}, not {repair}")
        if repair and frame_size > (most := MAX_FRAME_SIZE - _REPAIR_FIELDS.size):
            raise ValueError(f"with repair, frame_size must be at most {most}, not {frame_size}")
        if repair:
            importlib.import_module("zfec")  # if it is missing, fail before anything is sent
        self._stream = stream
        self._copy: IO[bytes] | None = None
        try:
            if not stream.seekable():
                self._stream = self._copy = tempfile.TemporaryFile()  # noqa: SIM115
                shutil.copyfileobj(stream, self._copy, _BLOCK_SIZE)
                self._copy.seek(0)
            self._start = self._stream.tell()
            self.info: FileInfo = self._measure(frame_size)
        except BaseException:
            self.close()
            raise
        self._plan = _repair.plan(self.info.num_frames, repair)
        self.num_repair_frames: int = sum(
            checks * layout.num_groups(self.info.num_frames)
            for layout, checks in self._plan.items()
        )

    def payloads(self) -> Iterator[bytes]:
        """Yield every frame's payload in order. Call it again to repeat the file."""
        info, digest = self.info, hashlib.sha256()
        self._stream.seek(self._start)
        for index in range(info.num_frames):
            data = self._stream.read(info._length(index))
            digest.update(data)
            yield info._prefix(_MARKER | _VERSION, index) + data
        self._check_unchanged(digest.hexdigest())
        if self._plan:
            yield from self._repair_payloads()

    def close(self) -> None:
        """Remove the copy of a pipe. The caller's stream stays open."""
        if self._copy is not None:
            self._copy.close()

    def __exit__(self, *_: object) -> None:
        self.close()

    def _repair_payloads(self) -> Iterator[bytes]:
        info, size = self.info, self.info._check_size

        def read(first: int, count: int) -> bytes:
            self._stream.seek(self._start + info._offset(first))
            data = self._stream.read(info._offset(first + count) - info._offset(first))
            return data.ljust(count * size, b"\0")

        for layout, checks in self._plan.items():
            for check in _repair.encode(layout, checks, info.num_frames, size, read):
                fields = _REPAIR_FIELDS.pack(layout.stride, layout.count, check.number)
                yield info._prefix(_REPAIR_MARKER, check.group) + fields + check.data
        digest = hashlib.sha256()
        self._stream.seek(self._start)
        for left in range(info.size, 0, -_BLOCK_SIZE):
            digest.update(self._stream.read(min(left, _BLOCK_SIZE)))
        self._check_unchanged(digest.hexdigest())

    def _check_unchanged(self, digest: str) -> None:
        if not digest.startswith(self.info.file_id):
            raise RuntimeError("the input changed while it was being sent")

    def _measure(self, frame_size: int) -> FileInfo:
        digest, size = hashlib.sha256(), 0
        limit = min(_MAX_FILE_SIZE, _MAX_FRAMES * frame_size)
        while block := self._stream.read(_BLOCK_SIZE):
            digest.update(block)
            size += len(block)
            if size > limit:
                raise ValueError(f"frames of {frame_size} bytes carry a file of at most {limit}")
        return FileInfo(digest.hexdigest()[:8], size, frame_size)


class ReceivedFile:
    """The frames of one file that a `FileReceiver` holds. Usable until that is closed.

    Attributes:
        num_frames_received, num_bytes_received: those that arrived or were rebuilt.
        num_frames_repaired: those that were rebuilt from repair frames.
    """

    def __init__(self, info: FileInfo, spool: IO[bytes]) -> None:
        self.info: FileInfo = info
        self.num_frames_received: int = 0
        self.num_bytes_received: int = 0
        self.num_frames_repaired: int = 0
        self._spool = spool
        self._repairer = _repair.Repairer(info.num_frames)
        # Sorted runs of frames that follow each other both in the file and in the spool.
        self._firsts, self._stops, self._positions = array("Q"), array("Q"), array("Q")

    @property
    def complete(self) -> bool:
        """Whether every frame has arrived."""
        return self.num_frames_received == self.info.num_frames

    @property
    def fills_gaps(self) -> bool:
        """Whether `blocks` gives zeros for missing frames, which it does within a bound.

        The size is only the prefix's claim, so it cannot by itself call for a terabyte of zeros.
        """
        missing = self.info.size - self.num_bytes_received
        return missing <= max(_FILL_ALLOWANCE, _FILL_RATIO * self.num_bytes_received)

    def missing(self) -> list[range]:
        """The numbers, from 0, of the frames that have not arrived."""
        gaps = zip([0, *self._stops], [*self._firsts, self.info.num_frames], strict=True)
        return [range(first, stop) for first, stop in gaps if first < stop]

    def verify(self) -> bool:
        """Whether the file is complete and has the digest that its frames announce."""
        if not self.complete:
            return False
        digest = hashlib.sha256()
        for block in self.blocks():
            digest.update(block)
        return digest.hexdigest().startswith(self.info.file_id)

    def blocks(self) -> Iterator[bytes]:
        """Yield the file's contents in order, at most 1 MiB at a time. See `fills_gaps`."""
        done = 0
        for first, stop, position in zip(self._firsts, self._stops, self._positions, strict=True):
            start, end = self.info._offset(first), self.info._offset(stop)
            yield from self._zeros(start - done)
            for offset in range(0, end - start, _BLOCK_SIZE):
                self._spool.seek(position + offset)
                yield self._spool.read(min(_BLOCK_SIZE, end - start - offset))
            done = end
        yield from self._zeros(self.info.size - done)

    def _zeros(self, size: int) -> Iterator[bytes]:
        if self.fills_gaps:
            for left in range(size, 0, -_BLOCK_SIZE):
                yield bytes(min(left, _BLOCK_SIZE))

    def _end_in_spool(self, run: int) -> int:
        return self._positions[run] + (self._stops[run] - self._firsts[run]) * self.info.frame_size

    def _has(self, index: int) -> bool:
        run = bisect.bisect_right(self._firsts, index) - 1
        return run >= 0 and index < self._stops[run]

    @property
    def _cost(self) -> int:
        return len(self._firsts) + self._repairer.cost

    def _append(self, data: bytes) -> int:
        position = self._spool.seek(0, os.SEEK_END)
        self._spool.write(data)
        return position

    def _read(self, position: int) -> bytes:
        self._spool.seek(position)
        return self._spool.read(self.info._check_size)

    def _frame(self, index: int) -> bytes:
        """With zeros up to the size of a check; all zeros if there is no such frame."""
        data = b""
        if self._has(index):
            run = bisect.bisect_right(self._firsts, index) - 1
            position = self._positions[run] + (index - self._firsts[run]) * self.info.frame_size
            data = self._read(position)[: self.info._length(index)]
        return data.ljust(self.info._check_size, b"\0")

    def _store_repaired(self, index: int, data: bytes) -> None:
        self._store(index, data[: self.info._length(index)])
        self.num_frames_repaired += 1

    def _store(self, index: int, data: bytes) -> None:
        position = self._append(data)
        run = bisect.bisect_right(self._firsts, index) - 1
        follows = run >= 0 and index == self._stops[run] and position == self._end_in_spool(run)
        if follows:
            self._stops[run] += 1
        else:
            self._firsts.insert(run + 1, index)
            self._stops.insert(run + 1, index + 1)
            self._positions.insert(run + 1, position)
        self.num_frames_received += 1
        self.num_bytes_received += len(data)


class FileReceiver(contextlib.AbstractContextManager["FileReceiver"]):
    """Sorts frame payloads, in any order and with any repeats, into the files that they carry.

    Frames wait in a temporary file in `directory` (default: the system's), which grows only by
    the bytes that arrive or are rebuilt. Lost frames are rebuilt as soon as the repair frames that
    have arrived allow it.

    Attributes:
        num_duplicates: frames that had already arrived.
        num_unrecognized: payloads that are not part of a file.
        num_newer: payloads in a later version of the format.
        num_dropped: frames beyond the limits of 1024 files and 2**20 separate runs of frames
            and waiting repair frames.
    """

    def __init__(self, directory: str | os.PathLike[str] | None = None) -> None:
        self.num_duplicates: int = 0
        self.num_unrecognized: int = 0
        self.num_newer: int = 0
        self.num_dropped: int = 0
        self._files: dict[FileInfo, ReceivedFile] = {}
        self._cost = 0
        self._spool = tempfile.TemporaryFile(dir=directory)  # noqa: SIM115

    def add(self, payload: bytes) -> ReceivedFile | None:
        """Take a payload whose CRC held. Return the file that it added to, if it did."""
        parsed = _parse(payload)
        if parsed is None:
            if len(payload) >= PREFIX_SIZE and _MARKER | _VERSION < payload[0] != _REPAIR_MARKER:
                self.num_newer += 1
            else:
                self.num_unrecognized += 1
            return None
        info, part = parsed
        file = self._files.get(info) or ReceivedFile(info, self._spool)
        if isinstance(part, int) and file._has(part):
            self.num_duplicates += 1
            return None
        if file.complete:
            return None
        if (
            self._cost >= _MAX_RUNS
            or (info not in self._files and len(self._files) == _MAX_FILES)
            or not (isinstance(part, int) or file._repairer.has_room_for(part.layout))
        ):
            self.num_dropped += 1
            return None
        self._files[info], cost, added = file, file._cost, True
        if isinstance(part, int):
            file._store(part, payload[PREFIX_SIZE:])
            file._repairer.note_frame(part, file)
        else:
            added = file._repairer.add_check(part, file)
        self._cost += file._cost - cost
        return file if added else None

    def files(self) -> list[ReceivedFile]:
        """The files seen: complete ones first, as they came, then the others, fullest first."""
        return sorted(
            self._files.values(), key=lambda f: (0, 0) if f.complete else (1, -f.num_bytes_received)
        )

    def close(self) -> None:
        """Remove the temporary file."""
        self._spool.close()

    def __exit__(self, *_: object) -> None:
        self.close()


def _parse(payload: bytes) -> tuple[FileInfo, int | _repair.Check] | None:
    """A payload's file, and its frame number or check; None if its prefix cannot be true."""
    if len(payload) < PREFIX_SIZE:
        return None
    marker, file_id, size, frame_size, index = _PREFIX.unpack_from(payload)
    if marker not in (_MARKER | _VERSION, _REPAIR_MARKER) or not 1 <= frame_size <= MAX_FRAME_SIZE:
        return None
    info = FileInfo(file_id.hex(), int.from_bytes(size, "big"), frame_size)
    if not index < info.num_frames <= _MAX_FRAMES:
        return None
    if marker != _REPAIR_MARKER:
        return (info, index) if len(payload) - PREFIX_SIZE == info._length(index) else None
    data = payload[PREFIX_SIZE + _REPAIR_FIELDS.size :]
    if len(data) != info._check_size:
        return None
    stride, count, number = _REPAIR_FIELDS.unpack_from(payload, PREFIX_SIZE)
    if not (stride and count and count + number < _repair.CODE_LENGTH):
        return None
    layout = _repair.Layout(stride, count)
    if layout.frames(index).start >= info.num_frames:
        return None
    return info, _repair.Check(layout, index, number, bytes(data))

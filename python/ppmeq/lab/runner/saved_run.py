"""The file in which a long run keeps what it has done.

Each line is a JSON object. The first holds the format, the release and the run's settings. Each of
the others holds a key, its values, and a CRC-32 of both.
"""

import errno
import fcntl
import json
import os
import re
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ... import __version__
from ..._core.terminal import printable
from .description import describe, fingerprint

FORMAT_VERSION = 1
_FORMAT = "ppmeq-run"
_RECORD_START = b'{"key":'
_LONGEST_LINE = 1 << 24
_MOST_CONTAINERS = 1 << 20  # in a line; each takes far more memory than its two brackets
_SYNC_SECONDS = 5.0


class RunInUseError(ValueError):
    """Another process has the saved run open."""


class SavedRun:
    """Results by key, in a file that only grows, and that one process has at a time.

    A file that is refused, with a ValueError, is left as it was.

    Args:
        path: made if it does not exist.
        settings: all that the results depend on, besides their keys.
        on_failure: is told if a write fails, and saving then stops; by default the error is raised.

    Attributes:
        resumed: whether the file held results when it was opened.
        empty: whether it holds none now.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        settings: Mapping[str, object],
        on_failure: Callable[[OSError], None] | None = None,
    ) -> None:
        self.path = Path(path)
        self._header = {
            "format": _FORMAT,
            "version": FORMAT_VERSION,
            "ppmeq": __version__,
            "settings": describe(settings),
        }
        self._lines: dict[str, list[bytes]] = {}  # far smaller than what they parse to
        self._on_failure = on_failure
        self._failed = False
        self._synced = time.monotonic()
        self._made = not self.path.exists()
        self._descriptor = _open_alone(self.path)
        try:
            self._read()
        except BaseException:
            os.close(self._descriptor)
            raise
        self.resumed = bool(self._lines)
        self.empty = not self.resumed

    def get(self, key: str) -> dict[str, Any]:
        """All that earlier runs added under `key`."""
        found = {}
        for line in self._lines.get(key, ()):
            found.update(_parse(line)["values"])
        return found

    def add(self, key: str, values: Mapping[str, object]) -> None:
        """Save `values`. They outlive this process from the moment that this returns."""
        if self._failed:
            return
        try:
            self._write(_line({"key": key, "values": values, "crc32": _checksum(key, values)}))
            self.empty = False
        except OSError as error:
            self._failed = True  # a line after a broken one would damage the file
            if self._on_failure is None:
                raise
            self._on_failure(error)

    def close(self, remove: bool = False) -> None:
        """Let other processes have the file. One that was made for nothing is removed."""
        try:
            if remove or (self._made and self.empty):
                self.path.unlink(missing_ok=True)
            elif not self._failed:
                os.fsync(self._descriptor)
        finally:
            os.close(self._descriptor)

    def __enter__(self) -> "SavedRun":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write(self, data: bytes) -> None:
        try:
            while data:
                data = data[os.write(self._descriptor, data) :]
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._descriptor)
                self._synced = time.monotonic()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from None

    def _read(self) -> None:
        """Check the whole file, and only then drop a last line that a kill cut short."""
        header = _line(self._header)
        with os.fdopen(os.dup(self._descriptor), "rb") as file:
            line = file.readline(_LONGEST_LINE)
            if header.startswith(line):
                self._write(header[len(line) :])
                if line != header:
                    return
            else:
                self._check_header(line)
            whole = len(line)
            for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 2):
                if _cut_short(line):
                    os.ftruncate(self._descriptor, whole)
                    return
                self._lines.setdefault(self._key(line, number), []).append(line)
                whole += len(line)

    def _check_header(self, line: bytes) -> None:
        found = _parse(line)
        if found.get("format") != _FORMAT or not isinstance(found.get("settings"), dict):
            raise ValueError(f"{self.path} is not a saved run; name another file")
        if found.get("version") != FORMAT_VERSION or not _is_known(found.get("ppmeq")):
            release, version = (printable(f"{found.get(k)!s:.40}") for k in ("ppmeq", "version"))
            raise ValueError(
                f"{self.path} was saved by gr-ppmeq {release} in format "
                f"{version}, and this is {__version__} with format {FORMAT_VERSION}; "
                "finish it with that release, or name another file"
            )
        if difference := next(_differences(found["settings"], self._header["settings"]), None):
            raise ValueError(f"{self.path} holds another run: {difference}; name another file")

    def _key(self, line: bytes, number: int) -> str:
        found = _parse(line)
        key, values = found.get("key"), found.get("values")
        if not (
            isinstance(key, str)
            and isinstance(values, dict)
            and found.get("crc32") == _checksum(key, values)
        ):
            raise ValueError(
                f"{self.path} is damaged at line {number}; delete that line to keep the rest"
            )
        return key


def automatic_path(prefix: str, identity: object) -> Path:
    """Where to save a run for which the user named no file: in ~/.local/state/ppmeq.

    The name depends on `identity` and on checksums of the code that computes results. So a run is
    never resumed unasked after an edit or an upgrade.
    """
    package = Path(__file__).parents[2]
    files = {file for part in ("design", "lab", "links") for file in (package / part).rglob("*.py")}
    for line in Path("/proc/self/maps").read_bytes().splitlines():
        library = Path(os.fsdecode(line.split(maxsplit=5)[-1]))
        if "gnuradio-ppmeq" in library.name or library.parent.name == "ppmeq":
            files.add(library)
    code = sorted(zlib.crc32(file.read_bytes()) for file in files if file.is_file())

    state = Path(os.environ.get("XDG_STATE_HOME", ""))
    folder = (state if state.is_absolute() else Path.home() / ".local" / "state") / "ppmeq"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder / f"{prefix}-{fingerprint([identity, code])}.jsonl"


def _is_known(release: object) -> bool:
    """Whether it is this release or an earlier one. A later one may compute other results."""
    theirs, ours = (re.findall("[0-9]{1,9}", str(text)) for text in (release, __version__))
    return bool(theirs) and list(map(int, theirs)) <= list(map(int, ours))


def _open_alone(path: Path) -> int:
    """The lock lasts as long as the descriptor, so a killed process leaves none."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file, so a run cannot be saved in it")
    if not path.parent.is_dir():
        raise OSError(errno.ENOENT, "its folder does not exist", str(path))
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(descriptor)
            if isinstance(error, BlockingIOError):
                raise RunInUseError(f"{path} is in use by another run") from None
            raise OSError(error.errno, error.strerror, str(path)) from None
        if os.fstat(descriptor).st_nlink:
            return descriptor
        os.close(descriptor)  # its last holder removed it just now


def _line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def _checksum(key: str, values: Mapping[str, object]) -> int:
    return zlib.crc32(_line([key, values]))


def _parse(line: bytes) -> dict[str, Any]:
    """The object on a whole line, or an empty one."""
    if line.count(b"[") + line.count(b"{") > _MOST_CONTAINERS:
        return {}
    try:
        found = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) and line.endswith(b"\n") else {}


def _cut_short(line: bytes) -> bool:
    """Whether it is the start of a record, at the file's end. A power cut can add zeros."""
    last = len(line) < _LONGEST_LINE and not line.endswith(b"\n")
    return last and _RECORD_START.startswith(line.rstrip(b"\0")[: len(_RECORD_START)])


def _differences(saved: object, wanted: object, name: str = "") -> Iterator[str]:
    if isinstance(saved, dict) and isinstance(wanted, dict):
        for key in {**wanted, **saved}:
            yield from _differences(
                saved.get(key), wanted.get(key), f"{name} {printable(key[:60])}"
            )
    elif saved != wanted:
        yield f"it has{name} {json.dumps(saved):.60}, not {json.dumps(wanted):.60}"

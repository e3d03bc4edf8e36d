"""Output that replaces a file only once it is whole."""

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from .._core.transaction import Transaction
from ._input import split_variable

_OPEN_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


class OutputFile(Transaction):
    """A binary file that appears at `path` on `commit`, and not at all on `discard`.

    As a context manager it commits unless the block raises. "-" is standard output; it, devices
    and FIFOs are written in place. Symbolic links are followed and permissions are kept.

    Args:
        path: where the output goes.
        inputs: the files that the job reads ("-" is standard input); `path` may be none of them.

    Attributes:
        name: the output, for messages.
        in_place: True when bytes go straight to their destination, so `seek` cannot be used.
    """

    def __init__(
        self, path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]] = ()
    ) -> None:
        path = os.fspath(path)
        if not path:
            raise ValueError("the output's name is empty")
        self._is_stdout = path == "-"
        self.name = "standard output" if self._is_stdout else path
        self._finished = False
        with self._named_errors():
            existing = _status(path, "stdout")
            regular = existing is not None and stat.S_ISREG(existing.st_mode)
            if existing is not None and regular:
                for source in inputs:
                    other = _status(split_variable(source)[0], "stdin")
                    if other is not None and os.path.samestat(existing, other):
                        raise ValueError(f"{self.name} is also the input; name another output")
            self.in_place: bool = (
                self._is_stdout
                or (existing is not None and not regular)
                or str(Path(path).absolute()).startswith(_OPEN_DESCRIPTORS)
            )
            self._stream: BinaryIO
            if self._is_stdout:
                self._stream = sys.stdout.buffer
            elif self.in_place:
                self._stream = Path(path).open("ab", buffering=0)  # noqa: SIM115
            else:
                self._stream = self._open_temporary(path, existing)

    def isatty(self) -> bool:
        """Whether the bytes would go to a terminal."""
        return self._stream.isatty()

    def write(self, data: bytes) -> None:
        """Write all of `data`. Nothing is held back, so a full disk shows here."""
        with self._named_errors():
            view = memoryview(data)
            while view:
                view = view[self._stream.write(view) :]
            self._stream.flush()

    def seek(self, offset: int) -> None:
        """Move to `offset` bytes from the start."""
        with self._named_errors():
            self._stream.seek(offset)

    def truncate(self, size: int) -> None:
        """Cut the file, or extend it with zeros, to `size` bytes, and move to its end."""
        with self._named_errors():
            self._stream.truncate(size)
            self._stream.seek(size)

    def commit(self) -> None:
        """Put the file in place. Does nothing after `commit` or `discard`."""
        try:
            if not self._finished and not self.in_place:
                with self._named_errors():
                    os.fsync(self._stream.fileno())
                    self._temporary.replace(self._target)
        finally:
            self.discard()

    def discard(self) -> None:
        """Drop what was written and leave `path` as it was. Does nothing after `commit`."""
        if self._finished:
            return
        self._finished = True
        if not self.in_place:
            self._temporary.unlink(missing_ok=True)
        if not self._is_stdout:
            self._stream.close()

    def _open_temporary(self, path: str, existing: os.stat_result | None) -> BinaryIO:
        if path.endswith(os.sep):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if existing is not None and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        self._target = Path(path).resolve()
        if not self._target.parent.is_dir():
            raise OSError(errno.ENOENT, "its folder does not exist")
        self._temporary = self._target.with_name(f".ppmeq-{os.urandom(6).hex()}.tmp")
        stream = self._temporary.open("xb", buffering=0)
        if existing is not None:
            with contextlib.suppress(OSError):  # FAT and some network shares have no modes
                os.fchmod(stream.fileno(), existing.st_mode & 0o777)
        return stream

    @contextlib.contextmanager
    def _named_errors(self) -> Iterator[None]:
        """Make errors name the output that the user asked for, not the temporary file."""
        try:
            yield
        except OSError as error:
            if error.errno is None:
                raise
            raise OSError(error.errno, error.strerror, self.name) from None


def _status(path: str, standard_stream: str) -> os.stat_result | None:
    if path == "-":
        try:
            return os.fstat(getattr(sys, standard_stream).fileno())
        except (AttributeError, OSError):  # closed, or replaced by an object in memory
            return None
    try:
        return Path(path).stat()
    except FileNotFoundError:
        return None

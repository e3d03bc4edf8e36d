"""Read recordings in any container, and pipes, a chunk at a time."""

import contextlib
import math
import os
import re
import stat
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from io import BufferedReader
from pathlib import Path
from typing import Self, cast

import numpy as np

from . import _containers, _gnuradio_meta, _sigmf, _wav
from ._format_guess import guess_format
from ._input import named, split_variable
from ._layout import Layout, Request
from .sample_format import SampleFormat, Samples

_HEAD_SIZE = 8 << 20
_MAX_READ = 8 << 20
_MAX_COPY = 4 << 30
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d{1,15})_([1-9]\d{0,14})_fc", re.ASCII)
_PACKED = (".gz", ".xz", ".bz2", ".zst", ".zip")


class RecordingReader:
    """A recording as a `SampleSource`. Memory use does not depend on its length.

    Args:
        path: a SigMF recording (either file, the base name or the archive), a WAV file, an
            oscilloscope's CSV, .npy, .npz, .mat, a sigrok session, a file of GNU Radio's File Meta
            Sink, a raw file, a FIFO, or "-" for standard input. "FILE:NAME" chooses a variable.
        sample_format: overrides the metadata or extension. A pipe with neither is cf32. Where
            samples are text or an array, it only says whether two channels are I and Q.
        sample_rate: overrides the metadata.
        channel: which of several channels to read, from 0. Without it a stereo WAV file is IQ,
            and any other recording gives its first channel.

    Attributes:
        name: the recording, for messages.
        paths: every file that belongs to it; give them to `OutputFile` as `inputs`.
        has_header: whether the file says how its samples are stored, so that no other
            `sample_format` is worth trying.
        num_channels: how many there are for `channel` to choose from.
        frequency: the centre frequency in Hz, or None.
        link_settings: the fields of the `ppmeq` SigMF extension, unchecked, without their prefix.
        warnings: what a user should be told about the file; reading may add to them.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        sample_format: SampleFormat | str | None = None,
        sample_rate: float | None = None,
        channel: int | None = None,
    ) -> None:
        if isinstance(sample_format, str):
            sample_format = SampleFormat.parse(sample_format)
        if sample_rate is not None and not 0 < sample_rate < math.inf:
            raise ValueError(f"the sample rate must be positive, not {sample_rate}")
        path = os.fspath(path)
        self.name = "standard input" if path == "-" else path
        self.paths: tuple[str, ...] = ()
        self._size: int | None = None
        self._unread = b""
        self._head = bytearray()
        self._files = contextlib.ExitStack()
        try:
            file, variable = split_variable(path)
            layout = self._open(file, Request(sample_format, channel, bool(sample_rate), variable))
            if not layout.decoder and not 0 <= (channel or 0) < layout.num_channels:
                raise ValueError(f"no channel {channel}: the last is {layout.num_channels - 1}")
        except BaseException as error:
            self.close()
            if isinstance(error, ValueError):
                raise ValueError(f"{self.name}: {error}") from None
            raise
        self._layout, self._channel = layout, channel or 0
        self._stride = layout.sample_format.sample_size * layout.num_channels
        self.sample_format: SampleFormat = layout.sample_format
        self.real: bool = layout.sample_format.real
        self._overridden = sample_format is not None and not layout.decoder
        self.has_header: bool = layout.has_header
        self.num_channels: int = layout.num_choices or layout.num_channels
        self.sample_rate: float | None = sample_rate or layout.sample_rate
        self.frequency: float | None = layout.frequency
        self.link_settings: Mapping[str, object] = layout.link_settings
        self.warnings: list[str] = list(layout.warnings)
        self.num_clipped: int = 0
        self.num_samples: int | None = None
        if self._size is not None:
            sizes = (self._size - at if size is None else size for at, size in layout.extents)
            self.num_samples = sum(sizes) // self._stride
        if channel is None and layout.num_channels > 1:
            self.warnings.append(
                f"reading the first of {layout.num_channels} channels; see --input-channel"
            )
        if sample_rate and layout.sample_rate and not math.isclose(sample_rate, layout.sample_rate):
            self.warnings.append(
                f"its sample rate is {layout.sample_rate:.10g}; using {sample_rate:.10g}"
            )

    def chunks(self, max_samples: int = 1 << 16) -> Iterator[Samples]:
        """Yield float32 or complex64 arrays. A file starts again at every call; a pipe goes on."""
        if max_samples < 1:
            raise ValueError(f"max_samples must be at least 1, not {max_samples}")
        if self._size is not None:
            self.num_clipped = 0
            self._head.clear()
        limit = self._stride * max(1, min(max_samples, _MAX_READ // self._stride))
        rest = b""
        for block in self._blocks(limit):
            data = rest + block
            whole = len(data) - len(data) % self._stride
            data, rest = self._one_channel(data[:whole]), data[whole:]
            if data:
                self._head += data[: _HEAD_SIZE - len(self._head)]
                self.num_clipped += self.sample_format.count_clipped(data)
                yield self.sample_format.decode(data)
        if rest:
            self._warn(f"it ends in the middle of a {self.sample_format.name} sample")

    def head(self, sample_format: SampleFormat) -> Samples:
        """The first 8 MiB that `chunks` has read, decoded again as `sample_format`."""
        size = len(self._head) - len(self._head) % sample_format.sample_size
        return sample_format.decode(bytes(self._head[:size]))

    def likely_format(self) -> SampleFormat | None:
        """The format that the bytes read so far look like, if any. It is a hint, not a proof."""
        if self.has_header and not self._overridden:
            return self.sample_format
        return guess_format(bytes(self._head), self.real)

    def close(self) -> None:
        """Close the file. Standard input stays open."""
        self._files.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _open(self, name: str, request: Request) -> Layout:
        override = request.sample_format
        if name == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise ValueError("nothing is piped to it; name a recording")
            self._stream = cast(BufferedReader, sys.stdin.buffer)
            self.paths = (name,)
            return self._by_contents(name, request)
        if not name:
            raise ValueError("the recording's name is empty")
        path = Path(name)
        if path.suffix.lower() in _PACKED:
            raise ValueError("it is compressed; unpack it first")
        container = _find_sigmf(path, override)
        if container is None and (pair := _gnuradio_meta.detached_pair(path)):
            request.refuse_variable()
            self._open_file(pair[0])
            self.paths += (str(pair[1].absolute()),)
            return _gnuradio_meta.read_detached(pair[1], request)
        if container is None:
            self._open_file(path)
            return self._by_contents(name, request)
        request.refuse_variable()
        if container.suffix.lower() == _sigmf.ARCHIVE:
            self._open_file(container)
            if self._size is None:
                raise ValueError("a SigMF archive must be a regular file")
            return _sigmf.read_archive(self._stream, override)
        data_path, layout = _sigmf.read_pair(container, override)
        self._open_file(data_path)
        self.paths += (str(container),)
        return layout

    def _open_file(self, path: Path) -> None:
        self._stream = self._files.enter_context(path.open("rb"))
        self.paths = (str(path.absolute()),)
        status = os.fstat(self._stream.fileno())
        if stat.S_ISREG(status.st_mode):
            self._size = status.st_size

    def _by_contents(self, name: str, request: Request) -> Layout:
        head = self._stream.read(_wav.SIGNATURE_SIZE)
        if _wav.is_wav(head) and request.variable is None:
            return _wav_channels(_wav.read_layout(self._stream, head, self._size), request)
        while _containers.needs_more(head) and (more := self._stream.read1(1 << 12)):
            head += more
        if read_layout := _containers.recognise(head, request):
            size = self._copy_pipe(head) if self._size is None else self._size
            return read_layout(self._stream, size, request)
        self._unread = head
        return self._raw(name, request.sample_format)

    def _copy_pipe(self, head: bytes) -> int:
        """Go on with a temporary copy, for a container that cannot be read in one pass."""
        copy = self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        size = copy.write(head)
        while block := self._stream.read1(_MAX_READ):
            if (size := size + copy.write(block)) > _MAX_COPY:
                raise ValueError(f"only raw samples and WAV may exceed {_MAX_COPY >> 30} GiB here")
        self._stream, self._size = cast(BufferedReader, copy), size
        return size

    def _raw(self, name: str, override: SampleFormat | None) -> Layout:
        sample_format = override or SampleFormat.from_extension(name)
        if gqrx := _GQRX.search(Path(name).name):
            return Layout(
                sample_format or SampleFormat.parse("cf32"),
                sample_rate=float(gqrx[2]),
                frequency=float(gqrx[1]),
                has_header=False,
            )
        if sample_format is not None:
            return Layout(sample_format, has_header=False)
        suffix = Path(name).suffix.lower()
        if suffix in _containers.EXPECTED:
            raise ValueError(
                f"{_containers.EXPECTED[suffix]}; if it holds raw samples, give --format"
            )
        if self._size is None:
            return Layout(SampleFormat.parse("cf32"), has_header=False)
        guess = guess_format(self._unread + self._stream.read(_HEAD_SIZE))
        advice = f"it looks like {guess.name}" if guess else "cf32, cs16, cs8, cu8, f32, ..."
        cause = (
            f"its {_sigmf.META} file is missing"
            if suffix == _sigmf.DATA
            else "its name does not tell the sample format"
        )
        raise ValueError(f"{cause}; give --format ({advice})")

    def _blocks(self, limit: int) -> Iterator[bytes]:
        if self._layout.decoder:
            with named(self.name):
                for samples in self._layout.decoder(self._warn):
                    with np.errstate(all="ignore"):
                        data = self.sample_format.encode(samples)
                    yield from (data[at : at + limit] for at in range(0, len(data), limit))
            return
        if self._size is None:
            while self._unread:
                block, self._unread = self._unread[:limit], self._unread[limit:]
                yield block
            # read1 returns what has arrived, so a slow pipe is not kept waiting for a full chunk.
            while block := self._stream.read1(limit):
                yield block
            return
        for offset, size in self._layout.extents:
            self._stream.seek(offset)
            left = self._size - offset if size is None else size
            while left > 0 and (block := self._stream.read(min(limit, left))):
                left -= len(block)
                yield block

    def _one_channel(self, data: bytes) -> bytes:
        if self._layout.num_channels == 1:
            return data
        samples = np.frombuffer(data, f"V{self.sample_format.sample_size}")
        return samples[self._channel :: self._layout.num_channels].tobytes()


def _find_sigmf(path: Path, override: SampleFormat | None) -> Path | None:
    """The metadata file or archive that `path` stands for, if it is SigMF."""
    suffix = path.suffix.lower()
    if suffix in (_sigmf.META, _sigmf.ARCHIVE) and path.exists():
        return path
    if suffix in (_sigmf.DATA, _sigmf.ARCHIVE):
        candidates = [_sigmf.sibling(path.with_suffix(""), _sigmf.META)]
    elif path.exists() and not path.is_dir() and (override or suffix or not path.is_file()):
        return None
    else:
        candidates = [_sigmf.sibling(path, ending) for ending in (_sigmf.META, _sigmf.ARCHIVE)]
    return next((candidate for candidate in candidates if candidate.exists()), None)


def _wav_channels(layout: Layout, request: Request) -> Layout:
    """Join a stereo file's channels as I and Q, unless the caller asks for one of them."""
    override, channel = request.sample_format, request.channel
    as_real = channel is not None or (override is not None and override.real)
    if layout.num_channels == 2 and not as_real:
        iq = replace(layout.sample_format, real=False)
        layout = replace(layout, sample_format=iq, num_channels=1, num_choices=2)
    if override is None or override == layout.sample_format:
        return layout
    warning = f"the WAV header says {layout.sample_format.name}; reading it as {override.name}"
    return replace(layout, sample_format=override, warnings=(*layout.warnings, warning))

"""Write SigMF, WAV and raw recordings, and pipes, a chunk at a time."""

import contextlib
import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from .._core.transaction import Transaction
from . import _sigmf, _wav
from .output_file import OutputFile
from .sample_format import SampleFormat, Samples

_WAV, _RAW = ".wav", "raw"
_NOT_WRITTEN = re.compile(
    r"\.(mp[34]|m4a|aac|flac|og[ga]|opus|wma|aif[fc]?|au|caf|w64|[ct]sv|xlsx?|json|np[yz]|mat|sr"
    r"|h5|hdf5?|tdms|wfm|isf|trc|zip|tar|t?gz|xz|bz2|zst|7z|png|pdf)"
)


class RecordingWriter(Transaction):
    """A recording that appears at `path` on `commit`, like an `OutputFile`.

    All metadata is written before the first sample. So after Ctrl-C or a failed `write`, on a
    full disk too, `commit` still gives a valid recording of the samples written until then.

    Args:
        path: `.sigmf-meta`, `.sigmf-data` or no extension for a SigMF pair, `.sigmf` for an
            archive, `.wav`, or else raw samples; "-" is standard output.
        sample_format: see `format_for`.
        sample_rate: samples per second. WAV needs it and raw files cannot keep it.
        frequency: the centre frequency in Hz, kept by SigMF.
        link_settings: fields of the `ppmeq` extension without their prefix, kept by SigMF.
        inputs: files that must not be overwritten.

    Attributes:
        name: the recording, for messages.
        num_samples: how many have been written.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        sample_format: SampleFormat | str | None = None,
        sample_rate: float | None = None,
        *,
        frequency: float | None = None,
        link_settings: Mapping[str, object] | None = None,
        inputs: Sequence[str | os.PathLike[str]] = (),
    ) -> None:
        if sample_rate is not None and not 0 < sample_rate < math.inf:
            raise ValueError(f"the sample rate must be positive, not {sample_rate}")
        path = os.fspath(path)
        self.sample_format: SampleFormat = self.format_for(path, sample_format)
        self.sample_rate: float | None = sample_rate
        self.num_samples: int = 0
        self._container = _container(path)
        self._stem = Path(path).stem
        self._metadata = b""
        self._finished = False
        if self._container in (_sigmf.META, _sigmf.ARCHIVE):
            self._metadata = _sigmf.metadata(
                self.sample_format, sample_rate, frequency, link_settings or {}
            )
        header = self._header(None)
        self._outputs: list[OutputFile] = []
        with contextlib.ExitStack() as files:
            if self._container == _sigmf.META:
                base = Path(path).with_suffix("")
                meta = files.enter_context(OutputFile(_sigmf.sibling(base, _sigmf.META), inputs))
                self._outputs.append(meta)
                meta.write(self._metadata)
                path = str(_sigmf.sibling(base, _sigmf.DATA))
            self._data = files.enter_context(OutputFile(path, inputs))
            self._outputs.append(self._data)
            self.name: str = self._data.name
            if self._data.isatty():
                raise ValueError(
                    "samples cannot be written to a terminal; name a file or pipe them"
                )
            if self._container == _sigmf.ARCHIVE and self._data.in_place:
                raise ValueError(f"{path}: a SigMF archive must be a regular file")
            self._data.write(header)
            self._files = files.pop_all()

    @staticmethod
    def format_for(
        path: str | os.PathLike[str], sample_format: SampleFormat | str | None = None
    ) -> SampleFormat:
        """The format that would be written at `path`.

        It is `sample_format` or the one that the extension names; the two may not disagree.
        With neither it is cs16 for WAV, and cf32 for SigMF and pipes.
        """
        path = os.fspath(path)
        if isinstance(sample_format, str):
            sample_format = SampleFormat.parse(sample_format)
        if _NOT_WRITTEN.fullmatch(suffix := Path(path).suffix.lower()) and not _is_stream(path):
            raise ValueError(
                f"{path}: {suffix} files cannot be written; end the name in .wav, .sigmf-meta, "
                "or a raw format such as .cf32"
            )
        named = SampleFormat.from_extension(path)
        if named and sample_format and named != sample_format:
            raise ValueError(f"{path}: its name says {named.name}, not {sample_format.name}")
        if chosen := sample_format or named:
            return chosen
        container = _container(path)
        if container == _RAW and not _is_stream(path):
            raise ValueError(
                f"{path}: its name does not tell the sample format; give --format, or end it "
                "in .sigmf-meta, .wav, .cf32, .cs16, .cs8, .cu8 or .f32"
            )
        return SampleFormat.parse("cs16" if container == _WAV else "cf32")

    def write(self, samples: Samples) -> None:
        """Append samples at full scale 1."""
        piece = 1 << 20  # encoding makes several copies, and a frame can have 2^25 samples
        for first in range(0, len(samples), piece):
            data = self.sample_format.encode(samples[first : first + piece])
            self._data.write(data)
            self.num_samples += len(data) // self.sample_format.sample_size

    def commit(self) -> None:
        """Finish the recording and put it in place. Does nothing after `commit` or `discard`."""
        if self._finished:
            return
        self._finished = True
        with self._files:
            if not self._data.in_place:
                size = self.num_samples * self.sample_format.sample_size
                header = self._header(size)
                # Cutting drops the part of a chunk that a failed write left behind.
                self._data.truncate(len(header) + size)
                if self._container == _WAV:
                    self._data.truncate(len(header) + size + size % 2)
                elif self._container == _sigmf.ARCHIVE:
                    self._data.truncate(len(header) + size + _sigmf.archive_trailer_size(size))
                self._data.seek(0)
                self._data.write(header)

    def discard(self) -> None:
        """Drop the recording and leave `path` as it was. Does nothing after `commit`."""
        self._finished = True
        for output in self._outputs:
            output.discard()

    def _header(self, size: int | None) -> bytes:
        if self._container == _WAV:
            return _wav.header(self.sample_format, self.sample_rate, size)
        if self._container == _sigmf.ARCHIVE:
            return _sigmf.archive_header(self._stem, self._metadata, size or 0)
        return b""


def _is_stream(path: str) -> bool:
    if path in ("-", "/dev/stdout"):
        return True
    return Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir()


def _container(path: str) -> str:
    suffix = Path(path).suffix.lower()
    if suffix in (_WAV, _sigmf.ARCHIVE):
        return suffix
    if path != "-" and (path.endswith(os.sep) or Path(path).is_dir()):
        raise ValueError(f"{path!r} is not the name of a file")
    if suffix in (_sigmf.META, _sigmf.DATA) or not (suffix or _is_stream(path)):
        return _sigmf.META
    return _RAW

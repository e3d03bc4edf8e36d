"""Tell a recording's container from its first bytes, whatever its name."""

import re
from collections.abc import Callable
from typing import BinaryIO

from . import _array_recording, _csv, _gnuradio_meta, _mat, _npy, _sigmf, _zip
from ._layout import Layout, Request

ReadLayout = Callable[[BinaryIO, int, Request], Layout]
"""Takes a seekable stream and its size."""

EXPECTED = {
    ".wav": "it has no WAV header",
    ".npy": "it has no .npy header",
    ".mat": "it has no .mat header",
    ".sr": "it is not a sigrok session",
    ".csv": "it has no rows of numbers",
}
_LEAST_HEAD = 272  # reaches the mark of a tar archive

_AUDIO, _SCOPE = "convert it to WAV", "save the waveform as CSV"
# Each mark is long enough that fewer than one raw recording in 10^8 starts with it.
_NOT_READ = {
    rb"\x1f\x8b\x08[\0\x08]|\xfd7zXZ\0|BZh[1-9]1AY|\x28\xb5\x2f\xfd|7z\xbc\xaf": (
        "compressed; unpack it first"
    ),
    rb"\x89HDF": "HDF5; save the samples with numpy.save or save(..., '-v7')",
    rb"Octave-1-": "in Octave's binary format; save it with -v7",
    rb"fLaC\0|fLaC\x80": f"FLAC; {_AUDIO}",
    rb"OggS\0": f"Ogg; {_AUDIO}",
    rb"ID3[\x02-\x04]\0|\xff[\xfa\xfb\xf3\xe3].{11,34}(Xing|Info)": f"MP3; {_AUDIO}",
    rb"....ftyp": f"MP4; {_AUDIO}",
    rb"FORM....AIF|\.snd\0\0|caff\0\x01|riff\x2e\x91": f"a sound file, but not WAV; {_AUDIO}",
    rb"..:WFM#|:WFMP(RE)?:|:WFMO(UTPRE)?:": f"a Tektronix waveform file; {_SCOPE}",
    rb".{0,32}WAVEDESC\0": f"a LeCroy waveform file; {_SCOPE}",
    rb"(AG|RG)(01|03|10)": f"a Keysight or Rigol waveform file; {_SCOPE}",
    rb"TDSm": f"a TDMS file; {_SCOPE}",
    rb"<SALEAE>": "Saleae's binary export; export CSV",
    rb"\x89PNG|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)": f"a picture; {_SCOPE}",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    rb'\s*\{\s*"(global|captures|annotations)"': f"SigMF metadata; name it as a {_sigmf.META} file",
}


def needs_more(head: bytes) -> bool:
    """Whether more bytes could change the answer. A live pipe of samples must not wait for them."""
    return len(head) < _LEAST_HEAD or (len(head) < _csv.HEAD_SIZE and _csv.could_be_text(head))


def recognise(head: bytes, request: Request) -> ReadLayout | None:
    """The reader for a file that starts with `head`, or None for raw samples."""
    if _mat.has_header(head):
        return _array_recording.mat_layout
    if head.startswith(_zip.MAGIC):
        return _zip.read_layout
    if _csv.could_be_text(head) and re.match(rb"([#%].*\n){0,4}[#%] name: .*\n[#%] type: ", head):
        return _array_recording.octave_layout
    request.refuse_variable()
    if head.startswith(_npy.MAGIC):
        return _array_recording.npy_layout
    if _gnuradio_meta.is_header(head):
        return _gnuradio_meta.read_inline
    if head[257:262] == b"ustar":
        return lambda stream, _, request: _sigmf.read_archive(stream, request.sample_format)
    for mark, what in _NOT_READ.items():
        if re.match(mark, head, re.DOTALL):
            raise ValueError(f"it is {what}")
    return _csv.read_layout if _csv.is_table(head) else None

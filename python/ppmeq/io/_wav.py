"""WAV headers: RIFF, big-endian RIFX, and RF64 for files beyond 4 GiB."""

import struct
from dataclasses import replace
from typing import BinaryIO

from ._layout import Layout
from .sample_format import SampleFormat

SIGNATURE_SIZE = 12
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_MAX_CHUNKS = 1000
_KINDS = {
    (_PCM, 8): "u",
    (_PCM, 16): "s",
    (_PCM, 24): "s",
    (_PCM, 32): "s",
    (_FLOAT, 32): "f",
    (_FLOAT, 64): "f",
}


def is_wav(signature: bytes) -> bool:
    """Whether a file's first 12 bytes are those of a WAV file."""
    return signature[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and signature[8:12] == b"WAVE"


def read_layout(stream: BinaryIO, signature: bytes, file_size: int | None) -> Layout:
    """Read from just after the signature to the first sample. Every channel is given as real.

    `file_size` is None for a pipe, whose writer could not go back to fill in the length.
    """
    order = ">" if signature[:4] == b"RIFX" else "<"
    position, long_size, layout = SIGNATURE_SIZE, None, None
    for _ in range(_MAX_CHUNKS):
        tag, size = struct.unpack(order + "4sI", _read(stream, 8))
        position += 8
        if tag == b"data":
            break
        padded = size + size % 2
        body = _read(stream, min(padded, 64))
        for left in range(padded - len(body), 0, -(1 << 20)):
            _read(stream, min(left, 1 << 20))
        position += padded
        if tag == b"fmt ":
            layout = _parse_format(body, order)
        elif tag == b"ds64" and size >= 16:
            long_size = struct.unpack_from("<Q", body, 8)[0]
    else:
        raise ValueError(f"the WAV file has no samples in its first {_MAX_CHUNKS} chunks")
    if layout is None:
        raise ValueError("the WAV file has no 'fmt ' chunk before its samples")
    if file_size is None:
        return layout
    if size == _UNKNOWN_SIZE and long_size is not None:
        size = long_size
    present = file_size - position
    if size <= present and _is_end_of_samples(stream, position + size, file_size, order):
        return replace(layout, extents=((position, size),))
    warning = f"the WAV header gives {size} bytes of samples but there are {present}; reading all"
    warnings = () if size == _UNKNOWN_SIZE else (warning,)
    return replace(layout, extents=((position, None),), warnings=warnings)


def header(sample_format: SampleFormat, sample_rate: float | None, size: int | None) -> bytes:
    """The header for `size` bytes of samples (None: unknown). Its length is the same for any."""
    tag = _FLOAT if sample_format.kind == "f" else _PCM
    if sample_format.big_endian or _KINDS.get((tag, sample_format.bits)) != sample_format.kind:
        raise ValueError(
            f"WAV cannot hold {sample_format.name} samples; "
            "use cs16, cf32 or cu8 for IQ, or s16, f32 or u8 for one channel"
        )
    if sample_rate is None:
        raise ValueError("a WAV file needs a sample rate; give --rate")
    if sample_rate != int(sample_rate) or sample_rate > _UNKNOWN_SIZE:
        raise ValueError(f"WAV needs a whole sample rate below 4.29G, not {sample_rate:.12g}")
    rate, block = int(sample_rate), sample_format.sample_size
    channels, byte_rate = 1 if sample_format.real else 2, min(rate * block, _UNKNOWN_SIZE)
    fields = struct.pack("<HHIIHH", tag, channels, rate, byte_rate, block, sample_format.bits)
    if tag == _FLOAT:
        fields += bytes(2)
    # The JUNK chunk keeps the place that RF64 needs for its 64-bit sizes (EBU Tech 3306).
    riff, reserved, sizes = b"RIFF", b"JUNK", bytes(28)
    riff_size = data_size = _UNKNOWN_SIZE
    if size is not None:
        total = 4 + 8 + len(sizes) + 8 + len(fields) + 8 + size + size % 2
        if total < _UNKNOWN_SIZE:
            riff_size, data_size = total, size
        else:
            riff, reserved = b"RF64", b"ds64"
            sizes = struct.pack("<3QI", total, size, size // block, 0)
    return (
        struct.pack("<4sI4s", riff, riff_size, b"WAVE")
        + struct.pack("<4sI28s", reserved, len(sizes), sizes)
        + struct.pack(f"<4sI{len(fields)}s", b"fmt ", len(fields), fields)
        + struct.pack("<4sI", b"data", data_size)
    )


def _read(stream: BinaryIO, size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise ValueError("the WAV file ends before its samples begin")
    return data


def _parse_format(body: bytes, order: str) -> Layout:
    if len(body) < 16:
        raise ValueError("the WAV file's 'fmt ' chunk is too short")
    tag, channels, rate, _, _, bits = struct.unpack_from(order + "HHIIHH", body)
    if tag == _EXTENSIBLE and len(body) >= 28:
        tag = struct.unpack_from(order + "I", body, 24)[0]
    bits = (bits + 7) // 8 * 8  # 12- and 20-bit samples sit at the top of whole bytes
    if (tag, bits) not in _KINDS:
        raise ValueError(f"the WAV file is not plain PCM or float (encoding {tag}, {bits} bits)")
    if channels == 0:
        raise ValueError("the WAV file has no channels")
    sample_format = SampleFormat(_KINDS[tag, bits], bits, True, order == ">" and bits > 8)
    return Layout(sample_format, num_channels=channels, sample_rate=float(rate) or None)


def _is_end_of_samples(stream: BinaryIO, position: int, file_size: int, order: str) -> bool:
    """Whether the end of the file or another chunk is at `position`, padded or not."""
    if file_size - position <= position % 2:
        return True
    for start in {position, position + position % 2}:
        stream.seek(start)
        data = stream.read(8)
        if len(data) == 8:
            tag, size = struct.unpack(order + "4sI", data)
            if all(32 <= byte < 127 for byte in tag) and start + 8 + size <= file_size:
                return True
    return False

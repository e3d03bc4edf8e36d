"""How samples are stored as bytes, and conversion to and from floats at full scale 1."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._core.checks import Array

Samples = Array
"""A one-dimensional float32 or complex64 array."""

_SIZES = {"f": (32, 64), "s": (8, 16, 24, 32), "u": (8, 16, 32)}
_NAME = re.compile(r"([cr]?)([fsiu])(\d\d?)(?:[_-]?([lb])e)?")
# What UHD and GNU Radio's users call the same things.
_ALIASES = {"fc32": "cf32", "fc64": "cf64", "sc16": "cs16", "sc8": "cs8", "cfile": "cf32"}


@dataclass(frozen=True)
class SampleFormat:
    """A sample type such as `cs16`. Complex samples are interleaved, I first.

    `kind` is "f" (float), "s" (signed) or "u" (unsigned); `bits` is the size of one component.
    """

    kind: str
    bits: int
    real: bool = False
    big_endian: bool = False

    def __post_init__(self) -> None:
        if self.bits not in _SIZES.get(self.kind, ()):
            raise ValueError(f"there is no sample format of kind {self.kind!r}, {self.bits} bits")

    @classmethod
    def parse(cls, name: str) -> "SampleFormat":
        """Read a name such as `cu8`, `f32` or `cs16_be`, or a SigMF datatype such as `ci16_le`."""
        text = name.strip().lower()
        match = _NAME.fullmatch(_ALIASES.get(text, text))
        if match:
            kind, bits = match[2].replace("i", "s"), int(match[3])
            if bits in _SIZES[kind]:
                return cls(kind, bits, match[1] != "c", match[4] == "b" and bits > 8)
        raise ValueError(
            f"unknown sample format {name[:40]!r}; use cf32, cf64, cs16, cs8 or cu8 for IQ, "
            "or f32, f64, s16, s8 or u8 for real samples (add _be for big-endian)"
        )

    @classmethod
    def from_extension(cls, path: str | os.PathLike[str]) -> "SampleFormat | None":
        """The format that a file's extension names, in either case, or None."""
        try:
            return cls.parse(Path(path).suffix[1:])
        except ValueError:
            return None

    @property
    def name(self) -> str:
        """The short name, which is also the extension of a raw file."""
        order = "_be" if self.big_endian else ""
        return f"{'' if self.real else 'c'}{self.kind}{self.bits}{order}"

    @property
    def sample_size(self) -> int:
        """Bytes in one sample."""
        return (1 if self.real else 2) * self.bits // 8

    def decode(self, data: bytes) -> Samples:
        """Convert a whole number of stored samples to a new float32 or complex64 array."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._unpack(data).astype(np.float32)
        if self.kind == "u":
            values -= np.float32(self._full_scale - 0.5)
        if self.kind != "f":
            values *= np.float32(1 / self._full_scale)
        return values if self.real else values.view(np.complex64)

    def encode(self, samples: Samples) -> bytes:
        """Convert samples to bytes. Integer formats round, saturate and store NaN as zero."""
        if self.real and np.iscomplexobj(samples):
            raise ValueError(f"complex samples cannot be stored as {self.name}, which is real")
        single = np.float32 if self.real else np.complex64
        values: Array = np.ascontiguousarray(samples, single).view(np.float32)
        if self.kind == "f":
            return values.astype(self._dtype).tobytes()
        values = np.nan_to_num(values).astype(np.float64) * self._full_scale
        if self.kind == "u":
            values += self._full_scale - 0.5
        stored = np.clip(np.rint(values), *self._rails).astype(self._dtype)
        if self.bits == 24:
            octets = stored.view(np.uint8).reshape(-1, 4)
            return (octets[:, 1:] if self.big_endian else octets[:, :3]).tobytes()
        return stored.tobytes()

    def count_clipped(self, data: bytes) -> int:
        """Count stored samples with a component at an end of the range. Floats have no ends."""
        if self.kind == "f" or not data:
            return 0
        values = self._unpack(data)
        low, high = self._rails
        if low < values.min() and values.max() < high:
            return 0
        hit = (values == low) | (values == high)
        return int(np.count_nonzero(hit if self.real else hit[0::2] | hit[1::2]))

    @property
    def _full_scale(self) -> int:
        return 1 << (self.bits - 1)

    @property
    def _rails(self) -> tuple[int, int]:
        low = 0 if self.kind == "u" else -self._full_scale
        return low, low + 2 * self._full_scale - 1

    @property
    def _dtype(self) -> str:
        size = 4 if self.bits == 24 else self.bits // 8
        return f"{'>' if self.big_endian else '<'}{self.kind.replace('s', 'i')}{size}"

    def _unpack(self, data: bytes) -> Array:
        if self.bits != 24:
            return np.frombuffer(data, self._dtype)
        # NumPy has no 24-bit type: fill the top of 32 bits and shift, which extends the sign.
        octets = np.zeros((len(data) // 3, 4), np.uint8)
        top = slice(0, 3) if self.big_endian else slice(1, 4)
        octets[:, top] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        values: Array = octets.view(self._dtype).ravel()
        values >>= 8
        return values

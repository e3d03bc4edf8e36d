"""Numbered frames of known bits, for measuring a link.

A payload is the byte 0xE1; the run's identity, the frame's number and the run's length, as 32 bits
each, big-endian; and then the output of SHAKE-128 for one byte, the frame's number modulo 16.
"""

import hashlib
import struct
from dataclasses import dataclass
from functools import lru_cache

from .._native import MAX_PAYLOAD

_PREFIX = struct.Struct(">BIII")  # marker, run, number, total
_MARKER = 0xE1
_PATTERNS = 16

MIN_SIZE = _PREFIX.size + 3
MAX_SIZE = MAX_PAYLOAD
MAX_FRAMES = 2**32 - 1


@lru_cache(maxsize=4 * _PATTERNS)
def _pattern(index: int, length: int) -> bytes:
    return hashlib.shake_128(bytes([index])).digest(length)


def payload(run: int, number: int, total: int, size: int) -> bytes:
    """Frame `number` of `total` (0 if endless), of `size` bytes. `run` tells runs apart."""
    if not MIN_SIZE <= size <= MAX_SIZE:
        raise ValueError(f"size must be from {MIN_SIZE} to {MAX_SIZE}, not {size}")
    prefix = _PREFIX.pack(_MARKER, run, number, total)
    return prefix + _pattern(number % _PATTERNS, size - len(prefix))


@dataclass
class _Run:
    identity: int
    total: int
    first: int
    last: int


class Checker:
    """Counts lost frames and wrong bits.

    Attributes:
        intact, damaged: test frames with a good and a bad CRC.
        bits, bit_errors: over the patterns of both kinds.
    """

    def __init__(self) -> None:
        self.intact = self.damaged = self.bits = self.bit_errors = 0
        self._run: _Run | None = None
        self._sent_before = 0

    def add(self, data: bytes, crc_ok: bool) -> None:
        """Take a received payload. Those that are not test frames are ignored."""
        body = data[_PREFIX.size :]
        if len(data) < MIN_SIZE:
            return
        if crc_ok:
            marker, run, number, total = _PREFIX.unpack_from(data)
            if marker != _MARKER or body != _pattern(number % _PATTERNS, len(body)):
                return
            self._count(run, number, total)
        else:
            # Its number may be wrong, so take the nearest pattern; the others are half wrong.
            errors = min(_distance(body, _pattern(i, len(body))) for i in range(_PATTERNS))
            if errors > 0.4 * 8 * len(body):
                return
            self.damaged += 1
            self.bit_errors += errors
        self.bits += 8 * len(body)

    @property
    def finished(self) -> bool:
        """Whether the last frame of the run has arrived."""
        return self._run is not None and self._run.last + 1 == self._run.total

    def sent(self, to_the_end: bool) -> int:
        """How many frames were sent: to the end of the run, or to the last that arrived."""
        return max(self._sent_before + self._sent_in_run(to_the_end), self.intact + self.damaged)

    def _sent_in_run(self, to_the_end: bool) -> int:
        if self._run is None:
            return 0
        end = self._run.total if to_the_end else 0
        return max(end, self._run.last + 1) - self._run.first

    def _count(self, identity: int, number: int, total: int) -> None:
        if self._run is None or identity != self._run.identity or number <= self._run.last:
            self._sent_before += self._sent_in_run(to_the_end=True)
            # An endless run may have begun long before anyone listened.
            self._run = _Run(identity, total, 0 if total else number, number)
        self._run.last = number
        self.intact += 1


def _distance(a: bytes, b: bytes) -> int:
    return (int.from_bytes(a) ^ int.from_bytes(b)).bit_count()

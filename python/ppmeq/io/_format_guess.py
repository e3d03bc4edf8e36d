"""Guess the sample format of raw bytes from their statistics."""

import numpy as np

from .sample_format import SampleFormat

_CANDIDATES = ("cu8", "cs8", "cs16", "cs16_be", "cf32", "cf32_be", "cf64", "cf64_be")
_MIN_BYTES = 1024
_MAX_BYTES = 1 << 18
# Bytes with no structure cost 8 bits each; a guess has to do clearly better.
_MAX_BITS_PER_BYTE = 7.7
_TIE = 0.1  # bits per byte within which the earlier candidate wins


def guess_format(data: bytes, real: bool = False) -> SampleFormat | None:
    """The format in which `data` is most like Gaussian noise, or None when none stands out.

    Each format is scored by the bits that a Gaussian model needs to code the stored values.
    Read wrongly, values are scattered over the type's whole range and cost more. The bytes do
    not show whether samples are real or complex, so the caller says.
    """
    words = np.frombuffer(data, np.uint64, len(data) // 8)
    words = words[words != 0][: _MAX_BYTES // 8]  # digital silence fits every format
    data = words[: len(words) // 2 * 2].tobytes()
    if len(data) < _MIN_BYTES:
        return None
    formats = [SampleFormat.parse(name[1:] if real else name) for name in _CANDIDATES]
    costs = {sample_format: _bits_per_byte(sample_format, data) for sample_format in formats}
    limit = min(min(costs.values()) + _TIE, _MAX_BITS_PER_BYTE)
    return next((sample_format for sample_format in formats if costs[sample_format] < limit), None)


def _bits_per_byte(sample_format: SampleFormat, data: bytes) -> float:
    with np.errstate(invalid="ignore"):
        values = sample_format.decode(data).view(np.float32).astype(np.float64)
    if not np.isfinite(values).all():
        return np.inf
    if sample_format.kind == "f":
        values = np.abs(values[values != 0])
        if not values.size or not 1e-12 < values.max() < 1e12:
            return np.inf
        mantissa = 23 if sample_format.bits == 32 else 52
        spread = np.sqrt(np.mean(values**2))
        log_step = np.floor(np.log2(values)).mean() - mantissa
    else:
        log_step = 1 - sample_format.bits
        # I and Q are taken apart, since a transmitter's Q may be constant.
        spreads = np.maximum(values.reshape(-1, 2).std(axis=0), 2.0**log_step / 4)
        spread = np.sqrt(spreads.prod())
    bits = np.log2(spread * np.sqrt(2 * np.pi * np.e)) - log_step
    return float(8 * bits / sample_format.bits)

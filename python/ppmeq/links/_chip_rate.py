"""Find the samples per chip of PPM about which only the order is known.

Pulses start and end on the grid of chips, so the squared difference of neighbouring samples has a
spectral line at the chip rate. It has others at multiples of that and of the symbol rate, so a
line is only a guess, for a receiver to confirm. The samples are searched at every octave of rate.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from .._core.checks import Array
from ..io import Samples
from .conversion import MAX_ANY_SPS, Conversion

_FIRST_LOOK, _LONGEST_LOOK = 1 << 15, 1 << 22  # samples
_LEAST_SEARCHED, _MOST_SEARCHED = 1 << 9, 1 << 17  # samples of one octave
_BANDS = 32
_LEAST_LINE = 15.0  # times the median power of its band; noise reaches this once in 30000 bins
_LINES = 6
_TRIED_CHIPS = 1 << 17
_SAME_RATE = 2e-3


def peek(chunks: Iterator[Samples], count: float) -> tuple[Samples, Iterator[Samples]]:
    """At least `count` samples from the start, if there are so many, and the whole stream again."""
    head, size = [], 0
    while size < count and (chunk := next(chunks, None)) is not None:
        head.append(chunk)
        size += len(chunk)
    start = np.concatenate(head) if head else np.zeros(0, np.float32)
    return np.where(np.abs(start) < 1e12, start, 0), itertools.chain(head, chunks)


def find_sps(
    chunks: Iterator[Samples], span: int, carrier: float, works: Callable[[Samples, float], bool]
) -> tuple[float | None, Iterator[Samples]]:
    """The first rate that `works` on the start of the stream, or None; and the whole stream again.

    One sample per chip is tried first. `span` is the number of chips per symbol.
    """

    def confirmed(samples: Samples, sps: float) -> bool:
        try:
            return works(samples[: int(_TRIED_CHIPS * sps)], sps)
        except ValueError:  # no signal can have that rate and carrier
            return False

    head, chunks = peek(chunks, _FIRST_LOOK)
    if confirmed(head, 1):
        return 1, chunks
    head, chunks = peek(chunks, _LONGEST_LOOK)
    tried: list[float] = []
    for sps in itertools.chain([1, 2], _guesses(head, span, carrier), [3, 4]):
        if 1 <= sps <= MAX_ANY_SPS and all(abs(sps / old - 1) > _SAME_RATE for old in tried):
            tried.append(sps)
            if confirmed(head, sps):
                return sps, chunks
    return None, chunks


def _guesses(samples: Samples, span: int, carrier: float) -> Iterator[float]:
    lines = sorted(_all_lines(samples, carrier), reverse=True)
    periods: list[float] = []
    for _, period, whole in lines:
        if all(abs(period / old - 1) > _SAME_RATE for old in periods):
            periods.append(whole or period)
    periods = periods[:_LINES]
    yield from periods
    for period in periods[:3]:
        yield from (period / span, 2 * period)
        if period < 4:
            yield period / (period - 1)  # the line of under 2 samples per chip is an alias


def _all_lines(samples: Samples, carrier: float) -> Iterator[tuple[float, float, int]]:
    """Each line's strength, its period in samples, and the whole period that it may be, or 0."""
    real, step = not np.iscomplexobj(samples), 1
    if carrier and not real:
        samples = Conversion(2, carrier).to_baseband().process(samples)
    elif carrier:
        step = max(1, int(1 / (2 * min(abs(carrier), 0.5 - abs(carrier)) + 1e-5)))
        samples = Conversion(2 * step, carrier, real).to_baseband().process(samples)
    while len(samples) >= _LEAST_SEARCHED:
        for strength, frequency, doubt in _lines(samples[:_MOST_SEARCHED]):
            period = step / frequency
            near = abs(step / round(period) - frequency) < doubt
            yield strength, period, round(period) * near
        pairs = len(samples) // 2
        samples, step = samples[: 2 * pairs : 2] + samples[1 : 2 * pairs : 2], 2 * step


def _lines(samples: Samples) -> Iterator[tuple[float, float, float]]:
    """The strength, the frequency and its uncertainty, for the best line of each band."""
    edges: Array = np.abs(np.diff(samples).astype(complex)) ** 2
    size = 4 << (len(edges) - 1).bit_length()
    power = np.abs(np.fft.rfft(edges - edges.mean(), size)) ** 2 + 1e-300
    width = size // 2 // _BANDS
    for first in range(2 * width, size // 2, width):
        peak = first + int(power[first : first + width].argmax())
        strength = power[peak] / np.median(power[first : first + width])
        before, here, after = np.log(power[peak - 1 : peak + 2])
        if strength > _LEAST_LINE and here > max(before, after):
            fraction = (before - after) / (2 * (before - 2 * here + after))
            yield strength, (peak + fraction) / size, 0.25 / len(edges)

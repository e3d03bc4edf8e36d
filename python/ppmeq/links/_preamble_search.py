"""Guess the rate and carrier of our frames in samples about which nothing is known.

The preamble starts with five periods of 32 chips. Whatever the carrier, a window over them has a
peak in the magnitude of its autocorrelation at a lag of one period, so windows of every length are
tried. The carrier is the line that stands out most in that window, since the preamble is on-off.
The line at the chip rate in the frame's envelope then refines the period. All are only guesses,
for a receiver to confirm.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._core.checks import Array
from ..io import Samples
from .conversion import Conversion

_PERIOD = 32  # chips
_LEAST_WINDOW, _LEAST_SEARCHED, _LEAST_WINDOWS = 256, 1 << 20, 3
_MOST_WINDOW = 1 << 20  # for 6500 samples per chip
_BATCH = 1 << 18  # samples that are transformed at once
_LEAST_PEAK = 4.0  # standard deviations
_BAND = 32  # bins, several times the spacing of the preamble's lines
_CARRIERS = 2
_ENVELOPE_CHIPS, _ENVELOPE_SPS, _PERIOD_ERROR = 4096, 4, 0.01


@dataclass(frozen=True)
class Sighting:
    """A preamble may begin shortly after sample `start`. `carrier` is in cycles per sample."""

    start: int
    sps: float
    carrier: float


def sightings(samples: Samples) -> Iterator[Sighting]:
    """The guesses, from the fewest samples per chip to the most."""
    window, samples = _LEAST_WINDOW, _tamed(samples)
    while 2 * window <= len(samples) and window <= _MOST_WINDOW:
        searched = samples[: max(_LEAST_SEARCHED, _LEAST_WINDOWS * window)]
        for near in _in_windows(searched, window):
            try:
                refined = _chip_line(samples, near)
            except ValueError:  # no link can have that rate and carrier
                continue
            yield Sighting(near.start, refined, near.carrier)
            if abs(refined / near.sps - 1) > _PERIOD_ERROR / 4:  # the line may have been noise
                yield near
        window *= 2


def _in_windows(samples: Samples, window: int) -> Iterator[Sighting]:
    """The best period from a tenth to a fifth of `window`, with each likely carrier."""
    from scipy import fft  # slow to import

    hop, real = window // 4, not np.iscomplexobj(samples)
    padded = np.pad(samples, (window // 2, 0))
    pieces = np.lib.stride_tricks.sliding_window_view(padded, window)[::hop]
    taper, bins = np.hanning(window).astype(np.float32), window // 2 if real else window
    rows = max(1, _BATCH // window)
    batches = [slice(row, row + rows) for row in range(0, len(pieces), rows)]
    power = np.empty((len(pieces), bins), np.float32)
    for batch in batches:
        power[batch] = np.abs((fft.rfft if real else fft.fft)(pieces[batch] * taper)[:, :bins]) ** 2
    usual = power.mean(axis=0)
    if not usual.any():
        return
    first, last = window // 10 - 1, window // 5 + 2
    weights, kept = _weights(usual), last + first
    lags = np.vstack([np.abs(fft.rfft(power[b] * weights, window)[:, :kept]) for b in batches])
    # A tone repeats at every lag, so the mean over the lags is discounted.
    steady = lags[:, first:last].mean(axis=1, keepdims=True)
    peaks = (lags[:, first:last] - steady) / (lags[:, :1] - 0.9 * steady + np.float32(1e-30))
    peaks /= peaks[lags[:, 0] > 0].std() + np.float32(1e-30)
    lag = np.argmax(np.sum(np.maximum(peaks - 2, 0) ** 4, axis=0))  # frames share their votes
    row = int(np.argmax(peaks[:, lag]))
    if peaks[row, lag] < _LEAST_PEAK:
        return
    nearby = first + lag + np.arange(-(first // 64) - 1, first // 64 + 2)
    period = _vertex(lags[row], int(nearby[np.argmax(lags[row, nearby])]))
    start, sps = max(0, row * hop - 2 * window), max(1.0, period / _PERIOD)

    excess, carriers = power[row] - 2 * usual, [0.0]
    frequencies = np.fft.fftfreq(window)[: len(excess)]
    for _ in range(_CARRIERS):
        carriers.append(float(frequencies[np.argmax(excess)]))
        excess[np.abs(frequencies - carriers[-1]) * sps < 0.2] = -np.inf
    carriers = [carrier if abs(carrier) * sps > 0.04 else 0.0 for carrier in carriers]
    yield from (Sighting(start, sps, carrier) for carrier in dict.fromkeys([*carriers[1:], 0.0]))


def _tamed(samples: Samples) -> Samples:
    """With no mean, a peak of 1, and zero in place of what a receiver ignores too."""
    with np.errstate(all="ignore"):
        usable = np.where(np.abs(samples) < 1e12, samples, samples.dtype.type(0))
    usable -= usable.mean()
    usable /= max(np.abs(usable).max(), 1e-30)
    return usable


def _weights(power: Array) -> Array:
    """Whitens the bands that rise above the noise, and plays down the rest and any steady tone."""
    level = np.median(power.reshape(-1, _BAND), axis=1).astype(float)
    level = np.maximum(level, 1e-5 * power.max() / _BAND)
    signal = np.maximum(level - np.quantile(level, 0.1), 0.1 * level)
    level, signal = level.repeat(_BAND), signal.repeat(_BAND)
    weights: Array = signal / level / np.maximum(level, power / 4)
    return weights.astype(np.float32)


def _vertex(values: Array, index: int) -> float:
    """Where the parabola through a peak and its neighbours has its top."""
    before, peak, after = map(float, values[index - 1 : index + 2])
    bend = 2 * peak - before - after
    return index + (float(np.clip((after - before) / (2 * bend), -1, 1)) if bend > 0 else 0.0)


def _chip_line(samples: Samples, near: Sighting) -> float:
    """The samples per chip, from the line that the two edges of the signal's band beat at."""
    conversion = Conversion(near.sps, near.carrier, not np.iscomplexobj(samples), _ENVELOPE_SPS)
    frame = samples[near.start : near.start + round(_ENVELOPE_CHIPS * near.sps)]
    baseband = np.concatenate(list(conversion.chunks([frame])))
    size = 8 * _ENVELOPE_CHIPS * _ENVELOPE_SPS
    frequencies = np.fft.fftfreq(len(baseband)) * _ENVELOPE_SPS
    edges = np.fft.ifft(np.fft.fft(baseband) * (np.abs(np.abs(frequencies) - 0.5) < 0.15))
    lines = np.abs(np.fft.rfft(np.abs(edges) ** 2, size))
    centre = size // _ENVELOPE_SPS
    reach = round(_PERIOD_ERROR * centre)
    line = _vertex(lines, centre - reach + int(np.argmax(lines[centre - reach : centre + reach])))
    return max(1.0, near.sps * centre / line)

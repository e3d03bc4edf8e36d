"""Taps at a given sample rate, from a list of paths or from a measured pulse."""

from fractions import Fraction

import numpy as np

from .._core.checks import Array

MAX_TAPS = 65536
_AT_REST = 0.05  # of the pulse's height
_LEAD = 20  # the first twentieth of a pulse's rows shows its baseline


def from_paths(delays: Array, gains: Array, sps: int) -> Array:
    """Each path brings a rectangular chip, and each tap is the mean over one sample.

    The delays are in samples.
    """
    delays = np.round(delays - delays.min(), 6)
    _check_length(np.ceil(delays.max()) + sps)
    first, late = delays.astype(int), delays % 1
    arrivals = np.zeros(first.max() + 2, gains.dtype)
    np.add.at(arrivals, first, gains * (1 - late))
    np.add.at(arrivals, first + 1, gains * late)
    return np.convolve(arrivals[: int(np.ceil(delays.max())) + 1], np.ones(sps))


def from_pulse(samples: Array, ratio: float) -> Array:
    """The pulse less its baseline, at `ratio` taps per sample, band-limited to the lower rate."""
    from scipy.signal import resample_poly  # slow to import, and few files need it

    _check_length(len(samples) * ratio)
    if len(samples) * ratio < 0.5:
        raise ValueError("at this rate it is shorter than a tap; check the unit of its times")
    small = min(ratio, 1 / ratio)
    fraction = Fraction(small).limit_denominator(max(20_000, int(2 / small)))
    up, down = (fraction if ratio <= 1 else 1 / fraction).as_integer_ratio()
    return np.asarray(resample_poly(samples - _baseline(samples), up, down))


def _baseline(samples: Array) -> float:
    """The level at which a pulse starts and mostly rests, or 0 if there is none."""
    if np.iscomplexobj(samples) or len(samples) < _LEAD:
        return 0.0
    lead = samples[: len(samples) // _LEAD]
    levels = np.median(samples), np.median(lead)
    tolerance = _AT_REST * np.abs(samples - levels[0]).max()
    if max(np.median(np.abs(part - levels[0])) for part in (samples, lead)) > tolerance:
        return 0.0
    # A long tail raises one level and an early edge the other, but an offset moves both.
    return float(np.median([0, *levels]))


def _check_length(count: float) -> None:
    if not count <= MAX_TAPS:
        raise ValueError(
            f"at this rate it has {count:.6g} taps, and a channel has up to {MAX_TAPS}; "
            "check the unit of its times"
        )

"""Resampling and frequency shifts, for a radio that runs faster than its signal and off centre."""

import math
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr

from .tuning import Tuning

# In units of the signal's sample rate; an RRC signal at 2 samples per chip ends at 0.34.
_CUTOFF, _TRANSITION = 0.45, 0.14
_ATTENUATION_DB = 60
_ARMS = 32
_BUFFER = 1 << 17  # samples: the default would wake each thread every half millisecond
_HEADROOM = 0.85  # interpolation finds peaks between the samples


def from_radio(tuning: Tuning, sample_rate: float) -> list[Any]:
    """The blocks that take the radio's samples to the signal's."""
    ratio = tuning.rate / sample_rate
    if not _is_whole(ratio):
        taps = _low_pass(_ARMS, _ARMS * ratio)
        return [
            *_shift(-tuning.offset, tuning),
            filter.pfb_arb_resampler_ccf(1 / ratio, taps, _ARMS),
        ]
    if round(ratio) == 1:
        return _shift(-tuning.offset, tuning)
    taps = _low_pass(1, ratio)
    return [filter.freq_xlating_fir_filter_ccf(round(ratio), taps, tuning.offset, tuning.rate)]


def to_radio(tuning: Tuning, sample_rate: float) -> list[Any]:
    """The blocks that take the signal's samples to the radio's."""
    ratio = tuning.rate / sample_rate
    if not _is_whole(ratio):
        resampler = [
            filter.pfb_arb_resampler_ccf(ratio, _low_pass(_HEADROOM * _ARMS, _ARMS), _ARMS)
        ]
    elif round(ratio) > 1:
        resampler = [
            filter.interp_fir_filter_ccf(round(ratio), _low_pass(_HEADROOM * ratio, ratio))
        ]
    else:
        resampler = []
    return [*resampler, *_shift(tuning.offset, tuning)]


def connect(graph: gr.top_block, chain: list[Any]) -> None:
    for block in chain[:-1]:
        block.set_log_level("off")
        block.set_min_output_buffer(_BUFFER)
    graph.connect(*chain)


def _is_whole(ratio: float) -> bool:
    return abs(ratio / max(1, round(ratio)) - 1) < 1e-6


def _shift(hertz: float, tuning: Tuning) -> list[Any]:
    return [blocks.rotator_cc(2 * math.pi * hertz / tuning.rate)] if hertz else []


def _low_pass(gain: float, rate: float) -> Any:
    """A Kaiser-windowed sinc, for `rate` in units of the signal's sample rate."""
    half = math.ceil((_ATTENUATION_DB - 8) / (2.285 * 2 * math.pi * _TRANSITION / rate) / 2)
    window = np.kaiser(2 * half + 1, 0.1102 * (_ATTENUATION_DB - 8.7))
    taps = np.sinc(2 * _CUTOFF * np.arange(-half, half + 1) / rate) * window
    return list(gain * taps / taps.sum())

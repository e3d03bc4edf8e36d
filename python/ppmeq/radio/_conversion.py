"""Resampling and frequency shifts, for a radio that runs faster than its signal and off centre."""

import math
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .tuning import Tuning

# In units of the signal's sample rate; an RRC signal at 2 samples per chip ends at 0.34.
_CUTOFF, _TRANSITION = 0.45, 0.14
_ATTENUATION_DB = 60
_ARMS = 32
_BUFFER = 1 << 17  # samples: the default would wake each thread every half millisecond
_HEADROOM = 0.85  # interpolation finds peaks between the samples


def from_radio(radio: Any, tuning: Tuning, sample_rate: float, sink: Any) -> gr.top_block:
    """A flowgraph that takes the radio's samples to `sink`, centred and at the signal's rate."""
    from gnuradio import filter  # slow to import, and recordings do not need it

    ratio = tuning.rate / sample_rate
    chain = _shift(-tuning.offset, tuning)
    if not _is_whole(ratio):
        taps = _low_pass(_ARMS, _ARMS * ratio)
        chain.append(filter.pfb_arb_resampler_ccf(1 / ratio, taps, _ARMS))
    elif round(ratio) > 1:  # this filter shifts as well
        taps = _low_pass(1, ratio)
        chain = [filter.freq_xlating_fir_filter_ccf(round(ratio), taps, tuning.offset, tuning.rate)]
    return _connected(radio, *chain, sink)


def to_radio(source: Any, sample_rate: float, tuning: Tuning, radio: Any) -> gr.top_block:
    """A flowgraph that takes the signal from `source` to the radio, at its rate and offset."""
    from gnuradio import filter

    ratio = tuning.rate / sample_rate
    chain = [source]
    if not _is_whole(ratio):
        taps = _low_pass(_HEADROOM * _ARMS, _ARMS)
        chain.append(filter.pfb_arb_resampler_ccf(ratio, taps, _ARMS))
    elif round(ratio) > 1:
        taps = _low_pass(_HEADROOM * ratio, ratio)
        chain.append(filter.interp_fir_filter_ccf(round(ratio), taps))
    return _connected(*chain, *_shift(tuning.offset, tuning), radio)


def _connected(*chain: Any) -> gr.top_block:
    for block in chain[:-1]:
        block.set_log_level("off")
        block.set_min_output_buffer(_BUFFER)
    graph = gr.top_block()
    graph.connect(*chain)
    return graph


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

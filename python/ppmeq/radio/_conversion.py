"""The flowgraphs between a signal and a radio that runs faster, and off centre."""

from typing import Any

from gnuradio import blocks, gr

from .._native import tuner_cc
from .tuning import Tuning

_BUFFER = 1 << 17  # samples: the default would wake each thread every half millisecond
_HEADROOM = 0.85  # interpolation finds peaks between the samples


def from_radio(radio: Any, tuning: Tuning, sample_rate: float, sink: Any) -> gr.top_block:
    """A flowgraph that takes the radio's samples to `sink`, centred and at the signal's rate."""
    if _is_direct(tuning, sample_rate):
        return _connected(radio, sink)
    return _connected(radio, tuner_cc(tuning.rate, sample_rate, input_carrier=tuning.offset), sink)


def to_radio(source: Any, sample_rate: float, tuning: Tuning, radio: Any) -> gr.top_block:
    """A flowgraph that takes the signal from `source` to the radio, at its rate and offset."""
    if _is_direct(tuning, sample_rate):
        return _connected(source, radio)
    tuner = tuner_cc(sample_rate, tuning.rate, output_carrier=tuning.offset)
    if tuning.rate == sample_rate:
        return _connected(source, tuner, radio)
    return _connected(source, blocks.multiply_const_cc(_HEADROOM), tuner, radio)


def _is_direct(tuning: Tuning, sample_rate: float) -> bool:
    return not tuning.offset and abs(tuning.rate / sample_rate - 1) < 1e-6


def _connected(*chain: Any) -> gr.top_block:
    for block in chain[:-1]:
        block.set_log_level("off")
        block.set_min_output_buffer(_BUFFER)
    graph = gr.top_block()
    graph.connect(*chain)
    return graph

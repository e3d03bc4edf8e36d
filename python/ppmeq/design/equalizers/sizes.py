"""Sizes for a block DFE when the user gives none."""

from ..signal_sets import SignalSet
from .window import MAX_TAPS

_MOST_EXTRA_TAPS = 256


def default_sizes(signal_set: SignalSet, channel_length: int, sps: int) -> tuple[int, int]:
    """Nf, a symbol and twice the channel, and Ng, a symbol and the channel; in whole symbols."""
    span = signal_set.chips * sps
    forward = span * (1 + -(-min(2 * channel_length, _MOST_EXTRA_TAPS) // span))
    feedback = signal_set.columns * (1 + -(-channel_length // span))
    return forward, min(feedback, MAX_TAPS)

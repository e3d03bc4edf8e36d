"""Taps from channels: pure NumPy and SciPy functions, whose results the blocks take as they are."""

from .block_dfe import mmse_block_dfe, zf_block_dfe
from .channel_estimate import ChannelEstimate, estimate_channel
from .perfect import PerfectEqualization, perfect_linear_equalization
from .pulses import pulse_taps
from .redesign import redesign_block_dfe
from .taps import BlockDfeTaps, simplex_basis

__all__ = [
    "BlockDfeTaps",
    "ChannelEstimate",
    "PerfectEqualization",
    "estimate_channel",
    "mmse_block_dfe",
    "perfect_linear_equalization",
    "pulse_taps",
    "redesign_block_dfe",
    "simplex_basis",
    "zf_block_dfe",
]

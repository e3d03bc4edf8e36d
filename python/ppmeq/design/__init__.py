"""Taps from channels: pure NumPy and SciPy functions, whose results the blocks take as they are."""

from .block_dfe import mmse_block_dfe, zf_block_dfe
from .channel_estimate import ChannelEstimate, estimate_channel
from .code_distance import (
    DistanceSpectrum,
    coding_gain_db,
    combined_code,
    distance_spectrum,
    squared_free_distance,
)
from .code_file import load_code, save_code
from .constellation_dfe import mmse_constellation_dfe, zf_constellation_dfe
from .constellation_taps import ConstellationDfeTaps
from .distance import minimum_distance, mlse_bound, mlse_union_bound
from .filterbank import (
    FILTERBANK_PRECODERS,
    FILTERBANK_RECEIVERS,
    filterbank_precoder,
    filterbank_receiver,
    serial_mmse_dfe,
)
from .perfect import PerfectEqualization, perfect_linear_equalization
from .polynomial_matrix import PolynomialMatrix, block_channel
from .prefilter import Prefilter, minimum_phase_prefilter
from .pulses import pulse_taps
from .redesign import redesign_block_dfe
from .scalar_dfe import ScalarDfeTaps, mmse_scalar_dfe
from .signal_sets import SignalSet
from .taps import BlockDfeTaps, simplex_basis
from .taps_file import load_taps, save_taps

__all__ = [
    "FILTERBANK_PRECODERS",
    "FILTERBANK_RECEIVERS",
    "ConstellationDfeTaps",
    "filterbank_precoder",
    "filterbank_receiver",
    "serial_mmse_dfe",
    "mmse_constellation_dfe",
    "zf_constellation_dfe",
    "BlockDfeTaps",
    "ChannelEstimate",
    "DistanceSpectrum",
    "PerfectEqualization",
    "PolynomialMatrix",
    "Prefilter",
    "ScalarDfeTaps",
    "SignalSet",
    "block_channel",
    "coding_gain_db",
    "combined_code",
    "distance_spectrum",
    "estimate_channel",
    "load_code",
    "load_taps",
    "minimum_distance",
    "minimum_phase_prefilter",
    "mlse_bound",
    "mlse_union_bound",
    "mmse_block_dfe",
    "mmse_scalar_dfe",
    "perfect_linear_equalization",
    "pulse_taps",
    "redesign_block_dfe",
    "save_code",
    "save_taps",
    "simplex_basis",
    "squared_free_distance",
    "zf_block_dfe",
]

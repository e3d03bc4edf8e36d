"""Equalizers and codes for a channel: pure functions, whose results the blocks take as they are."""

# mypy: implicit-reexport
# ruff: noqa: F401
import inspect

from .analysis.code_distance import (
    DistanceSpectrum,
    coding_gain_db,
    combined_code,
    distance_spectrum,
    squared_free_distance,
)
from .analysis.distance import minimum_distance, mlse_bound, mlse_union_bound
from .analysis.fir_inverse import has_fir_inverse
from .analysis.rates import (
    InformationRates,
    information_rates,
    low_snr_rate_gain,
    rate_crossovers_db,
)
from .codes.bounds import coding_gain_bounds_db
from .codes.dfe_codes import EqualizedCode, mmse_dfe_code, zf_dfe_code
from .codes.filterbank import (
    FILTERBANK_PRECODERS,
    FILTERBANK_RECEIVERS,
    filterbank_precoder,
    filterbank_receiver,
    serial_mmse_dfe,
)
from .codes.isi_free import isi_free_code
from .codes.parmc import (
    array_channel,
    is_ambiguity_resistant,
    optimal_systematic_parmc,
    pad_code,
    parmc_code,
    parmc_distance,
    resistance_order,
)
from .codes.rate_codes import rate_increasing_code, zero_padded_rate_code
from .codes.search import MlseCode, mlse_code
from .codes.space_time import (
    SpaceTimeCode,
    block_antenna_channel,
    mmse_space_time_code,
    zf_space_time_code,
)
from .codes.turbo import TurboCode, turbo_code
from .codes.vector_ofdm import vector_ofdm_precoder
from .constellations import CONSTELLATIONS, constellation_points
from .equalizers.block_dfe import mmse_block_dfe, zf_block_dfe
from .equalizers.channel_estimate import ChannelEstimate, estimate_channel
from .equalizers.constellation_dfe import mmse_constellation_dfe, zf_constellation_dfe
from .equalizers.constellation_taps import ConstellationDfeTaps
from .equalizers.conventions import to_block_convention, to_constellation_convention
from .equalizers.parmc_algebraic import algebraic_blind_symbols, required_resistance
from .equalizers.perfect import PerfectEqualization, perfect_linear_equalization
from .equalizers.prefilter import Prefilter, minimum_phase_prefilter
from .equalizers.redesign import redesign_block_dfe
from .equalizers.scalar_dfe import ScalarDfeTaps, mmse_scalar_dfe
from .equalizers.taps import BlockDfeTaps, simplex_basis
from .polynomial_matrix import PolynomialMatrix, block_channel
from .pulses import pulse_taps
from .signal_sets import SignalSet

__all__ = [name for name in dir() if name[0] != "_" and not inspect.ismodule(globals()[name])]

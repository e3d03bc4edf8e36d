"""Real-time receivers for pulse-position modulation on dispersive channels."""

from . import design
from ._native import (
    MAX_PAYLOAD,
    Frame,
    FrameStatistics,
    __version__,
    bits_to_symbols_bb,
    block_dfe_cb,
    block_dfe_fb,
    instruction_set,
    instruction_sets,
    ppm_frame_demodulator_c,
    ppm_frame_demodulator_f,
    ppm_frame_modulator_c,
    ppm_frame_modulator_f,
    ppm_modulator_bc,
    ppm_modulator_bf,
    ppm_slicer_cb,
    ppm_slicer_fb,
    set_instruction_set,
    symbols_to_bits_bb,
    taps_to_pmt,
)
from .links.ppm import ppm_receiver, ppm_transmitter
from .links.waveform import Waveform

__all__ = [
    "MAX_PAYLOAD",
    "Frame",
    "FrameStatistics",
    "Waveform",
    "__version__",
    "bits_to_symbols_bb",
    "block_dfe_cb",
    "block_dfe_fb",
    "design",
    "instruction_set",
    "instruction_sets",
    "ppm_frame_demodulator_c",
    "ppm_frame_demodulator_f",
    "ppm_frame_modulator_c",
    "ppm_frame_modulator_f",
    "ppm_modulator_bc",
    "ppm_modulator_bf",
    "ppm_receiver",
    "ppm_slicer_cb",
    "ppm_slicer_fb",
    "ppm_transmitter",
    "set_instruction_set",
    "symbols_to_bits_bb",
    "taps_to_pmt",
]

"""Real-time receivers for pulse-position modulation on dispersive channels."""

from ._startup import load_native as _load_native

_load_native()

from . import design
from ._native import (
    MAX_PAYLOAD,
    AdsbFrame,
    BlindSegment,
    Frame,
    FrameStatistics,
    __version__,
    adsb_receiver,
    bits_to_symbols_bb,
    blind_adapter_cf,
    blind_adapter_ff,
    block_dfe_cb,
    block_dfe_fb,
    burst_padder_cc,
    burst_padder_ff,
    instruction_set,
    instruction_sets,
    ppm_blind_receiver_cb,
    ppm_blind_receiver_fb,
    ppm_frame_demodulator_c,
    ppm_frame_demodulator_f,
    ppm_frame_modulator_c,
    ppm_frame_modulator_f,
    ppm_mlse_cb,
    ppm_mlse_fb,
    ppm_modulator_bc,
    ppm_modulator_bf,
    ppm_slicer_cb,
    ppm_slicer_fb,
    set_instruction_set,
    symbols_to_bits_bb,
    taps_to_pmt,
)
from .links.blind import ppm_blind_receiver
from .links.error_rate import symbol_error_rate_bf
from .links.file_blocks import file_transfer_sink, file_transfer_source
from .links.frame_monitor import frame_monitor
from .links.ppm import ppm_receiver, ppm_transmitter
from .links.waveform import Waveform

__all__ = [
    "MAX_PAYLOAD",
    "AdsbFrame",
    "BlindSegment",
    "Frame",
    "FrameStatistics",
    "Waveform",
    "__version__",
    "adsb_receiver",
    "bits_to_symbols_bb",
    "blind_adapter_cf",
    "blind_adapter_ff",
    "block_dfe_cb",
    "block_dfe_fb",
    "burst_padder_cc",
    "burst_padder_ff",
    "design",
    "file_transfer_sink",
    "file_transfer_source",
    "frame_monitor",
    "instruction_set",
    "instruction_sets",
    "ppm_blind_receiver",
    "ppm_blind_receiver_cb",
    "ppm_blind_receiver_fb",
    "ppm_frame_demodulator_c",
    "ppm_frame_demodulator_f",
    "ppm_frame_modulator_c",
    "ppm_frame_modulator_f",
    "ppm_mlse_cb",
    "ppm_mlse_fb",
    "ppm_modulator_bc",
    "ppm_modulator_bf",
    "ppm_receiver",
    "ppm_slicer_cb",
    "ppm_slicer_fb",
    "ppm_transmitter",
    "set_instruction_set",
    "symbol_error_rate_bf",
    "symbols_to_bits_bb",
    "taps_to_pmt",
]

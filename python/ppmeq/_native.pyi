from collections.abc import Sequence
from typing import Any, Literal, overload

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from .design import BlockDfeTaps

__version__: str
MAX_PAYLOAD: int

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def set_instruction_set(name: str) -> None: ...
def taps_to_pmt(taps: BlockDfeTaps) -> Any: ...

class AdsbFrame:
    payload: bytes
    start: int
    snr_db: float
    carrier_offset_hz: float

class adsb_receiver(gr.block):
    def __init__(self, sample_rate: float) -> None: ...
    def crc_trials(self) -> int: ...
    def demodulate(self, samples: ArrayLike) -> list[AdsbFrame]: ...
    def flush(self) -> list[AdsbFrame]: ...

class bits_to_symbols_bb(gr.block):
    def __init__(self, order: int, packed: bool = False) -> None: ...

class symbols_to_bits_bb(gr.block):
    def __init__(self, order: int, packed: bool = False) -> None: ...

class _Modulator(gr.block):
    def __init__(self, order: int, sps: int = 1) -> None: ...

class ppm_modulator_bf(_Modulator): ...
class ppm_modulator_bc(_Modulator): ...

class _Slicer(gr.block):
    def __init__(self, order: int, sps: int = 1, coherent: bool = True) -> None: ...

class ppm_slicer_fb(_Slicer): ...
class ppm_slicer_cb(_Slicer): ...

_Symbols = NDArray[np.uint8]
_Soft = tuple[_Symbols, NDArray[np.float32]]

class _BlockDfe(gr.block):
    @overload
    def __init__(
        self,
        order: int,
        num_taps_forward: int,
        num_taps_feedback: int,
        sps: int = 1,
        *,
        delay: int | None = None,
        algorithm: str = "nlms",
        step_size: float = 0.15,
        tracking_step_size: float | None = None,
        training_sequence: ArrayLike = (),
        training_start_tag: str = "",
        adapt_after_training: bool = True,
        decision: str = "whitened",
        taps_tag: str = "dfe_taps",
        update_period: int | None = None,
    ) -> None: ...
    @overload
    def __init__(
        self,
        taps: BlockDfeTaps,
        *,
        algorithm: str = "fixed",
        step_size: float = 0.15,
        tracking_step_size: float | None = None,
        training_sequence: ArrayLike = (),
        training_start_tag: str = "",
        adapt_after_training: bool = True,
        taps_tag: str = "dfe_taps",
        update_period: int | None = None,
    ) -> None: ...
    def set_taps(self, taps: BlockDfeTaps) -> None: ...
    def taps(self) -> BlockDfeTaps: ...
    def set_step_size(self, step_size: float) -> None: ...
    def set_tracking_step_size(self, step_size: float | None) -> None: ...
    def set_adapt_after_training(self, adapt: bool) -> None: ...
    def set_training_sequence(self, symbols: ArrayLike) -> None: ...
    def state(self) -> int: ...
    def mse(self) -> float: ...
    @overload
    def equalize(self, samples: ArrayLike, *, soft: Literal[False] = False) -> _Symbols: ...
    @overload
    def equalize(self, samples: ArrayLike, *, soft: Literal[True]) -> _Soft: ...
    @overload
    def flush(self, *, soft: Literal[False] = False) -> _Symbols: ...
    @overload
    def flush(self, *, soft: Literal[True]) -> _Soft: ...

class block_dfe_fb(_BlockDfe): ...
class block_dfe_cb(_BlockDfe): ...

class Frame:
    payload: bytes
    crc_ok: bool
    start: int
    snr_db: float
    carrier_offset: float
    clock_offset_ppm: float
    mse: float
    channel: NDArray[np.complex64]
    metrics: NDArray[np.float32]

class FrameStatistics:
    frames: int
    damaged: int
    foreign: int
    foreign_order: int
    searches: int
    foreign_waveform: str

class _FrameModulator(gr.block):
    def __init__(
        self,
        order: int,
        sps: int,
        pulse_taps: Sequence[float],
        *,
        gap: int = 64,
        amplitude: float = 0.9,
        signal_set: str = "ppm",
    ) -> None: ...
    def set_amplitude(self, amplitude: float) -> None: ...
    def modulate(self, payload: ArrayLike) -> NDArray[Any]: ...

class ppm_frame_modulator_f(_FrameModulator): ...
class ppm_frame_modulator_c(_FrameModulator): ...

class _FrameDemodulator(gr.block):
    def __init__(
        self,
        order: int = 8,
        sps: int = 2,
        *,
        delay_spread: int = 16,
        max_carrier_offset: float = 0.025,
        sample_rate: float = 0.0,
        equalize: bool = True,
        keep_metrics: bool = False,
        signal_set: str = "ppm",
    ) -> None: ...
    def set_sample_rate(self, sample_rate: float) -> None: ...
    def statistics(self) -> FrameStatistics: ...
    def demodulate(self, samples: ArrayLike) -> list[Frame]: ...
    def flush(self) -> list[Frame]: ...

class ppm_frame_demodulator_f(_FrameDemodulator): ...
class ppm_frame_demodulator_c(_FrameDemodulator): ...

class _Padder(gr.block):
    def __init__(self, lead: int = 0, tail: int = 0) -> None: ...

class burst_padder_ff(_Padder): ...
class burst_padder_cc(_Padder): ...

def _library_path() -> str: ...

class _QueueSink(gr.block):
    def __init__(self, capacity: int) -> None: ...
    def read(self, most: int, seconds: float) -> NDArray[np.complex64]: ...

class _QueueSource(gr.block):
    def __init__(self, capacity: int) -> None: ...
    def write(self, samples: ArrayLike, seconds: float) -> int: ...
    def finish(self) -> None: ...

class _LevelMeter(gr.block):
    def totals(self) -> tuple[int, float, int, int]: ...

class _BlindAdapter(gr.block):
    def __init__(
        self,
        num_taps: int = 30,
        sps: int = 1,
        *,
        algorithm: str = "whitened",
        window: int | None = None,
        step_size: float = 0.3,
    ) -> None: ...
    def set_step_size(self, step_size: float) -> None: ...
    def skewness(self) -> float: ...
    def taps(self) -> NDArray[np.complex64]: ...
    def equalize(self, samples: ArrayLike) -> NDArray[np.float32]: ...

class blind_adapter_ff(_BlindAdapter): ...
class blind_adapter_cf(_BlindAdapter): ...

class BlindSegment:
    symbols: NDArray[np.uint8]
    starts_lock: bool
    start: int
    end: int
    snr_db: float
    carrier_offset: float
    clock_offset_ppm: float
    mse: float

class _BlindReceiver(gr.block):
    def __init__(
        self,
        order: int,
        sps: int = 1,
        *,
        num_taps: int = 30,
        delay_spread: int = 16,
        max_carrier_offset: float = 0.025,
        step_size: float = 0.02,
    ) -> None: ...
    def set_step_size(self, step_size: float) -> None: ...
    def locked(self) -> bool: ...
    def demodulate(self, samples: ArrayLike) -> list[BlindSegment]: ...
    def flush(self) -> list[BlindSegment]: ...

class ppm_blind_receiver_fb(_BlindReceiver): ...
class ppm_blind_receiver_cb(_BlindReceiver): ...

"""The frame modulator and demodulator with a tuner, and the methods and ports of the bare ones."""

import math
from typing import Any, Protocol, cast

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _native
from ..io import Samples
from ._messages import MessageBlock
from .conversion import Conversion

_PORTS = ("pdus", "damaged")


def sample_port(real: bool) -> gr.io_signature:
    return gr.io_signature(1, 1, gr.sizeof_float if real else gr.sizeof_gr_complex)


class Modulator(Protocol):
    """A `ppm_frame_modulator`, with or without a tuner."""

    def set_amplitude(self, amplitude: float) -> None: ...
    def process(self, payload: ArrayLike) -> Samples: ...


class Demodulator(Protocol):
    """A `ppm_frame_demodulator`, with or without a tuner."""

    def set_sample_rate(self, sample_rate: float) -> None: ...
    def statistics(self) -> _native.FrameStatistics: ...
    def process(self, samples: ArrayLike) -> list[_native.Frame]: ...
    def flush(self) -> list[_native.Frame]: ...


class _WiredOnUse(gr.hier_block2):
    """Connects its parts only when a flowgraph takes it.

    A hierarchical block with message connections holds itself, and is never freed. One that is used
    only on arrays must be.
    """

    _wired = False

    def to_basic_block(self) -> Any:
        if not self._wired:
            self._wired = True
            self._wire()
        return self._impl.to_basic_block()

    def _wire(self) -> None:
        raise NotImplementedError


class TunedModulator(_WiredOnUse):
    """`modulator` makes the baseband of `conversion`, at `headroom` times the wanted amplitude."""

    def __init__(
        self,
        modulator: Modulator,
        conversion: Conversion,
        hold: bool,
        headroom: float,
    ) -> None:
        super().__init__("tuned_modulator", gr.io_signature(0, 0, 0), sample_port(conversion.real))
        self._modulator, self._headroom = modulator, headroom
        self._tuner = conversion.from_baseband(hold)
        self.message_port_register_hier_in("pdus")

    def _wire(self) -> None:
        self.msg_connect(self, "pdus", self._modulator, "pdus")
        self.connect(self._modulator, self._tuner, self)

    def set_amplitude(self, amplitude: float) -> None:
        if not 0 <= amplitude <= 1:
            raise ValueError(f"amplitude must be from 0 to 1, not {amplitude}")
        self._modulator.set_amplitude(amplitude * self._headroom)

    def process(self, payload: ArrayLike) -> Samples:
        burst = self._tuner.process(self._modulator.process(payload))
        return np.concatenate([burst, self._tuner.flush()])


class TunedDemodulator(_WiredOnUse):
    """Frames give their start and carrier offset in the samples that enter the tuner."""

    def __init__(self, demodulator: Demodulator, conversion: Conversion) -> None:
        super().__init__(
            "tuned_demodulator", sample_port(conversion.real), gr.io_signature(0, 0, 0)
        )
        self._demodulator, self._step = demodulator, conversion.step
        # The demodulator takes the noise that it measures to be spread over twice the chip rate.
        self._snr_change_db = 10 * math.log10(min(1, conversion.band / 2))
        self._tuner = conversion.to_baseband()
        for port in _PORTS:
            self.message_port_register_hier_out(port)

    def _wire(self) -> None:
        self.connect(self, self._tuner, self._demodulator)
        rescaler = _Rescaler(self._step, self._snr_change_db)
        for port in _PORTS:
            self.msg_connect(self._demodulator, port, rescaler, f"{port}_in")
            self.msg_connect(rescaler, port, self, port)

    def set_sample_rate(self, sample_rate: float) -> None:
        self._demodulator.set_sample_rate(sample_rate / self._step)

    def statistics(self) -> _native.FrameStatistics:
        return self._demodulator.statistics()

    def process(self, samples: ArrayLike) -> list[_native.Frame]:
        return self._rescaled(self._demodulator.process(self._tuner.process(samples)))

    def flush(self) -> list[_native.Frame]:
        frames = self._demodulator.process(self._tuner.flush())
        return self._rescaled(frames + self._demodulator.flush())

    def _rescaled(self, frames: list[_native.Frame]) -> list[_native.Frame]:
        rescaled = [_RescaledFrame(frame, self._step, self._snr_change_db) for frame in frames]
        return cast(list[_native.Frame], rescaled)


class _RescaledFrame:
    def __init__(self, frame: _native.Frame, step: float, snr_change_db: float = 0.0) -> None:
        self._frame = frame
        self.start = round(frame.start * step)
        self.carrier_offset = frame.carrier_offset / step
        self.snr_db = frame.snr_db + snr_change_db

    def __getattr__(self, name: str) -> Any:
        return getattr(self._frame, name)


class _Rescaler(MessageBlock):
    """Does to PDUs what `_RescaledFrame` does to frames."""

    def __init__(self, step: float, snr_change_db: float = 0.0) -> None:
        super().__init__("frame_rescaler")
        self._step, self._snr_change_db = step, snr_change_db
        for port in _PORTS:
            self.message_port_register_out(pmt.intern(port))
        self._add_input("pdus_in", self._on_intact)
        self._add_input("damaged_in", self._on_damaged)

    def _on_intact(self, pdu: Any) -> None:
        self.message_port_pub(pmt.intern("pdus"), self._rescaled(pdu))

    def _on_damaged(self, pdu: Any) -> None:
        self.message_port_pub(pmt.intern("damaged"), self._rescaled(pdu))

    def _rescaled(self, pdu: Any) -> Any:
        metadata = pmt.car(pdu)

        def value(key: str) -> Any:
            return pmt.to_python(pmt.dict_ref(metadata, pmt.intern(key), pmt.PMT_NIL))

        changed = {
            "start": pmt.from_long(round(value("start") * self._step)),
            "carrier_offset": pmt.from_double(value("carrier_offset") / self._step),
            "snr_db": pmt.from_double(value("snr_db") + self._snr_change_db),
        }
        for key, new in changed.items():
            metadata = pmt.dict_add(metadata, pmt.intern(key), new)
        return pmt.cons(metadata, pmt.cdr(pdu))

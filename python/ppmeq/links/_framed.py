"""What the hierarchical transmitters and receivers of every waveform share."""

from typing import Any

from gnuradio import gr

from .._native import FrameStatistics
from .waveform import Waveform


def _samples(waveform: Waveform) -> gr.io_signature:
    return gr.io_signature(1, 1, gr.sizeof_float if waveform.real else gr.sizeof_gr_complex)


class FramedTransmitter(gr.hier_block2):
    """PDUs on "pdus" to the samples of `waveform`."""

    def __init__(self, name: str, waveform: Waveform, **options: Any) -> None:
        super().__init__(name, gr.io_signature(0, 0, 0), _samples(waveform))
        self._modulator = waveform.modulator(**options)
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", self._modulator, "pdus")
        self.connect(self._modulator, self)

    def set_amplitude(self, amplitude: float) -> None:
        """Set the peak, from the next frame on."""
        self._modulator.set_amplitude(amplitude)


class FramedReceiver(gr.hier_block2):
    """The samples of `waveform` to PDUs on "pdus" and "damaged"."""

    def __init__(self, name: str, waveform: Waveform, **options: Any) -> None:
        super().__init__(name, _samples(waveform), gr.io_signature(0, 0, 0))
        self._demodulator = waveform.demodulator(**options)
        self.connect(self, self._demodulator)
        for port in ("pdus", "damaged"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self._demodulator, port, self, port)

    def set_sample_rate(self, sample_rate: float) -> None:
        """Set the rate by which PDUs give the carrier offset in Hz."""
        self._demodulator.set_sample_rate(sample_rate)

    def statistics(self) -> FrameStatistics:
        """Counts of good, damaged and foreign frames."""
        return self._demodulator.statistics()

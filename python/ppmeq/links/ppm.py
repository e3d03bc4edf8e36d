"""The PPM link as hierarchical blocks."""

from gnuradio import gr

from .._native import FrameStatistics
from .waveform import Waveform


def _samples(waveform: Waveform) -> gr.io_signature:
    return gr.io_signature(1, 1, gr.sizeof_float if waveform.real else gr.sizeof_gr_complex)


class ppm_transmitter(gr.hier_block2):
    """PDUs of bytes on "pdus" to bursts of samples, each tagged with `packet_len`.

    Args:
        order: the size of the alphabet: a power of two from 2 to 256.
        sps: samples a chip, 1 to 16.
        pulse: "rrc" (root raised cosine, for radio) or "rect" (for light).
        real: float samples in place of complex ones.
        rolloff: of the root raised cosine.
        gap: silent chips after each frame.
        amplitude: the largest sample that any frame can have, at most 1.
        signal_set: of the payload: "ppm", "biortho", "simplex", "walsh", "biwalsh" or "fsk".
    """

    def __init__(
        self,
        order: int = 8,
        sps: int = 2,
        pulse: str = "rrc",
        *,
        real: bool = False,
        rolloff: float = 0.35,
        gap: int = 64,
        amplitude: float = 0.9,
        signal_set: str = "ppm",
    ) -> None:
        waveform = Waveform(order, sps, pulse, real, signal_set)
        super().__init__("ppm_transmitter", gr.io_signature(0, 0, 0), _samples(waveform))
        self._modulator = waveform.modulator(rolloff=rolloff, gap=gap, amplitude=amplitude)
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", self._modulator, "pdus")
        self.connect(self._modulator, self)

    def set_amplitude(self, amplitude: float) -> None:
        """Set the peak, from the next frame on."""
        self._modulator.set_amplitude(amplitude)


class ppm_receiver(gr.hier_block2):
    """Samples to PDUs: good frames on "pdus", and those with a bad CRC on "damaged".

    The metadata holds `snr_db` (Es/N0), `carrier_offset` (cycles a sample), `clock_offset_ppm`,
    `mse`, `start` (a sample number) and `channel`. The pulse is measured as part of the channel,
    so root-raised-cosine and rectangular pulses need no setting.

    Args:
        order: the size of the alphabet: a power of two from 2 to 256.
        sps: samples a chip, 1 to 16.
        real: float samples in place of complex ones.
        delay_spread: the longest channel, in chips, up to 64.
        max_carrier_offset: in cycles a sample, up to 0.25.
        sample_rate: if given, the metadata also holds `carrier_offset_hz`.
        equalize: False slices the payload on the strongest path alone, for comparison.
        keep_metrics: whether the metadata holds the decision `metrics`.
        signal_set: as at the transmitter.
    """

    def __init__(
        self,
        order: int = 8,
        sps: int = 2,
        *,
        real: bool = False,
        delay_spread: int = 16,
        max_carrier_offset: float = 0.025,
        sample_rate: float = 0.0,
        equalize: bool = True,
        keep_metrics: bool = False,
        signal_set: str = "ppm",
    ) -> None:
        waveform = Waveform(order, sps, "rect", real, signal_set)
        super().__init__("ppm_receiver", _samples(waveform), gr.io_signature(0, 0, 0))
        self._demodulator = waveform.demodulator(
            delay_spread=delay_spread,
            max_carrier_offset=max_carrier_offset,
            sample_rate=sample_rate,
            equalize=equalize,
            keep_metrics=keep_metrics,
        )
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

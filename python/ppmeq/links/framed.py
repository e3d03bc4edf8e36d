"""The two ends of a framed link, as hierarchical blocks."""

from gnuradio import gr
from numpy.typing import ArrayLike

from .._native import FrameStatistics
from ..design import PolynomialMatrix
from ._tuned import sample_port
from .conversion import placed
from .waveform import Waveform


class link_transmitter(gr.hier_block2):
    """Sends each PDU of up to 8192 bytes on "pdus" as one frame: a burst of samples.

    The first sample of a burst carries a `packet_len` tag, and the PDU's metadata as tags.

    Args:
        waveform: the `Waveform` that both ends share.
        gap: chips of silence after each frame.
        amplitude: the largest sample that any frame can have, at most 1.
    """

    def __init__(self, waveform: Waveform, *, gap: int = 64, amplitude: float = 0.9) -> None:
        super().__init__(type(self).__name__, gr.io_signature(0, 0, 0), sample_port(waveform.real))
        self._modulator = waveform.modulator(gap=gap, amplitude=amplitude)
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", self._modulator, "pdus")
        self.connect(self._modulator, self)

    def set_amplitude(self, amplitude: float) -> None:
        """Set the largest sample, from the next frame on."""
        self._modulator.set_amplitude(amplitude)


class link_receiver(gr.hier_block2):
    """Finds, equalizes and checks frames. They leave on "pdus", or on "damaged" if the CRC fails.

    It removes interference, measures the channel on each frame's preamble, and solves for the MMSE
    block DFE. The pulse is measured as part of the channel, so any pulse shape and any level will
    do. Frames with error correction are decoded whichever built-in waveform they have.

    A PDU's metadata holds `waveform`, `fec`, `snr_db` (Es/N0), `carrier_offset` (cycles per
    sample), `clock_offset_ppm`, `mse`, `start` (a sample number), `channel`, and `interference_db`
    if any was removed.

    Args:
        waveform: the `Waveform` that both ends share; by default `Waveform()`.
        delay_spread: the chips of echo that are always equalized. Later ones, up to 64 chips, are
            added when a preamble shows them.
        max_carrier_offset: in cycles per sample, up to 0.25, around the waveform's carrier.
        sample_rate: if given, the metadata also holds `carrier_offset_hz`.
        equalize: False decides the payload on the strongest path alone, for comparison.
        keep_metrics: whether the metadata also holds the decision `metrics`.
        front_end: whether to remove tones, narrow bands, flicker and impulses first.
    """

    def __init__(
        self,
        waveform: Waveform | None = None,
        *,
        delay_spread: int = 16,
        max_carrier_offset: float = 0.025,
        sample_rate: float = 0.0,
        equalize: bool = True,
        keep_metrics: bool = False,
        front_end: bool = True,
    ) -> None:
        waveform = waveform or Waveform()
        super().__init__(type(self).__name__, sample_port(waveform.real), gr.io_signature(0, 0, 0))
        self._demodulator = waveform.demodulator(
            delay_spread=delay_spread,
            max_carrier_offset=max_carrier_offset,
            sample_rate=sample_rate,
            equalize=equalize,
            keep_metrics=keep_metrics,
            front_end=front_end,
        )
        self.connect(self, self._demodulator)
        for port in ("pdus", "damaged"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self._demodulator, port, self, port)

    def set_sample_rate(self, sample_rate: float) -> None:
        """Set the sample rate, which serves only to give the carrier offset in Hz."""
        self._demodulator.set_sample_rate(sample_rate)

    def statistics(self) -> FrameStatistics:
        """The counts of good frames, damaged ones, and those of another waveform."""
        return self._demodulator.statistics()


class ppm_transmitter(link_transmitter):
    """A `link_transmitter` for PPM and its relatives, given the fields of its `Waveform`.

    With a `sample_rate`, `chip_rate` replaces `sps`, and `carrier_hz` says where the signal lies.
    """

    def __init__(
        self,
        order: int = 8,
        sps: float = 2,
        pulse: str = "rrc",
        *,
        real: bool = False,
        rolloff: float = 0.35,
        gap: int = 64,
        amplitude: float = 0.9,
        signal_set: str = "ppm",
        sample_rate: float = 0.0,
        chip_rate: float = 0.0,
        carrier_hz: float = 0.0,
        fec: str = "none",
    ) -> None:
        sps, carrier = placed(sps, sample_rate, chip_rate, carrier_hz)
        waveform = Waveform(
            order, sps, pulse, real, signal_set, rolloff=rolloff, carrier=carrier, fec=fec
        )
        super().__init__(waveform, gap=gap, amplitude=amplitude)


class ppm_receiver(link_receiver):
    """A `link_receiver` for PPM and its relatives, given the fields of its `Waveform`.

    With a `sample_rate`, `chip_rate` replaces `sps`, and `carrier_hz` says where the signal lies.
    """

    def __init__(
        self,
        order: int = 8,
        sps: float = 2,
        *,
        real: bool = False,
        delay_spread: int = 16,
        max_carrier_offset: float = 0.025,
        sample_rate: float = 0.0,
        equalize: bool = True,
        keep_metrics: bool = False,
        signal_set: str = "ppm",
        chip_rate: float = 0.0,
        carrier_hz: float = 0.0,
        front_end: bool = True,
    ) -> None:
        sps, carrier = placed(sps, sample_rate, chip_rate, carrier_hz)
        super().__init__(
            Waveform(order, sps, "auto", real, signal_set, carrier=carrier),
            delay_spread=delay_spread,
            max_carrier_offset=max_carrier_offset,
            sample_rate=sample_rate,
            equalize=equalize,
            keep_metrics=keep_metrics,
            front_end=front_end,
        )


class coded_transmitter(link_transmitter):
    """A `link_transmitter` for a code or a precoder, given the arguments of `Waveform.coded`.

    With a `sample_rate`, `chip_rate` replaces `sps`, and `carrier_hz` says where the signal lies.
    """

    def __init__(
        self,
        code: PolynomialMatrix | ArrayLike | None = None,
        constellation: str | None = None,
        sps: float = 2,
        pulse: str = "rrc",
        *,
        real: bool = False,
        rolloff: float = 0.35,
        gap: int = 64,
        amplitude: float = 0.9,
        sample_rate: float = 0.0,
        chip_rate: float = 0.0,
        carrier_hz: float = 0.0,
        fec: str = "none",
    ) -> None:
        sps, carrier = placed(sps, sample_rate, chip_rate, carrier_hz)
        waveform = Waveform.coded(
            code, constellation, sps, pulse, real, rolloff=rolloff, carrier=carrier, fec=fec
        )
        super().__init__(waveform, gap=gap, amplitude=amplitude)


class coded_receiver(link_receiver):
    """A `link_receiver` for a code or a precoder, given the arguments of `Waveform.coded`.

    With a `sample_rate`, `chip_rate` replaces `sps`, and `carrier_hz` says where the signal lies.
    """

    def __init__(
        self,
        code: PolynomialMatrix | ArrayLike | None = None,
        constellation: str | None = None,
        sps: float = 2,
        *,
        real: bool = False,
        delay_spread: int = 16,
        max_carrier_offset: float = 0.025,
        sample_rate: float = 0.0,
        chip_rate: float = 0.0,
        carrier_hz: float = 0.0,
        front_end: bool = True,
    ) -> None:
        sps, carrier = placed(sps, sample_rate, chip_rate, carrier_hz)
        super().__init__(
            Waveform.coded(code, constellation, sps, "auto", real, carrier=carrier),
            delay_spread=delay_spread,
            max_carrier_offset=max_carrier_offset,
            sample_rate=sample_rate,
            front_end=front_end,
        )

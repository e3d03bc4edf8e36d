"""A receiver for the packets of any PPM transmitter, at any sample rate and carrier."""

from typing import cast

from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _factories
from .._native import Packet
from ._tuned import _RescaledFrame, _Rescaler, sample_port
from .conversion import Conversion


class ppm_packet_receiver(gr.hier_block2):
    """Finds any transmitter's PPM packets by their sync word, and equalizes them.

    It is a `tuner`, a `front_end` and a `ppm_packet_demodulator` in a row. Each packet leaves as a
    PDU on "pdus", or on "doubtful" if some symbol may well be wrong. Its metadata holds the
    measurements of a `Packet`; `start` and `carrier_offset` count this block's input samples.

    Args:
        order, sync_word, packet_symbols, guard_chips, delay_spread, pack, keep_metrics: as for
            `ppm_packet_demodulator`.
        sps: the sample rate over the chip rate, which need not be whole.
        real: whether the samples are floats.
        carrier: in cycles per sample: the signal's offset in complex samples, or the audio or
            intermediate frequency in real ones.
        max_carrier_offset: how far from `carrier` to search, in cycles per chip, up to 0.25.
        front_end: whether to remove tones, hum and impulses first. By default it is on, except for
            real samples with no carrier, where the demodulator removes flicker with less harm.
    """

    def __init__(
        self,
        order: int,
        sync_word: ArrayLike,
        packet_symbols: int,
        sps: float = 2,
        *,
        real: bool = False,
        carrier: float = 0.0,
        guard_chips: int = 0,
        delay_spread: int = 16,
        max_carrier_offset: float = 0.05,
        pack: str = "none",
        front_end: bool | None = None,
        keep_metrics: bool = False,
    ) -> None:
        super().__init__("ppm_packet_receiver", sample_port(real), gr.io_signature(0, 0, 0))
        if not 0 <= max_carrier_offset <= 0.25:
            raise ValueError(f"max_carrier_offset must be from 0 to 0.25, not {max_carrier_offset}")
        conversion = Conversion(sps, carrier, real, 1 if sps == 1 else 2)
        options = {"max_carrier_offset": max_carrier_offset / conversion.baseband_sps}
        self._step = conversion.step
        self._demodulator = _factories.ppm_packet_demodulator(
            order,
            sync_word,
            packet_symbols,
            conversion.baseband_sps,
            real=conversion.baseband_real,
            guard_chips=guard_chips,
            delay_spread=delay_spread,
            pack=pack,
            keep_metrics=keep_metrics,
            **options,
        )
        tuner = conversion.to_baseband() if conversion.needed else None
        if front_end is None:
            front_end = not conversion.baseband_real
        cleaner = (
            _factories.front_end(real=conversion.baseband_real, **options) if front_end else None
        )
        self._stages = [stage for stage in (tuner, cleaner) if stage is not None]
        self.connect(self, *self._stages, self._demodulator)
        rescaler = _Rescaler(self._step)
        for port, inner in (("pdus", "pdus"), ("doubtful", "damaged")):
            self.message_port_register_hier_out(port)
            self.msg_connect(self._demodulator, port, rescaler, f"{inner}_in")
            self.msg_connect(rescaler, inner, self, port)

    def process(self, samples: ArrayLike) -> list[Packet]:
        """Receive the next piece of a stream, without a scheduler. Returns `Packet`s."""
        return self._through(0, samples)

    def flush(self) -> list[Packet]:
        """End the stream given to `process`, and return its last packets."""
        packets = []
        for index, stage in enumerate(self._stages):
            packets += self._through(index + 1, stage.flush())
        return packets + self._rescaled(self._demodulator.flush())

    def _through(self, first_stage: int, samples: ArrayLike) -> list[Packet]:
        for stage in self._stages[first_stage:]:
            samples = stage.process(samples)
        return self._rescaled(self._demodulator.process(samples))

    def _rescaled(self, packets: list[Packet]) -> list[Packet]:
        return [cast(Packet, _RescaledFrame(packet, self._step)) for packet in packets]  # type: ignore[arg-type]

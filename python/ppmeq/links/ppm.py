"""The PPM link as hierarchical blocks."""

from ._framed import FramedReceiver, FramedTransmitter
from .waveform import Waveform


class ppm_transmitter(FramedTransmitter):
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
        super().__init__("ppm_transmitter", waveform, rolloff=rolloff, gap=gap, amplitude=amplitude)


class ppm_receiver(FramedReceiver):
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
        super().__init__(
            "ppm_receiver",
            Waveform(order, sps, "rect", real, signal_set),
            delay_spread=delay_spread,
            max_carrier_offset=max_carrier_offset,
            sample_rate=sample_rate,
            equalize=equalize,
            keep_metrics=keep_metrics,
        )

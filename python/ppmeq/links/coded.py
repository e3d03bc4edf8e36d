"""The links of modulated codes and filterbank precoders, as hierarchical blocks."""

from numpy.typing import ArrayLike

from ..design.polynomial_matrix import PolynomialMatrix
from ._framed import FramedReceiver, FramedTransmitter
from .waveform import Waveform


class coded_transmitter(FramedTransmitter):
    """As `ppm_transmitter`, with a payload of BPSK or QPSK through a modulated code or precoder.

    Args:
        code: from `io.load_code`, `design.filterbank_precoder` or
            `design.vector_ofdm_precoder`, at any scale. None sends blocks of 32 symbols and
            8 zeros.
        constellation: "bpsk" or "qpsk"; by default, the most that the samples can carry.
        sps: samples a chip, 1 to 16.
        pulse: "rrc" (root raised cosine) or "rect".
        real: float samples in place of complex ones.
        rolloff: of the root raised cosine.
        gap: silent chips after each frame.
        amplitude: the bound on the samples, at most 1.
    """

    def __init__(
        self,
        code: PolynomialMatrix | ArrayLike | None = None,
        constellation: str | None = None,
        sps: int = 2,
        pulse: str = "rrc",
        *,
        real: bool = False,
        rolloff: float = 0.35,
        gap: int = 64,
        amplitude: float = 0.9,
    ) -> None:
        waveform = Waveform.coded(code, constellation, sps, pulse, real)
        super().__init__(
            "coded_transmitter", waveform, rolloff=rolloff, gap=gap, amplitude=amplitude
        )


class coded_receiver(FramedReceiver):
    """As `ppm_receiver`, for the frames of `coded_transmitter`.

    It measures the channel on each frame, and solves for the MMSE block DFE of code and channel.

    Args:
        code: as at the transmitter.
        constellation: as at the transmitter.
        sps: samples a chip, 1 to 16.
        real: float samples in place of complex ones.
        delay_spread: the longest channel, in chips, up to 64.
        max_carrier_offset: in cycles a sample, up to 0.25.
        sample_rate: if given, the metadata also holds `carrier_offset_hz`.
    """

    def __init__(
        self,
        code: PolynomialMatrix | ArrayLike | None = None,
        constellation: str | None = None,
        sps: int = 2,
        *,
        real: bool = False,
        delay_spread: int = 16,
        max_carrier_offset: float = 0.025,
        sample_rate: float = 0.0,
    ) -> None:
        super().__init__(
            "coded_receiver",
            Waveform.coded(code, constellation, sps, "rect", real),
            delay_spread=delay_spread,
            max_carrier_offset=max_carrier_offset,
            sample_rate=sample_rate,
        )

"""What both ends of a link must agree on."""

import re
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from .._core.checks import choice, whole_number
from ..design import pulse_taps
from ..design.codes.filterbank import filterbank_precoder
from ..design.codes.vector_ofdm import vector_ofdm_precoder
from ..design.polynomial_matrix import PolynomialMatrix

_ORDERS = tuple(2**bits for bits in range(1, 9))
_MAX_SPS = 16
SIGNAL_SETS = ("ppm", "biortho", "simplex", "walsh", "biwalsh", "fsk")
CODED_SETS = ("mc", "filterbank", "vofdm", "mc-ofdm")
CONSTELLATIONS = {"bpsk": 2, "qpsk": 4}
DEFAULT_PRECODER = ("tdma", 32, 8)
DEFAULT_OFDM = {"vofdm": (8, 4), "mc-ofdm": (16, 2)}  # subcarriers, and the size of a vector


def default_code(name: str) -> PolynomialMatrix:
    """The code of "filterbank", "vofdm" or "mc-ofdm"; the last puts a zero after each symbol."""
    if name == "filterbank":
        return filterbank_precoder(*DEFAULT_PRECODER)
    code = [[1], [0]] if name == "mc-ofdm" else None
    return vector_ofdm_precoder(*DEFAULT_OFDM[name], DEFAULT_PRECODER[-1], code)


@dataclass(frozen=True)
class Waveform:
    """Framed PPM, one of its relatives, or BPSK or QPSK through a code.

    Attributes:
        order: the size of the alphabet: a power of two from 2 to 256; with a code, 2 or 4.
        sps: samples a chip, 1 to 16.
        pulse: "rrc" or "rect". Only the transmitter uses it.
        real: real samples (light, or an envelope) in place of I and Q.
        signal_set: of the payload: "ppm", "biortho", "simplex", "walsh", "biwalsh" or "fsk";
            with a code, "mc", "filterbank", "vofdm" or "mc-ofdm", which differ only in name.
        code: a modulated code, or a precoder.
    """

    order: int = 8
    sps: int = 2
    pulse: str = "rrc"
    real: bool = False
    signal_set: str = "ppm"
    code: PolynomialMatrix | None = None

    def __post_init__(self) -> None:
        if self.order not in _ORDERS:
            raise ValueError(f"order must be a power of two from 2 to 256, not {self.order}")
        whole_number("sps", self.sps, 1, _MAX_SPS)
        pulse_taps(self.pulse, self.sps)
        choice("signal_set", self.signal_set, SIGNAL_SETS if self.code is None else CODED_SETS)
        if self.code is not None and self.order not in CONSTELLATIONS.values():
            raise ValueError(f"order must be 2 (BPSK) or 4 (QPSK) with a code, not {self.order}")
        if self.real and self.needs_complex:
            what = "signal_set fsk" if self.code is None else "QPSK, or a complex code,"
            raise ValueError(f"{what} needs complex samples")

    @classmethod
    def coded(
        cls,
        code: PolynomialMatrix | ArrayLike | None = None,
        constellation: str | None = None,
        sps: int = 2,
        pulse: str = "rrc",
        real: bool = False,
    ) -> "Waveform":
        """The waveform of a code; by default, of blocks of 32 symbols and 8 zeros.

        `constellation` is "bpsk" or "qpsk"; by default, the most that the samples can carry.
        """
        name = choice(
            "constellation", constellation or ("bpsk" if real else "qpsk"), tuple(CONSTELLATIONS)
        )
        if code is None:
            return cls(
                CONSTELLATIONS[name],
                sps,
                pulse,
                real,
                "filterbank",
                default_code("filterbank"),
            )
        return cls(CONSTELLATIONS[name], sps, pulse, real, "mc", PolynomialMatrix.of(code))

    @classmethod
    def parse(cls, name: str, sps: int = 2, pulse: str = "rrc", real: bool = False) -> "Waveform":
        """The waveform with a name such as "ppm8", "filterbank", "vofdm" or "mc-ofdm"."""
        if name.lower() in ("filterbank", *DEFAULT_OFDM):
            waveform = cls.coded(default_code(name.lower()), None, sps, pulse, real)
            return replace(waveform, signal_set=name.lower())
        match = re.fullmatch(r"([a-z]+)([0-9]{1,3})", name.lower())
        if not match or match[1] not in SIGNAL_SETS or int(match[2]) not in _ORDERS:
            raise ValueError(
                f"waveform must be one of {', '.join(SIGNAL_SETS)} and a power of two from 2 to "
                f"256, as in ppm8; or filterbank, vofdm, mc-ofdm, or mc with a code; not {name!r}"
            )
        return cls(int(match[2]), sps, pulse, real, match[1])

    @property
    def name(self) -> str:
        return f"{self.signal_set}{self.order}" if self.code is None else self.signal_set

    @property
    def needs_complex(self) -> bool:
        """Whether the chips have imaginary parts."""
        if self.code is None:
            return self.signal_set == "fsk"
        return self.order == CONSTELLATIONS["qpsk"] or bool(self.code.coefficients.imag.any())

    @property
    def _payload(self) -> dict[str, Any]:
        return {"signal_set": self.signal_set} if self.code is None else {"code": self.code}

    def modulator(self, *, rolloff: float = 0.35, **options: Any) -> "_native._FrameModulator":
        """A `ppm_frame_modulator`, with any further options of that block."""
        block = _native.ppm_frame_modulator_f if self.real else _native.ppm_frame_modulator_c
        taps = pulse_taps(self.pulse, self.sps, rolloff)
        return block(self.order, self.sps, list(taps), **self._payload, **options)

    def demodulator(self, **options: Any) -> "_native._FrameDemodulator":
        """A `ppm_frame_demodulator`, with any further options of that block."""
        block = _native.ppm_frame_demodulator_f if self.real else _native.ppm_frame_demodulator_c
        return block(self.order, self.sps, **self._payload, **options)

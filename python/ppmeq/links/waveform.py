"""What both ends of a link must agree on."""

import re
from dataclasses import dataclass
from typing import Any

from .. import _native
from ..design import pulse_taps
from ..design._checks import choice, whole_number

_ORDERS = tuple(2**bits for bits in range(1, 9))
_MAX_SPS = 16
SIGNAL_SETS = ("ppm", "biortho", "simplex", "walsh", "biwalsh", "fsk")


@dataclass(frozen=True)
class Waveform:
    """Framed PPM, or one of its relatives.

    Attributes:
        order: the size of the alphabet: a power of two from 2 to 256.
        sps: samples a chip, 1 to 16.
        pulse: "rrc" or "rect". Only the transmitter uses it.
        real: real samples (light, or an envelope) in place of I and Q.
        signal_set: of the payload: "ppm", "biortho", "simplex", "walsh", "biwalsh" or "fsk".
    """

    order: int = 8
    sps: int = 2
    pulse: str = "rrc"
    real: bool = False
    signal_set: str = "ppm"

    def __post_init__(self) -> None:
        if self.order not in _ORDERS:
            raise ValueError(f"order must be a power of two from 2 to 256, not {self.order}")
        whole_number("sps", self.sps, 1, _MAX_SPS)
        pulse_taps(self.pulse, self.sps)
        if choice("signal_set", self.signal_set, SIGNAL_SETS) == "fsk" and self.real:
            raise ValueError("signal_set fsk needs complex samples")

    @classmethod
    def parse(cls, name: str, sps: int = 2, pulse: str = "rrc", real: bool = False) -> "Waveform":
        """The waveform with a name such as "ppm8"."""
        match = re.fullmatch(r"([a-z]+)([0-9]{1,3})", name.lower())
        if not match or match[1] not in SIGNAL_SETS or int(match[2]) not in _ORDERS:
            raise ValueError(
                f"waveform must be one of {', '.join(SIGNAL_SETS)} and a power of two from 2 to "
                f"256, as in ppm8, not {name!r}"
            )
        return cls(int(match[2]), sps, pulse, real, match[1])

    @property
    def name(self) -> str:
        return f"{self.signal_set}{self.order}"

    def modulator(self, *, rolloff: float = 0.35, **options: Any) -> "_native._FrameModulator":
        """A `ppm_frame_modulator`, with any further options of that block."""
        block = _native.ppm_frame_modulator_f if self.real else _native.ppm_frame_modulator_c
        taps = pulse_taps(self.pulse, self.sps, rolloff)
        return block(self.order, self.sps, list(taps), signal_set=self.signal_set, **options)

    def demodulator(self, **options: Any) -> "_native._FrameDemodulator":
        """A `ppm_frame_demodulator`, with any further options of that block."""
        block = _native.ppm_frame_demodulator_f if self.real else _native.ppm_frame_demodulator_c
        return block(self.order, self.sps, signal_set=self.signal_set, **options)

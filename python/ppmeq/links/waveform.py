"""What both ends of a link must agree on."""

import re
from dataclasses import dataclass
from typing import Any

from .. import _native
from ..design import pulse_taps
from ..design._checks import whole_number

_ORDERS = tuple(2**bits for bits in range(1, 9))
_MAX_SPS = 16


@dataclass(frozen=True)
class Waveform:
    """Framed PPM.

    Attributes:
        order: the chips in a symbol: a power of two from 2 to 256.
        sps: samples a chip, 1 to 16.
        pulse: "rrc" or "rect". Only the transmitter uses it.
        real: real samples (light, or an envelope) in place of I and Q.
    """

    order: int = 8
    sps: int = 2
    pulse: str = "rrc"
    real: bool = False

    def __post_init__(self) -> None:
        if self.order not in _ORDERS:
            raise ValueError(f"order must be a power of two from 2 to 256, not {self.order}")
        whole_number("sps", self.sps, 1, _MAX_SPS)
        pulse_taps(self.pulse, self.sps)

    @classmethod
    def parse(cls, name: str, sps: int = 2, pulse: str = "rrc", real: bool = False) -> "Waveform":
        """The waveform with a name such as "ppm8"."""
        match = re.fullmatch(r"ppm([0-9]{1,3})", name.lower())
        if not match or int(match[1]) not in _ORDERS:
            names = ", ".join(f"ppm{order}" for order in _ORDERS)
            raise ValueError(f"waveform must be one of {names}, not {name!r}")
        return cls(int(match[1]), sps, pulse, real)

    @property
    def name(self) -> str:
        return f"ppm{self.order}"

    def modulator(self, *, rolloff: float = 0.35, **options: Any) -> "_native._FrameModulator":
        """A `ppm_frame_modulator`, with any further options of that block."""
        block = _native.ppm_frame_modulator_f if self.real else _native.ppm_frame_modulator_c
        taps = pulse_taps(self.pulse, self.sps, rolloff)
        return block(self.order, self.sps, list(taps), **options)

    def demodulator(self, **options: Any) -> "_native._FrameDemodulator":
        """A `ppm_frame_demodulator`, with any further options of that block."""
        block = _native.ppm_frame_demodulator_f if self.real else _native.ppm_frame_demodulator_c
        return block(self.order, self.sps, **options)

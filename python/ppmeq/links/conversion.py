"""Between a user's samples, at any rate and carrier, and the baseband that the modems work on."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .. import _native
from ..io import Samples

MAX_ANY_SPS = 100_000
_LEAST_CLEARANCE = 0.5  # chip rates between a real carrier and the ends of its band
_MOST_OUTPUT = 1 << 20


def checked_sps(sps: float) -> float:
    """Any number of samples per chip, as an `int` if it is whole."""
    if not 1 <= sps <= MAX_ANY_SPS:
        raise ValueError(f"sps must be from 1 to {MAX_ANY_SPS}, not {sps}")
    return round(sps) if math.isclose(sps, round(sps), rel_tol=1e-12) else float(sps)


def sps_at(sample_rate: float, chip_rate: float) -> float:
    """The samples per chip at these two rates."""
    if not (chip_rate > 0 and 1 <= sample_rate / chip_rate <= MAX_ANY_SPS):
        raise ValueError(
            f"the sample rate, {sample_rate:.10g}, must be 1 to {MAX_ANY_SPS} times the chip rate, "
            f"{chip_rate:.10g}"
        )
    return checked_sps(sample_rate / chip_rate)


def carrier_at(sample_rate: float, carrier_hz: float) -> float:
    """A carrier in cycles per sample."""
    if not (sample_rate > 0 and abs(carrier_hz) <= sample_rate / 2):
        raise ValueError(
            f"the carrier, {carrier_hz:.10g}, must be within half the sample rate, "
            f"{sample_rate:.10g}; it is measured from the centre of the samples' band"
        )
    return carrier_hz / sample_rate


def placed(
    sps: float, sample_rate: float, chip_rate: float | None, carrier_hz: float
) -> tuple[float, float]:
    """The samples per chip, which are `sps` without a chip rate, and the carrier per sample."""
    return (
        sps_at(sample_rate, chip_rate) if chip_rate else sps,
        carrier_at(sample_rate, carrier_hz) if carrier_hz else 0.0,
    )


@dataclass(frozen=True)
class Conversion:
    """How a user's samples relate to a baseband with a whole number of samples per chip.

    Attributes:
        sps: the user's samples per chip.
        carrier: in cycles per user's sample: the signal's offset in complex samples, or the audio
            or intermediate frequency in real ones. A negative real carrier mirrors the spectrum.
        real: whether the user's samples are real.
        baseband_sps: the samples per chip of the baseband.
    """

    sps: float
    carrier: float = 0.0
    real: bool = False
    baseband_sps: int = 2

    def __post_init__(self) -> None:
        checked_sps(self.sps)
        if not abs(self.carrier) <= 0.5:
            raise ValueError(
                f"carrier must be from -0.5 to 0.5 cycles per sample, not {self.carrier:g}"
            )
        clearance = min(abs(self.carrier), 0.5 - abs(self.carrier)) * self.sps
        if self.real and self.carrier and clearance < _LEAST_CLEARANCE * (1 - 1e-9):
            raise ValueError(
                "in real samples, the carrier must be at least half the chip rate above 0, and as "
                "far below half the sample rate"
            )

    @property
    def needed(self) -> bool:
        """False if the user's samples are the baseband already."""
        return self.sps != self.baseband_sps or self.carrier != 0

    @property
    def baseband_real(self) -> bool:
        return self.real and not self.carrier

    @property
    def step(self) -> float:
        """The user's samples per baseband sample."""
        return self.sps / self.baseband_sps

    @property
    def band(self) -> float:
        """The width of the baseband that the user's samples fill, in chip rates."""
        mirrored = self.real and self.carrier
        share = 2 * min(abs(self.carrier), 0.5 - abs(self.carrier)) if mirrored else 1
        return min(share * self.sps, self.baseband_sps)

    def to_baseband(self) -> "_native._Tuner":
        """The tuner from the user's samples."""
        on_real = _native.tuner_fc if self.carrier else _native.tuner_ff
        block = on_real if self.real else _native.tuner_cc
        return block(self.sps, self.baseband_sps, input_carrier=self.carrier * self.sps)

    def from_baseband(self, hold: bool = False) -> "_native._Tuner":
        """The tuner to the user's samples, for bursts. `hold` keeps pulses rectangular."""
        on_real = _native.tuner_cf if self.carrier else _native.tuner_ff
        block = on_real if self.real else _native.tuner_cc
        carrier = self.carrier * self.sps
        return block(
            self.baseband_sps, self.sps, output_carrier=carrier, hold=hold, whole_bursts=True
        )

    def chunks(self, chunks: Iterable[Samples]) -> Iterator[Samples]:
        """The baseband of a whole stream, in chunks that are not empty."""
        if not self.needed:
            yield from chunks
            return
        tuner, most = self.to_baseband(), math.ceil(_MOST_OUTPUT * self.step)
        for chunk in chunks:
            for start in range(0, len(chunk), most):
                if len(converted := tuner.process(chunk[start : start + most])):
                    yield converted
        if len(converted := tuner.flush()):
            yield converted

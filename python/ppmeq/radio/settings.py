"""What a user asks of a radio, and the defaults for each kind."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from .drivers import TEST_DRIVER


@dataclass(frozen=True)
class Profile:
    """Defaults for one kind of radio.

    Attributes:
        least_rate, most_rate: the sample rates within which it works well.
        receive_gain: the total, or that of each stage; None is the middle of its range.
        lead, tail: the fewest zeros to send before and after a transmission.
    """

    least_rate: float = 0.0
    most_rate: float = 20e6
    receive_gain: float | Mapping[str, float] | None = None
    lead: int = 0
    tail: int = 0


# SoapyHackRF sends only full buffers, queues 15 of them, and drops the queue when it stops. Its
# overall gain switches the amplifier on, so the stages are set by name.
_HACKRF_BUFFER = 131072
_PROFILES = {
    "hackrf": Profile(
        least_rate=8e6,
        receive_gain={"LNA": 24, "VGA": 20, "AMP": 0},
        lead=8 * _HACKRF_BUFFER,
        tail=20 * _HACKRF_BUFFER,
    ),
    "rtlsdr": Profile(most_rate=2.4e6, receive_gain=30),
    "uhd": Profile(most_rate=16e6),
}


@dataclass(frozen=True)
class RadioSettings:
    """A radio, and the signal that is wanted from it.

    Attributes:
        device: SoapySDR arguments that name a driver, such as "driver=hackrf", or just "hackrf".
        frequency: the centre of the signal, in Hz.
        sample_rate: of the samples that are read or written. The radio itself may run faster.
        gain: in dB: the total, or a mapping from the name of each stage. The default is moderate
            when receiving, and the lowest when transmitting.
        antenna, bandwidth: by default the driver's own, and wide enough for the signal.
        ppm: how fast the radio's crystal runs, in parts per million.
        tune_offset: how far below the signal the radio is tuned, to keep its DC spike out of the
            band. By default a quarter of its own sample rate, if it can run fast enough.
    """

    device: str
    frequency: float
    sample_rate: float
    gain: float | Mapping[str, float] | None = None
    antenna: str | None = None
    bandwidth: float | None = None
    ppm: float = 0.0
    tune_offset: float | None = None
    arguments: Mapping[str, str] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "arguments", parse_device(self.device))
        for name, value in (("frequency", self.frequency), ("sample_rate", self.sample_rate)):
            if not 0 < value < math.inf:
                raise ValueError(f"{name} must be positive, not {value}")
        if not abs(self.ppm) <= 200:
            raise ValueError(f"ppm must be from -200 to 200, not {self.ppm}")

    @property
    def driver(self) -> str:
        return self.arguments["driver"]

    @property
    def profile(self) -> Profile:
        imitated = self.arguments.get("imitate", "") if self.driver == TEST_DRIVER else None
        return _PROFILES.get(imitated or self.driver, Profile())


def parse_device(text: str) -> dict[str, str]:
    """SoapySDR arguments. They must name a driver, or every driver would go looking for radios."""
    arguments = {}
    for index, part in enumerate(text.split(",")):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if index == 0 and not equals:
            key, value = "driver", key
        if key:
            arguments[key] = value
    if not re.fullmatch(r"[\w-]+", arguments.get("driver", "")):
        raise ValueError(
            f"the device must name its driver, such as driver=hackrf, driver=uhd or "
            f"driver=rtlsdr, not {text!r}"
        )
    return arguments

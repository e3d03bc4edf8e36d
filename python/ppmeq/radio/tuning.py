"""Opening a radio, choosing its settings, and reading them back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from . import drivers
from .settings import RadioSettings

Ranges = Sequence[tuple[float, float]]

# In units of the signal's sample rate. The least offset puts the DC spike just beyond the stopband
# edge of the filter that follows.
_LEAST_OFFSET = 0.55
_OVERSAMPLING = (2.5, 2.0)


@dataclass(frozen=True)
class Tuning:
    """What the radio says that it is doing.

    Attributes:
        rate, frequency: its own sample rate and centre frequency.
        offset: how far above that centre the signal lies, in Hz.
    """

    driver: str
    rate: float
    frequency: float
    offset: float
    gains: Mapping[str, float]
    antenna: str
    bandwidth: float

    def __str__(self) -> str:
        gains = ", ".join(f"{name} {gain:g} dB" for name, gain in self.gains.items())
        parts = [f"{engineering(self.rate)}S/s at {engineering(self.frequency)}Hz", gains]
        parts += [f"antenna {self.antenna}"] * bool(self.antenna)
        parts += [f"bandwidth {engineering(self.bandwidth)}Hz"] * bool(self.bandwidth)
        return f"{self.driver}: " + ", ".join(filter(None, parts))


def engineering(value: float) -> str:
    """A number and its prefix, ready for a unit: '2.4 M'."""
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= scale:
            return f"{value / scale:.9g} {prefix}"
    return f"{value:.9g} "


def open_radio(settings: RadioSettings, transmit: bool) -> tuple[Any, Tuning]:
    """A gr-soapy sink or source, set up and not yet running."""
    radio = _make(settings, transmit)
    radio.set_log_level("off")  # it would report a lost radio once for every call that fails

    radio.set_sample_rate(0, _choose_rate(settings, _ranges(radio.get_sample_rate_range(0))))
    rate = radio.get_sample_rate(0)
    if rate < settings.sample_rate * 0.9:
        raise ValueError(f"the radio runs at {engineering(rate)}S/s, too slow for the signal")

    offset = _tune(radio, settings, rate)
    widths = _ranges(radio.get_bandwidth_range(0))
    if settings.bandwidth is not None:
        _check("bandwidth", settings.bandwidth, _span(widths), "Hz")
    needed = min(rate, 2 * abs(offset) + settings.sample_rate)
    if bandwidth := settings.bandwidth or _least_from(needed, widths):
        radio.set_bandwidth(0, bandwidth)
    if settings.antenna is not None:
        if settings.antenna not in (antennas := radio.list_antennas(0)):
            raise ValueError(
                f"the radio has no antenna {settings.antenna}; it has {_listed(antennas)}"
            )
        radio.set_antenna(0, settings.antenna)
    _set_gain(radio, settings, transmit)

    gains = {name: radio.get_gain(0, name) for name in radio.list_gains(0)}
    centre, antenna, width = radio.get_frequency(0), radio.get_antenna(0), radio.get_bandwidth(0)
    return radio, Tuning(settings.driver, rate, centre, offset, gains, antenna, width)


def _make(settings: RadioSettings, transmit: bool) -> Any:
    from gnuradio import soapy  # slow to import, and recordings do not need it

    driver = settings.driver
    if driver == drivers.TEST_DRIVER:
        drivers.find_test_driver()
    device = ",".join(f"{key}={value}" for key, value in settings.arguments.items())
    try:
        return (soapy.sink if transmit else soapy.source)(device, "fc32", 1, "", "", [""], [""])
    except ValueError as error:
        if "number of channels" in str(error):
            raise ValueError(f"this radio cannot {'transmit' if transmit else 'receive'}") from None
        raise
    except RuntimeError as error:
        if drivers.has_driver(driver):
            raise RuntimeError(
                f"cannot open the {driver} radio ({' '.join(str(error).split())}); "
                "is it plugged in, free, and open to this user?"
            ) from None
        remedy = (
            "build gr-ppmeq with libsoapysdr-dev installed"
            if driver == drivers.TEST_DRIVER
            else f"check its name, or install {drivers.package_for(driver)}"
        )
        raise ValueError(f"SoapySDR has no driver '{driver}'; {remedy}") from None


def _choose_rate(settings: RadioSettings, rates: Ranges) -> float:
    """The radio's rate: with room for the offset, and a whole multiple, where it can."""
    signal, profile = settings.sample_rate, settings.profile
    if settings.tune_offset is None:
        needs, most = [factor * signal for factor in _OVERSAMPLING], profile.most_rate
    else:
        needs, most = [2 * abs(settings.tune_offset) + signal], math.inf
    for needed in needs:
        least = max(needed, profile.least_rate)
        first = math.ceil(least / signal - 1e-9)
        multiples = (k * signal for k in range(first, first + 3))
        near = [r for r in multiples if r <= min(most, 1.5 * least) and _least_from(r, rates) == r]
        rate = near[0] if near else _least_from(least, rates)
        if rate is not None and rate <= most:
            return rate
    needed = signal if settings.tune_offset is None else needs[0]
    _check("sample rate", needed, [(0, high) for _, high in _span(rates)], "S/s")
    return _least_from(needed, rates) or needed


def _tune(radio: Any, settings: RadioSettings, rate: float) -> float:
    """Set the frequency, and return how far above it the signal lies."""
    signal, crystal = settings.sample_rate, 1 + settings.ppm * 1e-6
    bands = _ranges(radio.get_frequency_range(0))
    _check("frequency", settings.frequency, bands, "Hz")
    offset = settings.tune_offset
    if offset is None:
        offset = max(rate / 4, _LEAST_OFFSET * signal) if rate >= 1.9 * signal else 0.0
        if _least_from(settings.frequency - offset, bands) != settings.frequency - offset:
            offset = -offset
    radio.set_frequency(0, (settings.frequency - offset) / crystal)
    found = float(settings.frequency - radio.get_frequency(0) * crystal)
    if abs(found - offset) > 0.05 * signal:
        raise ValueError(
            f"the radio tuned to {engineering(radio.get_frequency(0))}Hz when asked for "
            f"{engineering(settings.frequency - offset)}Hz"
        )
    return found / crystal  # as the radio's own clock measures it


def _set_gain(radio: Any, settings: RadioSettings, transmit: bool) -> None:
    if radio.has_gain_mode(0):
        radio.set_gain_mode(0, False)  # an AGC would turn the level within each burst
    stages = radio.list_gains(0)
    ((low, high),) = _ranges([radio.get_gain_range(0)])
    usual = low if transmit else settings.profile.receive_gain
    for gain in ((low + high) / 2 if usual is None else usual, settings.gain):
        if isinstance(gain, Mapping):
            for name, value in gain.items():
                if name not in stages:
                    raise ValueError(f"the radio has no gain {name}; it has {_listed(stages)}")
                _check(f"gain {name}", value, _ranges([radio.get_gain_range(0, name)]), "dB")
                radio.set_gain(0, name, value)
        elif gain is not None:
            _check("gain", gain, [(low, high)], "dB")
            radio.set_gain(0, gain)


def _ranges(ranges: Sequence[Any]) -> Ranges:
    return sorted((float(r.minimum()), float(r.maximum())) for r in ranges)


def _span(ranges: Ranges) -> Ranges:
    return [(ranges[0][0], max(high for _, high in ranges))] if ranges else []


def _least_from(value: float, ranges: Ranges) -> float | None:
    """The least that the ranges allow, from `value` up."""
    return min((max(value, low) for low, high in ranges if high >= value), default=None)


def _check(name: str, value: float, ranges: Ranges, unit: str) -> None:
    """A driver that lists no range is taken to allow anything."""
    if ranges and _least_from(value, ranges) != value:
        allowed = ", ".join(f"{engineering(a)}{unit} to {engineering(b)}{unit}" for a, b in ranges)
        raise ValueError(f"the radio's {name} goes from {allowed}, not {engineering(value)}{unit}")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) or "none"

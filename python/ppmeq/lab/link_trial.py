"""Frames through a simulated link."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.checks import Array
from .._native import Frame
from ..design import pulse_taps
from ..links.waveform import MAX_FRAME_SPS, Waveform
from .impairments import Impairments


def whole_sps(waveform: Waveform) -> int:
    """The samples per chip of a waveform that can be simulated: one that needs no tuner."""
    if waveform.is_tuned:
        raise ValueError(
            f"a simulated link has no carrier, and a whole number of samples per chip up to "
            f"{MAX_FRAME_SPS}"
        )
    return int(waveform.sps)


def sent_pulse(waveform: Waveform) -> Array:
    """One pulse at the level at which the modulator sends it."""
    shape = pulse_taps(waveform.pulse, whole_sps(waveform), waveform.rolloff)
    first_sample = waveform.modulator().process(b"")[0]  # a frame starts with a pulse
    return np.asarray(shape * first_sample.real / shape[0])


def payload_power(waveform: Waveform) -> float:
    """The mean power of a payload as sent: what a longer one adds to a frame."""
    modulator, rng = waveform.modulator(), np.random.default_rng(0)
    short, long = (modulator.process(rng.bytes(size)) for size in (0, 2048))
    # The modulator scales each frame to its peak, which the first pulse of the frame shows.
    added = np.sum(np.abs(long) ** 2) - np.sum(np.abs(short * (long[0] / short[0])) ** 2)
    return float(added / (len(long) - len(short)))


def transmit(
    payloads: Sequence[bytes],
    waveform: Waveform,
    impairments: Impairments,
    rng: np.random.Generator,
) -> Array:
    """The payloads as back-to-back frames, as received."""
    modulator = waveform.modulator()
    samples = np.concatenate([modulator.process(payload) for payload in payloads])
    power = payload_power(waveform) if impairments.needs_power else None
    return impairments.apply(samples, sent_pulse(waveform), rng, power)


def receive(samples: Array, waveform: Waveform, **options: Any) -> list[Frame]:
    """Every frame in a whole recording, good or damaged."""
    demodulator = waveform.demodulator(**options)
    return demodulator.process(samples) + demodulator.flush()

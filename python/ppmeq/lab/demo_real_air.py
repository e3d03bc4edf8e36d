"""The demo's second part: the same message through a strong tone and fading."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.checks import Array
from .._factories import front_end
from .._native import Frame
from ..links.waveform import Waveform
from .impairments import Impairments
from .interference import Tone
from .link_trial import payload_power, receive, sent_pulse

TONE = Tone(20, 0.11)
DOPPLER = 1e-4
_LEAD_IN = 4000  # samples
_PROBE_PERIOD = 64  # samples; longer than the channel


@dataclass(frozen=True, eq=False)
class RealAir:
    """What happened.

    Attributes:
        protected: the frame with the front end and with `fec`; None if it was not found.
        bare: the frame with neither.
        received, cleaned: the samples before and after a front end.
        paths: the power of each path, one column each, at even steps through the frame.
    """

    fec: str
    protected: Frame | None
    bare: Frame | None
    received: Array
    cleaned: Array
    paths: Array


def run_real_air(message: bytes, still: Impairments, fec: str, seed: int) -> RealAir:
    """Add the tone and the fading to the link `still`."""
    link = replace(still, interference=(TONE,), doppler=DOPPLER, bits=12)

    def send(waveform: Waveform) -> tuple[Array, Array]:
        sent = np.pad(waveform.modulator().process(message), _LEAD_IN)
        pulse, power = sent_pulse(waveform), payload_power(waveform)
        return sent, link.apply(sent, pulse, np.random.default_rng(seed), power)

    sent, received = send(Waveform(fec=fec))
    protected = next(iter(receive(received, Waveform())), None)
    bare = next(iter(receive(send(Waveform())[1], Waveform(), front_end=False)), None)
    block = front_end(Waveform.sps)
    cleaned = np.concatenate([block.process(received), block.flush()])
    return RealAir(fec, protected, bare, received, cleaned, _path_powers(link, len(sent), seed))


def _path_powers(link: Impairments, count: int, seed: int) -> Array:
    """Sound the channel with impulses. The same seed gives the same fading."""
    probe = np.zeros(count, np.complex64)
    probe[::_PROBE_PERIOD] = 1
    fading = Impairments(link.channel, doppler=link.doppler)
    heard = fading.apply(probe, probe[:1], np.random.default_rng(seed))
    times = np.flatnonzero(probe[: count - _LEAD_IN])
    gains = heard[times[times >= _LEAD_IN, None] + np.flatnonzero(link.channel)]
    return np.asarray(np.abs(gains) ** 2)

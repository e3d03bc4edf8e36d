"""The cases for the front end."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._factories import front_end
from ...links.waveform import Waveform
from ..impairments import Impairments
from ..interference import Tone
from ..link_trial import transmit
from .measure import CHANNEL, Case


def front_end_cases(rng: np.random.Generator) -> Iterator[Case]:
    payloads, make = [rng.bytes(256) for _ in range(10)], partial(front_end, Waveform.sps)
    clean = transmit(payloads, Waveform(), Impairments(CHANNEL, snr_db=14), rng)
    label = "front end, clean frames"
    yield Case("front_end_clean", label, make, clean, "gnuradio_dfe", lambda b: not b.found().power)
    link = Impairments(CHANNEL, snr_db=14, interference=(Tone(20, 0.11),))
    jammed = transmit(payloads, Waveform(), link, rng)
    label = "front end, frames under a tone"
    yield Case(
        "front_end_tone", label, make, jammed, "gnuradio_dfe", lambda b: b.found().power > 50
    )

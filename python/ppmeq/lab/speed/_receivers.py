"""The cases for the frame receivers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from gnuradio import gr

from ...links.framed import coded_receiver, ppm_receiver
from ...links.waveform import Waveform
from ..impairments import Impairments, white_noise
from ..link_trial import transmit
from ..presets import SEVERE_CHANNEL
from .measure import SAMPLES, Case


def receiver_cases(rng: np.random.Generator) -> Iterator[Case]:
    impairments = Impairments(SEVERE_CHANNEL, 40, 0.01, 20, 0.5, 8)
    frames = transmit([rng.bytes(256) for _ in range(10)], Waveform(), impairments, rng)
    label = "ppm_receiver, back-to-back 256-byte frames"
    yield Case("ppm_receiver", label, ppm_receiver, frames, "gnuradio_dfe", _decoded_most)
    noise = white_noise(4 * SAMPLES, 1.0, rng)
    yield Case("ppm_receiver_idle", "ppm_receiver, noise", ppm_receiver, noise, "gnuradio_dfe")
    stronger = replace(impairments, esn0_db=26)
    frames = transmit([rng.bytes(256) for _ in range(10)], Waveform.coded(), stronger, rng)
    label = "coded_receiver, filterbank QPSK, back-to-back 256-byte frames"
    yield Case("coded_receiver", label, coded_receiver, frames, "gnuradio_dfe", _decoded_most)
    weaker = replace(impairments, esn0_db=6.5)  # 3 dB above where nine frames of ten arrive
    frames = transmit([rng.bytes(256) for _ in range(10)], Waveform(fec="1/2"), weaker, rng)
    label = "ppm_receiver, rate 1/2, back-to-back 256-byte frames at 6.5 dB"
    yield Case("ppm_receiver_fec", label, ppm_receiver, frames, "gnuradio_dfe", _decoded_most)


def _decoded_most(receiver: gr.basic_block) -> bool:
    return bool(receiver.statistics().frames > 4 * receiver.statistics().damaged)

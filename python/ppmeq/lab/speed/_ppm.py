"""The cases for the block DFE and the frame receiver."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from gnuradio import digital, gr

from ..._native import block_dfe_cb, block_dfe_fb
from ...design import mmse_block_dfe
from ...design._checks import Array
from ...links.coded import coded_receiver
from ...links.ppm import ppm_receiver
from ...links.waveform import Waveform
from ..impairments import Impairments, ppm_chips, white_noise
from ..link_trial import transmit
from ..presets import SEVERE_CHANNEL
from .measure import CHANNEL, NOISE_VARIANCE, SAMPLES, Case, looped

_ORDER, _FORWARD, _FEEDBACK = 8, 16, 8


def _gnuradio_dfe() -> gr.basic_block:
    lms = digital.adaptive_algorithm_lms(digital.constellation_bpsk().base(), 1e-3).base()
    return digital.decision_feedback_equalizer(_FORWARD, _FEEDBACK, 1, lms, True, [], "")


def equalizer_cases(rng: np.random.Generator) -> Iterator[Case]:
    sizes = f"{_FORWARD}+{_FEEDBACK} taps"
    bpsk = looped(rng.choice([-1.0, 1.0], SAMPLES), CHANNEL, rng)
    peer = "gnuradio_dfe"
    yield Case(peer, f"GNU Radio DFE, LMS, complex, {sizes}", _gnuradio_dfe, bpsk, peer)

    chips = ppm_chips(rng.integers(0, _ORDER, SAMPLES // _ORDER), _ORDER)

    def ours(name: str, algorithm: str, channel: Array) -> Case:
        is_complex = np.iscomplexobj(channel)
        block = block_dfe_cb if is_complex else block_dfe_fb
        taps = mmse_block_dfe(channel, _ORDER, _FORWARD, _FEEDBACK, NOISE_VARIANCE, delay=1)
        state = 0 if algorithm == "fixed" else 2
        label = algorithm if algorithm == "fixed" else algorithm.upper()
        return Case(
            name,
            f"block DFE, {label}, {'complex' if is_complex else 'float'}, M={_ORDER}, {sizes}",
            lambda: block(taps, algorithm=algorithm, tracking_step_size=0.01),
            looped(chips, channel, rng),
            peer,
            lambda dfe: dfe.state() == state and dfe.mse() < 2 * (taps.mse or 0),
        )

    yield ours("block_dfe_nlms", "nlms", CHANNEL)
    yield ours("block_dfe_lms", "lms", CHANNEL)
    yield ours("block_dfe_fixed", "fixed", CHANNEL)
    yield ours("block_dfe_float_nlms", "nlms", CHANNEL.real)


def receiver_cases(rng: np.random.Generator) -> Iterator[Case]:
    impairments = Impairments(SEVERE_CHANNEL, 40, 0.01, 20, 0.5, 8)
    frames = transmit([rng.bytes(256) for _ in range(10)], Waveform(), impairments, rng)
    yield Case(
        "ppm_receiver",
        "ppm_receiver, back-to-back 256-byte frames",
        ppm_receiver,
        frames,
        "gnuradio_dfe",
        lambda receiver: receiver.statistics().frames > 4 * receiver.statistics().damaged,
    )
    noise = white_noise(4 * SAMPLES, 1.0, rng)
    yield Case("ppm_receiver_idle", "ppm_receiver, noise", ppm_receiver, noise, "gnuradio_dfe")
    stronger = replace(impairments, esn0_db=26)
    yield Case(
        "coded_receiver",
        "coded_receiver, filterbank QPSK, back-to-back 256-byte frames",
        coded_receiver,
        transmit([rng.bytes(256) for _ in range(10)], Waveform.coded(), stronger, rng),
        "gnuradio_dfe",
        lambda receiver: receiver.statistics().frames > 4 * receiver.statistics().damaged,
    )

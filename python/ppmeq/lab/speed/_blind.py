"""The benchmark's cases for blind start-up."""

from collections.abc import Iterator

import numpy as np
from gnuradio import digital, gr

from ..._factories import blind_adapter, ppm_blind_receiver
from ..impairments import ppm_chips
from .measure import CHANNEL, SAMPLES, Case, looped

_ORDER, _TAPS = 4, 30
_PEER = "gnuradio_cma"


def _gnuradio_cma() -> gr.basic_block:
    cma = digital.adaptive_algorithm_cma(digital.constellation_bpsk().base(), 1e-4, 1).base()
    return digital.linear_equalizer(_TAPS, 1, cma, True, [], "")


def blind_cases(rng: np.random.Generator) -> Iterator[Case]:
    bpsk = looped(rng.choice([-1.0, 1.0], SAMPLES), CHANNEL, rng)
    yield Case(_PEER, f"GNU Radio linear equalizer, CMA, {_TAPS} taps", _gnuradio_cma, bpsk, _PEER)

    ppm = looped(ppm_chips(rng.integers(0, _ORDER, SAMPLES // _ORDER), _ORDER), CHANNEL, rng)

    def adapter(algorithm: str) -> Case:
        return Case(
            f"blind_adapter_{algorithm}",
            f"blind adapter, {algorithm}, complex, {_TAPS} taps",
            lambda: blind_adapter(_TAPS, algorithm=algorithm),
            ppm,
            _PEER,
            lambda block: block.skewness() > 0.8,  # 4-PPM itself has 1.15
        )

    yield adapter("whitened")
    yield adapter("gradient")
    yield Case(
        "ppm_blind_receiver",
        f"ppm_blind_receiver, locked, complex, M={_ORDER}",
        lambda: ppm_blind_receiver(_ORDER),
        ppm,
        _PEER,
        lambda block: block.nitems_written(0) > 0,
    )

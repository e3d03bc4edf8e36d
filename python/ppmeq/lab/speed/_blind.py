"""The cases for blind start-up and blind channel estimation."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import digital, gr

from ..._factories import blind_adapter, ppm_blind_receiver
from ..._native import subspace_estimator_cc
from ...design import filterbank_precoder
from ..impairments import ppm_chips
from .measure import BPSK, CHANNEL, SAMPLES, Case, looped, looped_code

_ORDER, _TAPS = 4, 30
_PEER = "gnuradio_cma"


def _gnuradio_cma() -> gr.basic_block:
    cma = digital.adaptive_algorithm_cma(digital.constellation_bpsk().base(), 1e-4, 1).base()
    return digital.linear_equalizer(_TAPS, 1, cma, True, [], "")


def blind_cases(rng: np.random.Generator) -> Iterator[Case]:
    bpsk = looped(rng.choice(BPSK, SAMPLES), CHANNEL, rng)
    yield Case(_PEER, f"GNU Radio linear equalizer, CMA, {_TAPS} taps", _gnuradio_cma, bpsk, _PEER)

    ppm = looped(ppm_chips(rng.integers(0, _ORDER, SAMPLES // _ORDER), _ORDER), CHANNEL, rng)
    for algorithm in ("whitened", "gradient"):
        yield Case(
            f"blind_adapter_{algorithm}",
            f"blind adapter, {algorithm}, complex, {_TAPS} taps",
            partial(blind_adapter, _TAPS, algorithm=algorithm),
            ppm,
            _PEER,
            lambda block: block.skewness() > 0.8,  # 4-PPM itself has 1.15
        )
    yield Case(
        "ppm_blind_receiver",
        f"ppm_blind_receiver, locked, complex, M={_ORDER}",
        lambda: ppm_blind_receiver(_ORDER),
        ppm,
        _PEER,
        lambda block: block.nitems_written(0) > 0,
    )


def subspace_cases(rng: np.random.Generator) -> Iterator[Case]:
    for name, size, zeros in (("no_ibi", 16, 4), ("ibi", 10, 1)):
        code = filterbank_precoder("tdma", size, zeros)
        yield Case(
            f"subspace_{name}",
            f"subspace estimator, {size} in {code.rows}, 500 blocks",
            partial(subspace_estimator_cc, code, len(CHANNEL) - 1),
            looped_code(code, BPSK, rng),
            "gnuradio_dfe",
            lambda block: bool(np.linalg.norm(block.channel() - CHANNEL) < 0.1),
        )

"""The cases for blind channel estimation, on the channel of GNU Radio's DFE."""

from collections.abc import Iterator

import numpy as np

from ..._native import subspace_estimator_cc
from ...design import filterbank_precoder
from .measure import CHANNEL, SAMPLES, Case, looped


def subspace_cases(rng: np.random.Generator) -> Iterator[Case]:
    def case(name: str, size: int, zeros: int) -> Case:
        code = filterbank_precoder("tdma", size, zeros)
        symbols = rng.choice([-1.0, 1.0], (SAMPLES // code.rows, size))
        return Case(
            f"subspace_{name}",
            f"subspace estimator, {size} in {code.rows}, 500 blocks",
            lambda: subspace_estimator_cc(code, len(CHANNEL) - 1),
            looped((symbols @ code.coefficients[0].T).ravel(), CHANNEL, rng),
            "gnuradio_dfe",
            lambda block: bool(np.linalg.norm(block.channel() - CHANNEL) < 0.1),
        )

    yield case("no_ibi", 16, 4)
    yield case("ibi", 10, 1)

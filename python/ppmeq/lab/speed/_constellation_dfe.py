"""The cases for the constellation DFE, on the channel of GNU Radio's DFE."""

from collections.abc import Iterator

import numpy as np

from ..._factories import constellation_dfe
from ...design import (
    CONSTELLATIONS,
    ConstellationDfeTaps,
    PolynomialMatrix,
    block_channel,
    filterbank_precoder,
    filterbank_receiver,
    mmse_constellation_dfe,
    serial_mmse_dfe,
)
from .measure import CHANNEL, NOISE_VARIANCE, SAMPLES, Case, looped


def constellation_dfe_cases(rng: np.random.Generator) -> Iterator[Case]:
    def case(
        name: str,
        label: str,
        code: PolynomialMatrix,
        taps: ConstellationDfeTaps,
        constellation: str,
        algorithm: str,
    ) -> Case:
        symbols = rng.choice(CONSTELLATIONS[constellation], (SAMPLES // code.rows, code.columns))
        return Case(
            f"constellation_dfe_{name}",
            f"constellation DFE, {'LMS' if algorithm == 'lms' else algorithm}, {label}",
            lambda: constellation_dfe(taps, constellation, algorithm=algorithm),
            looped((symbols @ code.coefficients[0].T).ravel(), CHANNEL, rng),
            "gnuradio_dfe",
            lambda dfe: 0 < dfe.mse() < 2 * (taps.mse or 0),
        )

    code = filterbank_precoder("tdma", 1, 0)
    taps = serial_mmse_dfe(CHANNEL, 16, 8, NOISE_VARIANCE)
    yield case("serial", "serial BPSK, 16+8 taps", code, taps, "bpsk", "lms")

    code = PolynomialMatrix.of(np.array([[1, 1], [1, -1], [1, 1], [-1, 1]]) / np.sqrt(2))
    taps = mmse_constellation_dfe(block_channel(CHANNEL, 4) @ code, 16, 4, NOISE_VARIANCE, delay=1)
    yield case("mc", "(4, 2) code, BPSK, 16+8 taps", code, taps, "bpsk", "lms")

    code = filterbank_precoder("ofdm", 16, 4)
    taps = filterbank_receiver("mmse-dfe", code, CHANNEL, NOISE_VARIANCE)
    yield case("lms", "QPSK, 16 in 20", code, taps, "qpsk", "lms")
    yield case("fixed", "QPSK, 16 in 20", code, taps, "qpsk", "fixed")

"""Xia, "Modulated Coding for Intersymbol Interference Channels": error rates, through the blocks.

As in the book, Eb is the energy that is transmitted, and the channel has unit energy.
"""

import numpy as np

from ..._core.checks import Array
from ...design import PolynomialMatrix
from ..ber.coded_error_rates import CodedStudy
from ..ber.coded_links import CodedSettings, DesignedCode
from ..ber.coded_receivers import CODED_RECEIVERS
from ..ber.engine import StoppingRule, count_errors, measure
from ..ber.error_counts import ErrorCount
from ..ber.error_rates import simulate
from ..ber.report import Record, records
from ..channels import GivenChannels
from ..impairments import white_noise
from ._common import (
    FOUR_PATHS,
    FOUR_PATHS_CODE,
    TWO_PATHS,
    TWO_PATHS_CODE,
    XIA,
    gain_over_uncoded_db,
    new_seed,
)
from ._rows import Tolerance, computed, counting, number, ordering
from .model import Experiment, Row

_ERRORS = 3000
_MLSE_BURST = 4  # bits: the error events that matter are no longer


def _study(
    code: PolynomialMatrix | DesignedCode,
    channel: Array,
    receivers: tuple[str, ...],
    ebn0_db: tuple[float, ...],
    seed: int,
) -> list[Record]:
    link = CodedSettings(code), GivenChannels(channel)
    study = CodedStudy(*link, receivers, ebn0_db, seed=seed, errors=_ERRORS, max_bits=40_000_000)
    *_, counts = simulate(study, jobs=1)
    return records(study, counts)


def _zf_dfe_trial(point: tuple[str, int], _: int, rng: np.random.Generator) -> ErrorCount:
    """The errors among "all" the bits, or among those "after a right decision".

    This DFE sees one block and feeds back one, so the second is the rate with correct feedback.
    """
    which, ebn0_db = point
    settings = CodedSettings(DesignedCode(2, 1))
    link = CODED_RECEIVERS["zf-dfe"].link(settings, TWO_PATHS, ebn0_db)
    sent = rng.integers(0, 2, 1 << 18, np.uint8)
    samples = np.convolve(link.transmit(settings.points[sent]), TWO_PATHS)[:-1]
    samples += white_noise(len(samples), link.noise_density / 2, rng, real=True)
    decided = link.detect(samples)
    counted = np.append(True, (decided == sent)[:-1]) | (which == "all")
    return count_errors(decided[counted], sent[counted])


def _zf_dfe(rng: np.random.Generator, quick: bool) -> list[Row]:
    levels, errors = (2, 4) if quick else (2, 4, 6), 20_000
    points = [(which, db) for which in ("after a right decision", "all") for db in levels]
    counts = measure(_zf_dfe_trial, points, StoppingRule(errors, trials=1e8), new_seed(rng))
    rows = [
        number(
            f"Channel A, (2, 1) code, ZF-DFE at {db} dB: gain over uncoded AWGN",
            "1.17 dB",
            gain_over_uncoded_db(counts["after a right decision", db].rate, db),
            Tolerance(0.05, f"{errors} errors give the gain to 0.012 dB"),
            "Of the bits that follow a right decision. With error propagation the gain is "
            f"{gain_over_uncoded_db(counts['all', db].rate, db):.2f} dB.",
        )
        for db in levels
    ]
    names = ("zf-dfe", "thp", "serial-dfe")
    coded, thp, serial = _study(DesignedCode(2, 1), TWO_PATHS, names, (5,), new_seed(rng))
    return [
        *rows,
        ordering("BER at 5 dB: the code, Tomlinson-Harashima precoding", [coded.ber, thp.ber]),
        ordering("BER at 5 dB: the code, a serial MMSE-DFE (Xia's is ZF)", [coded.ber, serial.ber]),
    ]


def _mlse(rng: np.random.Generator, quick: bool) -> list[Row]:
    levels = (3, 5) if quick else (2, 4, 6)
    return [
        computed(
            f"{name}, joint MLSE at {record.ebn0_db:g} dB",
            "closed form",
            [record.lower_bound_ber or 0.0, record.union_bound_ber or 0.0],
            record.ber,
            counting(_ERRORS, _MLSE_BURST),
            "The bounds are (3.1.5) and (3.1.4).",
        )
        for name, code, channel in (
            ("Channel A, the (2, 1) code of 4.1.3", TWO_PATHS_CODE, TWO_PATHS),
            ("Four paths, the (4, 2) block code of 3.3", FOUR_PATHS_CODE, FOUR_PATHS),
        )
        for record in _study(PolynomialMatrix(code), channel, ("mlse",), levels, new_seed(rng))
    ]


EXPERIMENTS = [
    Experiment("xia-ber-zf-dfe", f"{XIA}, section 4.1.3, by simulation", _zf_dfe),
    Experiment("xia-ber-mlse", f"{XIA}, sections 3.1 and 3.3, by simulation", _mlse),
]

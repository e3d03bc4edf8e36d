"""Xia, "Modulated Coding for Intersymbol Interference Channels": error rates, through the blocks.

As in the book, Eb is the energy that is transmitted, and the channel has unit energy.
"""

import math
from dataclasses import replace

import numpy as np
import scipy.special

from ..._core.checks import Array
from ...design import PolynomialMatrix
from ..ber.coded_error_rates import CodedStudy
from ..ber.coded_links import CodedSettings, DesignedCode
from ..ber.coded_receivers import CODED_RECEIVERS
from ..ber.error_rates import Point, simulate
from ..ber.report import Record, records
from ..channels import GivenChannels
from ..impairments import white_noise
from .model import Experiment, Row, holds, judge

_BOOK = 'Xia, "Modulated Coding for Intersymbol Interference Channels"'
_TWO_PATHS = np.array([1.0, 1.0]) / math.sqrt(2)
_FOUR_PATHS = np.array([0.5, 0.5, -0.5, -0.5])
_CHANNEL_A_CODE = PolynomialMatrix(np.array([[1.2030], [0.7435]]))
_BLOCK_CODE = PolynomialMatrix(
    np.array([[-0.9390, 0.3440], [0.1302, 0.9915], [0.9951, -0.0990], [0.3641, -0.9314]])
)
_GAIN_DB = 1.17
_SYMBOLS = 1 << 18
_CONFIDENCE = 0.999  # the bounds can be 2% apart, so chance must not decide a verdict


def _measure(
    code: PolynomialMatrix | DesignedCode,
    channel: Array,
    receivers: tuple[str, ...],
    ebn0_db: tuple[float, ...],
    rng: np.random.Generator,
    quick: bool,
) -> list[Record]:
    study = CodedStudy(
        CodedSettings(code),
        GivenChannels(channel),
        receivers,
        ebn0_db,
        seed=int(rng.integers(1 << 62)),
        errors=1000 if quick else 3000,
        max_bits=20_000_000,
    )
    *_, counts = simulate(study, jobs=1)
    rows = []
    for row in records(study, counts):
        low, high = counts[Point(row.receiver, row.ebn0_db)].bits.interval(_CONFIDENCE)
        rows.append(replace(row, ber_low=low, ber_high=high))
    return rows


def _gain_db(rate: float, ebn0_db: float) -> float:
    """How much more Eb/N0 uncoded BPSK needs for this error rate, with no multipath."""
    return 10 * math.log10(float(scipy.special.ndtri(rate)) ** 2 / 2) - ebn0_db


def _zf_dfe_rates(ebn0_db: float, errors: int, rng: np.random.Generator) -> tuple[float, float]:
    """Of the bits that follow a right decision, and of all bits.

    This DFE sees one block and feeds back one, so the first is the rate with correct feedback.
    """
    settings = CodedSettings(DesignedCode(2, 1))
    link = CODED_RECEIVERS["zf-dfe"].link(settings, _TWO_PATHS, ebn0_db)
    bits = all_errors = first_errors = 0
    while first_errors < errors:
        sent = rng.integers(0, 2, _SYMBOLS, np.uint8)
        samples = np.convolve(link.transmit(settings.points[sent]), _TWO_PATHS)[:-1]
        samples += white_noise(len(samples), link.noise_density / 2, rng, real=True)
        wrong = link.detect(samples) != sent
        bits += len(wrong)
        all_errors += int(np.count_nonzero(wrong))
        first_errors += int(np.count_nonzero(wrong[1:] & ~wrong[:-1]))
    return first_errors / (bits - all_errors), all_errors / bits


def _zf_dfe(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for ebn0 in (2, 4) if quick else (2, 4, 6):
        right, real = _zf_dfe_rates(ebn0, 4000 if quick else 20_000, rng)
        gain = _gain_db(right, ebn0)
        rows.append(
            Row(
                f"Channel A, (2, 1) code, ZF-DFE at {ebn0} dB: gain over uncoded AWGN",
                f"{_GAIN_DB} dB",
                f"{gain:.2f} dB (BER {right:.2e})",
                judge(_GAIN_DB, gain, 0.1 if quick else 0.05),  # three standard errors or more
                "Of the bits that follow a right decision. With error propagation the BER is "
                f"{real:.2e}, and the gain {_gain_db(real, ebn0):.2f} dB.",
            )
        )
    names = ("zf-dfe", "thp", "serial-dfe")
    coded, *plain = _measure(DesignedCode(2, 1), _TWO_PATHS, names, (5,), rng, quick)
    for row, name in zip(plain, ("Tomlinson-Harashima precoding", "a serial DFE"), strict=True):
        rows.append(
            Row(
                f"The same at 5 dB, against {name} with no code",
                "the code is better",
                f"{coded.ber:.1e} against {row.ber:.1e}",
                holds(coded.ber_high < row.ber_low),
                "Our serial DFE is MMSE; the book's is ZF." if row.receiver == "serial-dfe" else "",
            )
        )
    return rows


def _mlse(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for name, code, channel in (
        ("Channel A, the (2, 1) code of 4.1.3", _CHANNEL_A_CODE, _TWO_PATHS),
        ("Four paths, the (4, 2) block code of 3.3", _BLOCK_CODE, _FOUR_PATHS),
    ):
        for row in _measure(code, channel, ("mlse",), (3, 5) if quick else (2, 4, 6), rng, quick):
            lower, upper = row.lower_bound_ber or 0.0, row.union_bound_ber or 0.0
            rows.append(
                Row(
                    f"{name}, joint MLSE at {row.ebn0_db:g} dB",
                    "within the bounds",
                    f"{row.ber:.2e}",
                    holds(lower <= row.ber_high and row.ber_low <= upper),
                    f"(3.1.5) and (3.1.4) give {lower:.2e} and {upper:.2e}. Our "
                    f"{_CONFIDENCE:.1%} limits, {row.ber_low:.2e} to {row.ber_high:.2e}, must "
                    "reach between them.",
                )
            )
    return rows


EXPERIMENTS = [
    Experiment("xia-ber-zf-dfe", f"{_BOOK}, section 4.1.3, by simulation", _zf_dfe),
    Experiment("xia-ber-mlse", f"{_BOOK}, sections 3.1 and 3.3, by simulation", _mlse),
]

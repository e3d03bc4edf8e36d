"""Xia, "Modulated Coding for Intersymbol Interference Channels", 5.4.3, through the blocks.

As in the book, Eb is the energy that is transmitted, and the channel has unit energy.
"""

import math
from dataclasses import replace

import numpy as np

from ...design import PolynomialMatrix, low_snr_rate_gain
from ..ber.turbo_trials import TurboCount, TurboLink, least_ebn0_db
from ._common import TWO_PATHS, TWO_THIRDS_CODE, XIA, new_seed
from ._rows import Tolerance, claim, number
from .model import Experiment, Row

_HALF_RATE = PolynomialMatrix(
    np.reshape([0.2318, 0.6614, 0.9290, 0.7463, 0.2748, -0.0655, -0.0958, -0.0025], (4, 2, 1))
)
_TWO_THIRDS = PolynomialMatrix(TWO_THIRDS_CODE)
_NO_CODE = PolynomialMatrix(np.ones((1, 1)))
_BER = 1e-4
_PRINTED_DB = -1.15
_FRAMES, _QUICK_FRAMES = 500, 4
_UNSTATED = Tolerance(0.3, "the book omits its polynomials, interleavers and iterations")


def _link(rate: str, code: PolynomialMatrix, quick: bool) -> TurboLink:
    return TurboLink(rate, code, TWO_PATHS, 16384 if quick else 65536)


def _set_up(link: TurboLink) -> str:
    return (
        f"BPSK, frames of {link.frame_bits} bits, and Eb as transmitted. The book gives no "
        "polynomials, interleavers or iterations: ours are (37, 21), random, and at most "
        f"{link.max_iterations}."
    )


def _needed_db(
    link: TurboLink, limit: float, rng: np.random.Generator, quick: bool
) -> tuple[float, str]:
    """The least Eb/N0 that gives the error rate, and the evidence for it.

    The search starts 0.5 dB above the information-rate limit, where these codes still fail. It is
    not made for a receiver that fails even 3 dB above the limit, and the result is then NaN.
    """
    seed = new_seed(rng)
    if (easy := link.count(limit + 3, 1, math.inf, seed)).bits.rate > 100 * _BER:
        return math.nan, _described(easy)
    step, frames = (0.1, _QUICK_FRAMES) if quick else (0.05, _FRAMES)
    counts = link.climb(_BER, limit + 0.5, step, frames, seed)[-2:]
    # A frame that fails has thousands of errors, and is too rare to be ruled out by not coming.
    last, failure = counts[-1].bits, max(count.bits.worst for count in counts)
    high = max(last.interval()[1], last.rate + 3 * failure / last.trials)
    doubt = f"A failed frame can have {failure} errors, so the 95% upper limit is {high:.0e}."
    return counts[-1].ebn0_db, " ".join([*map(_described, counts), doubt])


def _described(count: TurboCount) -> str:
    return (
        f"At {count.ebn0_db:.2f} dB: BER {count.bits.rate:.1e}, errors in {count.bits.bad_batches} "
        f"of {count.bits.batches} frames, {count.iterations:.1f} iterations per frame."
    )


def _beats(quantity: str, ours: float, limit: float, reason: str = "") -> Row:
    return claim(f"{quantity}, dB", "less Eb/N0", [ours, limit], ours < limit, reason=reason)


def _quarter_rate(rng: np.random.Generator, quick: bool) -> list[Row]:
    link = _link("1/2", _HALF_RATE, quick)
    limit = least_ebn0_db(1 / 4, TWO_PATHS, _HALF_RATE)
    needed, evidence = _needed_db(link, limit, rng, quick)
    gain = 10 * math.log10(low_snr_rate_gain(TWO_PATHS, _HALF_RATE))
    rows = [
        number(
            "Rate 1/2 turbo code and the (2, 1) code: Eb/N0 for BER 1e-4",
            f"{_PRINTED_DB} dB",
            needed,
            _UNSTATED,
            f"{_set_up(link)} {evidence} This code's information rate allows {limit:.2f} dB.",
            "lower",
        ),
        _beats(
            "The same against the channel's i.i.d. information rate",
            needed,
            least_ebn0_db(1 / 4, TWO_PATHS),
        ),
        _beats(
            "The same against the capacity of the AWGN channel",
            needed,
            least_ebn0_db(1 / 4, np.ones(1)),
            f"The code sends where the channel has gain, so {gain:.2f} dB more energy is received "
            f"than sent. By received energy it needs {needed + gain:.2f} dB.",
        ),
    ]
    if not quick:
        patient = replace(link, max_iterations=50)
        count = patient.count(_PRINTED_DB, _FRAMES, math.inf, new_seed(rng))
        rows.append(
            claim(
                f"BER at {_PRINTED_DB} dB with up to {patient.max_iterations} iterations",
                "1e-4 or less",
                count.bits.rate,
                count.bits.rate <= _BER,
                reason=f"{_described(count)} This level is on the waterfall, where a few frames "
                f"fail, with up to {count.bits.worst} errors each. The book does not say how many "
                "frames it ran, or with which interleavers.",
            )
        )
    return rows


def _third_rate(rng: np.random.Generator, quick: bool) -> list[Row]:
    link = _link("1/2", _TWO_THIRDS, quick)
    limit = least_ebn0_db(1 / 3, TWO_PATHS, _TWO_THIRDS)
    plain_limit = least_ebn0_db(1 / 3, TWO_PATHS)
    needed, coded = _needed_db(link, limit, rng, quick)
    baseline, plain = _needed_db(_link("1/3", _NO_CODE, quick), plain_limit, rng, quick)
    return [
        number(
            "Rate 1/2 turbo code and the (3, 2) code: gain over turbo equalization at BER 1e-4",
            "about 0.9 dB",
            baseline - needed,
            Tolerance(0.3 if quick else 0.15, "three steps of the search"),
            f"{_set_up(link)} With the code: {coded} Without: {plain} The information rates allow "
            f"{limit:.2f} and {plain_limit:.2f} dB.",
        ),
        _beats("The same against the channel's i.i.d. information rate", needed, plain_limit),
    ]


EXPERIMENTS = [
    Experiment("xia-5.4.3-quarter-rate", f"{XIA}, 5.4.3: turbo and modulated code", _quarter_rate),
    Experiment("xia-5.4.3-third-rate", f"{XIA}, 5.4.3: against turbo equalization", _third_rate),
]

"""Xia, "Modulated Coding for Intersymbol Interference Channels", 5.4.3, through the blocks.

As in the book, Eb is the energy that is transmitted, and the channel has unit energy.
"""

import math
from dataclasses import replace

import numpy as np

from ...design import PolynomialMatrix, low_snr_rate_gain
from ..ber.turbo_trials import TurboCount, TurboLink, least_ebn0_db
from .model import Experiment, Row, holds, judge

_SOURCE = 'Xia, "Modulated Coding for Intersymbol Interference Channels", 5.4.3'
_CHANNEL = np.full(2, math.sqrt(0.5))
_HALF_RATE = PolynomialMatrix(
    np.reshape([0.2318, 0.6614, 0.9290, 0.7463, 0.2748, -0.0655, -0.0958, -0.0025], (4, 2, 1))
)
_TWO_THIRDS = PolynomialMatrix(
    np.array(
        [
            [[-0.0353, -0.4874], [0.3175, -0.7121], [0.7598, -0.3851]],
            [[0.7834, 0.2469], [0.3700, 0.6290], [0.0041, 0.4694]],
        ]
    )
)
_NO_CODE = PolynomialMatrix(np.ones((1, 1)))
_BER = 1e-4
_PRINTED_DB = -1.15
_FRAMES, _QUICK_FRAMES = 500, 4


def _link(rate: str, code: PolynomialMatrix, quick: bool) -> TurboLink:
    return TurboLink(rate, code, _CHANNEL, 16384 if quick else 65536)


def _set_up(link: TurboLink) -> str:
    return (
        f"BPSK, frames of {link.frame_bits} bits, and Eb as transmitted. The book gives no "
        "polynomials, interleavers or iterations: ours are (37, 21), random, and at most "
        f"{link.max_iterations}."
    )


def _climb(
    link: TurboLink, limit: float, rng: np.random.Generator, quick: bool
) -> list[TurboCount]:
    """Starts 0.5 dB above the information-rate limit, where these codes still fail."""
    step, frames = (0.1, _QUICK_FRAMES) if quick else (0.05, _FRAMES)
    return link.climb(_BER, limit + 0.5, step, frames, int(rng.integers(1 << 62)))


def _described(count: TurboCount) -> str:
    return (
        f"At {count.ebn0_db:.2f} dB: BER {count.bits.rate:.1e}, errors in {count.bits.bad_batches} "
        f"of {count.bits.batches} frames, {count.iterations:.1f} iterations a frame."
    )


def _doubt(count: TurboCount, failure: int) -> str:
    """A frame that fails has thousands of errors, and is too rare to be ruled out by not coming."""
    high = max(count.bits.interval()[1], count.bits.rate + 3 * failure / count.bits.trials)
    return f"A failed frame can have {failure} errors, so the 95% upper limit is {high:.0e}."


def _evidence(counts: list[TurboCount]) -> str:
    failure = max(count.bits.worst for count in counts[-2:])
    return " ".join([*map(_described, counts[-2:]), _doubt(counts[-1], failure)])


def _beats(quantity: str, ours: float, limit: float, reason: str = "") -> Row:
    found = f"{ours:.2f} dB against {limit:.2f} dB"
    return Row(quantity, "less Eb/N0", found, holds(ours < limit), reason)


def _quarter_rate(rng: np.random.Generator, quick: bool) -> list[Row]:
    link = _link("1/2", _HALF_RATE, quick)
    limit = least_ebn0_db(1 / 4, _CHANNEL, _HALF_RATE)
    counts = _climb(link, limit, rng, quick)
    needed = counts[-1].ebn0_db
    gain = 10 * math.log10(low_snr_rate_gain(_CHANNEL, _HALF_RATE))
    rows = [
        Row(
            "Rate 1/2 turbo code and the (2, 1) code: Eb/N0 for BER 1e-4",
            f"{_PRINTED_DB} dB",
            f"{needed:.2f} dB",
            judge(_PRINTED_DB, needed, 0.3, "lower"),
            f"{_set_up(link)} {_evidence(counts)} The information rate with this code allows "
            f"{limit:.2f} dB.",
        ),
        _beats(
            "The same against the channel's i.i.d. information rate",
            needed,
            least_ebn0_db(1 / 4, _CHANNEL),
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
        count = patient.count(_PRINTED_DB, _FRAMES, math.inf, int(rng.integers(1 << 62)))
        rows.append(
            Row(
                f"BER at {_PRINTED_DB} dB with up to {patient.max_iterations} iterations",
                "1e-4 or less",
                f"{count.bits.rate:.1e}",
                holds(count.bits.rate <= _BER),
                f"{_described(count)} This level is on the waterfall, where a few frames fail, "
                f"with up to {count.bits.worst} errors each. The book does not say how many "
                "frames it ran, or with which interleavers.",
            )
        )
    return rows


def _third_rate(rng: np.random.Generator, quick: bool) -> list[Row]:
    link = _link("1/2", _TWO_THIRDS, quick)
    limit = least_ebn0_db(1 / 3, _CHANNEL, _TWO_THIRDS)
    plain_limit = least_ebn0_db(1 / 3, _CHANNEL)
    coded = _climb(link, limit, rng, quick)
    plain = _climb(_link("1/3", _NO_CODE, quick), plain_limit, rng, quick)
    needed, baseline = coded[-1].ebn0_db, plain[-1].ebn0_db
    return [
        Row(
            "Rate 1/2 turbo code and the (3, 2) code: gain over turbo equalization at BER 1e-4",
            "about 0.9 dB",
            f"{baseline - needed:.2f} dB",
            judge(0.9, baseline - needed, 0.3 if quick else 0.15, "higher"),  # three steps
            f"{_set_up(link)} With the code: {_evidence(coded)} Without: {_evidence(plain)} The "
            f"information rates allow {limit:.2f} and {plain_limit:.2f} dB.",
        ),
        _beats("The same against the channel's i.i.d. information rate", needed, plain_limit),
    ]


EXPERIMENTS = [
    Experiment("xia-5.4.3-quarter-rate", f"{_SOURCE}: turbo and modulated code", _quarter_rate),
    Experiment("xia-5.4.3-third-rate", f"{_SOURCE}: against turbo equalization", _third_rate),
]

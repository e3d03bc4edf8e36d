"""How often a blind start on an indoor channel ends near the MMSE equalizer: Klein's table 5.3."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._core.checks import Array
from ..._factories import scalar_dfe
from ...design import ScalarDfeTaps, SignalSet
from ..channels import Uwb
from ..runner.batches import seeded_batches
from ._common import THESIS, new_seed
from ._rows import Tolerance, number
from .model import Experiment, Row

_SIGNALS = SignalSet.named("biortho", 4)
_TAPS = 30
_SPIKE = 14
_NOISE_VARIANCE = 0.5 / 10**0.8  # a chip has half a symbol's energy
_SYMBOLS = 49_152
_ROUNDS = 3  # of the bank
# The thesis gives no step. A much larger one shakes DD-LMS out of the false minima that it studies.
_STEP = 0.1
_CHANNELS_PER_BATCH = 10
_TAP_SPACING = 10e-9
_CARRIER = 3e9
_ROLLOFF = 0.5


@dataclass(frozen=True)
class _Receiver:
    name: str
    algorithm: str
    prewhiten: bool
    printed: tuple[float, float]  # percent, with one equalizer and with two
    baseline: bool = False  # the thesis shows it failing, so a higher share is no gain
    remark: str = ""


_DD_LMS = _Receiver("DD-LMS", "lms", False, (64.3, 94.3), baseline=True)
_LTBOMB = _Receiver("LTBOMB", "ltbomb", False, (88.4, 99.2))
_TROMBONE = _Receiver(
    "TROMBONE, prewhitened",
    "trombone",
    True,
    (90.2, 99.1),
    remark="The thesis has a perfect prewhitener; ours adapts. A larger step raises the share.",
)
_UNWHITENED = _Receiver(
    "TROMBONE, not prewhitened",
    "trombone",
    False,
    (24.3, 36.7),
    baseline=True,
    remark="Without a whitener the constraint is the wrong one, and it fails here too. The thesis "
    "does not say how it scaled its channels.",
)


def _channel(rng: np.random.Generator) -> Array:
    """CM3 as section 5.4.4 samples it, with unit energy."""
    delays, gains = Uwb(3).rays(rng)
    lags = np.arange(-4, 24)[:, None] - delays / _TAP_SPACING
    pulse = np.sinc(lags) * (np.sinc(_ROLLOFF * lags + 0.5) + np.sinc(_ROLLOFF * lags - 0.5))
    taps = pulse @ (gains * np.cos(2 * np.pi * _CARRIER * delays))
    strong = np.flatnonzero(taps**2 >= np.max(taps**2) / 100)
    taps = taps[strong[0] : strong[-1] + 1]
    return np.asarray(taps / np.linalg.norm(taps))


def _received(channel: Array, symbols: int, rng: np.random.Generator) -> Array:
    chips = _SIGNALS.symbols[rng.integers(0, _SIGNALS.order, symbols)].ravel()
    noise = rng.standard_normal(len(chips)) * _NOISE_VARIANCE**0.5
    return np.asarray(np.convolve(chips, channel)[: len(chips)] + noise, np.float32)


def _least_errors(channel: Array) -> Array:
    """The MMSE at each delay in symbols. The chips are white, so it has the textbook form."""
    matrix = np.array([np.convolve(spike, channel) for spike in np.eye(_TAPS)])
    covariance = matrix @ matrix.T + 2 * _NOISE_VARIANCE * np.eye(_TAPS)
    return np.asarray(1 - np.sum(matrix * np.linalg.solve(covariance, matrix), axis=0)[::2])


def _excess_db(forward: Array, channel: Array, least: Array) -> float:
    """Over the nearest MMSE solution, of either sign."""
    combined = np.convolve(forward, channel)
    delay = int(np.argmax(np.abs(combined[::2])))
    noise = 2 * _NOISE_VARIANCE * forward @ forward
    mse = combined @ combined - 2 * abs(combined[2 * delay]) + 1 + noise
    return float(10 * np.log10(mse / least[delay]))


def _converged_taps(receiver: _Receiver, bank: bool, samples: Array) -> Array:
    spikes = np.zeros(_TAPS)
    spikes[_SPIKE : _SPIKE + 2] = 1
    equalizer = scalar_dfe(
        taps=ScalarDfeTaps(_SIGNALS, spikes, np.zeros(0), _SPIKE // 2),
        algorithm="ltbomb",  # LMS would take given taps to be good, and only track
        step_size=_STEP,
        bank=bank,
        prewhiten=receiver.prewhiten,
        acquisition_length=_SYMBOLS // (_ROUNDS if bank else 1),
        real=True,
    )
    equalizer.set_algorithm(receiver.algorithm)
    equalizer.process(samples)
    return equalizer.taps().forward


def _convergence_batch(receivers: tuple[_Receiver, ...], rng: np.random.Generator) -> list[Array]:
    """For each new channel: its length, and which receivers converged, alone and as a bank."""
    outcomes = []
    for _ in range(_CHANNELS_PER_BATCH):
        channel = _channel(rng)
        samples, least = _received(channel, _SYMBOLS, rng), _least_errors(channel)
        taps = [_converged_taps(r, bank, samples) for r in receivers for bank in (False, True)]
        converged = [_excess_db(forward, channel, least) < 1 for forward in taps]
        outcomes.append(np.array([len(channel), *converged]))
    return outcomes


def _sampling(count: int, *printed: float) -> Tolerance:
    """For a printed percentage, or the difference of two, when ours comes from `count` channels."""
    variance = sum(share * (100 - share) for share in printed) * (1 / 1000 + 1 / count)
    why = f"three binomial standard deviations, for the thesis's 1000 channels and our {count}"
    return Tolerance(3 * math.sqrt(variance), why)


def _trial(
    receivers: tuple[_Receiver, ...], count: int, rng: np.random.Generator
) -> tuple[list[Row], float]:
    """The rows, and the mean length of the channels."""
    batch = partial(_convergence_batch, receivers)
    means = seeded_batches(batch, new_seed(rng), count // _CHANNELS_PER_BATCH).mean(axis=(0, 1))
    setups = {
        "one equalizer": f"The thesis gives no step or length; ours: {_STEP}, {_SYMBOLS} symbols.",
        "two equalizers": "Ours compares decision errors, and restarts the loser from the winner.",
    }
    rows = [
        number(
            f"{receiver.name}, {setup}: within 1 dB of the MMSE",
            f"{printed}%",
            ours,
            _sampling(count, printed),
            f"{note} {receiver.remark}".strip(),
            None if receiver.baseline else "higher",
        )
        for receiver, pair in zip(receivers, 100 * means[1:].reshape(-1, 2), strict=True)
        for (setup, note), printed, ours in zip(setups.items(), receiver.printed, pair, strict=True)
    ]
    return rows, float(means[0])


def _table(rng: np.random.Generator, quick: bool) -> list[Row]:
    count = 200 if quick else 1000
    rows, length = _trial((_DD_LMS, _LTBOMB), count, rng)
    return [
        number(
            "Mean taps in a channel",
            "7.8",
            length,
            Tolerance(0.5, "the thesis does not say at which instants it samples the pulse"),
            "Real taps 10 ns apart. SNR is read as the received power of a chip over the noise's.",
        ),
        *rows,
        number(
            "LTBOMB's lead over DD-LMS, one equalizer",
            "24.1 points",
            rows[2].values[0] - rows[0].values[0],
            _sampling(count, _DD_LMS.printed[0], _LTBOMB.printed[0]),
            "The lead shrinks as the step grows.",
        ),
    ]


def _trombone(rng: np.random.Generator, quick: bool) -> list[Row]:
    return _trial((_TROMBONE, _UNWHITENED), 100 if quick else 1000, rng)[0]


EXPERIMENTS = [
    Experiment("thesis-table-5.3", f"{THESIS}, table 5.3", _table),
    Experiment("thesis-5.4.4-trombone", f"{THESIS}, section 5.4.4", _trombone),
]

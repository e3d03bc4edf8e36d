"""How often a blind start on an indoor channel ends near the MMSE equalizer: Klein's table 5.3."""

import functools
from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array
from ..._native import scalar_dfe_fb
from ...design import ScalarDfeTaps, SignalSet
from ..channels import Uwb
from ._draws import Draws
from .model import Experiment, Row, judge
from .thesis_design import THESIS

_SIGNALS = SignalSet.named("biortho", 4)
_TAPS = 30
_SPIKE = 14
_NOISE_VARIANCE = 0.5 / 10**0.8  # a chip has half a symbol's energy
_SYMBOLS = 49_152
_ROUNDS = 3  # of the bank
_STEP = 0.4
_TAP_SPACING = 10e-9
_CARRIER = 3e9
_ROLLOFF = 0.5


@dataclass(frozen=True)
class _Receiver:
    name: str
    algorithm: str
    prewhiten: bool
    printed: tuple[float, float]  # percent, with one equalizer and with two
    remark: str = ""


_DD_LMS = _Receiver("DD-LMS", "lms", False, (64.3, 94.3))
_LTBOMB = _Receiver("LTBOMB", "ltbomb", False, (88.4, 99.2))
_TROMBONE = _Receiver(
    "TROMBONE, prewhitened",
    "trombone",
    True,
    (90.2, 99.1),
    "The thesis has a perfect prewhitener; ours adapts.",
)
_UNWHITENED = _Receiver(
    "TROMBONE, not prewhitened",
    "trombone",
    False,
    (24.3, 36.7),
    "Without a whitener the constraint is the wrong one, and it fails here too, more often. The "
    "thesis gives neither its step nor how it scaled its channels.",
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
    equalizer = scalar_dfe_fb(
        taps=ScalarDfeTaps(_SIGNALS, spikes, np.zeros(0), _SPIKE // 2),
        algorithm="ltbomb",  # LMS would take given taps to be good, and only track
        step_size=_STEP,
        bank=bank,
        prewhiten=receiver.prewhiten,
        acquisition_length=_SYMBOLS // (_ROUNDS if bank else 1),
    )
    equalizer.set_algorithm(receiver.algorithm)
    equalizer.equalize(samples)
    return equalizer.taps().forward


def _draw(rng: np.random.Generator) -> tuple[Array, Array]:
    channel = _channel(rng)
    return channel, _received(channel, _SYMBOLS, rng)


def _outcome(receivers: tuple[_Receiver, ...], trial: tuple[Array, Array]) -> list[int]:
    """The channel's length, and then whether each receiver converged, alone and as a bank."""
    channel, samples = trial
    least = _least_errors(channel)
    return [len(channel)] + [
        _excess_db(_converged_taps(receiver, bank, samples), channel, least) < 1
        for receiver in receivers
        for bank in (False, True)
    ]


def _trial(
    receivers: tuple[_Receiver, ...], count: int, rng: np.random.Generator
) -> tuple[list[Row], Array, float]:
    """The rows, the percentages (a row a receiver), and the channels' mean length."""
    sums = Draws(_draw, count, rng).total(functools.partial(_outcome, receivers))
    percent = 100 * sums[1:].reshape(-1, 2) / count
    setups = (
        ("one equalizer", f"{count} channels, {_SYMBOLS} symbols, normalized step {_STEP}."),
        (
            "two equalizers",
            "Ours compares decision errors, and restarts the loser from the winner.",
        ),
    )
    rows = [
        Row(
            f"{receiver.name}, {setup}: within 1 dB of the MMSE",
            f"{printed}%",
            f"{ours:.1f}%",
            judge(printed, ours, 3, "higher"),
            f"{note} {receiver.remark}".strip(),
        )
        for receiver, pair in zip(receivers, percent, strict=True)
        for (setup, note), printed, ours in zip(setups, receiver.printed, pair, strict=True)
    ]
    return rows, percent, float(sums[0] / count)


def _table(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows, percent, length = _trial((_DD_LMS, _LTBOMB), 30 if quick else 1000, rng)
    lead = percent[1, 0] - percent[0, 0]
    return [
        Row(
            "Mean taps in a channel",
            "7.8",
            f"{length:.1f}",
            judge(7.8, length, 0.5),
            "Real taps 10 ns apart. SNR is read as the received power of a chip over the noise's.",
        ),
        *rows,
        Row(
            "LTBOMB's lead over DD-LMS, one equalizer",
            "24.1 points",
            f"{lead:.1f} points",
            judge(24.1, lead, 6),
            "The thesis gives no steps. One this large shakes DD-LMS out of its false minima too.",
        ),
    ]


def _trombone(rng: np.random.Generator, quick: bool) -> list[Row]:
    return _trial((_TROMBONE, _UNWHITENED), 15 if quick else 500, rng)[0]


EXPERIMENTS = [
    Experiment("thesis-table-5.3", f"{THESIS}, table 5.3", _table),
    Experiment("thesis-5.4.4-trombone", f"{THESIS}, section 5.4.4", _trombone),
]

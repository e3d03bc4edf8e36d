"""Xia's chapters 8 and 10: blind reception of polynomial ambiguity resistant codes."""

import functools
from dataclasses import replace

import numpy as np

from ... import design
from ..._core.checks import Array
from ...links.parmc import parmc_receiver
from ..ber.engine import StoppingRule, count_errors, measure
from ..ber.error_counts import ErrorCount
from ..runner.batches import batches_over
from ._common import XIA, new_seed
from ._rows import Tolerance, claim, number, working
from .model import Experiment, Row

_QPSK = np.array([1, 1j, -1, -1j])
_PILOT = 8  # symbols, which settle the rotation and are not counted
_SINGLE = np.array([[0.9275, -0.5174, 0.2343, 0.7955, 0.1551]])
_ARRAY = np.array(
    [
        [0.3323, -0.2337, 0.1551, -0.5945, -0.5398, -1.5044],
        [0.5589, 1.4499, -0.9646, 0.1302, 1.8800, -0.0954],
        [0.8999, 1.8361, 0.0388, 0.0350, -1.0038, 0.3967],
        [-0.2009, -0.3829, 0.7655, -0.6247, -0.4974, -0.5271],
    ]
) + 1j * np.array(
    [
        [0.3446, 0.7782, 0.2511, 1.1582, -1.2997, -2.7960],
        [-0.7233, 2.1805, -0.3105, 0.8625, 0.3066, 0.6967],
        [1.2682, 0.4378, -0.9230, -1.0347, 0.9690, 3.2069],
        [-0.0312, 1.3333, -0.3848, -0.1927, -0.7473, 0.5360],
    ]
)
# The book numbers the samples of a block from the latest, which reverses each three taps.
_ARRAY = _ARRAY.reshape(4, 2, 3)[:, :, ::-1].reshape(4, 6)


def _gaussian(rng: np.random.Generator, *shape: int) -> Array:
    return np.asarray((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2))


def _receive(
    rng: np.random.Generator, combined: design.PolynomialMatrix, sent: Array, snr_db: float
) -> Array:
    """Blocks as rows. The SNR is the mean power of a received sample over that of its noise."""
    symbols = _QPSK[sent].reshape(-1, combined.columns)
    clean = (combined @ symbols[:, :, None]).coefficients[: len(symbols), :, 0]
    deviation = np.sqrt(combined.energy / combined.rows) * 10 ** (-snr_db / 20)
    return np.asarray(clean + deviation * _gaussian(rng, *clean.shape))


def _algebraic(
    rng: np.random.Generator,
    channel: design.PolynomialMatrix,
    code: design.PolynomialMatrix,
    blocks: int,
    snr_db: float,
) -> tuple[ErrorCount, float]:
    """The symbol errors of one trial, and the largest distance from a point that was sent."""
    sent = rng.integers(0, 4, blocks * code.columns)
    received = _receive(rng, channel @ code, sent, snr_db)
    values = design.algebraic_blind_symbols(received, code, channel.memory, _QPSK, sent[:_PILOT])
    soft, data = values.ravel()[_PILOT:], sent[_PILOT : values.size]
    decided = np.argmin(np.abs(soft[:, None] - _QPSK), axis=1)
    return count_errors(decided, data), float(np.abs(soft - _QPSK[data]).max())


def _channel(example: str) -> design.PolynomialMatrix:
    """From the blocks of the code to those that are received."""
    if example == "8.5.1":
        return design.block_channel(_SINGLE[0], 4) @ np.eye(4, 3)
    return design.array_channel(_ARRAY, 3, 3)


def _algebraic_trial(point: tuple[str, int, int], _: int, rng: np.random.Generator) -> ErrorCount:
    example, blocks, snr_db = point
    return _algebraic(rng, _channel(example), design.parmc_code(3, 3), blocks, snr_db)[0]


def _receiver_trial(example: str, _: int, rng: np.random.Generator) -> ErrorCount:
    """500 blocks at 25 dB, with differential coding and a random carrier phase."""
    code, channels, undersampling = design.parmc_code(3, 3), _ARRAY, 3
    if example == "8.5.1":
        code, channels, undersampling = design.pad_code(code, 4), _SINGLE, 1
    turned = channels * np.exp(2j * np.pi * rng.random())
    combined = design.array_channel(turned, code.rows, undersampling) @ code
    data = rng.integers(0, 4, 500 * code.columns)
    samples = _receive(rng, combined, np.cumsum(data) % 4, 25).ravel()
    receiver = parmc_receiver(
        code,
        channels.shape[1],
        differential=True,
        num_antennas=len(channels),
        undersampling=undersampling,
    )
    decided = receiver.process(samples)  # all but the DFE's delay
    return count_errors(decided[1:], data[1 : len(decided)])


def _recovery(quantity: str, printed: str, count: ErrorCount, reason: str) -> Row:
    criterion = (
        "The book only plots the points. We take a rate below 0.01 to mean that they separate."
    )
    return claim(quantity, printed, count.rate, count.rate < 0.01, criterion, reason)


def _examples(rng: np.random.Generator, quick: bool) -> list[Row]:
    code, examples = design.parmc_code(3, 3), ("8.5.1", "8.5.2")
    order = design.resistance_order(code, strong=True) or 0
    rows = [number("strong resistance order of the code", "3", order)]
    for name in examples:
        error = _algebraic(rng, _channel(name), code, 50, np.inf)[1]
        criterion = (
            "Below 1e-6: rounding errors, raised by a linear system that is ill conditioned."
        )
        rows.append(
            claim(f"{name}: largest error without noise", "0", error, error < 1e-6, criterion)
        )

    stop = StoppingRule(batches=2 if quick else 40)
    points = [("8.5.2", 50, 30), *(("8.5.1", 103, snr_db) for snr_db in (25, 50, 65))]
    array, low, middle, high = measure(_algebraic_trial, points, stop, new_seed(rng)).values()
    reason = (
        f"The book runs this example without noise. At 50 and 65 dB the rate is {middle.rate:.1e} "
        f"and {high.rate:.1e}: the equalizer of delay 3 that the method needs has a very large "
        "noise gain."
    )
    rows += [
        _recovery("8.5.2: symbol error rate at 30 dB, 50 blocks", "recovered", array, ""),
        _recovery("8.5.1: symbol error rate at 25 dB, 103 blocks", "some robustness", low, reason),
    ]
    for name, count in measure(_receiver_trial, examples, stop, new_seed(rng)).items():
        quantity = f"{name}: parmc_receiver at 25 dB, 500 blocks"
        row = _recovery(
            quantity, "an open problem", count, "Our receiver, with differential coding."
        )
        rows.append(replace(row, verdict="better") if row.verdict == "reproduced" else row)
    return rows


def _systematic(parity: list[list[float]]) -> design.PolynomialMatrix:
    code = np.zeros((4, 4, 3))
    code[0, :3], code[:, 3] = np.eye(3), np.transpose(parity)
    return design.PolynomialMatrix(code)


def _rates_on_one_channel(codes: list[design.PolynomialMatrix], seed: int) -> list[float]:
    rates = []
    for code in codes:
        shared = np.random.default_rng(seed)  # every code meets the same channel, data and noise
        channel = design.PolynomialMatrix(_gaussian(shared, 4, 4))
        rates.append(_algebraic(shared, channel, code, 30, 25)[0].rate)
    return rates


def _five_codes(rng: np.random.Generator, quick: bool) -> list[Row]:
    half, root = np.sqrt(0.5), np.sqrt(3)
    a, b, c, d = -(root + 3) / 4, (root - 1) / 4, -(root + 1) / 4, (root - 3) / 4
    codes = [
        design.parmc_code(4, 0),
        _systematic([[0, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 0]]),
        _systematic([[0, 0, half, half], [0, half, half, 0], [half, half, 0, 0]]),
        design.parmc_code(4, 0, "systematic"),
        design.optimal_systematic_parmc([[0, 0, b, a], [0, d, c, 0], [0, -1, 0, 0]]),
    ]
    rows = []
    exact = Tolerance(5e-5, "the one value that is not whole has four decimals")
    for index, (code, printed) in enumerate(zip(codes, (2, 2, 1.0858, 4, 4), strict=True), 1):
        rows += [
            number(f"G{index}: distance", str(printed), design.parmc_distance(code), exact),
            number(f"G{index}: energy", "6", code.energy, exact),
        ]

    seeds = rng.integers(0, 2**32, 6 if quick else 300).tolist()
    rates = (
        batches_over(functools.partial(_rates_on_one_channel, codes), seeds).mean(axis=0).tolist()
    )
    wins = max(rates[3:]) < 0.75 * min(rates[:3]) and working(rates)
    criterion = "Read as lower by a quarter, since a few bad channels make most of the errors."
    reason = (
        "G1 to G5 on Gaussian 4 x 4 channels, 30 blocks; the book gives neither. G4 is G2 with one "
        "row negated, which a random channel absorbs, so the two must have the same rate."
    )
    quantity = "symbol error rates at 25 dB"
    return [*rows, claim(quantity, "G4 and G5 lowest", rates, wins, criterion, reason)]


EXPERIMENTS = [
    Experiment("xia-8.5", f"{XIA}, 8.5: blind reception, one antenna and an array", _examples),
    Experiment("xia-10.3", f"{XIA}, 10.3: five ambiguity resistant codes", _five_codes),
]

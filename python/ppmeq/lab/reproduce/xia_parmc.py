"""Xia's chapters 8 and 10: blind reception of polynomial ambiguity resistant codes."""

import functools

import numpy as np

from ... import design
from ..._core.checks import Array
from ...design.equalizers.blind_symbols import nearest
from ...links.parmc import parmc_receiver
from ..runner.batches import batches_over
from .model import Experiment, Row, holds, judge

_BOOK = 'Xia, "Modulated Coding for Intersymbol Interference Channels"'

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
) -> tuple[float, float]:
    """The symbol error rate and the largest error of one trial."""
    sent = rng.integers(0, 4, blocks * code.columns)
    received = _receive(rng, channel @ code, sent, snr_db)
    values = design.algebraic_blind_symbols(received, code, channel.order, _QPSK, sent[:_PILOT])
    soft, points = values.ravel()[_PILOT:], _QPSK[sent[_PILOT : values.size]]
    return float(np.mean(nearest(soft, _QPSK) != points)), float(np.abs(soft - points).max())


def _practical(
    rng: np.random.Generator,
    channels: Array,
    code: design.PolynomialMatrix,
    undersampling: int,
    snr_db: float,
) -> float:
    """The symbol error rate of 500 blocks, with differential coding and a random carrier phase."""
    turned = channels * np.exp(2j * np.pi * rng.random())
    combined = design.array_channel(turned, code.rows, undersampling) @ code
    data = rng.integers(0, 4, 500 * code.columns)
    samples = _receive(rng, combined, np.cumsum(data) % 4, snr_db).ravel()
    receiver = parmc_receiver(
        code,
        channels.shape[1],
        differential=True,
        num_antennas=len(channels),
        undersampling=undersampling,
    )
    decided = receiver.equalize(samples)  # all but the DFE's delay
    return float(np.mean(decided[1:] != data[1 : len(decided)]))


def _examples(rng: np.random.Generator, quick: bool) -> list[Row]:
    code, trials = design.parmc_code(3, 3), 2 if quick else 40
    single = design.block_channel(_SINGLE[0], 4) @ np.eye(4, 3)
    array = design.array_channel(_ARRAY, 3, 3)
    order = design.resistance_order(code, strong=True)
    rows = [Row("strong resistance order of the code", "3", str(order), holds(order == 3))]
    for name, channel in (("8.5.1", single), ("8.5.2", array)):
        error = _algebraic(rng, channel, code, 50, np.inf)[1]
        quantity = f"{name}: largest error without noise"
        rows.append(Row(quantity, "exact", f"{error:.0e}", judge(0, error, 1e-6)))

    def rate(channel: design.PolynomialMatrix, blocks: int, snr_db: float) -> float:
        runs = [_algebraic(rng, channel, code, blocks, snr_db)[0] for _ in range(trials)]
        return float(np.mean(runs))

    ours = rate(array, 50, 30)
    reason = "The book plots one trial. We take a rate under 1e-2 to mean that the points separate."
    quantity = "8.5.2: symbol error rate at 30 dB, 50 blocks"
    rows.append(Row(quantity, "recovered", f"{ours:.1e}", holds(ours < 1e-2), reason))

    low, middle, high = (rate(single, 103, snr_db) for snr_db in (25, 50, 65))
    reason = (
        f"The book runs this example without noise. At 50 and 65 dB the rate is {middle:.1e} and "
        f"{high:.1e}: the equalizer of delay 3 that the method needs has a very large noise gain."
    )
    quantity = "8.5.1: symbol error rate at 25 dB, 103 blocks"
    rows.append(Row(quantity, "some robustness", f"{low:.1e}", holds(low < 1e-2), reason))

    reason = "Our receiver, with differential coding. Better means under 1e-2."
    for name, channels, sent, undersampling in (
        ("8.5.1", _SINGLE, design.pad_code(code, 4), 1),
        ("8.5.2", _ARRAY, code, 3),
    ):
        ours = float(
            np.mean([_practical(rng, channels, sent, undersampling, 25) for _ in range(trials)])
        )
        quantity = f"{name}: parmc_receiver at 25 dB, 500 blocks"
        verdict = "better" if ours < 1e-2 else holds(False)
        rows.append(Row(quantity, "an open problem", f"{ours:.1e}", verdict, reason))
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
        rates.append(_algebraic(shared, channel, code, 30, 25)[0])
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
    for number, (code, printed) in enumerate(zip(codes, (2, 2, 1.0858, 4, 4), strict=True), 1):
        distance, energy = design.parmc_distance(code), code.energy
        rows += [
            Row(
                f"G{number}: distance",
                str(printed),
                f"{distance:.5f}",
                judge(printed, distance, 5e-5),
            ),
            Row(f"G{number}: energy", "6", f"{energy:.5f}", judge(6, energy, 1e-9)),
        ]

    seeds = rng.integers(0, 2**32, 6 if quick else 300).tolist()
    rates = batches_over(functools.partial(_rates_on_one_channel, codes), seeds).T

    def lead(first: int, second: int) -> float:
        """How much lower the first code's rate is, in standard errors."""
        gaps = rates[second] - rates[first]
        return float(gaps.mean() / max(gaps.std(ddof=1) / np.sqrt(len(gaps)), 1e-12))

    def listed(*which: int) -> str:
        return ", ".join(f"{rates[index].mean():.3f}" for index in which)

    wins = all(lead(good, other) > 2 for good in (3, 4) for other in (0, 1, 2))
    reason = (
        "G1 to G5 on Gaussian 4 x 4 channels, 30 blocks; the book gives neither. G4 is G2 with one "
        "row negated, which a random channel absorbs, so the two must have the same rate."
    )
    quantity = "symbol error rates at 25 dB"
    return [*rows, Row(quantity, "G4 and G5 lowest", listed(*range(5)), holds(wins), reason)]


EXPERIMENTS = [
    Experiment("xia-8.5", f"{_BOOK}, 8.5: blind reception, one antenna and an array", _examples),
    Experiment("xia-10.3", f"{_BOOK}, 10.3: five ambiguity resistant codes", _five_codes),
]

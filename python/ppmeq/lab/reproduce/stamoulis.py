"""Stamoulis, Giannakis and Scaglione's examples, through the encoder and the constellation DFE.

The paper gives its error rates only as plots. The numbers here that ours are compared with come
from an independent double-precision simulation of its equations, of about 1e6 bits a point. The
orderings are the paper's own claims.
"""

from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import pairwise

import numpy as np

from ..._core.checks import Array
from ..._native import constellation_dfe_cb, mc_encoder_cc
from ...design import (
    ConstellationDfeTaps,
    PolynomialMatrix,
    filterbank_precoder,
    filterbank_receiver,
    serial_mmse_dfe,
)
from ..impairments import white_noise
from .model import Experiment, Row, holds, judge

_SOURCE = (
    'Stamoulis, Giannakis and Scaglione, "Block FIR Decision-Feedback Equalizers for Filterbank '
    'Precoded Transmissions with Blind Channel Estimation Capabilities"'
)
_REFERENCE = "the paper has only plots; compared with an independent simulation of its equations"
_REFERENCE_BITS = 600_000  # the fewest behind any of its values
_BATCHES = 40
_BPSK = np.array([-1, 1], np.complex64)
_QPSK = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j], np.complex64) / np.float32(2**0.5)
_PLAIN = ("zf", "mmse", "zf-dfe", "mmse-dfe")
_IBI = ("zf-ibi", "hybrid", "zf-ibi-dfe", "mmse-ibi-dfe")
# The first zero is read as -0.8 throughout, as example 3 prints it.
_ZEROS = (-0.8, 1, 0.9 * np.exp(0.45j * np.pi), 1.1 * np.exp(-0.45j * np.pi))
# HIPERLAN/2 channel A, in dB at steps of 10 ns, cut to order 11. It has no path at 100 ns.
_OFFICE_DB = (0, -0.9, -1.7, -2.6, -3.5, -4.3, -5.2, -6.1, -6.9, -7.8, -np.inf, -4.7)


@dataclass(frozen=True)
class _Setup:
    """A link, with reference values for each receiver: MSE at 10 dB, and BER by Eb/N0 in dB."""

    name: str
    zeros: tuple[complex, ...]
    precoder: tuple[str, int, int]
    receivers: tuple[str, ...]
    error_rates: dict[int, str]
    mse: str = ""

    def link(self) -> tuple[PolynomialMatrix, Array]:
        channel = np.poly(self.zeros) / np.linalg.norm(np.poly(self.zeros))
        return filterbank_precoder(*self.precoder, channel=channel), channel


_OFDM = _Setup(
    "OFDM",
    _ZEROS,
    ("ofdm", 32, 4),
    _PLAIN,
    {
        5: "5.14e-2 4.72e-2 4.92e-2 4.67e-2",
        10: "1.38e-2 1.28e-2 1.11e-2 1.08e-2",
        15: "2.0e-3 2.0e-3 5.8e-4 5.7e-4",
    },
    "0.2958 0.1697 0.2431 0.1607",
)
_HADAMARD = _Setup(
    "Hadamard",
    _ZEROS,
    ("hadamard", 32, 4),
    _PLAIN,
    {10: "1.12e-2 1.03e-2 6.1e-3 5.6e-3", 15: "1.9e-3 1.8e-3 4.7e-4 4.7e-4"},
)
_MATCHED = _Setup(
    "matched",
    _ZEROS,
    ("matched", 32, 4),
    _PLAIN,
    {5: "7.2e-2 " * 4, 10: "4.7e-3 " * 4, 15: "3e-6 " * 4},
)
_THREE_ZEROS = _Setup(
    "P = 21",
    (*_ZEROS, 0.5j, -2j),
    ("tdma", 18, 3),
    _IBI,
    {
        5: "0.211 4.67e-2 6.12e-2 2.86e-2",
        10: "8.78e-2 5.9e-3 7.8e-3 4.2e-4",
        15: "1.64e-2 1.7e-4 1.6e-4 0e-6",
    },
    "1.2301 0.1917 0.1902 0.1228",
)
_TWO_ZEROS = _Setup(
    "P = 20",
    (*_ZEROS, 0.5j, -2j),
    ("tdma", 18, 2),
    _IBI,
    {
        5: "0.202 5.58e-2 8.96e-2 3.15e-2",
        10: "7.98e-2 1.09e-2 2.38e-2 7.4e-4",
        15: "1.21e-2 6.6e-4 1.8e-3 0e-6",
    },
)
_ONE_ZERO = _Setup(
    "P = 11",
    _ZEROS,
    ("tdma", 10, 1),
    _IBI,
    {
        5: "0.121 5.34e-2 7.58e-2 2.88e-2",
        10: "2.24e-2 6.9e-3 9.4e-3 6.5e-4",
        15: "4.7e-4 9e-5 4e-5 0e-6",
    },
    "0.4820 0.1874 0.1972 0.1230",
)


def _received(
    points: Array, code: PolynomialMatrix, channel: Array, noise: float, rng: np.random.Generator
) -> Array:
    sent = mc_encoder_cc(code).encode(points)
    samples = mc_encoder_cc(channel.reshape(-1, 1, 1)).encode(sent)
    return np.asarray(samples + white_noise(len(samples), noise, rng))


def _errors(taps: ConstellationDfeTaps, samples: Array, bits: Array) -> Array:
    decided = constellation_dfe_cb(taps).equalize(samples)
    return np.asarray(decided != bits[: len(decided)])


def _mse_rows(setup: _Setup, rng: np.random.Generator) -> list[Row]:
    """With QPSK, since the paper's error is complex, and with the true symbols fed back."""
    code, channel = setup.link()
    symbols = rng.integers(0, 4, code.columns * 5000, np.uint8)
    samples = _received(_QPSK[symbols], code, channel, 0.1, rng)
    rows = []
    for kind, text in zip(setup.receivers, setup.mse.split(), strict=False):
        taps = filterbank_receiver(kind, code, channel, 0.1)
        dfe = constellation_dfe_cb(taps, _QPSK, training_sequence=symbols)
        soft = dfe.equalize(samples, soft=True)[1]
        measured = np.mean(np.abs(soft - _QPSK[symbols[: len(soft)]]) ** 2)
        predicted, expected = taps.mse or 0.0, float(text)
        rows.append(
            Row(
                f"{setup.name}, {kind}: MSE at 10 dB",
                f"reference {text}",
                f"{predicted:.4f}, measured {measured:.4f}",
                # At worst one direction holds all the error: 1.4% of deviation in 5000 blocks.
                holds(abs(predicted - expected) < 1e-4 and abs(measured / expected - 1) < 0.05),
            )
        )
    return rows


def _rate_row(quantity: str, text: str, errors: Array, reason: str) -> Row:
    """Errors come in bursts, so their spread is taken from batches, or from bursts of 4."""
    expected, rate = float(text), float(errors.mean())
    batches = [batch.mean() for batch in np.array_split(errors, _BATCHES)]
    variance = max(float(np.var(batches)) / _BATCHES * len(errors), 4 * max(rate, expected))
    deviation = (variance * (1 / len(errors) + 1 / _REFERENCE_BITS)) ** 0.5
    rounding = 10.0 ** int(Decimal(text).as_tuple().exponent) / 2
    verdict = judge(expected, rate, 4 * deviation + rounding)
    return Row(quantity, f"reference {expected:.3g}", f"{rate:.3g}", verdict, reason)


def _simulate(
    setup: _Setup, rng: np.random.Generator, quick: bool
) -> tuple[list[Row], dict[int, list[float]]]:
    """The rows of its table, and the error rates of its receivers by Eb/N0."""
    code, channel = setup.link()
    rows = _mse_rows(setup, rng) if setup.mse else []
    rates: dict[int, list[float]] = {}
    for ebn0_db, line in setup.error_rates.items():
        noise = 10 ** (-ebn0_db / 10)
        blocks = (150_000 if quick else 3_000_000) // code.columns
        bits = rng.integers(0, 2, blocks * code.columns, np.uint8)
        samples = _received(_BPSK[bits], code, channel, noise, rng)
        for kind, text in zip(setup.receivers, line.split(), strict=True):
            errors = _errors(filterbank_receiver(kind, code, channel, noise), samples, bits)
            quantity = f"{setup.name}, {kind}: BER at {ebn0_db} dB"
            rows.append(_rate_row(quantity, text, errors, "" if rates else _REFERENCE))
            rates.setdefault(ebn0_db, []).append(float(errors.mean()))
    return rows, rates


def _ordering(claim: str, rates: list[float], reason: str = "") -> Row:
    """The claim that the rates rise from first to last. The reason is for if they do not."""
    rising = all(low < high for low, high in pairwise(rates))
    ours = ", ".join(f"{rate:.3g}" for rate in rates)
    return Row(claim, "rising", ours, holds(rising), "" if rising else reason)


def _example_1(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows, rates = _simulate(_OFDM, rng, quick)
    zf, mmse, zf_dfe, mmse_dfe = rates[10]
    gaps = [rates[ebn0_db][1] / rates[ebn0_db][3] for ebn0_db in (5, 10, 15)]
    return [
        *rows,
        _ordering("BER at 10 dB: mmse-dfe, zf-dfe, mmse, zf", [mmse_dfe, zf_dfe, mmse, zf]),
        _ordering("BER of mmse over mmse-dfe at 5, 10, 15 dB", gaps),
    ]


def _example_2(rng: np.random.Generator, quick: bool) -> list[Row]:
    _, ofdm = _simulate(_OFDM, rng, quick)
    rows, hadamard = _simulate(_HADAMARD, rng, quick)
    more, matched = _simulate(_MATCHED, rng, quick)
    spread = max(matched[10]) / min(matched[10]) - 1
    rows += more
    rows.append(
        Row(
            "matched: spread of the 4 receivers' BER", "0", f"{spread:.1%}", judge(0, spread, 0.005)
        )
    )
    for ebn0_db in (5, 10, 15):
        others = min(ofdm[ebn0_db] + hadamard.get(ebn0_db, []))
        rows.append(
            _ordering(
                f"BER at {ebn0_db} dB: matched, the best other precoder",
                [matched[ebn0_db][3], others],
                "it gives all symbols one SNR, which is not best when that SNR is low",
            )
        )
    return rows


def _ibi_orderings(name: str, rates: dict[int, list[float]]) -> list[Row]:
    linear, hybrid, zf_dfe, mmse_dfe = rates[10]
    start = f"{name}, BER at 10 dB:"
    return [
        _ordering(f"{start} mmse-ibi-dfe, zf-ibi-dfe, zf-ibi", [mmse_dfe, zf_dfe, linear]),
        _ordering(f"{start} mmse-ibi-dfe, hybrid", [mmse_dfe, hybrid]),
        _ordering(
            f"{start} zf-ibi-dfe, hybrid",
            [zf_dfe, hybrid],
            "the introduction's claim that block DFEs beat the hybrid holds for the MMSE one only",
        ),
    ]


def _example_3(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows, three = _simulate(_THREE_ZEROS, rng, quick)
    more, two = _simulate(_TWO_ZEROS, rng, quick)
    return [
        *rows,
        *more,
        *_ibi_orderings(_THREE_ZEROS.name, three),
        *_ibi_orderings(_TWO_ZEROS.name, two),
        _ordering("zf-ibi-dfe, BER at 10 dB: P = 21, P = 20", [three[10][2], two[10][2]]),
        _ordering("mmse-ibi-dfe, BER at 10 dB: P = 21, P = 20", [three[10][3], two[10][3]]),
        _ordering("zf-ibi, BER at 10 dB: P = 20, P = 21", [two[10][0], three[10][0]]),
    ]


def _example_4(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows, rates = _simulate(_ONE_ZERO, rng, quick)
    return rows + _ibi_orderings(_ONE_ZERO.name, rates)


def _example_7(rng: np.random.Generator, quick: bool) -> list[Row]:
    """Blocks of 16 samples against a serial DFE, on Rayleigh channels scaled to unit energy."""
    block, order = 16, len(_OFFICE_DB) - 1
    channels = [
        white_noise(order + 1, 1.0, rng) * 10 ** (np.array(_OFFICE_DB) / 20)
        for _ in range(10 if quick else 50)
    ]
    bits = rng.integers(0, 2, 45 * (400 if quick else 4000), np.uint8)

    def rate(size: int | None, noise: float) -> float:
        code = filterbank_precoder("tdma", size or 1, block - size if size else 0)
        if size is None:
            solve = partial(serial_mmse_dfe, num_taps_forward=block, num_taps_feedback=order + 1)
        else:
            kind = "mmse-dfe" if block - size >= order else "mmse-ibi-dfe"
            solve = partial(filterbank_receiver, kind, code)
        total = 0.0
        for drawn in channels:
            channel = drawn / np.linalg.norm(drawn)
            samples = _received(_BPSK[bits], code, channel, noise, rng)
            total += _errors(solve(channel, noise_variance=noise), samples, bits).mean()
        return total / len(channels)

    rows = []
    for ebn0_db in (4, 8):
        no_ibi, some_ibi, least, serial = (rate(m, 10 ** (-ebn0_db / 10)) for m in (5, 9, 15, None))
        start = f"BER at {ebn0_db} dB:"
        rows += [
            _ordering(f"{start} M = 5, M = 9, serial", [no_ibi, some_ibi, serial]),
            _ordering(f"{start} M = 9, M = 15", [some_ibi, least]),
            _ordering(
                f"{start} M = 15, serial",
                [least, serial],
                "one zero in 16 gains little; the paper calls its own margin slight",
            ),
        ]
    return rows


EXPERIMENTS = [
    Experiment(f"stamoulis-example-{number}", f"{_SOURCE}, example {number}", run)
    for number, run in {
        1: _example_1,
        2: _example_2,
        3: _example_3,
        4: _example_4,
        7: _example_7,
    }.items()
]

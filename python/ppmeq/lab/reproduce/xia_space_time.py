"""Xia, 6.4: the space-time codes of two 2 x 2 channels, and their gains through the blocks.

As in the book, the symbols are BPSK, and Eb is what both antennas together send for a bit.
"""

import functools

import numpy as np

from ..._core.checks import Array
from ..._core.units import decibels
from ..._factories import antenna_channel_model, constellation_dfe, mc_encoder
from ...design import block_antenna_channel, zf_dfe_code, zf_space_time_code
from ..ber.engine import count_errors
from ..runner.batches import seeded_batches
from ._common import XIA, gain_over_uncoded_db, new_seed
from ._rows import Tolerance, matrix, number
from ._xia_antenna_channels import BLOCK_LENGTH, CHANNEL_A, CHANNEL_B, SYMBOLS_PER_BLOCK
from .model import Experiment, Row

# (6.4.2) and (6.4.4), one column per line
_CODE_A = (
    (0.9350, 0.5778, 0.7498, 0.4634, 0.4161, 0.2572),
    (-0.7529, 1.2182, -0.6038, 0.9769, -0.3351, 0.5421),
)
_CODE_B = (
    (0.6276, 0.4449, -1.0787, -0.8155, 0.5606, 0.4488),
    (-0.9998, -0.7658, -0.0931, 0.0032, 0.9498, 0.7529),
)
_BITS = 1 << 18  # per batch
_ERRORS, _LEAST_BATCHES = 1000, 16
_COUNTED = Tolerance(0.08, f"{_ERRORS} errors at a rate of 1e-4 give the gain to 0.02 dB")


def _codes(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for name, channel, code, gain, reason in (
        ("A", CHANNEL_A, _CODE_A, "1.96", ""),
        ("B", CHANNEL_B, _CODE_B, "3.24", "For the printed taps, of energy 2.021 rather than 2."),
    ):
        ours = zf_space_time_code(channel, BLOCK_LENGTH, SYMBOLS_PER_BLOCK)
        rows += [
            number(f"Channel {name}: ZF-DFE gain, dB", gain, ours.coding_gain_db, reason=reason),
            matrix(
                f"Channel {name}: the (6, 2) code",
                np.transpose(code),
                ours.code.coefficients[0],
                "Its rows go by time, as in (6.2.3), not by antenna as 6.1 says.",
            ),
            _least_noise(name, channel, ours.coding_gain_db),
        ]
    alone = zf_dfe_code(np.full(3, 0.5774), 3, 2).coding_gain_db
    return [*rows, number("One antenna, (3, 2) code: ZF-DFE gain, dB", "-4.20", alone)]


def _least_noise(name: str, channel: Array, gain_db: float) -> Row:
    """Rule (6.2.6) is met by column norms in proportion to xi^-1/2; the theorem's go as 1 / xi."""
    first = block_antenna_channel(channel, BLOCK_LENGTH).coefficients[0]
    values = np.linalg.svd(first, compute_uv=False)[:SYMBOLS_PER_BLOCK]
    best = decibels(float(np.mean(1 / values)) ** -2)
    return number(
        f"Channel {name}: the most gain by rule (6.2.6), over that of Theorem 6.1",
        "0 dB",
        best - gain_db,
        Tolerance(0.005, "the gains are printed to two decimals"),
        "The theorem's code is the best of those that leave the noise white, (6.2.14).",
    )


def _count_errors(channel: Array, ebn0_db: float, rng: np.random.Generator) -> tuple[int, ...]:
    """The errors with real decisions, those with the sent symbols fed back, and 1 for the batch."""
    link = zf_space_time_code(channel, BLOCK_LENGTH, SYMBOLS_PER_BLOCK)
    variance = link.code.energy / SYMBOLS_PER_BLOCK * 10 ** (-ebn0_db / 10) / 2
    sent = rng.integers(0, 2, _BITS, np.uint8)
    encoder = mc_encoder(link.code, num_antennas=link.num_transmit_antennas, real=True)
    air = antenna_channel_model(channel, variance, seed=int(rng.integers(1 << 62)), real=True)
    received = air.process(encoder.process(2.0 * sent - 1))

    antennas = link.num_receive_antennas
    decided = constellation_dfe(link.taps, num_antennas=antennas, real=True).process(received)
    told = constellation_dfe(link.taps, num_antennas=antennas, training_sequence=sent, real=True)
    _, soft = told.process(received, soft=True)
    return count_errors(decided, sent).errors, count_errors(soft > 0, sent).errors, 1


def _simulated_gains(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for name, channel, printed, levels in (
        ("A", CHANNEL_A, "1.96 dB", (0,) if quick else (0, 2, 4, 6)),
        ("B", CHANNEL_B, "3.24 dB", (3,) if quick else (1, 3, 5)),
    ):
        for ebn0 in levels:
            *errors, batches = seeded_batches(
                functools.partial(_count_errors, channel, ebn0),
                new_seed(rng),
                most=400,
                enough=lambda sums: bool(sums[1] >= _ERRORS and sums[2] >= _LEAST_BATCHES),
            ).sum(axis=0)
            rates = [count / (batches * _BITS) for count in errors]
            real, bound = (gain_over_uncoded_db(rate, ebn0) for rate in rates)
            title = f"Channel {name} at {ebn0} dB: gain over uncoded AWGN"
            propagation = (
                "The printed gain takes past decisions to be right. Error propagation raises the "
                f"BER from {rates[1]:.2e} to {rates[0]:.2e}."
            )
            told = "The DFE is fed the symbols that were sent, which no receiver has."
            rows += [
                number(f"{title}, real decisions", printed, real, _COUNTED, propagation),
                number(f"{title}, correct feedback (a bound)", printed, bound, _COUNTED, told),
            ]
    return rows


EXPERIMENTS = [
    Experiment("xia-6.4-codes", f"{XIA}, section 6.4", _codes),
    Experiment("xia-6.4-ber", f"{XIA}, section 6.4, by simulation", _simulated_gains),
]

"""Xia, 6.4: the space-time codes of two 2 x 2 channels, and their gains through the blocks.

As in the book, the symbols are BPSK, and Eb is what both antennas together send for a bit.
"""

import functools

import numpy as np

from ..._core.checks import Array
from ..._native import antenna_channel_model_ff, constellation_dfe_fb, mc_encoder_ff
from ...design import block_antenna_channel, zf_dfe_code, zf_space_time_code
from ...design.codes.limits import decibels
from ..ber.error_counts import ErrorCount
from ..runner.batches import seeded_batches
from ._xia_antenna_channels import BLOCK_LENGTH, CHANNEL_A, CHANNEL_B, SYMBOLS_PER_BLOCK
from .model import Experiment, Row, holds
from .xia_codes import _BOOK, _matrix, _number
from .xia_error_rates import _gain_db

# (6.4.2) and (6.4.4), a column a line
_CODE_A = (
    (0.9350, 0.5778, 0.7498, 0.4634, 0.4161, 0.2572),
    (-0.7529, 1.2182, -0.6038, 0.9769, -0.3351, 0.5421),
)
_CODE_B = (
    (0.6276, 0.4449, -1.0787, -0.8155, 0.5606, 0.4488),
    (-0.9998, -0.7658, -0.0931, 0.0032, 0.9498, 0.7529),
)
_BITS = 1 << 18  # a batch
_LEAST_BATCHES = 16  # the limits come from the scatter between them
_CONFIDENCE = 0.999  # of each row, so that chance seldom decides one of many verdicts
_ROUNDING_DB = 0.005


def _codes(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for name, channel, code, gain, reason in (
        ("A", CHANNEL_A, _CODE_A, "1.96", ""),
        ("B", CHANNEL_B, _CODE_B, "3.24", "For the printed taps, of energy 2.021 rather than 2."),
    ):
        ours = zf_space_time_code(channel, BLOCK_LENGTH, SYMBOLS_PER_BLOCK)
        rows += [
            _number(f"Channel {name}: ZF-DFE gain, dB", gain, ours.coding_gain_db, reason),
            _matrix(
                f"Channel {name}: the (6, 2) code",
                np.transpose(code),
                ours.code.coefficients[0],
                "Its rows go by time, as in (6.2.3), not by antenna as 6.1 says.",
            ),
            _least_noise(name, channel, ours.coding_gain_db),
        ]
    alone = zf_dfe_code(np.full(3, 0.5774), 3, 2).coding_gain_db
    return [*rows, _number("One antenna, (3, 2) code: ZF-DFE gain, dB", "-4.20", alone)]


def _least_noise(name: str, channel: Array, gain_db: float) -> Row:
    """Rule (6.2.6) is met by column norms in proportion to xi^-1/2; the theorem's go as 1 / xi."""
    first = block_antenna_channel(channel, BLOCK_LENGTH).coefficients[0]
    values = np.linalg.svd(first, compute_uv=False)[:SYMBOLS_PER_BLOCK]
    best = decibels(float(np.mean(1 / values)) ** -2)
    return Row(
        f"Channel {name}: the most gain by rule (6.2.6)",
        "that of Theorem 6.1",
        f"{best - gain_db:.3f} dB more",
        holds(best - gain_db <= _ROUNDING_DB),
        "The theorem's code is the best of those that leave the noise white, (6.2.14).",
    )


def _count_errors(channel: Array, ebn0_db: float, rng: np.random.Generator) -> tuple[int, ...]:
    """The errors with real decisions, those with the sent symbols fed back, and 1 for the batch."""
    link = zf_space_time_code(channel, BLOCK_LENGTH, SYMBOLS_PER_BLOCK)
    variance = link.code.energy / SYMBOLS_PER_BLOCK * 10 ** (-ebn0_db / 10) / 2
    sent = rng.integers(0, 2, _BITS, np.uint8)
    encoder = mc_encoder_ff(link.code, num_antennas=link.num_transmit_antennas)
    air = antenna_channel_model_ff(channel, variance, seed=int(rng.integers(1 << 62)))
    received = air.propagate(encoder.encode(2.0 * sent - 1))

    antennas = link.num_receive_antennas
    decided = constellation_dfe_fb(link.taps, num_antennas=antennas).equalize(received)
    told = constellation_dfe_fb(link.taps, num_antennas=antennas, training_sequence=sent)
    _, soft = told.equalize(received, soft=True)
    return int(np.count_nonzero(decided != sent)), int(np.count_nonzero((soft > 0) != sent)), 1


def _measure(channel: Array, ebn0_db: float, errors: int, seed: int) -> list[ErrorCount]:
    """With real decisions, and with correct feedback, in the same noise."""
    batches = seeded_batches(
        functools.partial(_count_errors, channel, ebn0_db),
        seed,
        most=400,
        enough=lambda sums: bool(sums[1] >= errors and sums[2] >= _LEAST_BATCHES),
    )
    counts = [ErrorCount(), ErrorCount()]
    for batch in batches:
        counts = [count.plus(int(batch[i]), _BITS) for i, count in enumerate(counts)]
    return counts


def _gain_row(quantity: str, printed: float, count: ErrorCount, ebn0_db: float, why: str) -> Row:
    high, low = (_gain_db(rate, ebn0_db) for rate in count.interval(_CONFIDENCE))
    return Row(
        quantity,
        f"{printed} dB",
        f"{_gain_db(count.rate, ebn0_db):.2f} dB ({low:.2f} to {high:.2f})",
        holds(low - _ROUNDING_DB <= printed <= high + _ROUNDING_DB),
        f"BER {count.rate:.2e} in {count.trials:.1e} bits; {_CONFIDENCE:.1%} limits. {why}",
    )


def _simulated_gains(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for name, channel, printed, levels in (
        ("A", CHANNEL_A, 1.96, (0,) if quick else (0, 2, 4, 6)),
        ("B", CHANNEL_B, 3.24, (3,) if quick else (1, 3, 5)),
    ):
        for ebn0 in levels:
            real, bound = _measure(channel, ebn0, 1000, int(rng.integers(1 << 62)))
            loss = round(_gain_db(bound.rate, ebn0) - _gain_db(real.rate, ebn0), 2) + 0.0
            title = f"Channel {name} at {ebn0} dB: gain over uncoded AWGN"
            propagation = (
                "The printed gain takes past decisions to be right. Error propagation multiplies "
                f"the BER by {real.rate / bound.rate:.2f}, which costs {loss:.2f} dB."
            )
            told = "The DFE is fed the symbols that were sent, which no receiver has."
            rows += [
                _gain_row(f"{title}, real decisions", printed, real, ebn0, propagation),
                _gain_row(f"{title}, correct feedback (a bound)", printed, bound, ebn0, told),
            ]
    return rows


EXPERIMENTS = [
    Experiment("xia-6.4-codes", f"{_BOOK}, section 6.4", _codes),
    Experiment("xia-6.4-ber", f"{_BOOK}, section 6.4, by simulation", _simulated_gains),
]

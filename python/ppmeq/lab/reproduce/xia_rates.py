"""Xia's 5.2, 5.3, 6.3 and 6.4: modulated codes that raise the information rate at low SNR."""

import numpy as np

from ... import design
from ..._core.checks import Array
from ...design.analysis.spectra import Matrices
from ._xia_antenna_channels import BLOCK_LENGTH, CHANNEL_A, CHANNEL_B, SYMBOLS_PER_BLOCK
from .model import Experiment, Row, holds, judge
from .xia_codes import _B, _BOOK, _FOUR

_CODE_A = [[-0.9390, 0.3440], [0.1302, 0.9915], [0.9951, -0.0990], [0.3641, -0.9314]]  # (5.3.1)
_CODE_B = [[1.1547], [0.8165]]  # (5.3.2)
_LEVELS_DB = np.arange(-10.0, 21)
_COINCIDE = 0.02  # bits; about the width of a line in a figure


def _crossover(name: str, channel: Array, code: Matrices, printed: str, tolerance: float) -> Row:
    (ours,) = design.rate_crossovers_db(channel, code)
    level = float(printed.split()[-1])
    verdict = judge(level, ours, tolerance)
    reason = ""
    if verdict == "differs":
        coded, plain = (design.information_rates(channel, level, c).iid for c in (code, None))
        reason = (
            f"At the printed SNR, (6.3.12) gives {coded:.3f} bits and (6.3.3) gives "
            f"{plain:.3f}. The SNR is 2 Es/N0, with which the other crossovers reproduce."
        )
    quantity = f"channel {name}: 2 Es/N0 below which the code raises the i.i.d. rate, dB"
    return Row(quantity, printed, f"{ours:.3f}", verdict, reason)


def _closeness(name: str, channel: Array, code: Matrices, coincide: bool = True) -> Row:
    coded, plain = (design.information_rates(channel, _LEVELS_DB, c) for c in (code, None))
    gap = float(np.max(coded.symbol_power_capacity - coded.iid))
    plain_gap = float(np.max(plain.capacity - plain.iid))
    return Row(
        f"channel {name}: the coded capacity and i.i.d. rate, -10 to 20 dB",
        "almost coincide" if coincide else "closer than uncoded",
        f"within {gap:.4f} bits; uncoded, {plain_gap:.3f}",
        holds(gap < (_COINCIDE if coincide else plain_gap)),
    )


def _raises(quantity: str, channel: Array, code: Matrices) -> Row:
    gain, levels = design.low_snr_rate_gain(channel, code), design.rate_crossovers_db(channel, code)
    ours = f"{gain:.3f}" + (f"; a gain below {levels[0]:.2f} dB" if levels else "")
    return Row(f"{quantity}: kappa", "above 1", ours, holds(gain > 1))


def _one_antenna(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for name, channel, code, printed, tolerance in (
        ("A", _FOUR, _CODE_A, "4.7", 0.05),
        ("B", _B, _CODE_B, "2", 0.5),
    ):
        n = 2 * len(channel) - 1
        padded = design.zero_padded_rate_code(channel, n)
        rows += [
            _crossover(name, channel, code, printed, tolerance),
            _closeness(name, channel, code, coincide=name == "B"),
            _raises(f"channel {name}: the ({n}, 1) code of Theorem 5.1", channel, padded),
        ]
    return rows


def _two_antennas(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for name, channel, printed, tolerance in (
        ("A", CHANNEL_A, "about 2.5", 0.25),
        ("B", CHANNEL_B, "about 6", 0.5),
    ):
        code = design.zf_space_time_code(channel, BLOCK_LENGTH, SYMBOLS_PER_BLOCK, delay=0).code
        strongest = design.rate_increasing_code(channel, code.rows, code.columns, order=16)
        rows += [
            _crossover(name, channel, code, printed, tolerance),
            _closeness(name, channel, code),
            _raises(f"channel {name}: the (6, 2) code of Theorem 6.3", channel, strongest),
        ]
    return rows


EXPERIMENTS = [
    Experiment("xia-5.3", f"{_BOOK}, 5.2 and 5.3: information rates with a code", _one_antenna),
    Experiment("xia-6.4-rates", f"{_BOOK}, 6.3 and 6.4: rates with two antennas", _two_antennas),
]

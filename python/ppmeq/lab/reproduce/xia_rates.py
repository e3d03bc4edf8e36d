"""Xia's 5.2, 5.3, 6.3 and 6.4: modulated codes that raise the information rate at low SNR."""

from dataclasses import replace

import numpy as np

from ... import design
from ..._core.checks import Array
from ...design.analysis.spectra import Matrices
from ._common import FOUR_PATHS, FOUR_PATHS_CODE, UNEQUAL_PATHS, UNEQUAL_PATHS_CODE, XIA
from ._rows import Tolerance, claim, number
from ._xia_antenna_channels import BLOCK_LENGTH, CHANNEL_A, CHANNEL_B, SYMBOLS_PER_BLOCK
from .model import Experiment, Row

_LEVELS_DB = np.arange(-10.0, 21)
_COINCIDE = Tolerance(0.02, "about the width of a line in the figure")


def _crossover(name: str, channel: Array, code: Matrices, printed: str) -> Row:
    (ours,) = design.rate_crossovers_db(channel, code)
    quantity = f"channel {name}: 2 Es/N0 below which the code raises the i.i.d. rate, dB"
    read_off = Tolerance(0.25, "the text reads it off a plot, to the nearest half dB")
    row = number(quantity, printed, ours, read_off if "about" in printed else None)
    coded, plain = (design.information_rates(channel, row.expected[0], c).iid for c in (code, None))
    reason = (
        f"At the printed SNR, (6.3.12) gives {coded:.3f} bits and (6.3.3) gives "
        f"{plain:.3f}. The SNR is 2 Es/N0, with which the other crossovers reproduce."
    )
    return replace(row, reason=reason) if row.verdict == "differs" else row


def _closeness(name: str, channel: Array, code: Matrices, coincide: bool = True) -> Row:
    coded, plain = (design.information_rates(channel, _LEVELS_DB, c) for c in (code, None))
    gap = float(np.max(coded.symbol_power_capacity - coded.iid))
    quantity = f"channel {name}: most bits between capacity and i.i.d. rate, -10 to 20 dB"
    if coincide:
        return number(f"{quantity}, coded", "almost 0", gap, _COINCIDE)
    gaps = [gap, float(np.max(plain.capacity - plain.iid))]
    return claim(f"{quantity}: coded, uncoded", "rising", gaps, gaps[0] < gaps[1])


def _raises(quantity: str, channel: Array, code: Matrices) -> Row:
    gain, levels = design.low_snr_rate_gain(channel, code), design.rate_crossovers_db(channel, code)
    reason = f"The code raises the rate below {levels[0]:.2f} dB." if levels else ""
    return claim(f"{quantity}: kappa", "above 1", gain, gain > 1, reason=reason)


def _one_antenna(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for name, channel, code, printed in (
        ("A", FOUR_PATHS, FOUR_PATHS_CODE, "4.7"),
        ("B", UNEQUAL_PATHS, UNEQUAL_PATHS_CODE, "2"),
    ):
        n = 2 * len(channel) - 1
        padded = design.zero_padded_rate_code(channel, n)
        rows += [
            _crossover(name, channel, code, printed),
            _closeness(name, channel, code, coincide=name == "B"),
            _raises(f"channel {name}: the ({n}, 1) code of Theorem 5.1", channel, padded),
        ]
    return rows


def _two_antennas(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for name, channel, printed in (("A", CHANNEL_A, "about 2.5"), ("B", CHANNEL_B, "about 6")):
        code = design.zf_space_time_code(channel, BLOCK_LENGTH, SYMBOLS_PER_BLOCK, delay=0).code
        strongest = design.rate_increasing_code(channel, code.rows, code.columns, memory=16)
        rows += [
            _crossover(name, channel, code, printed),
            _closeness(name, channel, code),
            _raises(f"channel {name}: the (6, 2) code of Theorem 6.3", channel, strongest),
        ]
    return rows


EXPERIMENTS = [
    Experiment("xia-5.3", f"{XIA}, 5.2 and 5.3: information rates with a code", _one_antenna),
    Experiment("xia-6.4-rates", f"{XIA}, 6.3 and 6.4: rates with two antennas", _two_antennas),
]

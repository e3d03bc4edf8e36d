"""Stamoulis, Giannakis and Scaglione's examples with a known channel, through the blocks.

The paper gives its error rates only as plots. The orderings are the claims of its text. The numbers
are held against our own reference, tests/reference/stamoulis.py, or against a closed form.
"""

from functools import partial

import numpy as np
import scipy.linalg

from ..._factories import constellation_dfe
from ...design import (
    constellation_points,
    filterbank_precoder,
    filterbank_receiver,
    serial_mmse_dfe,
)
from ..ber.engine import StoppingRule, measure
from ..ber.error_counts import ErrorCount
from ..ber.theory import antipodal_error_rate
from . import _filterbank_links as links
from ._common import STAMOULIS, new_seed
from ._filterbank_links import BPSK, Link, dfe_errors, noise_density, received
from ._rows import Tolerance, claim, computed, counting, ordering, working
from ._stamoulis_table import ERROR_RATES, LEAST_ERRORS, MEAN_SQUARE_ERRORS
from .model import Experiment, Row

_BITS = 1 << 17  # per batch
_BURST = 5  # errors, since a wrong decision that is fed back causes a few more
_MSE_BLOCKS = 5000
_MSE = Tolerance(0.057, f"four standard deviations in {_MSE_BLOCKS} blocks, at worst", True)

_Rates = dict[int, list[float]]  # those of a link's four receivers, by Eb/N0 in dB


def _mse_rows(link: Link, rng: np.random.Generator) -> list[Row]:
    """With QPSK, since the paper's error is complex, and with the true symbols fed back."""
    code, channel = link.code_and_channel()
    qpsk = constellation_points("qpsk").astype(np.complex64)
    symbols = rng.integers(0, 4, code.columns * _MSE_BLOCKS, np.uint8)
    samples = received(qpsk[symbols], code, channel, 10, rng)
    rows = []
    for kind, expected in zip(link.receivers, MEAN_SQUARE_ERRORS[link.name], strict=True):
        taps = filterbank_receiver(kind, code, channel, noise_density(10))
        dfe = constellation_dfe(taps, qpsk, training_sequence=symbols)
        _, soft = dfe.process(samples, soft=True)
        mse = float(np.mean(np.abs(soft - qpsk[symbols[: len(soft)]]) ** 2))
        quantity = f"{link.name}, {kind}: MSE at 10 dB"
        rows.append(computed(quantity, "own reference", expected, mse, _MSE))
    return rows


def _link_trial(link: Link, point: tuple[str, int], _: int, rng: np.random.Generator) -> ErrorCount:
    kind, ebn0_db = point
    code, channel = link.code_and_channel()
    bits = rng.integers(0, 2, _BITS // code.columns * code.columns, np.uint8)
    taps = filterbank_receiver(kind, code, channel, noise_density(ebn0_db))
    return dfe_errors(taps, received(BPSK[bits], code, channel, ebn0_db, rng), bits)


def _matched_error_rate(ebn0_db: float) -> float:
    """Q(sqrt(2 c^2 Eb/N0)), where c^2 is the gain that the matched precoder gives every symbol.

    With H the convolution matrix of a block of M samples, c^2 = M / trace((H^H H)^-1).
    """
    code, channel = links.MATCHED.code_and_channel()
    values = scipy.linalg.svdvals(scipy.linalg.convolution_matrix(channel, code.columns))
    return antipodal_error_rate(ebn0_db - 10 * np.log10(np.mean(values**-2.0)))


def _simulate(link: Link, seed: int, quick: bool) -> tuple[list[Row], _Rates]:
    """A row for each receiver at each Eb/N0. All the receivers meet the same bits and noise."""
    matched = link is links.MATCHED
    table = {db: rates for (name, db), rates in ERROR_RATES.items() if name == link.name}
    expected = {db: [_matched_error_rate(db)] * 4 for db in (5, 10)} if matched else table
    errors = 1000 if quick else 20_000
    counts = measure(
        partial(_link_trial, link),
        [(kind, db) for db in expected for kind in link.receivers],
        StoppingRule(errors, trials=errors / 2e-4, least_batches=4 if quick else 24),
        seed,
    )
    rates = {db: [counts[kind, db].rate for kind in link.receivers] for db in expected}
    rows = [
        computed(
            f"{link.name}, {kind}: BER at {db} dB",
            "closed form" if matched else "own reference",
            value,
            counts[kind, db].rate,
            counting(errors) if matched else counting(errors, _BURST, LEAST_ERRORS),
        )
        for db, values in expected.items()
        for kind, value in zip(link.receivers, values, strict=True)
    ]
    return rows, rates


def _example_1(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows, rates = _simulate(links.OFDM, new_seed(rng), quick)
    gaps = [mmse / mmse_dfe for _, mmse, _, mmse_dfe in rates.values()]
    grows = gaps[0] < gaps[1] < gaps[2] and working(rates[5])
    return [
        *_mse_rows(links.OFDM, rng),
        *rows,
        ordering("BER at 10 dB: mmse-dfe, zf-dfe, mmse, zf", rates[10][::-1]),
        claim("BER of mmse over that of mmse-dfe at 5, 10, 15 dB", "rising", gaps, grows),
    ]


def _example_2(rng: np.random.Generator, quick: bool) -> list[Row]:
    """Hadamard is the better of the other two precoders; example 1 has the rates of OFDM."""
    rows, hadamard = _simulate(links.HADAMARD, new_seed(rng), quick)
    more, matched = _simulate(links.MATCHED, new_seed(rng), quick)
    same = max(matched[10]) <= 1.005 * min(matched[10]) and working(matched[10])
    criterion = "Within 0.5%: in the same noise, only rounding can make them decide differently."
    reason = "It gives all symbols the same SNR, which is not best when that SNR is low."
    return [
        *rows,
        *more,
        claim("matched, BER at 10 dB: the four receivers", "equal", matched[10], same, criterion),
        *(
            ordering(f"BER at {db} dB: matched, Hadamard", [rates[3], hadamard[db][3]], reason)
            for db, rates in matched.items()
        ),
    ]


def _with_ibi(link: Link, rng: np.random.Generator, quick: bool) -> tuple[list[Row], list[float]]:
    """The rows of a link, and the error rates of its receivers at 10 dB."""
    rows, rates = _simulate(link, new_seed(rng), quick)
    linear, hybrid, zf_dfe, mmse_dfe = rates[10]
    start = f"{link.name}, BER at 10 dB:"
    reason = "The introduction's claim that block DFEs beat the hybrid holds only for the MMSE one."
    return [
        *(_mse_rows(link, rng) if link.name in MEAN_SQUARE_ERRORS else []),
        *rows,
        ordering(f"{start} mmse-ibi-dfe, zf-ibi-dfe, zf-ibi", [mmse_dfe, zf_dfe, linear]),
        ordering(f"{start} mmse-ibi-dfe, hybrid", [mmse_dfe, hybrid]),
        ordering(f"{start} zf-ibi-dfe, hybrid", [zf_dfe, hybrid], reason),
    ], rates[10]


def _example_3(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows, three = _with_ibi(links.THREE_ZEROS, rng, quick)
    more, two = _with_ibi(links.TWO_ZEROS, rng, quick)
    return [
        *rows,
        *more,
        ordering("zf-ibi-dfe, BER at 10 dB: P = 21, P = 20", [three[2], two[2]]),
        ordering("mmse-ibi-dfe, BER at 10 dB: P = 21, P = 20", [three[3], two[3]]),
        ordering("zf-ibi, BER at 10 dB: P = 20, P = 21", [two[0], three[0]]),
    ]


def _example_4(rng: np.random.Generator, quick: bool) -> list[Row]:
    return _with_ibi(links.ONE_ZERO, rng, quick)[0]


def _office_trial(point: tuple[int, int], _: int, rng: np.random.Generator) -> ErrorCount:
    """On a new channel, with `size` symbols per block. A size of 1 stands for the serial DFE."""
    size, ebn0_db = point
    block, order = links.OFFICE_BLOCK, links.OFFICE_ORDER
    channel, noise = links.office_channel(rng), noise_density(ebn0_db)
    code = filterbank_precoder("tdma", size, block - size if size > 1 else 0)
    if size == 1:
        taps = serial_mmse_dfe(channel, block, order + 1, noise)
    else:
        kind = "mmse-dfe" if block - size >= order else "mmse-ibi-dfe"
        taps = filterbank_receiver(kind, code, channel, noise)
    bits = rng.integers(0, 2, 45_000, np.uint8)
    return dfe_errors(taps, received(BPSK[bits], code, channel, ebn0_db, rng), bits)


def _example_7(rng: np.random.Generator, quick: bool) -> list[Row]:
    """Blocks of 16 samples against a serial DFE, on Rayleigh channels."""
    sizes, levels = (5, 9, 15, 1), (4, 8)
    points = [(size, db) for size in sizes for db in levels]
    counts = measure(
        _office_trial, points, StoppingRule(batches=10 if quick else 200), new_seed(rng)
    )
    slight = "One zero in 16 gains little, and the paper calls its own margin slight."
    rows = []
    for db in levels:
        no_ibi, some_ibi, least, serial = (counts[size, db].rate for size in sizes)
        rows += [
            ordering(f"BER at {db} dB: M = 5, M = 9, serial", [no_ibi, some_ibi, serial]),
            ordering(f"BER at {db} dB: M = 9, M = 15", [some_ibi, least]),
            ordering(f"BER at {db} dB: M = 15, serial", [least, serial], slight),
        ]
    return rows


_EXAMPLES = {1: _example_1, 2: _example_2, 3: _example_3, 4: _example_4, 7: _example_7}
EXPERIMENTS = [
    Experiment(f"stamoulis-example-{example}", f"{STAMOULIS}, example {example}", run)
    for example, run in _EXAMPLES.items()
]

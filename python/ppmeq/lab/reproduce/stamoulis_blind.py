"""Stamoulis, Giannakis and Scaglione's examples with a channel that is estimated blindly.

A blind estimate leaves one complex factor open, and the paper does not say how it finds that. Ours
comes from the received power, the constellation and pilots, which are left out of the error rates.
The noise is estimated too. Our reference takes both the factor and the noise from the truth.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import linalg

from ..._core.checks import Array
from ..._factories import constellation_dfe
from ..._native import SubspaceEstimate, subspace_estimator_cc
from ...design import PolynomialMatrix, filterbank_precoder, filterbank_receiver, serial_mmse_dfe
from ...links.blind_filterbank import blind_filterbank_receiver
from ..ber.engine import StoppingRule, count_errors, measure
from ..ber.error_counts import ErrorCount
from . import _filterbank_links as links
from ._common import STAMOULIS, new_seed
from ._filterbank_links import BPSK, Link, dfe_errors, noise_density, received
from ._rows import Tolerance, computed, counting, number, ordering
from ._stamoulis_table import BLIND_ERROR_RATES, CHANNEL_ERRORS_DB, LEAST_ERRORS
from .model import Experiment, Row

_BLOCKS = 3600  # per batch
_BURST = 10  # errors, since a poor estimate spoils a whole segment

_Point = tuple[str, int, int]  # a receiver, the blocks per estimate, and Eb/N0 in dB


@dataclass(frozen=True)
class _Stream:
    """BPSK with pilots, of which each segment of `blocks` blocks gives one channel estimate."""

    code: PolynomialMatrix
    channel: Array
    blocks: int
    ebn0_db: float
    pilot_period: int = 101  # a prime, so that the pilots visit every place in a block

    def send(self, segments: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The bits and the received samples."""
        bits = rng.integers(0, 2, segments * self.blocks * self.code.columns, np.uint8)
        bits[:: self.pilot_period] = 0
        return bits, received(BPSK[bits], self.code, self.channel, self.ebn0_db, rng)

    def estimates(self, samples: Array) -> list[SubspaceEstimate]:
        return subspace_estimator_cc(
            self.code, len(self.channel) - 1, num_blocks=self.blocks, pilot_period=self.pilot_period
        ).process(samples)

    def errors(self, receiver: str, segments: int, rng: np.random.Generator) -> ErrorCount:
        """Those of one of the paper's receivers, designed anew from each estimate.

        "streaming" is `blind_filterbank_receiver`, whose MMSE-DFE is designed in C++. "known" is a
        bound: the MMSE-DFE that is given the true channel and noise.
        """
        bits, samples = self.send(segments, rng)
        order = len(self.channel) - 1
        if receiver == "known":
            kind = "mmse-ibi-dfe" if self.code.rows < self.code.columns + order else "mmse-dfe"
            taps = filterbank_receiver(kind, self.code, self.channel, noise_density(self.ebn0_db))
            decided = constellation_dfe(taps).process(samples)
        elif receiver == "streaming":
            decided = blind_filterbank_receiver(
                self.code, order, num_blocks=self.blocks, pilot_period=self.pilot_period
            ).process(samples)
        else:
            decided = self._redesigned(receiver, samples)
        data = np.flatnonzero(np.arange(len(decided)) % self.pilot_period)
        return count_errors(decided[data], bits[data])

    def _redesigned(self, kind: str, samples: Array) -> Array:
        delay = 0 if kind == "zf-ibi" else None  # example 4's, and the same for every segment
        dfe, pieces, done = None, [], 0
        for found in self.estimates(samples):
            taps = filterbank_receiver(
                kind, self.code, found.channel, found.noise_variance, delay=delay
            )
            dfe = dfe or constellation_dfe(taps)
            dfe.set_taps(taps)
            end = found.start + (self.blocks + taps.delay) * self.code.rows
            pieces.append(dfe.process(samples[done:end]))
            done = end
        return np.concatenate(pieces)


def _blind_trial(link: Link, point: _Point, _: int, rng: np.random.Generator) -> ErrorCount:
    receiver, blocks, ebn0_db = point
    stream = _Stream(*link.code_and_channel(), blocks, ebn0_db)
    return stream.errors(receiver, _BLOCKS // blocks, rng)


def _example_5(rng: np.random.Generator, quick: bool) -> list[Row]:
    kinds, errors = links.OFDM.receivers, 2500 if quick else 10_000
    expected = {
        (kind, *setting): rate
        for setting, rates in BLIND_ERROR_RATES.items()
        for kind, rate in zip(kinds, rates, strict=True)
        if rates[0] > 0.01 or not quick
    }
    stop = StoppingRule(errors, trials=errors / 1e-3)
    points = [*expected, ("known", 36, 10)]
    counts = measure(partial(_blind_trial, links.OFDM), points, stop, new_seed(rng))
    rows = [
        computed(
            "{1} blocks, {0}: BER at {2} dB".format(*point),
            "own reference",
            rate,
            counts[point].rate,
            counting(errors, _BURST, LEAST_ERRORS),
        )
        for point, rate in expected.items()
    ]
    for chain in (("known", "mmse-dfe", "mmse"), ("mmse-dfe", "zf-dfe", "zf")):
        rates = [counts[kind, 36, 10].rate for kind in chain]
        rows.append(ordering(f"36 blocks, BER at 10 dB: {', '.join(chain)}", rates))
    return rows


def _channel_error_row(ebn0_db: int, segments: int, rng: np.random.Generator) -> Row:
    stream = _Stream(*links.ONE_ZERO.code_and_channel(), 200, ebn0_db)
    found = np.array([each.channel for each in stream.estimates(stream.send(segments, rng)[1])])
    ours = 10 * math.log10(np.mean(np.sum(np.abs(found - stream.channel) ** 2, axis=1)))
    why = f"four standard deviations of the mean of {segments} exponentially distributed errors"
    tolerance = Tolerance(4 * 4.34 / math.sqrt(segments), why)
    quantity = f"200 blocks, channel error at {ebn0_db} dB, in dB"
    return computed(quantity, "own reference", CHANNEL_ERRORS_DB[ebn0_db], ours, tolerance)


def _crossing_db(rates: dict[int, float], target: float) -> float:
    """The Eb/N0 at which falling rates first pass the target; NaN if they do not."""
    points = [(db, np.log(max(rate, 1e-9) / target)) for db, rate in rates.items()]
    for (left, above), (right, below) in pairwise(points):
        if above >= 0 > below:
            return float(left + (right - left) * above / (above - below))
    return math.nan


def _example_6(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = [_channel_error_row(db, 100 if quick else 500, rng) for db in CHANNEL_ERRORS_DB]
    kinds, sizes, levels = ("mmse-ibi-dfe", "zf-ibi-dfe", "zf-ibi"), (55, 100, 200), range(4, 26, 3)
    curves = [("known", 200), *(("streaming", blocks) for blocks in sizes)]
    points = [(kind, 200, 12) for kind in kinds] + [(*c, db) for c in curves for db in levels]
    stop = StoppingRule(batches=1 if quick else 8)
    counts = measure(partial(_blind_trial, links.ONE_ZERO), points, stop, new_seed(rng))
    rates = [counts[kind, 200, 12].rate for kind in kinds]
    rows.append(ordering(f"200 blocks, BER at 12 dB: {', '.join(kinds)}", rates))
    known, *blind = (
        _crossing_db({db: counts[kind, blocks, db].rate for db in levels}, 1e-2)
        for kind, blocks in curves
    )
    return rows + [
        number(
            f"{blocks} blocks, mmse-ibi-dfe: loss to a known channel at BER 1e-2",
            "about 5 dB",
            needed - known,
            Tolerance(1.5, "the text reads it off two plots, and ours are sampled every 3 dB"),
            "The loss depends on the number of blocks, at least 55, which the paper omits.",
            "lower",
        )
        for blocks, needed in zip(sizes, blind, strict=True)
    ]


def _serial_errors(
    trained: bool, channel: Array, ebn0_db: float, rng: np.random.Generator
) -> ErrorCount:
    """Those of the serial MMSE-DFE, given the channel or a least-squares fit to P L symbols."""
    size, training = len(channel), links.OFFICE_BLOCK * links.OFFICE_ORDER
    noise = noise_density(ebn0_db)
    bits = rng.integers(0, 2, training + 20_000, np.uint8)
    samples = received(BPSK[bits], filterbank_precoder("tdma", 1, 0), channel, ebn0_db, rng)
    if trained:
        sent = linalg.toeplitz(BPSK[bits[:training]], np.zeros(size))
        channel, residual = np.linalg.lstsq(sent, samples[:training], rcond=None)[:2]
        noise = residual[0] / (training - size)
    return dfe_errors(serial_mmse_dfe(channel, 16, size, noise, delay=15), samples, bits, training)


def _unknown_office_trial(point: _Point, _: int, rng: np.random.Generator) -> ErrorCount:
    """On a new channel, with `size` symbols per block. A size of 1 stands for the serial DFE."""
    receiver, size, ebn0_db = point
    channel, block = links.office_channel(rng), links.OFFICE_BLOCK
    if size == 1:
        return _serial_errors(receiver == "trained", channel, ebn0_db, rng)
    code = filterbank_precoder("tdma", size, block - size)
    if block - size >= links.OFFICE_ORDER:
        return _Stream(code, channel, block, ebn0_db, 19).errors(receiver, 100, rng)
    return _Stream(code, channel, 400, ebn0_db).errors(receiver, 1, rng)


def _example_8(rng: np.random.Generator, quick: bool) -> list[Row]:
    """The channels of example 7: P blocks with no IBI, against P L symbols of training."""
    blind, trained = ("streaming", 5), ("trained", 1)
    ibi = "With IBI the estimate needs far more SNR or blocks on channels as long as these."
    claims = {
        "8 dB: M = 5 known, blind": (("known", 5, 8), (*blind, 8), ""),
        "8 dB: serial known, trained": (("known", 1, 8), (*trained, 8), ""),
        "8 dB: trained serial, blind M = 5": ((*trained, 8), (*blind, 8), ""),
        "14 dB: blind M = 15, trained serial": (("streaming", 15, 14), (*trained, 14), ibi),
    }
    if not quick:  # errors are so rare here that it takes many channels to tell
        rare = "On channels of unit energy a few poor blind estimates make most of the errors."
        claims["14 dB: blind M = 5, trained serial"] = (*blind, 14), (*trained, 14), rare
    points = [point for first, second, _ in claims.values() for point in (first, second)]
    stop = StoppingRule(batches=16) if quick else StoppingRule(1000, batches=2000, least_batches=50)
    counts = measure(_unknown_office_trial, points, stop, new_seed(rng))
    return [
        ordering(f"BER at {name}", [counts[first].rate, counts[second].rate], reason)
        for name, (first, second, reason) in claims.items()
    ]


EXPERIMENTS = [
    Experiment(f"stamoulis-example-{example}", f"{STAMOULIS}, example {example}", run)
    for example, run in {5: _example_5, 6: _example_6, 8: _example_8}.items()
]

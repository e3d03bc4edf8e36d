"""Stamoulis, Giannakis and Scaglione's examples with a channel that is estimated blindly.

The paper does not say how it finds the complex factor. Ours comes from the received power, the
constellation and pilots, which are left out of the error rates. The noise is estimated too.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import linalg

from ..._core.checks import Array
from ..._native import constellation_dfe_cb, subspace_estimator_cc
from ...design import PolynomialMatrix, filterbank_precoder, filterbank_receiver, serial_mmse_dfe
from ...links.blind_filterbank import blind_filterbank_receiver
from ..impairments import white_noise
from .model import Experiment, Row, judge
from .stamoulis import (
    _BPSK,
    _OFDM,
    _OFFICE_DB,
    _ONE_ZERO,
    _PLAIN,
    _SOURCE,
    _errors,
    _ordering,
    _rate_row,
    _received,
)

_REFERENCE = (
    "the paper has only plots; compared with an independent simulation, which takes the complex "
    "factor and the noise from the truth"
)
_PILOT_PERIOD = 101  # a prime, so that the pilots visit every place in a block
_NO_IBI_RATES = {
    (36, 10): "2.65e-2 2.29e-2 2.25e-2 2.06e-2",
    (36, 15): "5.2e-3 4.2e-3 2.6e-3 2.2e-3",
    (36, 20): "4.1e-4 3.0e-4 4e-5 3e-5",
    (200, 10): "1.41e-2 1.31e-2 1.13e-2 1.09e-2",
    (200, 15): "2.1e-3 2.0e-3 6.5e-4 6.3e-4",
}
_IBI_CHANNEL_ERRORS_DB = {10: -18, 20: -31, 30: -41}


@dataclass(frozen=True)
class _Stream:
    """BPSK with pilots, as received, in segments of `blocks` blocks."""

    code: PolynomialMatrix
    order: int
    blocks: int
    pilot_period: int
    bits: Array
    samples: Array

    def data(self, errors: Array) -> Array:
        return np.asarray(errors[np.arange(len(errors)) % self.pilot_period != 0])

    def estimator(self) -> subspace_estimator_cc:
        return subspace_estimator_cc(
            self.code, self.order, num_blocks=self.blocks, pilot_period=self.pilot_period
        )

    def errors(self, kind: str) -> Array:
        """Of one of the paper's receivers, designed anew from each segment's estimate."""
        delay = 0 if kind == "zf-ibi" else None  # example 4's, and the same for every segment
        dfe, pieces, done = None, [], 0
        for found in self.estimator().estimate(self.samples):
            taps = filterbank_receiver(
                kind, self.code, found.channel, found.noise_variance, delay=delay
            )
            dfe = dfe or constellation_dfe_cb(taps)
            dfe.set_taps(taps)
            end = found.start + (self.blocks + taps.delay) * self.code.rows
            pieces.append(dfe.equalize(self.samples[done:end]))
            done = end
        decided = np.concatenate(pieces)
        return self.data(decided != self.bits[: len(decided)])

    def receiver_rate(self) -> float:
        """Of the streaming receiver, whose MMSE-DFE is designed in C++."""
        decided = blind_filterbank_receiver(
            self.code, self.order, num_blocks=self.blocks, pilot_period=self.pilot_period
        ).equalize(self.samples)
        return float(self.data(decided != self.bits[: len(decided)]).mean())


def _send(
    link: tuple[PolynomialMatrix, Array],
    ebn0_db: float,
    blocks: int,
    segments: int,
    rng: np.random.Generator,
    pilot_period: int = _PILOT_PERIOD,
) -> _Stream:
    code, channel = link
    bits = rng.integers(0, 2, segments * blocks * code.columns, np.uint8)
    bits[::pilot_period] = 0
    samples = _received(_BPSK[bits], code, channel, 10 ** (-ebn0_db / 10), rng)
    return _Stream(code, len(channel) - 1, blocks, pilot_period, bits, samples)


def _known_rate(kind: str, stream: _Stream, channel: Array, ebn0_db: float) -> float:
    """The bound: the same receiver, given the true channel and noise."""
    taps = filterbank_receiver(kind, stream.code, channel, 10 ** (-ebn0_db / 10))
    return float(stream.data(_errors(taps, stream.samples, stream.bits)).mean())


def _example_5(rng: np.random.Generator, quick: bool) -> list[Row]:
    link = _OFDM.link()
    rows: list[Row] = []
    for (blocks, ebn0_db), line in _NO_IBI_RATES.items():
        stream = _send(link, ebn0_db, blocks, (1000 if quick else 14400) // blocks, rng)
        errors = [stream.errors(kind) for kind in _PLAIN]
        start = f"{blocks} blocks, BER at {ebn0_db} dB:"
        for kind, text, wrong in zip(_PLAIN, line.split(), errors, strict=True):
            rows.append(_rate_row(f"{start} {kind}", text, wrong, "" if rows else _REFERENCE))
        if (blocks, ebn0_db) == (36, 15):
            zf, mmse, zf_dfe, mmse_dfe = (float(wrong.mean()) for wrong in errors)
            known = _known_rate("mmse-dfe", stream, link[1], ebn0_db)
            rows += [
                _ordering(f"{start} mmse-dfe, zf-dfe, mmse, zf", [mmse_dfe, zf_dfe, mmse, zf]),
                _ordering(f"{start} mmse-dfe known, blind", [known, mmse_dfe]),
            ]
    return rows


def _crossing_db(rates: dict[int, float], target: float) -> float:
    """The Eb/N0 at which falling rates first pass the target; NaN if they do not."""
    points = [(db, np.log(max(rate, 1e-9) / target)) for db, rate in rates.items()]
    for (left, above), (right, below) in pairwise(points):
        if above >= 0 > below:
            return float(left + (right - left) * above / (above - below))
    return float("nan")


def _example_6(rng: np.random.Generator, quick: bool) -> list[Row]:
    link = _ONE_ZERO.link()
    channel = link[1]
    segments = 15 if quick else 150
    rows: list[Row] = []
    for ebn0_db, expected in _IBI_CHANNEL_ERRORS_DB.items():
        stream = _send(link, ebn0_db, 200, 2 * segments, rng)
        found = np.array([each.channel for each in stream.estimator().estimate(stream.samples)])
        errors = np.sum(np.abs(found - channel) ** 2, axis=1)
        ours = 10 * np.log10(errors.mean())
        # The reference is rounded to 1 dB, and taken to be as uncertain as we are.
        tolerance = 0.5 + 4 * 4.34 * errors.std() / errors.mean() * (2 / len(errors)) ** 0.5
        rows.append(
            Row(
                f"200 blocks, channel error at {ebn0_db} dB",
                f"reference {expected} dB",
                f"{ours:.1f} dB",
                judge(expected, ours, tolerance, "lower"),
                "" if rows else _REFERENCE,
            )
        )
    stream = _send(link, 12, 200, segments, rng)
    kinds = ("mmse-ibi-dfe", "zf-ibi-dfe", "zf-ibi")
    rates = [float(stream.errors(kind).mean()) for kind in kinds]
    rows.append(
        _ordering(
            "200 blocks, BER at 12 dB: mmse-ibi-dfe, zf-ibi-dfe, zf-ibi",
            rates,
        )
    )
    for blocks in (55, 100, 200):
        streams = {db: _send(link, db, blocks, segments, rng) for db in range(4, 26, 3)}
        known = {db: _known_rate("mmse-ibi-dfe", each, channel, db) for db, each in streams.items()}
        blind = {db: each.receiver_rate() for db, each in streams.items()}
        loss = _crossing_db(blind, 1e-2) - _crossing_db(known, 1e-2)
        rows.append(
            Row(
                f"{blocks} blocks, mmse-ibi-dfe: loss to a known channel at BER 1e-2",
                "about 5 dB",
                f"{loss:.1f} dB",
                judge(5, loss, 1.5, "lower"),
                "the loss depends on the number of blocks, at least 55, which the paper omits",
            )
        )
    return rows


def _serial_rates(
    channel: Array, ebn0_db: float, training: int, frames: int, rng: np.random.Generator
) -> tuple[float, float]:
    """Of the serial MMSE-DFE: given the channel, and from least squares on each frame's start."""
    size, noise = len(channel), 10 ** (-ebn0_db / 10)
    bound = serial_mmse_dfe(channel, 16, size, noise, delay=15)
    known = trained = 0.0
    for _ in range(frames):
        bits = rng.integers(0, 2, training + 20_000, np.uint8)
        samples = _received(_BPSK[bits], filterbank_precoder("tdma", 1, 0), channel, noise, rng)
        sent = linalg.toeplitz(_BPSK[bits[:training]], np.zeros(size))
        fitted, residual = np.linalg.lstsq(sent, samples[:training], rcond=None)[:2]
        taps = serial_mmse_dfe(fitted, 16, size, residual[0] / (training - size), delay=15)
        known += _errors(bound, samples, bits)[training:].mean() / frames
        trained += _errors(taps, samples, bits)[training:].mean() / frames
    return known, trained


def _example_8(rng: np.random.Generator, quick: bool) -> list[Row]:
    """The channels of example 7: P blocks with no IBI, against P L symbols of training."""
    block, order = 16, len(_OFFICE_DB) - 1
    code = filterbank_precoder("tdma", block - order, order)
    drawn = [
        white_noise(order + 1, 1.0, rng) * 10 ** (np.array(_OFFICE_DB) / 20)
        for _ in range(16 if quick else 50)
    ]
    channels = [taps / np.linalg.norm(taps) for taps in drawn]

    def rates(channel: Array, ebn0_db: int) -> tuple[float, ...]:
        stream = _send((code, channel), ebn0_db, block, 50 if quick else 400, rng, pilot_period=19)
        return (
            _known_rate("mmse-dfe", stream, channel, ebn0_db),
            stream.receiver_rate(),
            *_serial_rates(channel, ebn0_db, block * order, 1 if quick else 4, rng),
        )

    levels = (8, 14) if quick else (8, 10, 12, 14)
    table = {db: np.mean([rates(each, db) for each in channels], axis=0) for db in levels}
    known, blind, serial_known, serial = table[8]
    ratios = {db: row[1] / row[3] for db, row in table.items() if row[3] > 0}
    crossing = _crossing_db(ratios, 1)
    rows = [
        _ordering("BER at 8 dB: M = 5 known, blind", [known, blind]),
        _ordering("BER at 8 dB: serial known, trained", [serial_known, serial]),
        _ordering("BER at 8 dB: trained serial, blind M = 5", [serial, blind]),
        Row(
            "blind M = 5 overtakes trained serial at",
            "14 dB",
            ("not yet" if np.isnan(crossing) else f"{crossing:.1f} dB")
            + f"; BER at 14 dB {table[14][1]:.2g} and {table[14][3]:.2g}",
            judge(14, crossing, 1, "lower"),
            "on channels of unit energy both make only about ten errors at 14 dB, too few to tell",
        ),
    ]
    for size, segments in ((9, 20), (15, 2)):
        partial = filterbank_precoder("tdma", size, block - size)
        streams = (
            _send((partial, each), 14, 400, 1 if quick else segments, rng) for each in channels
        )
        rate = float(np.mean([each.receiver_rate() for each in streams]))
        row = _ordering(
            f"BER at 14 dB: blind M = {size} from 400 blocks, trained serial",
            [rate, table[14][3]],
            "with IBI the estimate needs far more SNR or blocks on channels as long as these",
        )
        if rate < 10 * table[14][3]:
            row = replace(row, reason="both rest on about ten errors, so the order may be chance")
        rows.append(row)
    return rows


EXPERIMENTS = [
    Experiment(f"stamoulis-example-{number}", f"{_SOURCE}, example {number}", run)
    for number, run in {5: _example_5, 6: _example_6, 8: _example_8}.items()
]

#!/usr/bin/env python3
"""The error rates and speed of sequence detection, as Markdown tables."""

import argparse
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from gnuradio.ppmeq.lab.impairments import ppm_chips, white_noise
from gnuradio.ppmeq.lab.presets import SEVERE_CHANNEL
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.signal import fftconvolve
from scipy.special import expit

Array = NDArray[Any]

NULLS = np.array([1.0, -1.0, 1.0])
SEVERE = np.asarray(SEVERE_CHANNEL)
BINS = [2, 4, 6, 8]
UNCOUNTED = 9


def link(
    channel: Array, order: int, variance: float, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    sent = rng.integers(0, order, count)
    clean = np.convolve(ppm_chips(sent, order), channel)[: count * order]
    return sent, clean + white_noise(len(clean), variance, rng, np.isrealobj(channel))


def error_rate(block: Any, sent: Array, samples: Array) -> float:
    """The last symbols of a stream lack their echoes, and are not counted."""
    return float(np.mean((np.r_[block.process(samples), block.flush()] != sent)[:-UNCOUNTED]))


def bound(rng: np.random.Generator) -> None:
    """10 log10(1 / sigma^2) for a symbol error rate of 1e-5 on [1, -1, 1]."""

    def needed(curve: Callable[..., Array], order: int) -> float:
        return float(brentq(lambda db: curve(NULLS, order, 10 ** (-db / 10)) - 1e-5, 0, 20))

    print("| M | d^2 | Q(d / 2 sigma) | Union bound | Measured | Errors at the two points |")
    for order in (2, 4, 8):
        bare, union = needed(design.mlse_bound, order), needed(design.mlse_union_bound, order)
        points, counts = [union - 0.3, union + 0.3], []
        block, batches, size = ppmeq.ppm_mlse(NULLS, order, real=True), 50, 1_000_000
        for db in points:
            variance = 10 ** (-db / 10)
            trials = (link(NULLS, order, variance, size + UNCOUNTED, rng) for _ in range(batches))
            counts.append(round(sum(error_rate(block, *trial) for trial in trials) * size))
        measured = np.interp(5, -np.log10(np.array(counts) / (batches * size)), points)
        squared = design.minimum_distance(NULLS, order) ** 2
        print(f"| {order} | {squared:g} | {bare:.2f} | {union:.2f} | {measured:.2f} | {counts} |")


def states(rng: np.random.Generator) -> None:
    """Symbol error rates of 4-PPM at Es/N0 = 11 dB, by the number of states."""
    decaying = white_noise(25, 1, rng) * np.exp(-np.arange(25) / 12)
    print("| Channel | Block DFE | 4 | 16 | 64 | 256 | 4096, exact |")
    for name, channel in (("severe", SEVERE), ("decaying", decaying), ("rising", decaying[::-1])):
        variance = float(np.sum(np.abs(channel) ** 2)) / 10**1.1
        sent, samples = link(channel, 4, variance, 300_000, rng)
        dfe = ppmeq.block_dfe(design.mmse_block_dfe(channel, 4, 64, 24, variance))
        front = design.minimum_phase_prefilter(channel)
        filtered = fftconvolve(samples, front.taps)[front.delay :]
        for label, taps, received, baseline in (
            (name, channel, samples, f"{error_rate(dfe, sent, samples):.1e}"),
            (f"{name}, prefiltered", front.channel, filtered, ""),
        ):
            blocks = (ppmeq.ppm_mlse(taps, 4, max_states=n) for n in (4, 16, 64, 256, 4096))
            rates = " | ".join(f"{error_rate(block, sent, received):.1e}" for block in blocks)
            print(f"| {label} | {baseline} | {rates} |")


def calibration(rng: np.random.Generator) -> None:
    """Measured bit errors over predicted ones, in bins of the ratio's magnitude."""
    print("| Link | Soft bits | Bit error rate | 0 to 2 | 2 to 4 | 4 to 6 | 6 to 8 | 8 and up |")
    for name, channel, order, forward, feedback, variance in (
        ("[1, -1, 1], M = 2", NULLS, 2, 6, 2, 0.3),
        ("[1, -1, 1], M = 8", NULLS, 8, 16, 8, 0.15),
        ("severe, M = 4", SEVERE, 4, 48, 24, 0.15),
    ):
        sent, samples = link(channel, order, variance, 3_000_000, rng)
        taps = design.mmse_block_dfe(channel, order, forward, feedback, variance)
        make = functools.partial(ppmeq.block_dfe, real=np.isrealobj(channel))
        real = make(taps).process(samples, soft=True)[1]
        known = make(taps, training_sequence=sent).process(samples, soft=True)[1]
        bits = (sent[: len(real), None] >> np.arange(order.bit_length() - 1)[::-1]).ravel() & 1
        for label, metrics, given in (
            ("true symbols fed back", known, None),
            ("without taps", real, None),
            ("with taps", real, taps),
        ):
            ratios = ppmeq.soft_bits_ff(order, taps=given).process(metrics)
            wrong, bins = (ratios > 0) != bits, np.digitize(np.abs(ratios), BINS)
            measured, predicted = np.bincount(bins, wrong), np.bincount(bins, expit(-abs(ratios)))
            cells = [f"{m / p:.2f} ({m:.0f})" for m, p in zip(measured, predicted, strict=True)]
            print(f"| {name} | {label} | {wrong.mean():.2e} | {' | '.join(cells)} |")


def main() -> None:
    tables = {"bound": bound, "states": states, "calibration": calibration}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    table = tables[parser.parse_args().table]
    print(table.__doc__)
    table(np.random.default_rng(0))


if __name__ == "__main__":
    main()

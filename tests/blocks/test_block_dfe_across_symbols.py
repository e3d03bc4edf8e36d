"""Symbols that are decided together, or share an update, against the serial equations."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from reference import ppm

SIZES = pytest.mark.parametrize(
    ("order", "forward", "feedback", "sps"),
    [
        (2, 16, 8, 1),
        (2, 1, 75, 1),
        (2, 5, 140, 1),
        (3, 19, 4, 3),
        (4, 16, 0, 1),
        (4, 35, 9, 2),
        (5, 3, 11, 1),
        (7, 17, 7, 1),
        (8, 16, 8, 1),
        (8, 43, 30, 2),
        (9, 18, 9, 1),
        (33, 35, 40, 1),
    ],
)


def random_taps(rng, order, forward, feedback, sps, scale):
    shapes = (forward, order), (feedback, order), order
    return design.BlockDfeTaps(*(rng.normal(0, scale, s) for s in shapes), delay=1, sps=sps)


def noise(rng, symbols, order, sps):
    return rng.normal(0, 0.3, (symbols * order * sps, 2)) @ [1, 1j]


@pytest.mark.sweep
@SIZES
def test_the_decisions_are_the_serial_ones_when_each_hangs_on_the_last(
    instruction_set, rng, order, forward, feedback, sps
):
    taps = random_taps(rng, order, forward, feedback, sps, 1)
    taps = replace(taps, feedback=10 * taps.feedback)  # no first guess is of any use
    samples = noise(rng, 300, order, sps)
    dfe = ppmeq.block_dfe_cb(taps)
    decided, outputs = dfe.process(samples, soft=True)

    expected = ppm.block_dfe(samples, taps)[0]
    np.testing.assert_array_equal(decided, expected.argmax(axis=1))
    np.testing.assert_allclose(outputs, expected, atol=2e-4)
    errors = (expected - np.eye(order)[decided] + 1 / order)[: max(256, 8 * order)]
    assert dfe.mse() == pytest.approx(np.sum(errors**2) / len(errors), rel=1e-4)


@pytest.mark.sweep
@SIZES
@pytest.mark.parametrize("period", [3, 8, 32])
def test_shared_updates_are_block_lms(instruction_set, rng, order, forward, feedback, sps, period):
    taps = random_taps(rng, order, forward, feedback, sps, 0.1)
    samples = noise(rng, 110, order, sps)
    dfe = ppmeq.block_dfe_cb(taps, algorithm="lms", tracking_step_size=2e-3, update_period=period)
    outputs = dfe.process(samples, soft=True)[1]

    expected, f, g = ppm.block_dfe(samples, taps, step=2e-3, period=period)
    np.testing.assert_allclose(outputs, expected, atol=2e-5)
    np.testing.assert_allclose(dfe.taps().forward, f, atol=2e-5)
    np.testing.assert_allclose(dfe.taps().feedback, g, atol=2e-5)


@pytest.mark.sweep
@SIZES
@pytest.mark.parametrize("algorithm", ["fixed", "nlms"])
def test_cuts_change_no_bit(instruction_set, rng, order, forward, feedback, sps, algorithm):
    taps = random_taps(rng, order, forward, feedback, sps, 0.1)
    samples = noise(rng, 600, order, sps)

    def run(pieces):
        dfe = ppmeq.block_dfe_cb(taps, algorithm=algorithm)
        metrics = np.concatenate([dfe.process(piece, soft=True)[1] for piece in pieces])
        return metrics.tobytes(), dfe.mse(), dfe.taps().forward.tobytes()

    assert run(np.split(samples, np.sort(rng.integers(0, len(samples), 40)))) == run([samples])


@pytest.mark.parametrize("order", [2, 3, 4, 6, 8])
def test_whitened_metrics_are_those_of_one_symbol_at_a_time(instruction_set, rng, order):
    channel = np.array([0.4, -0.9j, 0.3, 0.5, -0.2j])
    taps = design.mmse_block_dfe(channel, order, 16, 8, 0.3)
    samples = ppm.received(rng.integers(0, order, 500), order, channel, 0.3, rng)
    across_symbols = ppmeq.block_dfe_cb(taps).process(samples, soft=True)
    across_outputs = ppmeq.block_dfe_cb(taps, update_period=1).process(samples, soft=True)
    np.testing.assert_array_equal(across_symbols[0], across_outputs[0])
    np.testing.assert_allclose(across_symbols[1], across_outputs[1], atol=1e-3)


@pytest.mark.parametrize("order", [2, 8])
@pytest.mark.parametrize("step", [1 / 32, 1 / 8, 1 / 2])
def test_the_longest_period_is_stable_under_a_strong_dc_offset(rng, order, step):
    """All the input's energy in one direction is the worst case for block LMS."""
    symbols = rng.integers(0, order, 4001)
    samples = ppm.received(symbols, order, np.array([1, 0.3j]), 0.01, rng) + 30

    def mse(period):
        dfe = ppmeq.block_dfe_cb(
            order, 16, 8, training_sequence=symbols, step_size=step, update_period=period
        )
        dfe.process(samples)
        return dfe.mse()

    assert mse(None) < 1.3 * mse(1)

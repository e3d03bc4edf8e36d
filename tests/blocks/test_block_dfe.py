"""The block DFE's arithmetic, against the paper's equations."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from reference import ppm

REAL = np.array([0.4, -0.9, 0.3, 0.5, -0.2])
COMPLEX = np.array([0.3 - 0.2j, 0.8j, -0.4 + 0.1j, 0.2, 0.1 - 0.3j])
CHANNELS = pytest.mark.parametrize("channel", [REAL, COMPLEX], ids=["float", "complex"])


def block_for(channel):
    return partial(ppmeq.block_dfe, real=np.isrealobj(channel))


def squared_error(outputs, symbols):
    order = outputs.shape[1]
    return np.sum((outputs - np.eye(order)[symbols[: len(outputs)]] + 1 / order) ** 2, axis=1)


@pytest.mark.sweep
@CHANNELS
@pytest.mark.parametrize(
    ("order", "forward", "feedback", "sps"),
    [(2, 6, 2, 1), (3, 13, 4, 2), (8, 16, 8, 1), (5, 9, 0, 1), (17, 41, 20, 1), (256, 300, 7, 1)],
)
def test_every_instruction_set_does_the_papers_lms(
    instruction_set, rng, channel, order, forward, feedback, sps
):
    symbols = rng.integers(0, order, 60)
    samples = ppm.received(symbols, order, channel, 0.003, rng, sps)
    start = design.BlockDfeTaps(
        rng.normal(0, 0.1, (forward, order)),
        rng.normal(0, 0.1, (feedback, order)),
        rng.normal(0, 0.1, order),
        delay=1,
        sps=sps,
    )
    dfe = block_for(channel)(
        start,
        algorithm="lms",
        step_size=0.02,
        tracking_step_size=0.02,
        training_sequence=symbols[:40],
        update_period=1,
    )
    decided, outputs = dfe.process(samples, soft=True)

    expected, f, g = ppm.block_dfe(samples, start, symbols[:40], 0.02)
    assert ppmeq.instruction_set() == instruction_set
    np.testing.assert_allclose(outputs, expected, atol=2e-5)
    np.testing.assert_array_equal(decided, expected.argmax(axis=1))
    np.testing.assert_allclose(dfe.taps().forward, f, atol=2e-5)
    np.testing.assert_allclose(dfe.taps().feedback, g, atol=2e-5)


def test_every_instruction_set_tracks_as_the_portable_one_does(instruction_set, rng):
    symbols = rng.integers(0, 8, 3000)
    samples = ppm.received(symbols, 8, COMPLEX, 0.02, rng)

    def metrics():
        dfe = ppmeq.block_dfe_cb(8, 16, 8, training_sequence=symbols[:1000])
        return dfe.process(samples, soft=True)[1]

    ours = metrics()
    ppmeq.set_instruction_set("portable")
    np.testing.assert_allclose(ours, metrics(), atol=0.05)  # of log-likelihoods near 100


@pytest.mark.parametrize(("order", "forward", "feedback", "delay"), [(2, 6, 2, 2), (8, 16, 8, 1)])
def test_whitened_metrics_are_the_log_likelihoods(
    instruction_set, rng, order, forward, feedback, delay
):
    symbols = rng.integers(0, order, 100)
    samples = ppm.received(symbols, order, REAL, 0.05, rng)
    taps = design.mmse_block_dfe(REAL, order, forward, feedback, 0.05, delay=delay)
    ours = ppmeq.block_dfe_fb(taps, training_sequence=symbols).process(samples, soft=True)[1]
    expected = ppm.likelihoods(samples, symbols, REAL, order, forward, feedback, 0.05, delay)
    np.testing.assert_allclose(ours - ours[:, :1], expected - expected[:, :1], atol=0.02)


@CHANNELS
@pytest.mark.parametrize(
    ("order", "forward", "feedback", "sps", "bias"),
    [
        (2, 6, 2, 1, True),
        (8, 16, 8, 1, True),
        (4, 24, 6, 2, True),
        (4, 8, 2, 1, False),
        (4, 8, 0, 1, True),
    ],
)
def test_simulated_mse_equals_predicted_mse(rng, channel, order, forward, feedback, sps, bias):
    symbols = rng.integers(0, order, 100_000)
    taps = design.mmse_block_dfe(
        channel, order, forward, feedback, 0.05, sps=sps, bias=bias, decision="largest"
    )
    dfe = block_for(channel)(taps, training_sequence=symbols)  # the prediction's correct feedback
    outputs = dfe.process(ppm.received(symbols, order, channel, 0.05, rng, sps), soft=True)[1]
    # A mean of 1e5 chi-squared values is within 0.5% at one standard deviation.
    assert squared_error(outputs, symbols).mean() == pytest.approx(taps.mse, rel=0.02)


def test_predicted_mse_of_zero_forcing_is_simulated_too(rng):
    symbols = rng.integers(0, 4, 100_000)
    channel = np.array([1j, 0.5, -0.3j])
    taps = design.zf_block_dfe(channel, 4, 0.05)
    dfe = ppmeq.block_dfe_cb(taps, training_sequence=symbols)
    outputs = dfe.process(ppm.received(symbols, 4, channel, 0.05, rng), soft=True)[1]
    assert squared_error(outputs, symbols).mean() == pytest.approx(taps.mse, rel=0.02)


@CHANNELS
@pytest.mark.parametrize(("algorithm", "step"), [("lms", 0.001), ("nlms", 0.004)])
def test_training_converges_to_the_mmse_solution(rng, channel, algorithm, step):
    symbols = rng.integers(0, 4, 400_000)
    samples = ppm.received(symbols, 4, channel, 0.05, rng)
    dfe = block_for(channel)(
        4, 12, 4, delay=1, algorithm=algorithm, step_size=step, training_sequence=symbols
    )
    dfe.process(samples)
    learnt, best = dfe.taps(), design.mmse_block_dfe(channel, 4, 12, 4, 0.05, delay=1)
    assert np.linalg.norm(learnt.forward - best.forward) < 0.05 * np.linalg.norm(best.forward)

    frozen = block_for(channel)(replace(learnt, error_covariance=None), training_sequence=symbols)
    outputs = frozen.process(samples, soft=True)[1]
    assert squared_error(outputs, symbols).mean() == pytest.approx(best.mse, rel=0.02)


@pytest.mark.parametrize("order", [2, 3, 4, 8])
def test_noise_free_linear_equalization_is_exact_beyond_the_length_condition(rng, order):
    symbols = rng.integers(0, order, 300)
    forward = len(REAL) * (order - 1) + 1
    taps = design.mmse_block_dfe(REAL, order, forward, 0, 0, bias=False, decision="largest")
    outputs = ppmeq.block_dfe_fb(taps).process(ppm.received(symbols, order, REAL), soft=True)[1]
    rounding = (1e-6 * np.abs(taps.forward).sum()) ** 2
    assert rounding < 1e-4
    assert squared_error(outputs, symbols)[forward:].max() < rounding


def test_an_adapted_filter_learns_the_whitened_decision(rng):
    # On this channel the whitened decision needs 10.8 dB for 1e-3, and the largest output 15.4.
    symbols = rng.integers(0, 8, 200_000)
    samples = ppm.received(symbols, 8, np.array([1.0, -1, 1]), 10**-1.25, rng)

    def error_rate(decision):
        dfe = ppmeq.block_dfe_fb(8, 16, 8, training_sequence=symbols[:5000], decision=decision)
        return np.mean(dfe.process(samples)[5000:] != symbols[5000:-1])

    assert error_rate("whitened") < 1e-3 < 5e-3 < error_rate("largest")


def test_shared_updates_leave_the_error_rate_as_it_is(rng):
    symbols = rng.integers(0, 8, 300_000)
    samples = ppm.received(symbols, 8, COMPLEX, 0.12, rng)

    def errors(period):
        dfe = ppmeq.block_dfe_cb(8, 16, 8, training_sequence=symbols[:3000], update_period=period)
        return np.count_nonzero(dfe.process(samples)[3000:] != symbols[3000:-1])

    assert errors(1) > 300
    assert errors(None) == pytest.approx(errors(1), rel=0.1)


def test_decisions_track_a_turning_channel_that_fixed_taps_lose(rng):
    symbols = rng.integers(0, 8, 60_000)
    samples = ppm.received(symbols, 8, COMPLEX, 0.01, rng)
    samples *= np.exp(2j * np.pi * np.arange(len(samples)) / len(samples))
    taps = design.mmse_block_dfe(COMPLEX, 8, 16, 8, 0.01, delay=1)
    assert np.all(ppmeq.block_dfe_cb(taps, algorithm="nlms").process(samples) == symbols[:-1])
    assert np.mean(ppmeq.block_dfe_cb(taps).process(samples) != symbols[:-1]) > 0.3


@CHANNELS
@pytest.mark.parametrize("level", [1e-4, 1e-2, 1, 1e2, 1e4])
def test_the_defaults_train_at_any_level(rng, channel, level):
    symbols = rng.integers(0, 8, 10_000)
    samples = ppm.received(symbols, 8, channel, 0.005, rng) * np.float32(level)
    dfe = block_for(channel)(8, 16, 8, training_sequence=symbols[:1000])
    np.testing.assert_array_equal(dfe.process(samples)[1000:], symbols[1000:-1])
    assert dfe.mse() < 1.3 * design.mmse_block_dfe(channel, 8, 16, 8, 0.005, delay=1).mse


@pytest.mark.parametrize("level", [1e-4, 1, 1e4])
def test_with_no_taps_and_no_training_an_open_eye_is_improved_at_any_level(rng, level):
    symbols = rng.integers(0, 4, 20_000)
    channel = np.array([1, 0.4, -0.2])
    dfe = ppmeq.block_dfe_fb(4, 8, 4)
    decided = dfe.process(ppm.received(symbols, 4, channel, 0.003, rng) * np.float32(level))
    np.testing.assert_array_equal(decided, symbols[:-1])
    assert dfe.mse() < 1.3 * design.mmse_block_dfe(channel, 4, 8, 4, 0.003, delay=1).mse


def disturbance(kind, rng):
    if kind.startswith("noise"):
        level = float(kind.split()[1])
        return (level * rng.standard_normal(20_000_000, np.float32)).view(np.complex64)
    value = {"zeros": 0, "nan": np.nan, "inf": np.inf, "huge": 1e11, "denormal": 1e-40}[kind]
    return np.full(80_000 if kind in ("zeros", "denormal") else 8, value, np.complex64)


DISTURBANCES = ["zeros", "nan", "inf", "huge", "denormal", "noise 0.003", "noise 0.3", "noise 100"]


@pytest.mark.parametrize("kind", DISTURBANCES)
def test_tracking_goes_on_after_a_disturbance_with_no_new_training(rng, kind):
    symbols = rng.integers(0, 8, 3000)
    burst = ppm.received(symbols, 8, COMPLEX, 0.01, rng)
    dfe = ppmeq.block_dfe_cb(8, 16, 8, training_sequence=symbols[:1000])
    dfe.process(np.concatenate([burst, disturbance(kind, rng)]))
    # An epoch of 256 symbols that began in the disturbance is undone when it ends.
    np.testing.assert_array_equal(dfe.process(burst)[300:], symbols[299:-1])


def test_taps_come_back_as_they_went_in():
    taps = design.mmse_block_dfe(COMPLEX, 4, 10, 6, 0.05, sps=2)
    dfe = ppmeq.block_dfe_cb(4, 10, 6, 2, delay=taps.delay)
    dfe.set_taps(taps)
    for field in ("forward", "feedback", "bias", "error_covariance"):
        np.testing.assert_allclose(getattr(dfe.taps(), field), getattr(taps, field), atol=1e-6)
    assert (dfe.taps().sps, dfe.taps().delay) == (2, taps.delay)


def test_at_a_high_order_the_default_decision_is_no_worse_than_the_largest_output(rng):
    symbols = rng.integers(0, 64, 12_000)
    samples = ppm.received(symbols, 64, np.array([0.407, 0.815, 0.407]), 0.015, rng)

    def errors(decision):
        dfe = ppmeq.block_dfe_fb(64, 128, 64, training_sequence=symbols[:8000], decision=decision)
        return np.count_nonzero(dfe.process(samples)[8000:] != symbols[8000:-1])

    assert 0 < errors("whitened") <= errors("largest")

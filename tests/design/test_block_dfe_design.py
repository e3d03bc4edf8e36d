import numpy as np
import pytest
from gnuradio.filter import firdes
from gnuradio.ppmeq import design
from reference import ppm

CHANNEL = np.array([0.4, -0.9, 0.3, 0.5, -0.2, 0.1])


@pytest.mark.parametrize("order", [2, 3, 8])
def test_simplex_basis_is_that_of_the_paper(order):
    np.testing.assert_allclose(design.simplex_basis(order), ppm.basis(order), atol=1e-12)


@pytest.mark.parametrize(
    ("order", "forward", "feedback", "delay"),
    [(2, 6, 2, 2), (4, 12, 8, 1), (8, 16, 8, 1), (3, 7, 0, 2), (3, 7, 0, 3), (4, 9, 12, 0)],
)
def test_minimum_norm_design_equals_equations_24_and_25(order, forward, feedback, delay):
    taps = design.mmse_block_dfe(
        CHANNEL, order, forward, feedback, 0.05, delay=delay, feedback="min_norm", bias=False
    )
    f, g, mse = ppm.mmse(CHANNEL, order, forward, feedback, 0.05, delay)
    np.testing.assert_allclose(taps.forward, f, atol=1e-9)
    np.testing.assert_allclose(taps.feedback, g, atol=1e-9)
    assert taps.mse == pytest.approx(mse)
    assert not taps.bias.any()
    assert taps.reduced()[0].shape == (forward, order - 1)


@pytest.mark.parametrize("feedback", [1, 3, 5, 7])
def test_feedback_of_part_of_a_symbol_reaches_the_least_mse(feedback):
    taps = design.mmse_block_dfe(CHANNEL, 4, 8, feedback, 0.05, delay=1, bias=False)
    f, _, mse = ppm.mmse(CHANNEL, 4, 8, feedback, 0.05, 1)
    np.testing.assert_allclose(taps.forward, f, atol=1e-9)
    assert taps.mse == pytest.approx(mse)


@pytest.mark.parametrize("feedback", [12, 14])
def test_every_feedback_solution_gives_the_same_outputs(feedback):
    rng = np.random.default_rng(1)
    symbols = rng.integers(0, 4, 60)
    samples = ppm.received(symbols, 4, CHANNEL, 0.05, rng)
    outputs, taps = {}, {}
    for solution in ("echo", "min_norm", "zeroed_rows"):
        taps[solution] = design.mmse_block_dfe(CHANNEL, 4, 12, feedback, 0.05, feedback=solution)
        outputs[solution] = ppm.block_dfe(samples, taps[solution], symbols)[0][4:]
    np.testing.assert_allclose(outputs["min_norm"], outputs["echo"], atol=1e-9)
    np.testing.assert_allclose(outputs["zeroed_rows"], outputs["echo"], atol=1e-9)
    assert not taps["zeroed_rows"].feedback[[7, 11]].any()  # Ng / M - 1 rows
    assert np.linalg.norm(taps["min_norm"].feedback) < np.linalg.norm(taps["zeroed_rows"].feedback)


@pytest.mark.parametrize(("order", "forward"), [(4, 16), (2, 90)])
def test_the_default_delay_has_the_least_mse(order, forward):
    best = design.mmse_block_dfe(CHANNEL, order, forward, order, 0.05)
    every = [ppm.mmse(CHANNEL, order, forward, order, 0.05, d)[2] for d in range(forward // order)]
    assert best.mse <= min(every) * (1 + 1e-6)


def test_a_channel_turned_in_phase_turns_the_taps_with_it():
    real = design.mmse_block_dfe(CHANNEL, 4, 12, 4, 0.05)
    turned = design.mmse_block_dfe(CHANNEL * np.exp(0.7j), 4, 12, 4, 0.1)
    np.testing.assert_allclose(turned.forward, real.forward * np.exp(0.7j), atol=1e-9)
    assert turned.mse == pytest.approx(real.mse)


@pytest.mark.parametrize("channel", [[1, -1, 1], [0.9j, 0.3 - 0.2j, -0.4, 0.1j, 0.1, 0.05]])
@pytest.mark.parametrize("order", [2, 8])
def test_zero_forcing_leaves_no_interference(channel, order):
    symbols = np.random.default_rng(2).integers(0, order, 50)
    taps = design.zf_block_dfe(channel, order)
    outputs = ppm.block_dfe(ppm.received(symbols, order, np.array(channel) * 1.0), taps)[0]
    np.testing.assert_allclose(outputs, np.eye(order)[symbols] - 1 / order, atol=1e-5)


@pytest.mark.parametrize(("order", "first_exact"), [(2, 6), (3, 11), (4, 16)])
def test_linear_equalization_first_becomes_exact_at_the_length_condition(order, first_exact):
    channel = np.random.default_rng(order).normal(size=5)
    short = design.perfect_linear_equalization(channel, order, first_exact - 1)
    enough = design.perfect_linear_equalization(channel, order, first_exact)
    assert not short
    assert "too short" in short.reason
    assert enough
    assert enough.sufficient_taps == first_exact
    assert design.mmse_block_dfe(channel, order, first_exact, 0, 0, bias=False).mse < 1e-18
    assert design.mmse_block_dfe(channel, order, first_exact - 1, 0, 0, bias=False).mse > 1e-12


def test_a_channel_that_hides_a_sequence_fails_the_disparity_condition():
    # 2-PPM's symbols 0, 0, 0, ... and 1, 1, 1, ... both give a constant through [1, 1].
    verdict = design.perfect_linear_equalization([1, 1], 2, 20)
    assert not verdict
    assert "disparity" in verdict.reason


@pytest.mark.parametrize("sps", [2, 4, 5])
@pytest.mark.parametrize("rolloff", [0.25, 0.35, 0.9])
def test_rrc_pulse_matches_gnu_radio(sps, rolloff):
    ours = design.pulse_taps("rrc", sps, rolloff)
    theirs = np.array(firdes.root_raised_cosine(1, sps, 1, rolloff, 8 * sps + 1))
    np.testing.assert_allclose(ours, theirs / theirs.max(), atol=2e-3)


@pytest.mark.parametrize("sps", [1, 2])
def test_estimate_finds_channel_length_offset_and_noise(sps):
    rng = np.random.default_rng(3)
    channel = CHANNEL * np.exp(1j * np.arange(6))
    symbols = rng.integers(0, 4, 2000)
    samples = ppm.received(symbols, 4, channel, 0.01, rng, sps) + (2 - 1j)
    found = design.estimate_channel(samples, symbols, 4, sps=sps)
    np.testing.assert_allclose(found.channel, channel, atol=0.02)
    assert found.offset == pytest.approx(2 - 1j, abs=0.02)
    assert found.noise_variance == pytest.approx(0.01, rel=0.05)
    assert design.estimate_channel(samples, symbols[::-1], 4, sps=sps).explained < 0.005


def test_the_offset_of_real_samples_is_real(rng):
    symbols = rng.integers(0, 4, 200)
    offset = design.estimate_channel(np.eye(4)[symbols].ravel() + 2, symbols, 4).offset
    assert type(offset) is float
    assert offset == pytest.approx(2)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"channel": []}, "channel"),
        ({"channel": None}, "channel"),
        ({"channel": [0, 0]}, "channel"),
        ({"channel": [1, np.nan]}, "channel"),
        ({"order": 1}, "order must be from 2 to 256"),
        ({"order": 2.5}, "order"),
        ({"num_taps_forward": 0}, "num_taps_forward"),
        ({"num_taps_feedback": -1}, "num_taps_feedback"),
        ({"noise_variance": -1}, "noise_variance"),
        ({"noise_variance": np.nan}, "noise_variance"),
        ({"delay": 9}, "delay must be from 0 to 3"),
        ({"decision": "best"}, "decision"),
        ({"feedback": "none"}, "feedback"),
    ],
)
def test_a_bad_argument_is_named(changes, named):
    good = {"channel": CHANNEL, "order": 4, "num_taps_forward": 8, "num_taps_feedback": 4}
    with pytest.raises((ValueError, TypeError), match=named):
        design.mmse_block_dfe(**(good | {"noise_variance": 0.1} | changes))

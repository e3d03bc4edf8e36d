import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import design

CHANNEL = np.array([0.5j, 1, -0.6 + 0.3j, 0.2])


def test_converted_bpsk_taps_make_the_same_decisions_in_the_other_block(rng):
    taps = design.serial_mmse_dfe(CHANNEL, 6, 3, 0.8, real_symbols=True)
    forward, feedback = design.to_block_convention(taps.forward, taps.feedback)
    antipodal = design.SignalSet("biorthogonal", np.ones((1, 1)))
    converted = design.BlockDfeTaps(forward, feedback, [0], taps.delay, signal_set=antipodal)

    sent = rng.integers(0, 2, 3000)
    noise = 0.63 * rng.standard_normal((3003, 2)) @ [1, 1j]
    samples = np.convolve(1 - 2 * sent, CHANNEL) + noise
    decided = ppmeq.constellation_dfe(taps, [1, -1]).process(samples)[:2900]
    again = ppmeq.block_dfe(converted, algorithm="fixed").process(samples)[:2900]
    assert 0 < np.mean(decided != sent[:2900]) < 0.2  # so that wrong decisions are compared too
    assert np.array_equal(again, decided)


@pytest.mark.parametrize("num_taps_feedback", [6, 8])
def test_converted_ppm_taps_estimate_the_chips_by_the_other_equation(rng, num_taps_feedback):
    taps = design.mmse_block_dfe(CHANNEL, 4, 12, num_taps_feedback, 1e-8, delay=1)
    forward, feedback = design.to_constellation_convention(taps.forward, taps.feedback)
    chips = np.eye(4)[rng.integers(0, 4, 30)]
    samples = np.convolve(chips.ravel(), CHANNEL)
    for n in range(3, 28):
        window = samples[: 4 * (n + 2)][-12:]
        outputs = forward @ window - feedback[0] @ chips[n - 1] - feedback[1] @ chips[n - 2]
        assert outputs.real + taps.bias == pytest.approx(chips[n] - 1 / 4, abs=1e-5)

    back = design.to_block_convention(forward, feedback)
    assert np.array_equal(back[0], taps.forward)
    assert np.array_equal(back[1], np.pad(taps.feedback, ((0, 8 - num_taps_feedback), (0, 0))))


def test_feedback_of_another_width_is_refused():
    with pytest.raises(ValueError, match="feedback must have 2 columns"):
        design.to_constellation_convention(np.ones((4, 2)), np.ones((2, 4)))
    with pytest.raises(ValueError, match=r"\(blocks, 2, 2\)"):
        design.to_block_convention(np.ones((2, 4)), np.ones((1, 4, 4)))

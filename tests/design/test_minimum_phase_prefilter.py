import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.design import minimum_phase_prefilter
from gnuradio.ppmeq.lab.impairments import ppm_chips, white_noise


@pytest.mark.parametrize("zeros", [[2, 0.5, -3], [2j, 0.5, 1 - 1j], []])
def test_it_reflects_the_zeros_that_lie_outside_the_unit_circle(zeros):
    channel = np.r_[0, 0, np.poly(zeros)]
    reflected = np.atleast_1d(np.poly([1 / np.conj(z) if abs(z) > 1 else z for z in zeros]))
    expected = np.r_[reflected, 0, 0] / np.linalg.norm(reflected)
    found = minimum_phase_prefilter(channel)
    assert found.channel / np.linalg.norm(channel) == pytest.approx(expected, abs=0.02)
    assert np.iscomplexobj(found.taps) == np.iscomplexobj(channel)
    assert np.abs(np.fft.fft(found.taps, 256)) == pytest.approx(1, abs=0.05)


def test_what_it_leaves_before_the_channel_is_30_db_down(rng):
    for channel in ([1, -1, 1], [1, 2, 1], *(white_noise(n, 1, rng) for n in (2, 12, 100))):
        found = minimum_phase_prefilter(channel)
        early = np.convolve(found.taps, channel)[: found.delay]
        assert np.linalg.norm(early) ** 2 < 1e-3 * np.linalg.norm(channel) ** 2


def test_it_rescues_a_reduced_trellis_on_a_channel_whose_energy_comes_late(rng):
    channel = white_noise(25, 1, rng) * np.exp(np.arange(25) / 8)
    channel /= np.linalg.norm(channel)
    sent = rng.integers(0, 4, 20_000)
    samples = np.convolve(ppm_chips(sent, 4), channel)
    samples += white_noise(len(samples), 0.05, rng)

    def error_rate(taps, received):
        block = ppmeq.ppm_mlse(taps, 4, max_states=16, terminated=True)
        return np.mean(np.r_[block.process(received), block.flush()] != sent)

    front = minimum_phase_prefilter(channel)
    assert error_rate(channel, samples) > 0.1
    assert error_rate(front.channel, np.convolve(samples, front.taps)[front.delay :]) < 1e-3

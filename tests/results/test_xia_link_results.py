"""The links that Xia's book simulates, through the blocks."""

import math

import numpy as np
import pytest
from gnuradio.ppmeq.lab.ber.turbo_trials import least_ebn0_db
from reproduced import bpsk, reproduced


def test_the_zero_forcing_dfe_has_the_gain_of_its_code():
    values = reproduced("xia-ber-zf-dfe")
    assert values("gain") == pytest.approx([1.17, 1.17], abs=0.05)
    coded, precoded = values("Tomlinson")
    assert 0.9 * bpsk(5 + 1.17) < coded < bpsk(5) < precoded


def test_joint_mlse_has_the_gain_of_the_free_distance():
    values = reproduced("xia-ber-mlse")
    # The squared distance 11.58 of a (2, 1) code is a gain of 11.58 / 8. Its nearest error event is
    # a single symbol, and the next is much farther. 3000 errors give a rate to 8%.
    gain_db = 10 * math.log10(11.58 / 8)
    assert values("Channel A", "5 dB") == pytest.approx([bpsk(5 + gain_db)], rel=0.1)
    # The (4, 2) code gains 2.127 dB at high SNR, and has several nearest neighbours.
    assert bpsk(5 + 2.127) < values("Four paths", "5 dB")[0] < bpsk(5 + 1.5)


def test_the_space_time_codes_have_their_gains_but_for_error_propagation_on_channel_a():
    values = reproduced("xia-6.4-ber", differing=["0 dB: gain over uncoded AWGN, real"])
    assert values("correct feedback") == pytest.approx([1.96, 3.24], abs=0.04)
    strong_echoes, weak_echoes = values("real decisions")
    assert 1.96 - 0.2 < strong_echoes < 1.96 - 0.05
    assert weak_echoes == pytest.approx(3.24, abs=0.04)


def test_the_quarter_rate_turbo_link_works_below_the_capacity_of_the_awgn_channel():
    (needed,) = reproduced("xia-5.4.3-quarter-rate")("Eb/N0 for BER")
    assert needed == pytest.approx(-1.15, abs=0.3)  # frames are a quarter of the book's
    assert needed < 10 * math.log10((4 ** (1 / 4) - 1) / (2 / 4))


def test_the_third_rate_link_beats_turbo_equalization():
    assert reproduced("xia-5.4.3-third-rate")("gain over") == pytest.approx([0.9], abs=0.3)


@pytest.mark.parametrize("rate", [1 / 4, 1 / 2, 2])
def test_the_limit_without_multipath_is_shannons(rate):
    shannon = 10 * np.log10((4**rate - 1) / (2 * rate))
    assert least_ebn0_db(rate, np.ones(1)) == pytest.approx(shannon, abs=1e-3)


def test_blind_reception_is_exact_without_noise_and_our_receiver_works_in_it():
    values = reproduced("xia-8.5", differing=["103 blocks"], better=["parmc_receiver"])
    assert values("resistance") == [3]
    assert max(values("without noise")) < 1e-6
    assert max(values("at 30 dB") + values("parmc_receiver")) < 0.01


def test_the_five_ambiguity_resistant_codes():
    values = reproduced("xia-10.3", differing=["error rates"])
    assert values("distance") == pytest.approx([2, 2, 1.0858, 4, 4], abs=5e-5)
    assert values("energy") == pytest.approx([6] * 5)
    rates = values("error rates")
    assert max(rates) == rates[2]  # G3, which has the least distance
    assert max(rates[3:]) < 0.2

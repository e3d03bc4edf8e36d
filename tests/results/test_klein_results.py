"""The two papers on PPM: Klein and Duhamel's block DFE, and Klein and Huang's blind start."""

import math

import pytest
from reproduced import reproduced


def test_lms_comes_near_the_mmse_in_far_fewer_than_1000_symbols():
    values = reproduced("klein-duhamel-figure-3")
    # The misadjustment is half the step times the window's energy: 6 samples of power 1, 2 chips.
    assert values("after 1000") == pytest.approx([10 * math.log10(1 + 0.01 / 2 * 7)], abs=0.25)
    assert values("Training symbols")[0] <= 500


def test_figure_4_has_the_gain_of_the_thesis_and_the_square_of_the_distance():
    values = reproduced("klein-duhamel-figure-4", differing=["M = 2"], better=["M = 8"])
    assert values("LMS-trained") == pytest.approx([3], abs=0.5)
    assert values("distance") == pytest.approx([math.sqrt(10)])
    assert values("M = 8")[0] > 4.5


def test_only_the_mmse_dfe_equalizes_random_channels():
    zero_forcing, mmse = reproduced("klein-duhamel-figure-5")()
    assert 0.1 < zero_forcing <= 7 / 8
    assert mmse < 0.01


def test_the_mmse_dfe_gains_several_db_on_minimum_phase_channels():
    # A quick run draws one set of channels, as the paper did, and the worst channel decides it.
    (gain,) = reproduced("klein-duhamel-figure-6", either=["Gain"])()
    assert gain == pytest.approx(4.5, abs=2)


def test_the_maxima_of_the_skewness_are_where_section_iii_b_puts_them():
    values = reproduced("klein-huang-maxima")
    for order in (4, 128):
        # The printed tangents are the roots of t^2 + (M + 3) t + 1.
        tangents = [math.tan(math.radians(angle)) for angle in values(f"M = {order}: angles")]
        assert len(tangents) == 2
        assert sum(tangents) == pytest.approx(-(order + 3), rel=0.005)  # a grid of 0.002 degrees
        assert math.prod(tangents) == pytest.approx(1, rel=0.005)
    away = math.degrees(math.atan((7 - math.sqrt(45)) / 2))
    assert values("settles") == pytest.approx([away], abs=0.3)


def test_the_blind_receiver_opens_the_eye_as_often_as_the_paper_reports():
    values = reproduced("klein-huang-trial", differing=["the paper's steps"])
    real, complex_ = values("ppm_blind_receiver")
    assert min(real, complex_) >= 98  # of 100 channels; the paper has 1000 of 1000
    gradient, whitened = values("the paper's steps")
    assert 50 < gradient < whitened < real

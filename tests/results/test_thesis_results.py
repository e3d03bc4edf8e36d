"""Klein's thesis. The expected values are those that it prints, or follow from its equations."""

import math

import pytest
from reproduced import reproduced


def test_the_scalar_equalizer_needs_the_printed_number_of_taps():
    # With 5 channel taps: Nh - 1 three times, and Nh for 2-PPM. S2 and 3-PPM have no solution.
    assert reproduced("thesis-2.4")() == [4, 4, 4, 5]


def test_the_block_length_condition_needs_two_more_taps_than_printed():
    # Nh (N-1) / (K-N+1) + 1, and for 3-PPM Klein and Duhamel's equation 27.
    assert reproduced("thesis-3.4", differing=["3.4.4"])() == [4, 11, 5]


def test_figure_3_4_has_its_gain_with_the_sizes_of_the_paper():
    short, long = reproduced("thesis-figure-3.4", differing=["Nf = 5"])()
    assert long == pytest.approx(3, abs=0.5)
    assert 0 < short < long


def test_decision_directed_lms_has_the_printed_false_minima():
    values = reproduced("thesis-4.2")
    assert values("minima") == pytest.approx([1, 0, 3 / 8, 3 / 4, 3 / 8, -3 / 4], abs=1e-6)
    assert values("the block") == pytest.approx([3 / 8, 3 / 4], abs=0.02)
    assert values("3-PPM") == pytest.approx([0.4724, 0.6175, -0.3885], abs=0.03)


def check_false_minimum(values, alpha, beta, gamma):
    printed = [0, alpha, beta, gamma, -beta, alpha]
    assert values("exact cost") == pytest.approx(printed, abs=1e-4)
    assert values("block settles") == pytest.approx(printed, abs=0.03)
    assert min(values("c = [1, 0, 0]") + values("c = [0, 0, 1]")) > 0
    assert values("random starts")[0] >= 15  # of 20


def test_table_5_1_holds_but_confuses_two_saddles():
    values = reproduced("thesis-table-5.1", differing=["c = [0.577"], either=["random starts"])
    check_false_minimum(values, 0.1741, 0.4718, 0.5859)
    assert values("eigenvalues") == pytest.approx(
        [0.3968, 1.53, 2.2798, 2.543, 2.8521, 8], abs=1e-4
    )
    assert max(values("c = [0, 0, 0]")) < 0
    # With c[1] = 0, section 5.2.4 asks for c0^3 + 2 c2^2 c0 = c0, which both signs of c2 solve. The
    # table lists one as degenerate, and it is the other that has a flat direction.
    listed, omitted = values("c = [0.577, 0, -0.577]"), values("c = [0.577, 0, 0.577]")
    assert min(listed) < 0 < max(listed)
    assert min(map(abs, omitted)) < 1e-3 < min(map(abs, listed))


def test_table_5_2_holds():
    values = reproduced("thesis-table-5.2", either=["random starts"])
    check_false_minimum(values, 0.2973, 0.5425, 0.4844)
    for saddle in ("c = [0.707, 0, -0.707]", "c = [0.707, 0, 0.707]", "c = [0, 1, 0]"):
        assert min(values(saddle)) < 0 < max(values(saddle))


def three_deviations(percent, channels):
    return 3 * math.sqrt(percent * (100 - percent) * (1 / channels + 1 / 1000))


def test_ltbomb_converges_more_often_than_dd_lms_as_in_table_5_3():
    values = reproduced("thesis-table-5.3", differing=["LTBOMB, two equalizers"])
    assert values("Mean taps") == pytest.approx([7.8], abs=0.5)
    for words, printed in (
        ("DD-LMS, one equalizer:", 64.3),
        ("DD-LMS, two", 94.3),
        ("LTBOMB, one", 88.4),
    ):
        assert values(words) == pytest.approx([printed], abs=three_deviations(printed, 200))
    # Our two equalizers fall a few points short of the printed 99.2, but beat those of DD-LMS.
    assert values("LTBOMB, two")[0] > max(94.3, *values("DD-LMS, two"))
    assert values("lead")[0] > 24.1 / 2


def test_trombone_needs_its_prewhitener():
    # Ours adapts its prewhitener, where the thesis has a perfect one, and stays below its shares.
    values = reproduced("thesis-5.4.4-trombone", differing=["TROMBONE"])
    one, two = values("TROMBONE, prewhitened")
    bare_one, bare_two = values("not prewhitened")
    assert 64.3 < one < two  # above the thesis's DD-LMS
    assert bare_one < 24.3
    assert bare_two < 36.7
    assert min(one - bare_one, two - bare_two) > 50  # the thesis has 65.9 and 62.4 points

"""The codes and rates that Xia's book computes, against the values that it prints."""

import pytest
from reproduced import reproduced


def as_printed(text):
    """Numbers that round to those in the text."""
    return [
        pytest.approx(float(word), abs=0.5 * 10.0 ** -len(word.partition(".")[2]))
        for word in text.split()
    ]


def test_the_bounds_on_the_coding_gain():
    values = reproduced("xia-2.5.4", better=["example 2: lower"])
    assert values("upper") == as_printed("1.500 2.7748")
    first, second = values("lower")
    assert first == pytest.approx(1.5)
    assert 1.75 < second < 2.7748


def test_the_codes_of_the_random_search():
    values = reproduced("xia-3.3")
    assert values("distance") == pytest.approx([13.0555, 14.0422], abs=0.002)
    assert values("gain") == pytest.approx([2.127, 2.4435], abs=6e-4)
    assert values("G0: combined")[:4] == pytest.approx([-0.4695, 0.172, -0.4044, 0.6677], abs=1e-4)


OPTIMAL = "13.2547 16.4367 12.000 14.4671 8.704 10.187"


def test_the_printed_optimal_codes_have_their_distances():
    printed = list(map(float, OPTIMAL.split()))
    assert reproduced("xia-3.4-codes")("distance") == pytest.approx(printed, abs=0.002)


def test_the_search_finds_the_optimal_distances():
    assert reproduced("xia-3.4-search")() == as_printed(f"{OPTIMAL} 2.62")


def test_the_codes_for_the_zero_forcing_dfe():
    values = reproduced("xia-4.1.3")
    assert values("(2, 1): code") == as_printed("1.2030 0.7435 1.1547 0.8165 1.1146 -0.8705")
    assert values("singular") == as_printed("1.1441 1.2742 0.8817 1.1547 1.2667 0.9182 1.0435")
    assert values("gain") == as_printed("1.17 0.22 1.25 0.44 0.37")
    assert values("distance") == as_printed("11.58 6.52 11.56 6.82 9.2535")


def test_the_codes_for_the_mmse_dfe():
    values = reproduced("xia-4.2.3")
    assert values("MSE of") == as_printed("0.0051 0.0038")
    assert values("channel E: singular") + values("E: ZF gain") == as_printed("0.5532 0.0931 -5.14")
    assert (values("H(p)"), values("delay")) == ([0, 1], [1, 2])
    assert min(values("D: MMSE gain")) > 1
    assert min(values("MMSE over ZF")) > 3


def test_the_codes_that_leave_no_isi():
    values = reproduced("xia-4.3.4", differing=["(5, 3): ISI-free"])
    assert values("ZF-DFE") + values("(20, 10): ISI-free") == as_printed("-25 1.85")
    assert -14.2 - 0.25 < values("(5, 3): ISI-free")[0] < -14.2
    assert values("code")[:3] == as_printed("0.0591 -0.1181 0.1759")


def test_table_4_1():
    values = reproduced("xia-table-4.1", differing=["N = 1000"])
    *finite, infinite = values("ZF-DFE")
    assert finite == as_printed("-22.3230 -23.9676 -13.4793 -11.2472 -10.1252")
    assert values("ISI-free") == as_printed("-18.0145 -13.4890 -12.1571 -11.5629 -10.2951")
    assert -9.20 - 0.05 < infinite < -9.20


def test_a_code_raises_the_information_rate_below_the_printed_snr():
    values = reproduced("xia-5.3")
    assert values("Es/N0") == as_printed("4.7 2")
    assert min(values("kappa")) > 1


def test_two_antennas_cross_over_as_printed_on_one_channel_of_two():
    values = reproduced("xia-6.4-rates", differing=["channel B: 2 Es/N0"])
    first, second = values("Es/N0")
    assert first == pytest.approx(2.5, abs=0.25)
    assert first < second < 6
    assert min(values("kappa")) > 1


def test_the_space_time_codes():
    values = reproduced("xia-6.4-codes", differing=["Channel A: the most gain"])
    assert values("ZF-DFE gain") == as_printed("1.96 3.24 -4.20")
    first_column = [0.9350, 0.5778, 0.7498, 0.4634, 0.4161, 0.2572]
    assert values("A: the (6, 2) code")[::2] == pytest.approx(first_column, abs=1.2e-4)

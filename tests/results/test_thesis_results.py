"""The thesis's results: all reproduce, but for those whose printed values are shown to be wrong."""

import numpy as np
import pytest
from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment


def rows(name):
    return run_experiment(experiments()[name], quick=True)


@pytest.mark.parametrize("name", ["thesis-2.4", "thesis-4.2", "thesis-table-5.2"])
def test_every_printed_value_reproduces(name):
    assert {row.verdict for row in rows(name) if "starts" not in row.quantity} == {"reproduced"}


def test_the_block_length_condition_needs_two_more_taps_than_printed():
    # Nh (N-1) / (K-N+1) + 1, and for 3-PPM Klein and Duhamel's equation 27.
    assert [row.ours for row in rows("thesis-3.4")] == ["4", "11", "5"]


def test_figure_3_4_reproduces_with_the_sizes_of_the_paper():
    assert rows("thesis-figure-3.4")[1].verdict == "reproduced"


def test_table_5_1_omits_a_solution_of_its_own_equations():
    c0 = c2 = np.sqrt(1 / 3)
    assert c0**3 + 2 * c2**2 * c0 - c0 == pytest.approx(0)  # section 5.2.4, with c[1] = 0
    differing = [row for row in rows("thesis-table-5.1") if row.verdict == "differs"]
    assert all(row.reason for row in differing)
    assert {row.quantity: row.ours for row in differing if "starts" not in row.quantity} == {
        "c = [0.577, 0, -0.577]": "saddle",
        "c = [0.577, 0, 0.577]": "degenerate saddle",
    }


@pytest.mark.parametrize("name", ["thesis-table-5.3", "thesis-5.4.4-trombone"])
def test_blind_starts_converge_about_as_often_as_printed(name):
    shares = [row for row in rows(name) if "%" in row.ours and "not prew" not in row.quantity]
    assert shares
    for row in shares:  # of 15 or 30 channels, so with a deviation of up to 8 points
        assert float(row.ours[:-1]) > float(row.printed[:-1]) - 20

import numpy as np
import pytest
from gnuradio.ppmeq.lab.capacity import rate_report
from gnuradio.ppmeq.lab.designs import design_code, design_dfe
from gnuradio.ppmeq.lab.rate_plot import plot_report


def test_zero_forcing_on_a_plain_channel_has_the_mse_of_the_noise():
    taps, variance = design_dfe([2], "ppm4", "zf", ebn0_db=10)
    assert variance == pytest.approx(4 / 2 / 10 / 2)  # Es, over 2 bits, Eb/N0 and 2 for N0/2
    assert taps.mse == pytest.approx(3 * variance / 4)  # three dimensions, and a gain of 2
    assert taps.signal_set is None


def test_a_script_designs_xias_code():
    result = design_code([3, 3], 2, 1, "zf-dfe")
    assert result.figures["coding_gain_db"] == pytest.approx(1.17, abs=0.005)
    assert result.taps.samples_per_block == result.code.rows == 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: design_dfe([1], kind="zf", delay=1), "zf leaves no choice of `delay`"),
        (lambda: design_dfe([1], forward=4), "no choice of `forward`"),
        (lambda: design_dfe([1], kind="lms"), "kind must be one of"),
        (lambda: design_dfe([1], kind="scalar", decision="whitened"), "no whitened decision"),
        (lambda: design_code([1, 1], 2, 1, starts=2), "`starts` does not go"),
        (lambda: design_code([1, 1], 2, 0), "symbols_per_block must be from 1 to 2"),
        (lambda: rate_report(np.ones((1, 2, 2)), 0, sps=2), "sps must be from 1 to 1"),
    ],
)
def test_a_mistake_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_script_gets_and_draws_the_rates_of_xias_code():
    report = rate_report([0.816497, 0.57735], [0, 2, 4], [[1.1547], [0.8165]])
    assert report["points"][0]["no_isi"] == pytest.approx(0.5)
    assert b"crossover at 1.93 dB" in plot_report(report, file_format="svg")

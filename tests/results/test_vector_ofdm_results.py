import numpy as np
import pytest
from gnuradio.ppmeq.lab.ber.vector_ofdm_fading import fading_error_bounds
from gnuradio.ppmeq.lab.ber.vector_ofdm_theory import (
    VectorOfdm,
    ml_error_bounds,
    ml_error_rate,
    zf_error_rate,
)
from gnuradio.ppmeq.lab.ber.vector_ofdm_trials import measure_error_rate
from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment

CHANNEL_A = [0.407, 0.815, 0.407]


@pytest.mark.parametrize("name", ["xia-7.3.2", "xia-7.3.5"])
def test_the_blocks_give_the_rates_of_a_fixed_channel(name):
    rows = run_experiment(experiments()[name], quick=True)
    assert {row.verdict for row in rows} == {"reproduced"}


def test_only_the_formulas_for_fast_fading_may_differ():
    others = [
        r for r in run_experiment(experiments()["xia-7.4"], quick=True) if r.verdict != "reproduced"
    ]
    assert all(row.reason and row.quantity.endswith("ZF") for row in others)
    assert not any(" 4 km/h" in row.quantity for row in others)


@pytest.mark.parametrize(
    ("size", "code", "rate"), [(1, None, 9.93e-2), (2, None, 2.52e-2), (2, [[1], [0]], 3.06e-5)]
)
def test_the_theory_for_channel_a_equals_an_independent_computation(size, code, rate):
    # The values have three digits, and the second was simulated, to 0.3%.
    assert ml_error_rate(VectorOfdm(256, size, 2, code), CHANNEL_A, 10) == pytest.approx(rate, 0.01)


def test_zero_forcing_meets_its_formula_and_ml_its_bounds(rng):
    system, channel = VectorOfdm(16, 4, 2, np.eye(4, 3)), [0.7, 0.5j, -0.5]
    zf, ml = (measure_error_rate(system, channel, 5, m, 4000, rng) for m in ("zf", "ml"))
    assert zf.rate == pytest.approx(zf_error_rate(system, channel, 5), abs=4 * zf.standard_error)
    low, high = ml_error_bounds(system, channel, 5)
    assert low - 4 * ml.standard_error < ml.rate < high + 4 * ml.standard_error
    assert high < zf.rate


def test_slow_fading_has_the_closed_forms_of_one_and_two_branches(rng):
    def wrong(snr):
        return (1 - np.sqrt(snr / (1 + snr))) / 2

    two = wrong(0.5) ** 2 * (3 - 2 * wrong(0.5))
    for system, rate in ((VectorOfdm(8), wrong(1)), (VectorOfdm(8, 2, 0, [[1], [0]]), two)):
        bounds = fading_error_bounds(system, [0.5, 0.5], 0, 0, rng, 40_000)
        assert bounds == pytest.approx((rate, rate), rel=0.02)  # 4 / sqrt(40000)

import numpy as np
import pytest
from gnuradio.ppmeq.lab.ber.error_counts import ErrorCount
from scipy import stats

TRIALS = 10**6


def test_evenly_spread_errors_get_about_the_exact_poisson_limits():
    count = ErrorCount()
    for errors in [1, 0] * 50:
        count = count.plus(errors, TRIALS)
    exact = stats.chi2.ppf([0.025, 0.975], [2 * 50, 2 * 51]) / 2 / (100 * TRIALS)
    assert count.interval() == pytest.approx(exact, rel=0.01)


def test_no_errors_give_the_poisson_limit_times_the_clustering():
    count = ErrorCount().plus(0, TRIALS)
    assert count.interval(clustering=4) == pytest.approx((0, 4 * -np.log(0.025) / TRIALS))


@pytest.mark.parametrize(
    ("draw", "mean", "least_batches", "coverage"),
    [
        pytest.param(lambda r: r.poisson(3), 3, 0, 0.93, id="independent"),
        pytest.param(lambda r: r.geometric(0.1, r.poisson(0.5)).sum(), 5, 0, 0.93, id="bursts"),
        pytest.param(lambda r: 900 * (r.random() < 0.02), 18, 100, 0.93, id="rare bad channels"),
        pytest.param(lambda r: r.poisson(r.lognormal(0, 2)), np.e**2, 100, 0.8, id="long tail"),
    ],
)
def test_the_limits_cover_the_true_rate_when_runs_stop_on_errors(
    rng, draw, mean, least_batches, coverage
):
    covered = []
    for _ in range(500):  # a standard error of 1%
        count = ErrorCount()
        while count.errors < 200 or count.bad_batches < 10 or count.batches < least_batches:
            count = count.plus(int(draw(rng)), TRIALS)
        low, high = count.interval()
        covered.append(low <= mean / TRIALS <= high)
    assert coverage <= np.mean(covered) < 1

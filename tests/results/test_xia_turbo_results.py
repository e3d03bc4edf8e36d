import numpy as np
import pytest
from gnuradio.ppmeq.lab.ber.turbo_trials import least_ebn0_db
from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment


@pytest.mark.parametrize("name", ["xia-5.4.3-quarter-rate", "xia-5.4.3-third-rate"])
def test_the_turbo_results_show_on_short_frames(name):
    first, *_ = run_experiment(experiments()[name], quick=True)
    assert first.verdict == "reproduced"


@pytest.mark.parametrize("rate", [1 / 4, 1 / 2, 2])
def test_the_limit_without_multipath_is_shannons(rate):
    shannon = 10 * np.log10((4**rate - 1) / (2 * rate))
    assert least_ebn0_db(rate, np.ones(1)) == pytest.approx(shannon, abs=1e-3)

"""The loop that every error-rate experiment runs on."""

import numpy as np
import pytest
import scipy.special
from gnuradio.ppmeq.lab.ber.engine import StoppingRule, count_errors, measure
from gnuradio.ppmeq.lab.ber.error_counts import ErrorCount
from gnuradio.ppmeq.lab.runner.batches import long_run
from gnuradio.ppmeq.lab.runner.saved_run import SavedRun

RUN = []


def bpsk(ebn0_db, number, rng):
    RUN.append((ebn0_db, number))
    bits = rng.integers(0, 2, 10_000)
    noise = rng.normal(0, (2 * 10 ** (ebn0_db / 10)) ** -0.5, len(bits))
    return count_errors(2 * bits - 1 + noise > 0, bits)


def test_each_point_stops_by_itself_with_limits_that_hold_the_closed_form():
    counts = measure(bpsk, [0, 6, 20], StoppingRule(errors=200, trials=3e5, least_batches=3))
    assert (counts[0].batches, counts[20].trials) == (3, 300_000)
    assert 200 <= counts[6].errors < 200 + counts[6].worst
    for ebn0_db, count in counts.items():
        low, high = count.interval(0.999)
        assert low <= scipy.special.erfc(10 ** (ebn0_db / 20)) / 2 <= high


def test_a_saved_run_computes_only_what_it_lacks(tmp_path):
    fresh = measure(bpsk, [0, 3], StoppingRule(batches=3), seed=4)
    for points, batches in (([0], 2), ([0, 3], 3)):
        RUN.clear()
        with SavedRun(tmp_path / "run.jsonl", {}) as saved, long_run(saved=saved):
            counts = measure(bpsk, points, StoppingRule(batches=batches), seed=4)
    assert counts == fresh
    assert sorted(RUN) == [(0, 2), (3, 0), (3, 1), (3, 2)]


def test_each_row_of_decisions_is_a_batch():
    count = count_errors([[1, 1, 3], [0, 0, 0], [0, 2, 0]], np.zeros((3, 3), int))
    assert count == ErrorCount(batches=3, trials=9, errors=4, squares=10, worst=3, bad_batches=2)


def test_a_receiver_that_stops_early_is_not_scored_on_what_it_gave():
    with pytest.raises(ValueError, match="cannot compare"):
        count_errors([0], [0, 0])


def test_a_rule_that_may_never_stop_and_a_trial_that_counts_nothing_are_refused():
    with pytest.raises(ValueError, match="never stop"):
        StoppingRule(errors=10)
    with pytest.raises(TypeError, match="must return what count_errors gives"):
        measure(lambda *_: ErrorCount(), [0], StoppingRule(trials=10))

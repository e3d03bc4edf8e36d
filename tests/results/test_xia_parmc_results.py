import pytest
from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment

EXCEPTIONS = {
    "xia-8.5": {
        "8.5.1: symbol error rate at 25 dB, 103 blocks": "differs",
        "8.5.1: parmc_receiver at 25 dB, 500 blocks": "better",
        "8.5.2: parmc_receiver at 25 dB, 500 blocks": "better",
    },
    "xia-10.3": {"symbol error rates at 25 dB": "differs"},
}


@pytest.mark.parametrize("name", EXCEPTIONS)
def test_the_printed_values_reproduce_or_have_a_reason(name):
    rows = run_experiment(experiments()[name], quick=True)
    others = [row for row in rows if row.verdict != "reproduced"]
    assert len(rows) > len(others)
    assert {row.quantity: row.verdict for row in others} == EXCEPTIONS[name]
    assert all(row.reason for row in others)

import pytest
from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment

EXCEPTIONS = {
    "xia-2.5.4": {"example 2: lower bound on the gain": "better"},
    "xia-3.3": {},
    "xia-3.4-codes": {},
    "xia-3.4-search": {},
    "xia-4.1.3": {},
    "xia-4.2.3": {},
    "xia-4.3.4": {"(5, 3): ISI-free gain, delay 1, dB": "differs"},
    "xia-table-4.1": {"N = 1000: ZF-DFE gain, dB": "differs"},
}


@pytest.mark.parametrize("name", EXCEPTIONS)
def test_the_printed_values_reproduce_or_have_a_reason(name):
    rows = run_experiment(experiments()[name], quick=True)
    others = [row for row in rows if row.verdict != "reproduced"]
    assert len(rows) > len(others)
    assert {row.quantity: row.verdict for row in others} == EXCEPTIONS[name]
    assert all(row.reason for row in others)

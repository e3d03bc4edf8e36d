import pytest
from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment

# The rows that depend on what the paper omits, or that are too close to call in a quick run.
OPEN = ("loss to a known channel", "overtakes", "from 400 blocks", "serial known, trained")


@pytest.mark.parametrize("number", [5, 6, 8])
def test_a_blind_filterbank_example_is_reproduced(number):
    rows = run_experiment(experiments()[f"stamoulis-example-{number}"], quick=True)
    settled = [row for row in rows if not any(claim in row.quantity for claim in OPEN)]
    assert len(settled) >= 2
    assert [row for row in settled if row.verdict != "reproduced"] == []

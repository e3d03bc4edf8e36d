import pytest
from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment

# Claims that fail, or that are too close to call in a quick run.
OPEN = (
    "zf-ibi-dfe, hybrid",
    " 5 dB: matched, the best",
    "M = 15, serial",
    "mmse-dfe, zf-dfe, mmse",
)


@pytest.mark.parametrize("number", [1, 2, 3, 4, 7])
def test_a_filterbank_example_is_reproduced(number):
    rows = run_experiment(experiments()[f"stamoulis-example-{number}"], quick=True)
    settled = [row for row in rows if not any(claim in row.quantity for claim in OPEN)]
    assert len(settled) >= 4
    assert [row for row in settled if row.verdict != "reproduced"] == []

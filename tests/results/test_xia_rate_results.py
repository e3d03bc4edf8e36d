import pytest
from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment


# The crossovers were also computed by a separate program.
@pytest.mark.parametrize(
    ("name", "crossovers", "differing"),
    [("xia-5.3", [4.656, 1.931], []), ("xia-6.4-rates", [2.43, 3.82], ["about 6"])],
)
def test_the_crossovers_reproduce_or_have_a_reason(name, crossovers, differing):
    rows = run_experiment(experiments()[name])
    found = [float(row.ours) for row in rows if "Es/N0" in row.quantity]
    assert found == pytest.approx(crossovers, abs=0.006)
    others = [row for row in rows if row.verdict != "reproduced"]
    assert [row.printed for row in others] == differing
    assert all(row.reason for row in others)

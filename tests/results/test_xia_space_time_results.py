from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment


def test_the_printed_codes_and_gains_reproduce():
    rows = run_experiment(experiments()["xia-6.4-codes"], quick=True)
    assert len(rows) == 7
    missed = [row.quantity for row in rows if row.verdict != "reproduced"]
    assert missed == ["Channel A: the most gain by rule (6.2.6)"]


def test_the_blocks_reach_the_gains_but_for_error_propagation_on_channel_a():
    rows = run_experiment(experiments()["xia-6.4-ber"], quick=True)
    (missed,) = [row for row in rows if row.verdict != "reproduced"]
    assert len(rows) == 4
    assert missed.quantity.startswith("Channel A")
    assert missed.quantity.endswith("real decisions")
    assert 1 < float(missed.ours.split()[0]) < 1.96

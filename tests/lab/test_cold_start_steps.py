import numpy as np
from gnuradio import ppmeq
from gnuradio.ppmeq.lab import cold_start


def test_the_papers_start_up_updates_its_taps_after_every_symbol(monkeypatch):
    made = []

    def recorded(*args, **options):
        made.append(ppmeq.block_dfe(*args, **options))
        made.append(ppmeq.block_dfe(*args, **options))
        return made[0]

    monkeypatch.setattr(cold_start, "block_dfe", recorded)
    trial = cold_start.draw_trial(np.random.default_rng(0))
    cold_start.paper_opens_eye(trial, "whitened")

    unused = made[1]
    symbols = trial.noisy[: 50 * cold_start.ORDER].reshape(50, -1)
    unused.process(symbols[:40].ravel())
    for symbol in symbols[40:]:
        before = unused.taps().forward
        unused.process(symbol)
        assert not np.array_equal(unused.taps().forward, before)

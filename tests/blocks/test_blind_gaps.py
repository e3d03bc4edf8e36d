import numpy as np
import pytest
from gnuradio import ppmeq
from packet_signals import capture, with_noise
from reference import ppm


def locks(samples, order, sps):
    """The symbols of each lock, the losses of lock, and the number of bursts that were missed."""
    receiver = ppmeq.ppm_blind_receiver(order, sps, real=not np.iscomplexobj(samples))
    runs, losses = [], []
    for segment in receiver.process(samples) + receiver.flush():
        if segment.starts_lock:
            runs.append(b"")
        if len(segment.symbols):
            runs[-1] += segment.symbols.tobytes()
        else:
            losses.append(segment)
    return runs, losses, receiver.missed_bursts()


@pytest.mark.parametrize(
    ("order", "length", "sps", "gain"),
    [(4, 150, 2, 1), (4, 1500, 3, -1), (3, 300, 1, 1), (8, 400, 2, np.exp(1j)), (16, 300, 2, 1)],
)
def test_every_burst_is_decoded_from_its_first_symbol_to_its_last(rng, order, length, sps, gain):
    bursts = rng.integers(0, order, (5, length), np.uint8)
    clean, _ = capture(bursts, order, sps, rng, gaps=(25 * order, 90 * order), decay=0.5)
    runs, losses, missed = locks(with_noise(gain * clean + 0.3, 0.025, rng), order, sps)
    assert runs == [burst.tobytes() for burst in bursts]
    assert all(loss.gap for loss in losses)
    assert missed == 0


def test_bursts_that_are_too_short_are_counted(rng):
    bursts = [rng.integers(0, 4, length, np.uint8) for length in (300, 40, 300, 30)]
    samples = with_noise(capture(bursts, 4, 2, rng, gaps=(100, 200))[0], 0.02, rng)
    runs, _, missed = locks(samples, 4, 2)
    assert (runs, missed) == ([bursts[0].tobytes(), bursts[2].tobytes()], 2)


@pytest.mark.parametrize(("gaps", "deviation"), [((1, 12), 0.03), ((20, 40), 0.03)])
def test_gaps_too_short_to_see_give_no_wrong_symbol(rng, gaps, deviation):
    bursts = rng.integers(0, 4, (24, 400), np.uint8)
    samples = with_noise(capture(bursts, 4, 2, rng, gaps=gaps)[0], deviation, rng)
    runs, _, _ = locks(samples, 4, 2)
    assert len(runs) > 4
    assert all(run in bursts.tobytes() for run in runs)


@pytest.mark.parametrize("order", [4, 8])
@pytest.mark.parametrize("lost", [1, 2, -1, -24])
def test_no_symbol_after_a_slip_or_a_short_gap_comes_out_as_good(rng, order, lost):
    for _ in range(3):
        sent = rng.integers(0, order, 6000, np.uint8)
        samples = ppm.received(sent, order, [1, 0.5, -0.2])
        cut = order * rng.integers(2000, 3000)
        gap = np.zeros(max(0, -lost) * (order if lost < -1 else 1))
        samples = with_noise(np.r_[samples[:cut], gap, samples[cut + max(lost, 0) :]], 0.08, rng)
        runs, (loss,), _ = locks(samples, order, 1)
        assert len(runs) == 2
        assert all(run[:-1] in sent.tobytes() for run in runs)
        assert loss.gap == (lost < -1)
        assert cut - 25 * order**2 < loss.start <= cut + 1
        assert loss.gap or loss.start + order * len(loss.doubtful) > cut

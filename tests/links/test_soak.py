"""Short forms of bench/soak.py, and that it sees each kind of failure."""

from collections import deque

import numpy as np
import pytest
from soak_run import ERRORS, Ledger, Outcome, soak
from soak_stream import AIR_FAULTS, FAULTS, Burst, FaultyStream, Sent, Signal


@pytest.mark.parametrize(
    ("receiver", "samples"), [("ppm", 4e7), ("coded", 1e7), ("fec", 2e7), ("dfe", 4e7)]
)
def test_every_untouched_frame_of_a_faulty_stream_arrives_once(receiver, samples):
    outcome = soak(receiver, samples, bursts=53, fault_rate=0.5)
    assert outcome.errors == []
    assert set(outcome.faults) == set(FAULTS if receiver == "dfe" else FAULTS + AIR_FAULTS)
    assert min(outcome.counts["untouched"], outcome.counts["touched"]) > 100
    assert outcome.growth < 10e6  # 80 MB of samples or more passed


def test_every_untouched_squitter_arrives_once_even_between_two_faults():
    outcome = soak("adsb", 2e7, bursts=101, fault_rate=1, faults=("blast", "level", "dc", "nan"))
    assert outcome.errors == []
    assert outcome.counts["untouched"] > 2000


def test_a_frame_is_untouched_exactly_if_its_samples_come_through_whole(rng):
    # No two stretches of these are alike, whatever the level and the DC offset.
    values = np.exp(2j * np.pi * rng.random((2003, 300)))
    bursts = [Burst(b"", row.astype(np.complex64), range(1)) for row in values]
    kinds = [kind for kind in FAULTS if kind != "idle"] + ["tone", "phase-noise"]
    stream = FaultyStream(Signal(bursts, 0, (1, 3000)), 0.3, rng, kinds)
    samples = np.concatenate([piece.copy() for piece in stream.pieces(3e6)])

    def whole(frame):
        received = samples[frame.first :][:300].astype(complex)
        if len(received) < 300 or not np.isfinite(received).all():
            return False
        model = np.column_stack([frame.burst.samples, np.ones(300)])
        fit, residual = np.linalg.lstsq(model, received, rcond=None)[:2]
        return bool(residual[0] < 1e-7 * abs(fit[0]) ** 2)

    assert [not frame.touched for frame in stream.sent] == [whole(f) for f in stream.sent]
    assert any(frame.before[1] == 0 and not frame.touched for frame in stream.sent)


@pytest.mark.parametrize(
    ("arrivals", "errors"),
    [
        ([(b"a", 1), (b"b", 100), (b"c", 200)], {}),
        ([(b"a", 1), (b"c", 200)], {}),
        ([(b"b", 100), (b"c", 200)], {"lost": 1}),
        ([(b"a", 1)], {"lost": 1}),
        ([(b"a", 3), (b"c", 200)], {"wrong start": 1}),
        ([(b"a", 1), (b"a", 1), (b"c", 200)], {"duplicate": 1}),
        ([(b"a", 1), (b"x", 100), (b"c", 200)], {"false": 1}),
        ([(b"a", 1), (b"c", 200 - 2**32)], {"false": 1, "lost": 1}),
    ],
)
def test_the_ledger_names_each_kind_of_error(arrivals, errors):
    bursts = [Burst(payload, np.zeros(90), range(2)) for payload in (b"a", b"b", b"c")]
    sent = deque(Sent(burst, 100 * n, touched=n == 1) for n, burst in enumerate(bursts))
    outcome = Outcome(memory=[0] * 10)
    ledger = Ledger(sent, outcome)
    for arrival in arrivals:
        ledger.arrived(*arrival)
    ledger.missed(len(sent))
    assert {kind: outcome.counts[kind] for kind in ERRORS if outcome.counts[kind]} == errors
    assert outcome.passed == (not errors)


def test_growing_memory_fails_a_soak():
    outcome = Outcome(memory=list(range(0, 10_000_000, 100_000)))
    outcome.counts["untouched"] = 1
    assert not outcome.passed


def test_a_dc_offset_that_returns_with_a_frame_is_not_cancelled_as_a_burst():
    """Near its end, this stream has a run of NaN that stops on the first sample of a frame."""
    outcome = soak("coded", 2.3e7, seed=0)
    assert outcome.counts["untouched"] > 3000
    assert not outcome.errors

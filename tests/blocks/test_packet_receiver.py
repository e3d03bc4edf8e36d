import numpy as np
import pytest
from flowgraphs import receive_pdus
from gnuradio import ppmeq
from hypothesis import given, settings
from hypothesis import strategies as st
from packet_signals import capture, packets, with_noise
from reference import ppm
from scipy import special


def receive(samples, order, sync, length, sps, **options):
    options.setdefault("real", not np.iscomplexobj(samples))
    receiver = ppmeq.ppm_packet_receiver(order, sync, length, sps, **options)
    return receiver.process(samples) + receiver.flush()


def assert_all_right(found, payloads):
    np.testing.assert_array_equal([packet.symbols for packet in found], payloads)
    assert not any(packet.doubtful for packet in found)


@pytest.mark.parametrize(
    ("order", "guard", "sps", "gain", "offset"),
    [
        (2, 0, 3.3, 1, 0),
        (4, 0, 12.37, -1e-4, 5e-3),
        (4, 3, 1.84, 1e4, -3e4),
        (5, 0, 2, np.exp(2j), 1 - 2j),
        (16, 4, 4.8, 1e-3j, 0),
        (256, 0, 2.5, 1, 1),
    ],
)
def test_packets_are_found_at_any_timing_polarity_level_and_phase(
    rng, order, guard, sps, gain, offset
):
    sync, payloads, sent = packets(rng, order, 3, 40, 32 if order < 256 else 8)
    clean, starts = capture(sent, order, sps, rng, guard=guard, echo=0.5)
    samples = with_noise(gain * clean + offset, 0.02 * abs(gain), rng)
    found = receive(samples, order, sync, 40, sps, guard_chips=guard)
    assert_all_right(found, payloads)
    # The light is brightest at the end of its chip.
    np.testing.assert_allclose([packet.start for packet in found], starts + sps, atol=0.7 * sps)


@pytest.mark.parametrize(("carrier", "clock"), [(0.04, 1e-4), (-0.013, -3e-3), (0, 8e-3)])
def test_carrier_and_clock_are_tracked_through_a_long_packet(rng, carrier, clock):
    sync, payloads, sent = packets(rng, count=2, length=3000)
    clean, _ = capture(sent, 4, 3.1, rng, clock=clock)
    turned = clean * np.exp(2j * np.pi * (0.2 + carrier / 3.1) * np.arange(len(clean)))
    found = receive(with_noise(turned, 0.04, rng), 4, sync, 3000, 3.1, carrier=0.2)
    assert_all_right(found, payloads)
    assert found[0].carrier_offset == pytest.approx(carrier / 3.1, abs=2e-5)
    assert found[0].clock_offset_ppm == pytest.approx(1e6 * clock, abs=30)


@pytest.mark.parametrize("period", [240, 3000])
def test_flicker_of_three_times_the_pulse_does_no_harm(rng, period):
    sync, payloads, sent = packets(rng, length=200)
    clean, _ = capture(sent, 4, 4.37, rng)
    flicker = 3 * clean.max() * np.sin(2 * np.pi * np.arange(len(clean)) / (4.37 * period))
    assert_all_right(receive(with_noise(clean + flicker, 0.04, rng), 4, sync, 200, 4.37), payloads)


def test_the_last_symbols_are_right_behind_a_slow_led(rng):
    sync, payloads, sent = packets(rng, count=40, length=100)
    samples = with_noise(capture(sent, 4, 4.37, rng, decay=4)[0], 0.015, rng)
    assert_all_right(receive(samples, 4, sync, 100, 4.37), payloads)


def test_an_echo_later_than_the_sync_word_can_measure_is_equalized(rng):
    sync, payloads, sent = packets(rng, length=200)
    clean, _ = capture(sent, 4, 4, rng)
    samples = with_noise(clean + 0.7 * np.roll(clean, 4 * 30), 0.03, rng)
    found = receive(samples, 4, sync, 200, 4, delay_spread=40)
    np.testing.assert_array_equal([packet.symbols for packet in found], payloads)


def test_packets_may_fill_the_stream_and_hold_their_own_sync_word(rng):
    sync, payloads, _ = packets(rng, count=20)
    payloads[3, 10:42] = sync
    sent = np.concatenate([np.r_[sync, payload] for payload in payloads])
    samples = ppm.received(sent, 4, [1, 0.5, -0.2], 0.003, rng)
    assert_all_right(receive(samples, 4, sync, 64, 1), payloads)


@pytest.mark.parametrize("order", [2, 4, 16])
@pytest.mark.parametrize("kind", ["white", "complex", "coloured", "tone", "zeros", "other data"])
def test_noise_and_other_signals_give_no_packet(rng, order, kind):
    n = 200_000
    samples = {
        "white": lambda: rng.normal(size=n),
        "complex": lambda: with_noise(np.full(n // 2, 3j), 1, rng),
        "coloured": lambda: np.convolve(rng.normal(size=n), np.ones(12)),
        "tone": lambda: with_noise(np.cos(0.3 * np.arange(n)), 0.1, rng),
        "zeros": lambda: np.zeros(n),
        "other data": lambda: ppm.received(
            rng.integers(0, order, n // 2 // order), order, [0.5, 1, 0.6, 0.3], 1e-3, rng, 2
        ),
    }[kind]()
    assert receive(samples, order, packets(rng, order)[0], 64, 2) == []


@pytest.mark.parametrize("fault", ["cut by a gap", "cut by the end", "not a number", "slipped"])
def test_a_broken_packet_is_doubtful_and_the_others_are_not(rng, fault):
    sync, payloads, sent = packets(rng, count=3, length=120)
    if fault == "cut by a gap":
        sent[1] = sent[1][:100]
    clean, starts = capture(sent, 4, 4, rng)
    samples, middle = with_noise(clean, 0.03, rng), int(starts[1]) + 100 * 16
    if fault == "cut by the end":
        samples = samples[:middle]
    elif fault == "not a number":
        samples[middle : middle + 100] = np.nan
    elif fault == "slipped":
        samples = np.delete(samples, np.s_[middle : middle + 4])
    found = receive(samples, 4, sync, 120, 4)
    assert [p.doubtful for p in found] == [False, True, False][: 3 - (fault == "cut by the end")]
    assert_all_right(found[::2], payloads[: len(found) : 2])
    np.testing.assert_array_equal(found[1].symbols[:60], payloads[1, :60])


def test_the_error_rate_and_the_soft_values_are_near_those_of_theory(rng):
    sync, payloads, sent = packets(rng, count=150, length=200)
    esn0 = 10 ** (9 / 10)
    samples = ppm.received(np.concatenate(sent), 4, [1.0], 0.5 / esn0, rng)
    found = receive(samples, 4, sync, 200, 1, keep_metrics=True)
    wrong = np.array([packet.symbols for packet in found]) != payloads

    def union_bound(loss_db):
        return 3 * special.ndtr(-np.sqrt(esn0 / 10 ** (loss_db / 10)))

    assert union_bound(-0.5) < wrong.mean() < union_bound(0.7)
    assert sum(packet.expected_errors for packet in found) == pytest.approx(wrong.sum(), rel=0.35)
    assert np.mean([packet.snr_db for packet in found]) == pytest.approx(9, abs=0.4)
    assert all((packet.metrics.argmax(axis=1) == packet.symbols).all() for packet in found)


@pytest.mark.parametrize(
    ("order", "pack", "symbols", "payload"),
    [
        (4, "msb", [1, 0, 2, 3, 1], b"\x4b\x40"),
        (4, "lsb", [1, 0, 2, 3, 1], b"\xe1\x01"),
        (8, "lsb", [1, 6, 7], b"\xf1\x01"),
    ],
)
def test_symbols_are_packed_in_either_order(rng, order, pack, symbols, payload):
    sync = packets(rng, order)[0]
    samples = with_noise(capture([np.r_[sync, symbols]], order, 2, rng)[0], 0.01, rng)
    (found,) = receive(samples, order, sync, len(symbols), 2, pack=pack)
    assert (found.payload, list(found.symbols)) == (payload, symbols)


@pytest.mark.sweep
def test_a_flowgraph_gives_the_same_packets_on_its_two_ports(rng):
    sync, _, sent = packets(rng, count=3)
    samples = with_noise(capture([sent[0], sent[1][:60], sent[2]], 4, 5.5, rng)[0], 0.02, rng)
    found = receive(samples, 4, sync, 64, 5.5)
    for port, expected in (("pdus", found[::2]), ("doubtful", found[1:2])):
        receiver = ppmeq.ppm_packet_receiver(4, sync, 64, 5.5, real=True)
        pdus = receive_pdus(receiver, samples, 77, port)
        assert [(m["start"], data) for m, data in pdus] == [(p.start, p.payload) for p in expected]


@pytest.mark.sweep
@settings(max_examples=15)
@given(
    order=st.integers(2, 40),
    sps=st.integers(1, 5),
    guard=st.integers(0, 9),
    delay_spread=st.integers(0, 64),
    length=st.integers(1, 400),
    real=st.booleans(),
)
def test_a_demodulator_of_any_size_decodes_clean_pulses(
    order, sps, guard, delay_spread, length, real
):
    rng = np.random.default_rng(order)
    sync, payloads, (sent,) = packets(rng, order, 1, length)
    pulse = np.ones(sps) * (1 if real else 1j)
    samples = ppm.received(sent, order + guard, pulse, 0.002, rng, sps)
    block = ppmeq.ppm_packet_demodulator(
        order, sync, length, sps, real=real, guard_chips=guard, delay_spread=delay_spread
    )
    assert_all_right(block.process(samples) + block.flush(), payloads)


SYNC = [0, 1, 2, 2, 3, 0, 3, 3, 1, 0, 0, 2, 1, 3, 2, 0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"order": 3}, "symbols from 0 to 2"),
        ({"sync_word": SYNC[:7]}, "length of sync_word must be from 8"),
        ({"sync_word": [0, 1, 2] * 8}, "only repeats its first 3"),
        ({"packet_symbols": 0}, "packet_symbols"),
        ({"sps": 0.5}, "sps"),
        ({"order": 5, "pack": "msb"}, "power of two"),
        ({"pack": "big"}, "pack must be one of"),
        ({"max_carrier_offset": 1}, "max_carrier_offset"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        ppmeq.ppm_packet_receiver(
            **{"order": 4, "sync_word": SYNC, "packet_symbols": 9} | arguments
        )

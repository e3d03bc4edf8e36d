from collections import Counter
from fractions import Fraction

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ppmeq
from mode_s_signals import (
    chips,
    from_cu8,
    noise,
    random_frames,
    remainder,
    sampled,
    to_cu8,
    traffic,
    with_parity,
)
from scipy.signal import resample_poly

RATES = [2e6, 2.048e6, 2.4e6, 2.5e6, 3.2e6, 4e6, 8e6, 10e6, 20e6]


@pytest.fixture
def rng():
    return np.random.default_rng(1090)


@pytest.fixture(scope="module")
def recording(data_dir):
    return from_cu8((data_dir / "adsb" / "modes1.bin").read_bytes())


def receive(samples, rate):
    receiver = ppmeq.adsb_receiver(sample_rate=rate)
    return receiver.process(samples) + receiver.flush()


def payloads(samples, rate):
    return [frame.payload for frame in receive(samples, rate)]


def fields(frames):
    return [(f.payload, f.start, f.snr_db, f.carrier_offset_hz) for f in frames]


def count_received(sent, samples, rate):
    received = payloads(samples, rate)
    assert received == [frame for frame in sent if frame in received]
    return len(received)


def count_df17(samples, rate):
    frames = receive(samples, rate)
    assert all(remainder(frame.payload) == 0 for frame in frames)
    assert np.diff([frame.start for frame in frames]).min() > 115e-6 * rate  # none came twice
    return sum(frame.payload[0] >> 3 == 17 for frame in frames)


def test_the_recording_gives_98_percent_of_what_dump1090_finds(recording, data_dir):
    lines = (data_dir / "adsb" / "modes1.dump1090-mutability.txt").read_text().split()
    theirs = [frame for frame in map(bytes.fromhex, lines) if frame[0] >> 3 == 17]
    assert [remainder(frame) for frame in theirs] == [0] * 182  # which checks our reference CRC
    assert (Counter(theirs) & Counter(payloads(recording, 2e6))).total() >= 0.98 * 182


@pytest.mark.parametrize("rate", RATES)
def test_the_recording_gives_185_frames_at_any_rate_and_150_in_noise(recording, rate):
    ratio = Fraction(int(rate), 2_000_000)
    noisy = recording + noise(np.random.default_rng(int(rate)), len(recording), 0.06)
    assert count_df17(resample_poly(recording, ratio.numerator, ratio.denominator), rate) >= 185
    assert count_df17(resample_poly(noisy, ratio.numerator, ratio.denominator), rate) >= 150


@pytest.mark.parametrize("seed", range(3))
def test_the_noisy_recording_gives_150_frames_in_8_bits(recording, seed):
    noisy = recording + noise(np.random.default_rng(seed), len(recording), 0.06)
    assert count_df17(from_cu8(to_cu8(noisy)), 2e6) >= 150


def test_a_minute_of_noise_gives_no_frame_and_few_chances_of_one(rng):
    receiver = ppmeq.adsb_receiver(2e6)
    for _ in range(600):
        assert receiver.process(noise(rng, 200_000, 0.06)) == []
    assert receiver.flush() == []
    assert receiver.crc_trials() * 2**-24 < 1e-4


@pytest.mark.parametrize("steps", [0.2, 0.3, 0.4, 0.6])
def test_noise_below_one_step_of_the_converter_is_seldom_demodulated(rng, steps):
    samples = np.round(noise(rng, 2_000_000, steps))
    receiver = ppmeq.adsb_receiver(2e6)
    assert receiver.process(samples) == []
    assert 60 * receiver.crc_trials() * 2**-24 < 0.01  # false frames a minute


@pytest.mark.parametrize(("rate", "steps"), [(2e6, 0.25), (2.4e6, 0.2), (2.4e6, 0.3), (8e6, 0.2)])
def test_input_that_mostly_rests_on_one_code_passes_only_bursts(rng, rate, steps):
    receiver = ppmeq.adsb_receiver(rate)
    receiver.process(np.round(noise(rng, 20_000, steps)) + 7)  # the gate starts open
    trials = receiver.crc_trials()
    receiver.process(np.round(noise(rng, 2_000_000, steps)) + 7)
    assert receiver.crc_trials() == trials

    sent = random_frames(rng, 20)
    bursts = 3 * traffic(rng, sent, rate, 200, gap=2000)  # of three steps
    frames = receiver.process(np.round(bursts + noise(rng, len(bursts), steps)) + 7)
    assert [frame.payload for frame in frames] == sent


@pytest.mark.parametrize("level", [0, 0.5 - 2j])
def test_a_constant_is_never_demodulated(level):
    receiver = ppmeq.adsb_receiver(2.4e6)
    assert receiver.process(np.full(100_000, level)) + receiver.flush() == []
    assert receiver.crc_trials() == 0


@pytest.mark.sweep
@pytest.mark.parametrize("rate", [*RATES, 3.999e6, 61.44e6])
def test_bursts_decode_at_any_rate_timing_and_carrier_offset(rng, rate):
    sent = random_frames(rng, 20, 17) + random_frames(rng, 10, 18)
    assert payloads(traffic(rng, sent, rate, 25), rate) == sent


def test_sensitivity_is_within_2_db_of_the_ideal_coherent_receiver(rng):
    # At 10 dB that receiver gets (1 - Q(sqrt(10)))^112 = 91.6% of the frames.
    sent = random_frames(rng, 200)
    assert count_received(sent, traffic(rng, sent, 8e6, 12), 8e6) >= 0.916 * 200


def test_the_equalizer_recovers_bursts_that_an_echo_takes_from_a_slicer(rng):
    sent = random_frames(rng, 40)
    sliced = received = 0
    for frame in sent:
        gains = np.exp(2j * np.pi * rng.random(3)) * [1, 0.7, 0.5]
        burst = sampled(chips(frame), 2e6, 300, zip([20, 21, 23], gains, strict=True), 50e3)
        burst += noise(rng, 300, 0.05)
        pairs = abs(burst[36:260]).reshape(-1, 2)
        sliced += np.packbits(pairs[:, 0] > pairs[:, 1]).tobytes() == frame
        received += payloads(burst, 2e6) == [frame]
    assert sliced < 20
    assert received >= 34


@pytest.mark.parametrize("rate", [2.4e6, 8e6])
def test_most_bursts_survive_an_echo_3_db_down(rng, rate):
    sent = random_frames(rng, 100)
    assert count_received(sent, traffic(rng, sent, rate, 20, echo=0.7), rate) >= 88


def test_pulses_of_unrelated_phase_decode(rng):
    sent = random_frames(rng, 30)
    assert payloads(traffic(rng, sent, 4e6, 20, coherent=False), 4e6) == sent


@pytest.mark.parametrize("delay", np.arange(8) / 8)
def test_long_runs_of_equal_bits_decode_at_one_sample_a_chip(rng, delay):
    # Half a sample late, such a run is a constant.
    frame = with_parity(bytes.fromhex("8d4840d6f8") + bytes(6))
    burst = sampled(chips(frame), 2e6, 6000, [(5000 + delay, 1)])
    assert payloads(burst + noise(rng, 6000, 0.02), 2e6) == [frame]


@pytest.mark.parametrize("level", [1e-4, 1, 1e4])
@pytest.mark.parametrize("dc", [0, 0.5j, 30 - 20j])
@pytest.mark.parametrize("max_offset", [0, 300e3])
def test_level_and_dc_offset_change_nothing(rng, level, dc, max_offset):
    sent = random_frames(rng, 20)
    samples = traffic(rng, sent, 2.4e6, 20, max_offset=max_offset)
    assert payloads(level * (samples + dc), 2.4e6) == sent


def test_a_weak_burst_right_after_a_strong_one_decodes(rng):
    sent = random_frames(rng, 20)
    bursts = [traffic(rng, [frame], 4e6, 200, gap=20) for frame in sent]
    samples = np.concatenate([burst * (1, 1000)[n % 2] for n, burst in enumerate(bursts)])
    assert payloads(samples + noise(rng, len(samples), 0.05), 4e6) == sent


@pytest.mark.sweep
@pytest.mark.parametrize("rate", [2.4e6, 4e6, 20e6])
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("deviation", "dc"), [(1e6, 0), (0.03, 30j)])
def test_a_burst_decodes_with_a_blast_or_a_dc_step_hard_by_it(rng, rate, side, deviation, dc):
    for frame in random_frames(rng, 5):
        burst = sampled(chips(frame), rate, 240, [(0, 1)], 40e3)
        count = int(rate * 2e-3)  # long enough for the gate to take it for the floor
        pieces = [noise(rng, count, deviation) + dc, burst + noise(rng, len(burst), 0.03)]
        samples = np.concatenate([*pieces, noise(rng, count, 0.03)][::side])
        assert payloads(samples, rate) == [frame]


def test_bursts_without_idle_time_all_decode(rng):
    sent = random_frames(rng, 300)
    assert payloads(traffic(rng, sent, 2.4e6, 25, gap=6), 2.4e6) == sent


def test_squitters_decode_among_many_other_replies(rng):
    sent = random_frames(rng, 200, 20)
    sent[49::50] = random_frames(rng, 4, 17)
    assert payloads(traffic(rng, sent, 2.4e6, 25, gap=80), 2.4e6) == sent[49::50]


def test_a_message_sent_twice_comes_out_twice(rng):
    sent = random_frames(rng, 1) * 2
    assert payloads(traffic(rng, sent, 8e6, 30, gap=10), 8e6) == sent


def test_a_wrong_bit_is_never_repaired(rng):
    value = int.from_bytes(random_frames(rng, 1)[0], "big")
    damaged = [(value ^ 1 << bit).to_bytes(14, "big") for bit in range(112)]
    assert payloads(traffic(rng, damaged, 4e6, 25), 4e6) == []


def test_other_formats_are_left_out_even_if_their_crc_holds(rng):
    others = [random_frames(rng, 1, n)[0] for n in range(32) if n not in (17, 18)]
    short = with_parity(bytes.fromhex("5d4840d6"))
    assert payloads(traffic(rng, [*others, short], 4e6, 25), 4e6) == []


@pytest.mark.sweep
@pytest.mark.parametrize("rate", [*RATES, 250e6])
@pytest.mark.parametrize("dc", [0, 5j])
def test_a_stream_of_exactly_one_burst_decodes(rng, rate, dc):
    for frame in random_frames(rng, 4):
        burst = sampled(chips(frame), rate, 240, [(0, 1)], 40e3)
        (received,) = receive(burst + dc, rate)
        assert received.payload == frame
        assert received.start <= rate / 4e6  # half a chip


@pytest.mark.sweep
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e38, 1e11, 1e-42, 0])
def test_bad_samples_do_no_lasting_harm(rng, value):
    sent = random_frames(rng, 2)
    before, after = (traffic(rng, [frame], 2.4e6, 25) for frame in sent)
    bad = np.where(rng.random(5000) < 0.5, value, 0)
    assert payloads(np.concatenate([before, bad, after]), 2.4e6) == sent


@pytest.mark.sweep
@pytest.mark.parametrize("rate", [2e6, 2.4e6, 10e6])
@pytest.mark.parametrize("size", [1, 37, 4099])
def test_the_output_does_not_depend_on_chunking(rng, rate, size):
    samples = traffic(rng, random_frames(rng, 20), rate, 13)
    receiver = ppmeq.adsb_receiver(rate)
    chunks = [samples[n : n + size] for n in range(0, len(samples), size)]
    frames = [frame for chunk in chunks for frame in receiver.process(chunk)]
    assert len(frames) > 5
    assert fields(frames + receiver.flush()) == fields(receive(samples, rate))


def test_flush_starts_a_new_stream(rng):
    samples = traffic(rng, random_frames(rng, 5), 2.4e6, 20)
    receiver = ppmeq.adsb_receiver(2.4e6)
    assert receiver.flush() == []
    first, second = (fields(receiver.process(samples) + receiver.flush()) for _ in range(2))
    assert len(first) == 5
    assert first == second


@pytest.mark.parametrize("rate", [4e6, 10e6])
@pytest.mark.parametrize("offset", [-250e3, 0, 80e3])
def test_start_snr_and_carrier_offset_are_measured(rng, rate, offset):
    sps = rate / 2e6
    burst = sampled(chips(random_frames(rng, 1)[0]), rate, 4000, [(3000, 1j)], offset)
    (frame,) = receive(burst + noise(rng, len(burst), np.sqrt(sps / 10**1.8 / 2)), rate)
    assert abs(frame.start - 3000 * sps) <= sps / 2
    # The receiver's filter passes about 0.7 dB less than the whole of a rectangular pulse.
    assert frame.snr_db == pytest.approx(18 - 0.7, abs=1)
    assert frame.carrier_offset_hz == pytest.approx(offset, abs=500)


@pytest.mark.parametrize("max_items", [64, 100_000])
def test_a_flowgraph_publishes_the_same_frames_up_to_the_last_sample(rng, max_items):
    sent = random_frames(rng, 30)
    last = sampled(chips(sent[-1]), 2.4e6, 240, [(0, 1)])
    samples = np.concatenate([traffic(rng, sent[:-1], 2.4e6, 25), last]).astype(np.complex64)
    graph, receiver, sink = gr.top_block(), ppmeq.adsb_receiver(2.4e6), blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples), receiver)
    graph.msg_connect(receiver, "pdus", sink, "store")
    graph.run(max_items)

    pdus = [pmt.to_python(sink.get_message(n)) for n in range(sink.num_messages())]
    published = [(bytes(data), m["start"], m["snr_db"], m["carrier_offset_hz"]) for m, data in pdus]
    assert [payload for payload, *_ in published] == sent
    assert published == fields(receive(samples, 2.4e6))


@pytest.mark.parametrize("rate", [0, -2e6, 1.99e6, 251e6, np.nan, np.inf])
def test_an_unusable_rate_is_refused(rate):
    with pytest.raises(ValueError, match="sample_rate must be from"):
        ppmeq.adsb_receiver(rate)


@pytest.mark.parametrize("samples", [None, "text", np.zeros((2, 2))])
def test_samples_must_be_a_vector(samples):
    with pytest.raises(TypeError, match="samples"):
        ppmeq.adsb_receiver(2e6).process(samples)

"""adsb_receiver with all_formats, and the time and level that it gives in either mode."""

from collections import Counter

import numpy as np
import pmt
import pyModeS
import pytest
from gnuradio import blocks, gr, ppmeq
from mode_s_air import PIECE, RATE, Air, Noise, Tally
from mode_s_signals import FORMATS, chips, from_cu8, noise, reply, sampled, to_cu8, traffic

ADDRESS = 0x4840D6
READSB = {17: 194, 11: 104, 0: 12, 4: 4, 5: 10, 20: 14, 21: 7}  # its counts for the recording


@pytest.fixture(scope="module")
def recording(data_dir):
    return from_cu8((data_dir / "adsb" / "modes1.bin").read_bytes())


def receive(samples, rate=RATE, **options):
    receiver = ppmeq.adsb_receiver(rate, **{"all_formats": True} | options)
    return receiver.process(samples) + receiver.flush()


def payloads(samples, rate=RATE, **options):
    return [frame.payload for frame in receive(samples, rate, **options)]


def fields(frames):
    return [
        (f.payload, f.start, f.snr_db, f.repaired_bits, f.time_s, f.signal_dbfs) for f in frames
    ]


def one_of_each(rng):
    return [reply(rng, number, ADDRESS) for number in (17, *FORMATS)]


def air(rng, bursts, length, deviation=0.02, rate=RATE):
    """`bursts` holds (chips, start in chips, gain, carrier offset)."""
    samples = sum(
        sampled(values, rate, length, [(start, gain * np.exp(2j * np.pi * rng.random()))], offset)
        for values, start, gain, offset in bursts
    )
    return samples + noise(rng, len(samples), deviation)


def assert_all_from_the_one_aircraft(frames):

    decoded = [pyModeS.decode(frame.payload.hex()) for frame in frames]
    assert {message["icao"] for message in decoded} == {"4D2023"}
    assert all(message["crc_valid"] for message in decoded if message["df"] == 17)
    assert len({message["squawk"] for message in decoded if message["df"] in (5, 21)}) == 1
    # It descends steadily, so each reply's altitude is near that of the squitters around it.
    heights = [m["altitude"] for m in decoded if m.get("altitude") is not None]
    assert len(heights) > 80
    assert np.abs(np.diff(heights)).max() <= 1000


def test_the_recording_gives_360_frames_and_no_fewer_of_any_format_than_readsb(recording):
    frames = receive(recording, 2e6)
    assert len(frames) >= 360
    assert Counter(frame.payload[0] >> 3 for frame in frames) >= Counter(READSB)
    assert_all_from_the_one_aircraft(frames)


@pytest.mark.parametrize("seed", range(3))
def test_the_noisy_recording_gives_290_frames(recording, seed):
    noisy = recording + noise(np.random.default_rng(seed), len(recording), 0.06)
    frames = receive(from_cu8(to_cu8(noisy)), 2e6)
    assert len(frames) >= 290
    assert_all_from_the_one_aircraft(frames)


@pytest.mark.parametrize("rate", [2e6, 2.048e6, 2.4e6, 3.2e6, 4e6, 10e6, 20e6])
@pytest.mark.parametrize(("level", "dc"), [(1e-4, 0), (1e4, 3 - 2j)])
def test_every_format_decodes_at_any_rate_level_and_dc_offset(rng, rate, level, dc):
    sent = one_of_each(rng)
    assert payloads(level * (traffic(rng, sent, rate, 26) + dc), rate) == sent


def test_pulses_of_unrelated_phase_decode(rng):
    sent = one_of_each(rng)
    assert payloads(traffic(rng, sent, 4e6, 25, coherent=False), 4e6) == sent


def test_other_formats_are_left_out(rng):
    others = [reply(rng, number, ADDRESS) for number in range(32) if number not in FORMATS]
    sent = [reply(rng, 17, ADDRESS), *others]
    assert payloads(traffic(rng, sent, RATE, 25)) == sent[:1]


@pytest.mark.parametrize("announcement", [11, 17, 18])
def test_a_reply_counts_only_from_an_address_that_was_heard(rng, announcement):
    replies = [reply(rng, 4, ADDRESS), reply(rng, 20, ADDRESS), reply(rng, 11, ADDRESS, code=9)]
    heard, stranger = reply(rng, announcement, ADDRESS), reply(rng, 4, ADDRESS ^ 1)
    sent = [*replies, heard, stranger, *replies]
    assert payloads(traffic(rng, sent, RATE, 28)) == [heard, *replies]


@pytest.mark.parametrize(("seconds", "count"), [(59, 2), (61, 1)])
def test_an_address_expires_after_a_minute(rng, seconds, count):
    receiver = ppmeq.adsb_receiver(RATE, all_formats=True)
    frames = receiver.process(traffic(rng, [reply(rng, 17, ADDRESS)], RATE, 25, gap=2000))
    receiver.skip(seconds * RATE)
    frames += receiver.process(traffic(rng, [reply(rng, 5, ADDRESS)], RATE, 25, gap=2000))
    assert len(frames + receiver.flush()) == count


def test_beyond_1024_addresses_the_longest_silent_one_is_forgotten(rng):
    addresses = (1 + rng.choice(2**24 - 1, 1025, replace=False)).tolist()
    squitters = [reply(rng, 11, address) for address in addresses]
    oldest, second = (reply(rng, 4, address) for address in addresses[:2])
    samples = traffic(rng, [*squitters, oldest, second], 4e6, 30, gap=100)
    assert payloads(samples, 4e6) == [*squitters, second]


def with_doubtful_bits(frame, bits):
    """Each of these bits has a pulse in both chips, the wrong one a little larger."""
    values = chips(frame)
    for bit in bits:
        pair = values[16 + 2 * bit :][:2]
        pair[:] = 0.55 - 0.1 * pair
    return values


@pytest.mark.parametrize(("number", "bits"), [(17, [40]), (17, [20, 90]), (4, [17]), (11, [30])])
def test_doubtful_bits_are_repaired_and_counted_unless_repair_is_off(rng, number, bits):
    first, second = reply(rng, 17, ADDRESS), reply(rng, number, ADDRESS)
    bursts = [(chips(first), 300, 1, 5e4), (with_doubtful_bits(second, bits), 800, 1, 5e4)]
    samples = air(rng, bursts, 1400, rate=8e6)
    frames = receive(samples, 8e6)
    assert [(f.payload, f.repaired_bits) for f in frames] == [(first, 0), (second, len(bits))]
    assert payloads(samples, 8e6, repair=False) == [first]


def test_a_repaired_frame_brings_no_new_address(rng):
    values = with_doubtful_bits(reply(rng, 17, ADDRESS), [40])
    assert payloads(air(rng, [(values, 300, 1, 0)], 900, rate=8e6), 8e6) == []


def test_a_wrong_bit_that_came_in_clearly_is_not_repaired(rng):
    good = reply(rng, 17, ADDRESS)
    damaged = [(int.from_bytes(good) ^ 1 << bit).to_bytes(14) for bit in range(112)]
    assert payloads(traffic(rng, [good, *damaged], 4e6, 25), 4e6) == [good]


def test_a_doubtful_bit_of_an_interrogator_code_is_not_guessed(rng):
    clear = [reply(rng, 11, ADDRESS, code) for code in (0, 2, 3, 2, 3)]
    bursts = [(chips(frame), 300 * (n + 1), 1, 0) for n, frame in enumerate(clear)]
    bursts.append((with_doubtful_bits(clear[1], [55]), 1800, 1, 0))
    assert payloads(air(rng, bursts, 2300, rate=8e6), 8e6) == clear


@pytest.mark.parametrize("rate", [2e6, 2.4e6, 8e6])
@pytest.mark.parametrize(("gain", "least"), [(0.25, 18), (0.8, 10)])
def test_both_of_two_overlapping_bursts_decode(rng, rate, gain, least):
    both = plain = 0
    for _ in range(20):
        sent = [reply(rng, 17, ADDRESS), reply(rng, 17, 0xABCDEF)]
        start = 400 + rng.choice([-1, 1]) * rng.uniform(20, 150)
        bursts = [(chips(sent[0]), 400, 1, -6e4), (chips(sent[1]), start, gain, 11e4)]
        samples = air(rng, bursts, 1000, 0.015, rate)
        both += payloads(samples, rate) == (sent if start > 400 else sent[::-1])
        plain += len(payloads(samples, rate, all_formats=False)) == 2
    assert both >= least
    assert plain == 0


def test_most_frames_survive_stray_pulses_of_three_times_their_size(rng):
    found = plain = 0
    for _ in range(30):
        frame, strays = reply(rng, 17, ADDRESS), np.zeros(60)
        strays[::9] = 1
        bursts = [(chips(frame), 400, 1, 4e4), (strays, rng.uniform(430, 570), 3, -2e5)]
        samples = air(rng, bursts, 1000, 0.05, 8e6)
        found += payloads(samples, 8e6) == [frame]
        plain += payloads(samples, 8e6, all_formats=False) == [frame]
    assert found >= 15 > 2 * plain


def test_a_late_echo_is_no_second_frame(rng):
    frame = reply(rng, 17, ADDRESS)
    bursts = [(chips(frame), 400, 1, 0), (chips(frame), 441, 0.3, 0)]
    assert payloads(air(rng, bursts, 1000)) == [frame]


def test_busy_air_gives_most_frames_in_order_and_none_false(rng):
    sky, tally, starts = Air(rng), Tally(), []
    receiver = ppmeq.adsb_receiver(RATE, all_formats=True)
    for _ in range(5 * RATE // PIECE):
        samples, sent = sky.piece()
        frames = receiver.process(samples)
        tally.add(sent, frames)
        starts += [frame.start for frame in frames]
    assert tally.false == []
    assert tally.num_true > 0.78 * tally.num_sent  # dump1090-mutability gets under 0.69
    assert np.diff(starts).min() > -10
    assert 0 < receiver.crc_trials() * 2**-24 < 1e-5 * tally.num_true


def test_noise_gives_no_frame_and_few_chances_of_one(rng):
    receiver, hiss = ppmeq.adsb_receiver(RATE, all_formats=True), Noise(rng)
    assert receiver.process(np.concatenate([Air(rng).piece()[0], hiss.piece()]))
    trials = receiver.crc_trials()
    for _ in range(20 * RATE // PIECE):
        assert receiver.process(hiss.piece()) == []
    assert receiver.crc_trials() - trials < 1000


@pytest.mark.parametrize("size", [1, 37, 4099])
def test_the_output_does_not_depend_on_chunking(rng, size):
    samples = Air(rng, aircraft=4, messages=5000).piece()[0][:40_000]
    receiver = ppmeq.adsb_receiver(RATE, all_formats=True)
    chunks = [samples[n : n + size] for n in range(0, len(samples), size)]
    frames = [frame for chunk in chunks for frame in receiver.process(chunk)] + receiver.flush()
    assert len(frames) > 20
    assert fields(frames) == fields(receive(samples))
    assert fields(receiver.process(samples) + receiver.flush()) == fields(frames)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e38, 1e11, 1e-42, 0])
def test_bad_samples_do_no_lasting_harm(rng, value):
    sent = [reply(rng, 17, ADDRESS), reply(rng, 4, ADDRESS)]
    before, after = (traffic(rng, [frame], RATE, 25, gap=400) for frame in sent)
    bad = np.where(rng.random(5000) < 0.5, value, 0)
    assert payloads(np.concatenate([before, bad, after])) == sent


@pytest.mark.parametrize("rate", [2e6, 2.4e6, 10e6, 250e6])
@pytest.mark.parametrize("number", [11, 17])
def test_a_stream_of_exactly_one_burst_decodes(rng, rate, number):
    frame = reply(rng, number, ADDRESS)
    assert payloads(sampled(chips(frame), rate, len(chips(frame)), [(0, 1)], 4e4), rate) == [frame]


@pytest.mark.parametrize(("all_formats", "number"), [(False, 17), (True, 17), (True, 11)])
def test_times_err_by_under_50_ns_at_20_db(rng, all_formats, number):
    errors = []
    for _ in range(60):
        # `sampled` has 16 steps per sample, and a sample's time is the middle of its period.
        start = (480 + rng.integers(32) / 16) / 1.2
        burst = (chips(reply(rng, number, ADDRESS)), start, 1, rng.uniform(-3e5, 3e5))
        samples = air(rng, [burst], 800, np.sqrt(1.2 / 100 / 2))
        (frame,) = receive(samples, all_formats=all_formats)
        errors.append(round(frame.time_s * 12e6) / 12e6 - (start / 2e6 - 0.5 / RATE + 64e-6))
    assert np.sqrt(np.mean(np.square(errors))) < 50e-9


@pytest.mark.parametrize("all_formats", [False, True])
@pytest.mark.parametrize("gain", [0.01, 0.5])
def test_the_level_is_the_mean_power_of_the_data_without_the_dc(rng, all_formats, gain):
    samples = air(rng, [(chips(reply(rng, 17, ADDRESS)), 400, gain, 5e4)], 900, gain / 100)
    (frame,) = receive(samples + 0.2, all_formats=all_formats)
    expected = 10 * np.log10(np.mean(np.abs(samples[500:768]) ** 2))
    assert frame.signal_dbfs == pytest.approx(expected, abs=0.5)


def cut_stream(rng):
    """Two halves of a stream, which lost 1234 samples between them, and the frames' true times."""
    samples = traffic(rng, [reply(rng, 17, ADDRESS) for _ in range(2)], RATE, 40, gap=2000)
    end = 1520  # just after the first frame, which has not come out yet
    times = [frame.time_s for frame in receive(samples)]
    return samples[:end], samples[end + 1234 :], pytest.approx(times, abs=50e-9)


@pytest.mark.parametrize("all_formats", [False, True])
def test_skipped_samples_count_for_later_frames_only(rng, all_formats):
    before, after, times = cut_stream(rng)
    receiver = ppmeq.adsb_receiver(RATE, all_formats)
    assert receiver.process(before) == []
    receiver.skip(1234)
    assert [frame.time_s for frame in receiver.process(after) + receiver.flush()] == times
    with pytest.raises(ValueError, match="count must be from 0"):
        receiver.skip(-1)


@pytest.mark.parametrize("max_items", [7, 100_000])
def test_rx_time_tags_give_the_samples_that_were_lost(rng, max_items):
    before, after, times = cut_stream(rng)

    def tag(offset, value):
        return gr.python_to_tag({"offset": offset, "key": pmt.intern("rx_time"), "value": value})

    def clock(sample):
        return pmt.make_tuple(pmt.from_uint64(1_800_000_000), pmt.from_double(0.25 + sample / RATE))

    tags = [tag(0, clock(0)), tag(9, pmt.PMT_T), tag(len(before), clock(len(before) + 1234))]
    source = blocks.vector_source_c(np.concatenate([before, after]), tags=tags)
    graph, receiver, sink = gr.top_block(), ppmeq.adsb_receiver(RATE, True), blocks.message_debug()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "pdus", sink, "store")
    graph.run(max_items)
    pdus = [pmt.to_python(sink.get_message(n)) for n in range(sink.num_messages())]
    assert [metadata["time_s"] for metadata, _ in pdus] == times

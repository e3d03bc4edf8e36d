import numpy as np
import pmt
import pytest
from flowgraphs import Output, run, tag
from gnuradio import ppmeq
from gnuradio.ppmeq.design import SignalSet
from gnuradio.ppmeq.lab.impairments import white_noise
from reference.sequences import every_sequence, nearest, per_survivor, received

NULLS = [1.0, -1.0, 1.0]


def detect(block, samples):
    return np.concatenate([block.process(samples), block.flush()])


def noisy(samples, variance, rng):
    real = not np.iscomplexobj(samples)
    noise = white_noise(len(samples), variance, rng, real)
    return (samples + noise).astype(noise.dtype)


def random_channel(taps, real, rng):
    channel = white_noise(taps, 1, rng, real)
    return channel / np.linalg.norm(channel)


def detector(channel, *args, **options):
    return ppmeq.ppm_mlse(channel, *args, real=np.isrealobj(channel), **options)


@pytest.mark.parametrize("terminated", [False, True])
@pytest.mark.parametrize(
    ("name", "taps", "sps", "count", "real"),
    [
        ("ppm2", 3, 1, 10, True),
        ("ppm2", 12, 1, 10, False),
        ("ppm2", 12, 1, 3, True),
        ("ppm3", 9, 1, 6, True),
        ("ppm4", 1, 1, 4, True),
        ("ppm4", 15, 2, 5, False),
        ("ppm5", 8, 1, 4, False),
        ("biortho4", 6, 1, 5, True),
        ("simplex4", 7, 3, 5, True),
        ("walsh4", 6, 1, 5, True),
        ("fsk4", 6, 1, 5, False),
    ],
)
def test_it_agrees_with_exhaustive_search(rng, name, taps, sps, count, real, terminated):
    signals, channel = SignalSet.parse(name), random_channel(taps, real, rng)
    sequences, waveforms = every_sequence(count, signals.symbols, channel, sps)
    length = count * signals.chips * sps + (max(0, taps - sps) if terminated else 0)
    block = detector(channel, signals.order, sps, signal_set=signals, terminated=terminated)
    wrong = 0
    for sent in rng.integers(0, len(sequences), 40):
        samples = noisy(waveforms[sent, :length], 0.5, rng)
        best = nearest(samples, sequences, waveforms)
        assert np.array_equal(detect(block, samples), best)
        wrong += not np.array_equal(best, sequences[sent])
    assert wrong >= 5  # so that agreeing is more than being right


@pytest.mark.sweep
@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(
    ("order", "taps", "state_symbols"),
    [
        (2, 3, 1),
        (2, 5, 2),
        (3, 7, 2),
        (2, 9, 1),
        (2, 15, 5),
        (2, 11, 5),
        (3, 13, 2),
        (3, 10, 3),
        (5, 11, 2),
        (8, 30, 1),
        (17, 9, 1),
    ],
)
def test_it_agrees_with_a_plain_viterbi_algorithm_with_feedback(rng, order, taps, state_symbols):
    channel, symbols = random_channel(taps, order % 2 == 0, rng), np.eye(order)
    block = detector(channel, order, max_states=order**state_symbols + 1)
    assert block.states() == order**state_symbols
    assert block.exact() == (taps - 1 <= order * state_symbols)
    samples = noisy(received(rng.integers(0, order, 14), symbols, channel)[: 14 * order], 0.3, rng)
    expected = per_survivor(samples, symbols, channel, state_symbols)
    assert np.array_equal(detect(block, samples), expected)


@pytest.mark.sweep
@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(
    ("order", "sps", "taps", "options"),
    [
        (2, 1, 1, {}),
        (2, 1, 21, {}),
        (2, 64, 200, {}),
        (2, 1, 3, {"traceback": 1}),
        (4, 1, 500, {"max_states": 16}),
        (7, 3, 40, {}),
        (16, 1, 33, {}),
        (33, 2, 20, {}),
        (256, 1, 4, {}),
    ],
)
def test_every_size_decodes_a_clean_stream_to_its_end(rng, order, sps, taps, options, real):
    channel, sent = random_channel(taps, real, rng), rng.integers(0, order, 400)
    block = detector(channel, order, sps, terminated=True, **options)
    if "traceback" in options:
        channel[0] = 3
        block.set_channel(channel)
    assert np.array_equal(detect(block, received(sent, np.eye(order), channel, sps)), sent)
    assert len(block.flush()) == 0


def test_its_error_rate_is_within_half_a_db_of_the_bound_at_one_in_100000(rng):
    # Q(sqrt(10) / 2 sigma) = 1e-5 at this variance; 0.5 dB less noise must then do better.
    variance = 10 / (2 * 4.2649) ** 2 / 10**0.05
    block, sent = ppmeq.ppm_mlse_fb(NULLS, 2, terminated=True), rng.integers(0, 2, 5_000_000)
    errors = np.sum(detect(block, noisy(received(sent, np.eye(2), NULLS), variance, rng)) != sent)
    assert 3 <= errors <= 1e-5 * len(sent)  # about 20 are expected


@pytest.mark.parametrize(("name", "variance"), [("ppm2", 0.25), ("ppm4", 0.1), ("biortho4", 0.1)])
def test_its_error_rate_follows_the_union_bound(rng, name, variance):
    signals = SignalSet.parse(name)
    sent = rng.integers(0, signals.order, 1_000_000)
    block = ppmeq.ppm_mlse_fb(NULLS, signals.order, signal_set=name, terminated=True)
    samples = noisy(received(sent, signals.symbols, NULLS), variance, rng)
    bound = ppmeq.design.mlse_union_bound(NULLS, signals.order, variance, signal_set=name)
    assert 0.65 < np.mean(detect(block, samples) != sent) / bound < 1.15


@pytest.mark.parametrize("max_states", [None, 4])
@pytest.mark.parametrize("chunk", [1, 37, None])
def test_the_scheduler_changes_nothing_and_tags_land_on_their_symbols(rng, chunk, max_states):
    channel = random_channel(14, False, rng)
    samples = noisy(received(rng.integers(0, 4, 700), np.eye(4), channel, 2)[:5603], 0.3, rng)
    expected = detect(detector(channel, 4, 2, max_states=max_states), samples)
    tags = [tag(0, "packet_len", 800), tag(807, "middle"), tag(5599, "last")]
    block = detector(channel, 4, 2, max_states=max_states)
    output = run(block, samples, Output(np.uint8), tags=tags, chunk=chunk)
    assert len(expected) == 700
    assert np.array_equal(output.data, expected)
    assert output.tags == [(0, "packet_len", 100), (100, "middle", True), (699, "last", True)]


def test_samples_short_of_a_symbol_at_the_end_still_count():
    channel = [0, 0, 1.0]  # the last pulse falls in them
    for last in range(8):
        samples = received([1, last], np.eye(8), channel)
        assert list(detect(ppmeq.ppm_mlse_fb(channel, 8), samples)) == [1, last]


@pytest.mark.parametrize("max_states", [None, 4])
@pytest.mark.parametrize("level", [1e-4, 1, 1e4])
def test_bad_samples_do_no_lasting_harm(rng, level, max_states):
    channel, sent = level * np.array([1, 0.5, -0.4, 0, 0.3, 0.2, 0.1]), rng.integers(0, 4, 1000)
    samples = noisy(received(sent, np.eye(4), channel), 0.01 * level**2, rng)
    samples[400:800] = rng.choice([np.nan, np.inf, -np.inf, 1e11, -1e30, 1e-42, 0], 400)
    decided = detect(detector(channel, 4, max_states=max_states, terminated=True), samples)
    assert np.array_equal(decided[:90], sent[:90])
    assert np.array_equal(decided[220:], sent[220:])


@pytest.mark.parametrize("max_states", [None, 4])
def test_a_new_channel_takes_effect_in_mid_stream(rng, max_states):
    first, second, sent = [1, 0.5, 0, 0, 0, 0.4], [-0.6, 1, 0.3], rng.integers(0, 4, 600)
    block = ppmeq.ppm_mlse_fb(first, 4, max_states=max_states)
    early = block.process(received(sent, np.eye(4), first)[:1200])
    block.set_channel(second)
    late = detect(block, received(sent, np.eye(4), second)[1200:])
    assert set(np.flatnonzero(np.r_[early, late] != sent)) <= {299, 300, 301}
    assert block.channel() == pytest.approx(second)


def test_a_channel_comes_by_message_and_a_bad_one_is_dropped(rng):
    channel, sent = [-0.6j, 1, 0.3], rng.integers(0, 4, 300)
    block = ppmeq.ppm_mlse_cb([1], 4)
    good = pmt.cons(pmt.make_dict(), pmt.init_c32vector(3, channel))
    for message in (good, pmt.intern("no taps"), pmt.init_f32vector(9, [1.0] * 9)):
        block.to_basic_block()._post(pmt.intern("channel"), message)
    samples = received(sent, np.eye(4), channel).astype(np.complex64)
    assert np.array_equal(run(block, samples).data, sent)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((np.ones(65), 8), {}, r"8\^8 = 16777216 states.*65536: set max_states"),
        ((np.ones(16384), 2), {}, r"2\^8192 states"),
        ((np.ones(16385), 2), {"max_states": 2}, "channel taps must be from 1 to 16384"),
        (([], 2), {}, "channel taps"),
        (([0, 0], 2), {}, "channel must"),
        (([1, np.nan], 2), {}, "channel must be finite"),
        (([1e20], 2), {}, "channel must"),
        (([1j], 2), {}, "channel must be real"),
        (([1], 4), {"signal_set": "fsk"}, "signal set must be real"),
        (([1], 4), {"signal_set": "biortho8"}, "order must be that of signal_set"),
        (([1], 1), {}, "order must be from 2 to 256"),
        (([1], 2, 0), {}, "sps must be from 1 to 64"),
        (([1], 8), {"max_states": 7}, "max_states must be from 8"),
        ((np.ones(7), 2), {"traceback": 2}, "traceback must be from 3"),
    ],
)
def test_a_bad_argument_is_refused_with_its_limits(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        ppmeq.ppm_mlse_fb(*arguments, **options)


@pytest.mark.parametrize("channel", [np.ones(6), [0.0], [np.inf]])
def test_a_refused_channel_changes_nothing(channel):
    block = ppmeq.ppm_mlse_fb(NULLS, 4)
    with pytest.raises(ValueError, match="channel"):
        block.set_channel(channel)
    assert list(detect(block, received([3, 0, 2], np.eye(4), NULLS))) == [3, 0, 2]

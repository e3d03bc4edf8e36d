import numpy as np
import pytest
from flowgraphs import Output, connect_source, run, tag
from gnuradio import digital, gr, ppmeq, trellis
from gnuradio.filter import fir_filter_fff
from gnuradio.ppmeq.design import TurboCode, turbo_code
from reference.coded_links import encoded, gaussian
from reference.posteriors import all_bits, by_listing
from scipy.special import logsumexp

BPSK, QPSK = np.array([-1.0, 1.0]), np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
CHANNEL = np.array([0.7, 0.7])
CODE = np.array([[[0.5], [0.86]], [[0.86], [0.5]]])


def machine(feedback, forward):
    """gr-trellis's machine for a recursive code; a state has the newest bit highest."""
    delays, following, outputs = feedback.bit_length() - 1, [], []
    for state in range(2**delays):
        for bit in (0, 1):
            register = (bit ^ (state & feedback).bit_count() % 2) << delays | state
            following.append(register >> 1)
            outputs.append((register & forward).bit_count() % 2)
    return trellis.fsm(2, 2**delays, 2, following, outputs)


def symbols(bits, order):
    width = order.bit_length() - 1
    return bits.reshape(-1, width) @ (1 << np.arange(width)[::-1])


@pytest.mark.parametrize(("feedback", "forward"), [(0o37, 0o21), (0o13, 0o15), (0o7, 0o5)])
def test_the_parities_are_those_of_gr_trellis(rng, feedback, forward):
    count, steps = 200, 199 + feedback.bit_length()
    order, bits = rng.permutation(count), rng.integers(0, 2, count, np.uint8)
    whole = TurboCode(feedback, forward, order, np.arange(4 * steps))
    full = ppmeq.turbo_encoder_bb(whole).process(bits).reshape(2, steps, 2)
    assert np.array_equal(full[:, :count, 0], [bits, bits[order]])
    for inputs, parities in full.transpose(0, 2, 1):
        # Only state 0 stays silent on zeros.
        theirs = run(trellis.encoder_bb(machine(feedback, forward), 0), np.pad(inputs, (0, 20)))
        assert np.array_equal(theirs.data, np.pad(parities, (0, 20)))


def test_a_design_punctures_the_parities_in_turn_and_never_changes():
    half, third = turbo_code(6, feedback=7, forward=5), turbo_code(6, "1/3", multiple=5)
    first, second = [0, 1, 2, 4, 5, 6, 8, 9, 10, *range(12, 16)], [19, 23, 27, *range(28, 32)]
    assert sorted(half.sent) == first + second
    assert (half.rate, third.sent_bits, len(set(third.sent))) == (6 / 20, 35, 34)
    assert half.interleaver.tolist() == [5, 2, 1, 3, 0, 4]


def test_each_iteration_is_that_of_a_decoder_which_lists_every_codeword(rng):
    turbo, variance = turbo_code(4, feedback=7, forward=5), 1.5
    whole = TurboCode(7, 5, turbo.interleaver, np.arange(24))
    words = ppmeq.turbo_encoder_bb(whole).process(all_bits(4).ravel()).reshape(16, 24)
    inputs = np.arange(0, 8, 2)
    words = np.delete(words, 12 + inputs, axis=1)
    places = turbo.sent - np.searchsorted(12 + inputs, turbo.sent)
    members = np.arange(12), np.r_[inputs, 12:20]
    signals = BPSK[all_bits(16)] @ np.array([np.convolve(e, CHANNEL)[1:16] for e in np.eye(16)])
    decoder, changed = ppmeq.turbo_decoder_fb(turbo, CHANNEL, BPSK, variance, early_stop=False), 0
    for _ in range(3):
        # Samples for which a second iteration matters.
        for _ in range(1000):
            samples, decided = rng.normal(0, 2, 16), []
            for iterations in (1, 2, 3):
                decoder.set_max_iterations(iterations)
                decided.append(decoder.process(samples))
            if (decided[0] != decided[1]).any():
                changed += 1
                break
        learned = np.zeros((2, 20))
        for found in decided:
            heard, priors = np.zeros(20), learned.sum(axis=0)[places]
            heard[places] = by_listing(signals, samples[1:], variance, priors) - priors
            for which, own in enumerate(members):
                given = (heard + learned[1 - which])[own]
                weights = words[:, own] @ given
                ratios = [logsumexp(weights[b == 1]) - logsumexp(weights[b == 0]) for b in words.T]
                learned[which, own] = np.array(ratios)[own] - given
            assert np.array_equal(found, (heard + learned.sum(axis=0))[inputs] > 0)
    assert changed == 3


def test_it_stops_early_only_when_asked_and_once_it_has_settled(rng):
    turbo, bits = turbo_code(4000), rng.integers(0, 2, 4000)
    clean = np.convolve(encoded(CODE, BPSK[ppmeq.turbo_encoder_bb(turbo).process(bits)]), CHANNEL)
    used = []
    for variance, early in ((0.1, True), (2.1, True), (2.1, False)):
        block = ppmeq.turbo_decoder_fb(turbo, CHANNEL, BPSK, variance, code=CODE, early_stop=early)
        count = block.samples_per_frame()
        assert np.array_equal(
            block.process(clean[:count] + rng.normal(0, variance**0.5, count)), bits
        )
        used.append(block.iterations())
    assert 2 == used[0] < used[1] < used[2] == 18


@pytest.mark.parametrize(("frame", "chunk"), [(100, 7), (40000, None)])
def test_a_flowgraph_carries_frames_of_any_size_and_their_tags(rng, frame, chunk):
    turbo, bits = turbo_code(frame), rng.integers(0, 2, 2 * frame + 30, np.uint8)
    graph, encoder, out = gr.top_block(), ppmeq.turbo_encoder_bb(turbo), Output(np.uint8)
    tags = [tag(0, "packet_len", frame), tag(frame + 5, "mark")]
    connect_source(graph, bits, encoder, tags, chunk)
    graph.connect(
        encoder,
        digital.chunks_to_symbols_bf(BPSK),
        ppmeq.mc_encoder_ff(CODE),
        fir_filter_fff(1, CHANNEL),
        ppmeq.turbo_decoder_fb(turbo, CHANNEL, BPSK, 0.1, code=CODE),
        out.sink,
    )
    graph.run()
    assert np.array_equal(out.data, np.pad(bits, (0, frame - 30)))
    assert out.tags == [(0, "packet_len", frame), (frame, "mark", True)]


def test_ppm_decodes_after_a_frame_of_nan_and_new_settings(rng):
    turbo, ppm = turbo_code(500, multiple=3), ppmeq.design.SignalSet.named("ppm", 8)
    bits, channel = rng.integers(0, 2, 1000), np.array([0.6, 0.6j, -0.5])
    chips = np.eye(8)[symbols(ppmeq.turbo_encoder_bb(turbo).process(bits), 8)].ravel()
    samples = np.convolve(chips, channel).astype(np.complex64)
    samples += 0.2 * gaussian(len(samples), False, rng)
    samples[: len(chips) // 2] = np.nan
    block = ppmeq.turbo_decoder_cb(turbo, [1, 0, 0], ppm, 1e6)
    block.set_channel(channel)
    block.set_noise_variance(0.08)
    assert np.array_equal(run(block, samples).data[500:], bits[500:])


@pytest.mark.sweep
@pytest.mark.parametrize("rate", ["1/2", "1/3"])
@pytest.mark.parametrize(
    ("frame", "feedback", "forward"),
    [(1, 0o37, 0o21), (33, 3, 2), (257, 0o561, 0o753), (12285, 0o13, 0o15), (12286, 0o13, 0o15)],
)
def test_every_size_decodes(rng, frame, feedback, forward, rate):
    turbo = turbo_code(frame, rate, feedback=feedback, forward=forward, multiple=2)
    bits = rng.integers(0, 2, 2 * frame)
    samples = QPSK[symbols(ppmeq.turbo_encoder_bb(turbo).process(bits), 4)]
    block = ppmeq.turbo_decoder_cb(turbo, [1, 0.3j], QPSK, 1e-6)
    assert np.array_equal(block.process(np.convolve(samples, [1, 0.3j])[:-1]), bits)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: turbo_code(0), "frame_bits"),
        (lambda: turbo_code(2**20 + 1), "frame_bits"),
        (lambda: turbo_code(8, "2/3"), "rate"),
        (lambda: turbo_code(8, feedback=6), "odd"),
        (lambda: turbo_code(8, feedback=7), "forward"),
        (lambda: turbo_code(8, forward=0o37), "differ"),
        (lambda: TurboCode(7, 5, [0, 0], [0]), "once"),
        (lambda: TurboCode(7, 5, [0, 1], [16]), "sent"),
        (lambda: ppmeq.turbo_encoder_bb(None), "TurboCode"),
        (lambda: ppmeq.turbo_encoder_bb(turbo_code(8)).process([1]), "whole frames of 8"),
        (lambda: ppmeq.turbo_decoder_fb(turbo_code(8), [1], BPSK, 1).process([1]), "frames of 32"),
        (lambda: ppmeq.turbo_decoder_cb(turbo_code(9, "1/3"), [1], QPSK, 1), "multiple=2"),
        (lambda: ppmeq.turbo_decoder_fb(turbo_code(8), [1], BPSK, 1, max_iterations=0), "max_it"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()

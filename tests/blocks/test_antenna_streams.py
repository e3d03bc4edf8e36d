"""The encoder, the channel model and the constellation DFE, with one stream an antenna."""

import numpy as np
import pmt
import pytest
from flowgraphs import Output, connect_source, tag
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq import design
from reference.coded_links import encoded, gaussian, through_antennas

BOTH = pytest.mark.parametrize("real", [True, False])
KINDS = {
    True: (ppmeq.mc_encoder_ff, ppmeq.antenna_channel_model_ff, ppmeq.constellation_dfe_fb),
    False: (ppmeq.mc_encoder_cc, ppmeq.antenna_channel_model_cc, ppmeq.constellation_dfe_cb),
}
QPSK = np.array([1, 1j, -1, -1j])


def run(block, streams, outputs, tags=None, chunk=None):
    """Each input is cut differently, so that the block never sees as many items on two."""
    graph = gr.top_block()
    for port, stream in enumerate(streams):
        own = tags[port] if tags else ()
        connect_source(graph, stream, (block, port), own, chunk and chunk + 3 * port)
    for port, output in enumerate(outputs):
        graph.connect((block, port), output.sink)
    graph.run()
    return outputs


def summing_taps(samples, delay=0):
    forward = np.ones((1, samples * (delay + 1))) * (np.arange(samples * (delay + 1)) < samples)
    return design.ConstellationDfeTaps(forward, np.zeros((0, 1, 1)), [[0]], samples, delay)


@pytest.mark.sweep
@BOTH
def test_each_antenna_sends_its_rows_of_the_code(rng, real):
    for antennas, length, k, lags in [(2, 3, 2, 1), (3, 1, 2, 3), (16, 5, 7, 2), (4, 1024, 3, 1)]:
        code = gaussian((lags, antennas * length, k), real, rng)
        count = 3 + 2000 // length
        symbols = gaussian(count * k, real, rng)
        outputs = [Output(symbols.dtype) for _ in range(antennas)]
        run(KINDS[real][0](code, num_antennas=antennas), [symbols], outputs)
        rows = KINDS[real][0](code, num_antennas=antennas).process(symbols)
        for antenna, output in enumerate(outputs):
            expected = encoded(code[:, antenna::antennas], symbols)[: count * length]
            assert np.allclose(output.data, expected, atol=1e-4)
            assert np.array_equal(output.data, rows[antenna])


@pytest.mark.sweep
@BOTH
def test_the_channel_is_a_convolution_for_each_pair_of_antennas(rng, real):
    for shape in [(1, 1, 1), (3, 2, 2), (5, 1, 3), (2, 3, 1), (2, 16, 16), (4096, 2, 1)]:
        channel, sent = gaussian(shape, real, rng), gaussian((shape[2], 1100), real, rng)
        outputs = [Output(sent.dtype) for _ in range(shape[1])]
        run(KINDS[real][1](channel), sent, outputs)
        expected = through_antennas(channel, sent)[:, :1100]
        assert np.allclose([output.data for output in outputs], expected, atol=1e-3), shape


@BOTH
def test_the_noise_is_white_and_depends_only_on_the_seed(real):
    silence = np.zeros((1, 20_000), np.float32 if real else np.complex64)
    noise, other = (KINDS[real][1]([[1], [1]], 4, seed).process(silence) for seed in (0, 1))
    outputs = run(
        KINDS[real][1]([[1], [1]], 4), silence, [Output(silence.dtype) for _ in "ab"], chunk=37
    )
    assert np.array_equal([output.data for output in outputs], noise)
    parts = np.vstack([noise, np.roll(noise, 1, axis=1), other])
    parts = parts if real else np.vstack([parts.real, parts.imag]) * np.sqrt(2)
    assert np.allclose(np.cov(parts) / 4, np.eye(len(parts)), atol=0.05)  # 5 standard errors


def test_the_channel_takes_new_settings_and_drops_a_bad_message():
    air = ppmeq.antenna_channel_model_ff([[1, 1]], 9)
    air.set_noise_variance(0)
    air.set_channel([[1, -1]])
    assert list(air.process([[5, np.nan], [1, 2]])) == [4, -2]
    for values in ([1, 2, 0, 0], [1, 2, 3]):
        air.to_basic_block()._post(pmt.intern("channel"), pmt.init_f32vector(len(values), values))
    (output,) = run(air, np.ones((2, 3), np.float32), [Output(np.float32)])
    assert list(output.data) == [3, 3, 3]
    assert (air.channel().memory, air.noise_variance()) == (1, 0)


@pytest.mark.sweep
@BOTH
@pytest.mark.parametrize(("receive", "transmit"), [(2, 2), (1, 3), (3, 1), (3, 2), (16, 16)])
def test_a_link_in_a_flowgraph_gives_back_every_symbol_and_tag(rng, real, receive, transmit):
    channel, points = gaussian((4, receive, transmit), real, rng), [-1, 1] if real else QPSK
    link = design.zf_space_time_code(channel, 3, 2, delay=1)
    sent = rng.integers(0, len(points), 3000)
    symbols = np.append(np.take(points, sent), [0, 0]).astype(channel.dtype)
    make_encoder, make_air, make_dfe = KINDS[real]
    encoder, air = make_encoder(link.code, num_antennas=transmit), make_air(channel, 1e-4)
    dfe, output = make_dfe(link.taps, points, num_antennas=receive), Output(np.uint8)

    graph = gr.top_block()
    connect_source(graph, symbols, encoder, [tag(4, "packet_len", 10), tag(2999, "mark")], 101)
    for port in range(transmit):
        graph.connect((encoder, port), (air, port))
    for port in range(receive):
        graph.connect((air, port), (dfe, port))
    graph.connect(dfe, output.sink)
    graph.run()
    assert np.array_equal(output.data[:-2], sent)
    assert output.tags == [(4, "packet_len", 10), (2998, "mark", True)]


@pytest.mark.parametrize("chunk", [1, 50, None])
@pytest.mark.parametrize("shortest", [0, 2])
def test_the_dfe_ends_with_its_shortest_input_however_they_are_cut(rng, chunk, shortest):
    channel = gaussian((4, 3, 2), False, rng)
    taps = design.mmse_space_time_code(channel, 2, 3, 0.1, delay=2).taps
    samples = gaussian((3, 1500), False, rng)
    streams = [row[: 1001 if port == shortest else None] for port, row in enumerate(samples)]
    dfe = ppmeq.constellation_dfe_cb(taps, QPSK, num_antennas=3)
    _, soft = run(dfe, streams, [Output(np.uint8), Output(np.complex64)], chunk=chunk)

    single = ppmeq.constellation_dfe_cb(taps, QPSK)
    pieces = single.process(samples[:, :1001].T.ravel(), soft=True), single.flush(soft=True)
    assert len(soft.data) == 1500
    assert np.array_equal(soft.data, np.concatenate([values for _, values in pieces]))


def test_every_output_of_the_encoder_has_the_tags_in_its_own_samples():
    encoder = ppmeq.mc_encoder_ff(np.ones((6, 2)), num_antennas=2)
    outputs = [Output(np.float32), Output(np.float32)]
    run(encoder, [np.ones(20, np.float32)], outputs, [[tag(5, "packet_len", 10)]])
    assert [output.tags for output in outputs] == 2 * [[(6, "packet_len", 15)]]


def test_the_dfe_passes_the_tags_of_every_input_and_those_alike_once():
    tags = [[tag(3, "a", 1), tag(9, "c")], [tag(3, "a", 1), tag(3, "a", 2), tag(7, "b")]]
    dfe = ppmeq.constellation_dfe_fb(summing_taps(6, delay=1), num_antennas=2)
    (output,) = run(dfe, np.ones((2, 12), np.float32), [Output(np.uint8)], tags)
    assert output.tags == [(1, "a", 1), (1, "a", 2), (2, "b", True), (3, "c", True)]


def test_a_training_tag_on_any_antenna_sets_the_block_boundary(rng):
    samples = gaussian((2, 32), True, rng)
    dfe = ppmeq.constellation_dfe_fb(summing_taps(6), num_antennas=2, training_start_tag="start")
    _, soft = run(dfe, samples, [Output(np.uint8), Output(np.float32)], [[], [tag(2, "start")]])
    assert np.allclose(soft.data, samples[:, 2:].reshape(2, -1, 3).sum(axis=(0, 2)), atol=1e-5)


def test_lms_learns_a_channel_between_antennas_from_training(rng):
    channel, sent = gaussian((3, 2, 2), False, rng), rng.integers(0, 4, 6000)
    link = design.mmse_space_time_code(channel, 3, 2, 0.01)
    samples = ppmeq.mc_encoder_cc(link.code, num_antennas=2).process(QPSK[sent])
    received = ppmeq.antenna_channel_model_cc(channel * [[1j], [-1]], 0.01).process(samples)
    dfe = ppmeq.constellation_dfe_cb(
        link.taps, QPSK, algorithm="lms", training_sequence=sent[:3000], num_antennas=2
    )
    assert np.array_equal(dfe.process(received)[3000:5900], sent[3000:5900])


def test_a_flowgraph_that_leaves_an_antenna_out_does_not_start():
    graph, dfe = gr.top_block(), ppmeq.constellation_dfe_fb(summing_taps(2), num_antennas=2)
    graph.connect(blocks.vector_source_f([1.0]), dfe, blocks.null_sink(1))
    with pytest.raises(RuntimeError, match="insufficient connected input ports"):
        graph.run()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ppmeq.mc_encoder_ff(np.ones((6, 2)), num_antennas=0), "from 1 to 16, not 0"),
        (lambda: ppmeq.mc_encoder_ff(np.ones((6, 2)), num_antennas=4), "divide the rows of code"),
        (lambda: ppmeq.constellation_dfe_fb(summing_taps(17), num_antennas=17), "from 1 to 16"),
        (lambda: ppmeq.constellation_dfe_fb(summing_taps(3), num_antennas=2), "must divide"),
        (
            lambda: ppmeq.constellation_dfe_fb(summing_taps(2), num_antennas=2).process([1, 2]),
            "one row for each of 2",
        ),
        (lambda: ppmeq.antenna_channel_model_ff(np.eye(2)).process(np.eye(3)), "one row for"),
        (lambda: ppmeq.antenna_channel_model_ff(np.eye(2)).set_channel([1]), "must keep 2"),
        (lambda: ppmeq.antenna_channel_model_ff(np.eye(17)), "antennas of channel must be from"),
        (lambda: ppmeq.antenna_channel_model_ff([]), "taps must be from 1 to 4096"),
        (lambda: ppmeq.antenna_channel_model_ff([1j]), "channel must be real"),
        (lambda: ppmeq.antenna_channel_model_ff([np.inf]), "channel must be finite"),
        (lambda: ppmeq.antenna_channel_model_ff([1], np.nan), "noise_variance must be from 0"),
        (lambda: ppmeq.antenna_channel_model_ff([1], seed=-1), "seed must be at least 0"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

"""The block DFE under the scheduler: ports, tags, messages and the ends of a stream."""

import numpy as np
import pmt
import pytest
from flowgraphs import Output, run, tag
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq import design
from hypothesis import given
from hypothesis import strategies as st
from reference import ppm

CHANNEL = np.array([0.3 - 0.2j, 0.8j, -0.4 + 0.1j, 0.2, 0.1 - 0.3j])
TAPS = design.mmse_block_dfe(CHANNEL, 4, 12, 4, 0.01, delay=2)


def burst(rng, count=1500, channel=CHANNEL):
    symbols = rng.integers(0, 4, count)
    return symbols, ppm.received(symbols, 4, channel, 0.005, rng)


@pytest.mark.sweep
@pytest.mark.parametrize("chunk", [1, 7, 1000, None])
def test_the_scheduler_changes_no_bit_of_the_output(rng, chunk):
    symbols, samples = burst(rng)
    options = {"training_sequence": symbols[:300], "delay": 2}
    soft = Output(np.float32, 4)
    decided = run(
        ppmeq.block_dfe_cb(4, 12, 4, **options), samples, Output(np.uint8), soft, chunk=chunk
    )

    direct = ppmeq.block_dfe_cb(4, 12, 4, **options)
    parts = [direct.process(samples, soft=True), direct.flush(soft=True)]
    np.testing.assert_array_equal(soft.data, np.concatenate([part[1] for part in parts]))
    assert len(decided.data) == len(symbols)
    np.testing.assert_array_equal(decided.data[300:-1], symbols[300:-1])


@pytest.mark.sweep
@given(st.lists(st.integers(0, 6000), max_size=12))
def test_any_cuts_between_calls_give_the_same_metrics(cuts):
    symbols, samples = burst(np.random.default_rng(5))

    def metrics(pieces):
        dfe = ppmeq.block_dfe_cb(4, 12, 4, training_sequence=symbols[:300])
        return np.concatenate([dfe.process(piece, soft=True)[1] for piece in pieces])

    np.testing.assert_array_equal(metrics(np.split(samples, sorted(cuts))), metrics([samples]))


@pytest.mark.sweep
@pytest.mark.parametrize("count", [0, 1, 3, 4, 5, 12, 13])
def test_every_whole_symbol_of_a_short_stream_comes_out(count):
    samples = np.ones(count, np.complex64)
    assert len(run(ppmeq.block_dfe_cb(TAPS), samples).data) == count // 4


@pytest.mark.sweep
def test_optional_outputs_give_metrics_taps_and_state(rng):
    symbols, samples = burst(rng, 600)
    dfe = ppmeq.block_dfe_cb(4, 12, 4, training_sequence=symbols[50:250], training_start_tag="go")
    outputs = Output(np.uint8), Output(np.float32, 4), Output(np.complex64, 48), Output(np.int16)
    run(dfe, samples, *outputs, tags=[tag(200, "go")])
    decided, soft, taps, state = (output.data for output in outputs)
    np.testing.assert_array_equal(soft.argmax(axis=1), decided)
    np.testing.assert_array_equal(state, [0] * 50 + [1] * 200 + [2] * 350)
    np.testing.assert_array_equal(taps[-1].reshape(12, 4), dfe.taps().forward)
    np.testing.assert_array_equal(taps[0], taps[49])
    assert not np.array_equal(taps[60], taps[64])  # four symbols share an update at this step


@pytest.mark.sweep
@pytest.mark.parametrize("chunk", [3, None])
def test_tags_land_on_the_symbol_that_holds_their_sample(rng, chunk):
    samples = burst(rng, 100)[1]
    tags = [tag(0, "a"), tag(7, "b"), tag(8, "packet_len", 40), tag(399, "last")]
    output = run(ppmeq.block_dfe_cb(TAPS), samples, tags=tags, chunk=chunk)
    assert output.tags == [
        (0, "a", True),
        (1, "b", True),
        (2, "packet_len", 10),
        (99, "last", True),
    ]


@pytest.mark.parametrize("gap", ["zeros", "nan", "noise"])
@pytest.mark.parametrize("level", [1e-4, 1, 1e4])
def test_a_training_tag_sets_the_boundary_and_restarts_on_a_new_channel(rng, gap, level):
    symbols, first = burst(rng)
    second = ppm.received(symbols, 4, CHANNEL[::-1] * 1j, 0.005, rng) * np.float32(level)
    between = rng.standard_normal(2 * 100_001, np.float32).view(np.complex64)
    between *= {"zeros": 0, "nan": np.nan, "noise": 1}[gap]
    samples = np.concatenate([np.zeros(2, np.complex64), first, between, second])
    tags = [tag(2, "go"), tag(len(samples) - len(second), "go")]
    dfe = ppmeq.block_dfe_cb(4, 16, 4, training_sequence=symbols[:700], training_start_tag="go")
    output = run(dfe, samples, tags=tags)
    assert len(output.tags) == 2
    for start, _, _ in output.tags:
        np.testing.assert_array_equal(output.data[start + 700 : start + 1497], symbols[700:1497])


def test_taps_on_a_tag_act_from_that_symbol(rng):
    symbols, samples = burst(rng)
    samples[2000:] *= -1
    turned = design.mmse_block_dfe(-CHANNEL, 4, 12, 4, 0.01, delay=2)
    tags = [tag(2000, "dfe_taps", ppmeq.taps_to_pmt(turned))]
    decided = run(ppmeq.block_dfe_cb(TAPS), samples, tags=tags).data
    np.testing.assert_array_equal(decided[:498], symbols[:498])
    np.testing.assert_array_equal(decided[502:-1], symbols[502:-1])


@pytest.mark.sweep
def test_taps_by_message_act_and_bad_messages_are_ignored(rng):
    symbols, samples = burst(rng)
    dfe = ppmeq.block_dfe_cb(4, 12, 4, delay=2, algorithm="fixed")
    good = ppmeq.taps_to_pmt(TAPS)
    bad = [
        pmt.PMT_NIL,
        pmt.from_long(3),
        pmt.cons(pmt.intern("a"), pmt.intern("b")),
        pmt.dict_add(good, pmt.intern("bias"), pmt.init_f32vector(1, [0])),
        pmt.dict_add(good, pmt.intern("forward"), pmt.intern("text")),
        ppmeq.taps_to_pmt(design.mmse_block_dfe(CHANNEL, 4, 8, 4, 0.01)),
    ]
    for message in [good, *bad]:
        dfe.to_basic_block()._post(pmt.intern("taps"), message)
    np.testing.assert_array_equal(run(dfe, samples).data[:-1], symbols[:-1])


@pytest.mark.sweep
def test_setters_act_while_the_flowgraph_runs(rng):
    samples = burst(rng)[1]
    dfe = ppmeq.block_dfe_cb(4, 12, 4, delay=2, adapt_after_training=False)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples, True), dfe, blocks.null_sink(1))

    def let_symbols_pass():
        target = dfe.nitems_written(0) + 10_000
        while dfe.nitems_written(0) < target:
            pass

    graph.start()
    try:
        let_symbols_pass()
        assert dfe.mse() > 0.3
        dfe.set_taps(TAPS)
        let_symbols_pass()
        assert dfe.mse() < 0.1
        np.testing.assert_allclose(dfe.taps().forward, TAPS.forward, atol=1e-6)
        dfe.set_step_size(0.2)
        dfe.set_adapt_after_training(True)
        let_symbols_pass()
        assert dfe.state() == 2
        assert np.abs(dfe.taps().forward - TAPS.forward).max() > 1e-3
    finally:
        graph.stop()
        graph.wait()


@pytest.mark.sweep
def test_a_window_larger_than_the_default_buffer_does_not_stall(rng):
    symbols = rng.integers(0, 256, 6)
    chips = np.repeat(np.eye(256, dtype=np.float32)[symbols].ravel(), 64)
    dfe = ppmeq.block_dfe_fb(256, 16384, 0, 64, algorithm="fixed")
    np.testing.assert_array_equal(run(dfe, chips).data, symbols)

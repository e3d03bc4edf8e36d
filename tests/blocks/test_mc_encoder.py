import time

import numpy as np
import pmt
import pytest
from flowgraphs import Output, run, tag
from gnuradio import blocks, gr, ppmeq
from reference.coded_links import encoded, gaussian

BOTH = pytest.mark.parametrize("real", [True, False])


def encoder(code):
    return ppmeq.mc_encoder(code, real=np.isrealobj(code))


@pytest.mark.sweep
@pytest.mark.usefixtures("instruction_set")
@BOTH
def test_every_shape_gives_the_sum_of_its_filters(rng, real):
    shapes = [(1, n, 1) for n in range(1, 20)]
    shapes += [(3, 2, 1), (2, 3, 2), (5, 4, 3), (1, 36, 32), (2, 65, 7), (2, 1, 5), (900, 2, 1)]
    for shape in shapes:
        code, symbols = gaussian(shape, real, rng), gaussian(1100 * shape[2], real, rng)
        expected = encoded(code, symbols)[: 1100 * shape[1]]
        error = encoder(code).process(symbols) - expected
        assert np.abs(error).max() < 1e-5 * np.abs(expected).max(), shape


@BOTH
@pytest.mark.parametrize("chunk", [1, 7, None])
def test_the_scheduler_changes_no_value(rng, real, chunk):
    code, symbols = gaussian((3, 3, 2), real, rng), gaussian(3001, real, rng)
    streamed = run(encoder(code), symbols, Output(symbols.dtype), chunk=chunk).data
    assert np.array_equal(streamed, encoder(code).process(symbols[:3000]))


def test_the_largest_block_fits_the_schedulers_buffers(rng):
    code, symbols = gaussian((1, 4096, 256), False, rng), gaussian(768, False, rng)
    streamed = run(encoder(code), symbols, Output(np.complex64)).data
    assert np.allclose(streamed, (symbols.reshape(3, -1) @ code[0].T).ravel(), atol=1e-3)


def test_a_tag_moves_to_the_start_of_its_block():
    tags = [tag(4, "packet_len", 10), tag(7, "mark")]
    block = encoder(np.ones((3, 2)))
    output = run(block, np.ones(20, np.float32), Output(np.float32), tags=tags, chunk=3)
    assert output.tags == [(6, "packet_len", 15), (9, "mark", True)]


def test_a_new_code_of_any_order_acts_on_the_symbols_kept(rng):
    symbols = gaussian(80, False, rng)
    codes = [gaussian((length, 3, 2), False, rng) for length in (3, 1, 3, 5)]
    block = encoder(codes[0])
    for turn, code in enumerate(codes):
        block.set_code(ppmeq.design.PolynomialMatrix(code))
        assert np.array_equal(block.code().coefficients, code)
        known = np.where(np.arange(80) >= 20 * turn - 4, symbols, 0)
        expected = encoded(code, known)[30 * turn :][:30]
        assert np.allclose(block.process(symbols[20 * turn :][:20]), expected, atol=1e-4)
    block.reset()
    assert not block.process(np.zeros(10)).any()


def test_the_code_changes_between_two_blocks_of_a_running_flowgraph():
    graph, block, probe = gr.top_block(), encoder([[1.0], [2.0]]), blocks.probe_signal_vf(2)
    pairs = blocks.stream_to_vector(gr.sizeof_float, 2)
    graph.connect(blocks.vector_source_f([1] * 64, True), block, pairs, probe)
    seen = set()
    graph.start()
    try:
        block.set_code([[3], [4]])
        for _ in range(5000):
            seen.add(tuple(probe.level()))
            if (3, 4) in seen:
                break
            time.sleep(0.002)
    finally:
        graph.stop()
        graph.wait()
    assert {(3, 4)} <= seen <= {(0, 0), (1, 2), (3, 4)}


def test_a_code_comes_by_message_and_a_bad_one_is_dropped():
    block = encoder([[1.0], [1.0]])
    good = pmt.cons(pmt.make_dict(), pmt.init_f32vector(4, [1, 2, 3, 4]))
    for message in (good, pmt.intern("no code"), pmt.init_f32vector(3, [1.0] * 3)):
        block.to_basic_block()._post(pmt.intern("code"), message)
    output = run(block, np.array([1, 0, 0], np.float32), Output(np.float32))
    assert list(output.data) == [1, 2, 3, 4, 0, 0]


def test_nan_and_inf_count_as_zero():
    block = encoder(np.ones((2, 1, 1)))
    assert list(block.process([1, np.nan, np.inf, 2])) == [1, 1, 0, 2]


@pytest.mark.parametrize(
    ("code", "error", "message"),
    [
        ([1, 2], TypeError, "code must be a PolynomialMatrix"),
        (None, TypeError, "code must be a PolynomialMatrix"),
        (np.ones((0, 2, 1)), ValueError, "size of code must be from 1"),
        (np.ones((2, 0)), ValueError, "columns of code must be from 1 to 4096"),
        (np.ones((4097, 1)), ValueError, "rows of code must be from 1 to 4096"),
        ([[np.nan]], ValueError, "code must be finite"),
        ([[1j]], ValueError, "code must be real"),
    ],
)
def test_a_bad_code_is_refused(code, error, message):
    with pytest.raises(error, match=message):
        ppmeq.mc_encoder_ff(code)


def test_a_refused_call_changes_nothing():
    block = encoder(np.eye(2))
    with pytest.raises(ValueError, match="code must stay 2 by 2, not 3 by 2"):
        block.set_code(np.ones((3, 2)))
    with pytest.raises(ValueError, match="whole blocks of 2"):
        block.process([1, 2, 3])
    assert list(block.process([1, 2])) == [1, 2]

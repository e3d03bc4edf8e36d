"""The per-subcarrier detector, against matrices that are measured through a convolution."""

import itertools
import time

import numpy as np
import pmt
import pytest
from flowgraphs import Output, run, tag
from gnuradio import blocks, digital, gr, ppmeq

METHODS = ["zf", "mmse", "dfe", "ml"]
QPSK = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2)
CHANNEL = np.array([0.8, 0.3 - 0.4j, 0.1j, -0.2, 0.1])


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def responses(channel, n, code):
    """(N, M, K): each column of the code on every subcarrier, through a circular convolution."""
    columns = []
    for column in np.transpose(code):
        sent = np.fft.ifft(np.tile(column, (n, 1)), axis=0).ravel()
        received = sum(tap * np.roll(sent, delay) for delay, tap in enumerate(channel))
        columns.append(np.fft.fft(received.reshape(n, -1), axis=0))
    return np.stack(columns, axis=-1)


def transmit(rng, matrices, count, variance, points=QPSK):
    n, m, k = matrices.shape
    sent = rng.integers(0, len(points), (count, n, k))
    values = np.einsum("nmk,snk->snm", matrices, points[sent])
    noise = np.sqrt(variance) * gaussian(rng, count, n, m)
    return sent.ravel(), (values + noise).ravel().astype(np.complex64)


def reference(method, a, y, variance, points):
    """The estimates of one vector, from the textbook form of each method."""
    k, loading = a.shape[1], variance / np.mean(np.abs(points) ** 2)

    def mmse(a):
        w = a.conj().T @ np.linalg.inv(a @ a.conj().T + loading * np.eye(len(a)))
        return w / np.diag(w @ a)[:, None]

    if method == "zf":
        return np.linalg.pinv(a) @ y
    if method == "mmse":
        return mmse(a) @ y
    if method == "ml":
        trials = np.array(list(itertools.product(points, repeat=k)))
        x = trials[np.argmin(np.linalg.norm(y - trials @ a.T, axis=1))]
        return x + a.conj().T @ (y - a @ x) / np.linalg.norm(a, axis=0) ** 2
    estimates = np.zeros(k, complex)
    for i in reversed(range(k)):
        estimates[i] = mmse(a[:, : i + 1])[i] @ y
        y = y - a[:, i] * points[np.argmin(np.abs(estimates[i] - points))]
    return estimates


def check_against_reference(rng, method, n, m, k, points=QPSK):
    code = gaussian(rng, m, k) / np.sqrt(m) if k < m else np.eye(m)
    matrices = responses(CHANNEL, n, code)
    _, values = transmit(rng, matrices, 2, 0.3, points)
    detector = ppmeq.vector_ofdm_detector_cb(
        n, m, CHANNEL, points, code=code if k < m else None, method=method, noise_variance=0.3
    )
    symbols, estimates = detector.process(values, soft=True)
    vectors = enumerate(values.reshape(-1, m))
    wanted = np.ravel([reference(method, matrices[i % n], y, 0.3, points) for i, y in vectors])
    np.testing.assert_allclose(estimates, wanted, rtol=1e-3, atol=1e-4)
    assert np.array_equal(symbols, np.argmin(np.abs(wanted[:, None] - points), axis=1))
    assert np.array_equal(detector.process(values), symbols)


@pytest.mark.sweep
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("n", "m", "k"),
    [(1, 1, 1), (33, 1, 1), (17, 2, 1), (32, 2, 2), (19, 3, 2), (20, 4, 4), (18, 5, 5), (1, 9, 3)],
)
def test_every_method_and_size_equals_its_textbook_form(rng, method, n, m, k):
    check_against_reference(rng, method, n, m, k)


@pytest.mark.parametrize("name", ppmeq.instruction_sets())
def test_every_instruction_set_detects_unequal_points(rng, name):
    before = ppmeq.instruction_set()
    ppmeq.set_instruction_set(name)
    try:
        for method, (m, k) in itertools.product(METHODS, [(2, 2), (4, 4), (3, 1)]):
            check_against_reference(rng, method, 17, m, k, np.array([2, -1 + 1j, -0.5j]))
    finally:
        ppmeq.set_instruction_set(before)


@pytest.mark.parametrize("method", METHODS)
def test_the_stated_error_variances_are_the_measured_ones(rng, method):
    sent, values = transmit(rng, responses(CHANNEL, 4, np.eye(3)), 4000, 0.01)
    detector = ppmeq.vector_ofdm_detector_cb(4, 3, CHANNEL, QPSK, method=method)
    detector.set_noise_variance(0.01)
    errors = detector.process(values, soft=True)[1] - QPSK[sent]
    measured = np.mean(np.abs(errors.reshape(4000, -1)) ** 2, axis=0)
    assert measured == pytest.approx(detector.error_variances(), rel=0.07)  # 4.4 / sqrt(4000)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [1e-4, 1, 1e4])
def test_a_null_and_bad_samples_harm_only_their_own_subcarriers(rng, method, level):
    channel = level * np.array([1, 1])
    sent, values = transmit(rng, responses(channel, 8, np.eye(2)), 20, 0)
    values[[2, 5, 6]] = np.nan, np.inf, 1e38
    detector = ppmeq.vector_ofdm_detector_cb(8, 2, channel, QPSK, method=method)
    symbols, estimates = detector.process(values, soft=True)
    right = (symbols == sent).reshape(20, 8, 2)
    assert right[1:, 1:].all()  # subcarrier 0 is singular
    assert right[0, 4:].all()
    assert np.isfinite(estimates).all()


def test_a_dead_subcarrier_is_marked_as_erased():
    detector = ppmeq.vector_ofdm_detector_cb(4, 1, [1, 1], method="zf", noise_variance=0.1)
    assert detector.error_variances() == pytest.approx([0.025, 0.05, 1e12, 0.05])
    assert detector.process(np.ones(4), soft=True)[1][2] == 0


def test_pieces_of_any_size_give_the_same_symbols(rng):
    sent, values = transmit(rng, responses(CHANNEL, 5, np.eye(2)), 9, 0)
    qpsk = digital.constellation_qpsk()
    detector = ppmeq.vector_ofdm_detector_cb(5, 2, CHANNEL, qpsk)
    pieces = np.split(values, [0, 3, 4, 10, 37, 37, 71])
    assert np.array_equal(np.concatenate([detector.process(piece) for piece in pieces]), sent)


@pytest.mark.parametrize("chunk", [7, None])
def test_a_tag_changes_the_channel_at_its_symbol_and_moves_with_it(rng, chunk):
    code, other = np.eye(3, 2), [0.2j, -1]
    first, before = transmit(rng, responses(CHANNEL, 8, code), 3, 0)
    second, after = transmit(rng, responses(other, 8, code), 4, 0)
    tags = [
        tag(0, "packet_len", 72),
        tag(24, "channel", "no channel"),
        tag(72 + 4, "channel", pmt.init_c32vector(2, other)),
    ]
    detector = ppmeq.vector_ofdm_detector_cb(
        8, 3, CHANNEL, QPSK, code=code, method="zf", noise_variance=0.1
    )
    variances = [detector.error_variances()]
    outputs = Output(np.uint8), Output(np.complex64), Output(np.float32)
    run(detector, np.concatenate([before, after, after[:5]]), *outputs, tags=tags, chunk=chunk)
    variances.append(detector.error_variances())

    sent = np.concatenate([first, second])
    assert np.array_equal(outputs[0].data, sent)
    assert outputs[1].data == pytest.approx(QPSK[sent], abs=1e-5)
    assert np.array_equal(outputs[2].data, np.repeat(variances, [3, 4], axis=0).ravel())
    for output in outputs:
        assert [offset for offset, _, _ in output.tags] == [0, 16, 50]
        assert output.tags[0] == (0, "packet_len", 48)


def test_a_symbol_larger_than_the_default_buffer_comes_out(rng):
    code = np.eye(4, 1)
    sent, values = transmit(rng, responses(CHANNEL, 8192, code), 2, 0)
    detector = ppmeq.vector_ofdm_detector_cb(8192, 4, CHANNEL, QPSK, code=code)
    assert np.array_equal(run(detector, values).data, sent)


def test_a_message_changes_the_channel_and_a_bad_one_is_dropped():
    graph, detector = gr.top_block(), ppmeq.vector_ofdm_detector_cb(8, 2, [1])
    graph.connect(blocks.null_source(8), detector, blocks.null_sink(1))
    for taps in ([0], [0.5, 0.25]):
        detector.to_basic_block()._post(pmt.intern("channel"), pmt.init_f32vector(len(taps), taps))
    graph.start()
    deadline = time.monotonic() + 60
    while len(detector.channel()) == 1 and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    assert list(detector.channel()) == [0.5, 0.25]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"fft_len": 0}, "fft_len"),
        ({"vector_size": -1}, "vector_size"),
        ({"fft_len": 65536, "vector_size": 1024}, "size of code"),
        ({"channel": []}, "channel"),
        ({"channel": [0, 0]}, "channel"),
        ({"channel": [np.nan]}, "channel"),
        ({"constellation": [1]}, "constellation"),
        ({"code": np.eye(3)}, "code"),
        ({"code": np.ones((2, 3))}, "code"),
        ({"code": np.ones((2, 2, 1))}, "code"),
        ({"code": np.zeros((2, 1))}, "code"),
        ({"method": "best"}, "method"),
        ({"method": "ml", "vector_size": 17}, "candidates"),
        ({"noise_variance": -1}, "noise_variance"),
    ],
)
def test_a_bad_argument_is_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        ppmeq.vector_ofdm_detector_cb(
            **{"fft_len": 8, "vector_size": 2, "channel": [1]} | arguments
        )

import numpy as np
import pmt
import pytest
from flowgraphs import Output, connect_source, run, tag
from gnuradio import blocks, digital, gr, ppmeq
from gnuradio.ppmeq import design
from scipy import linalg

CHANNEL = np.array([0.5 - 0.5j, -0.36 + 0.14j, 0.18j, 0.04 - 0.11j, -0.55])
BPSK = np.array([-1.0, 1.0])
QPSK = np.exp(0.5j * np.pi * (np.arange(4) + 0.5))
PSK8 = np.exp(0.25j * np.pi * np.arange(8))
QAM16 = np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]).ravel()
PRECODERS = {
    "zeros": design.filterbank_precoder("ofdm", 8, 4),
    "one zero": design.filterbank_precoder("tdma", 10, 1),
    "complex, two zeros": design.filterbank_precoder("ofdm", 8, 2),
    "prefix": design.filterbank_precoder("cp-ofdm", 8, 4),
}
every_precoder = pytest.mark.parametrize("code", PRECODERS.values(), ids=PRECODERS)
both_methods = pytest.mark.parametrize("code", [PRECODERS["zeros"], PRECODERS["one zero"]])


def received(code, points, noise, rng, channel=CHANNEL):
    sent = (points.reshape(-1, code.columns) @ code.coefficients[0].T).ravel()
    hiss = rng.normal(size=(len(sent), 2)) @ [1, 1j] * np.sqrt(noise / 2)
    return (np.convolve(sent, channel)[: len(sent)] + hiss).astype(np.complex64)


def with_pilots(code, count, order, rng):
    symbols = rng.integers(0, order, count * code.columns)
    symbols[::37] = 1
    return symbols


def receiver(code, points=QPSK, block=ppmeq.blind_filterbank_receiver, order=4):
    return block(code, order, points, num_blocks=200, pilot_period=37, pilot=1)


def decide(block, samples):
    return np.concatenate([block.process(samples), block.flush()])


def paper_estimate(code, samples, order):
    """With the Hankel matrices of section V."""
    f = code.coefficients[0]
    p, m = f.shape
    clean = not f[-order:].any()
    q, skip = (1, 0) if clean else (max(2, -(-(order + 1) // (p - m))), order)
    y = np.array([samples[n + skip : n + q * p] for n in range(0, len(samples) - q * p + 1, p)])
    cost = 0
    for v in np.linalg.svd(y.T.astype(complex), False)[0].T[q * m :]:
        if clean:
            z = linalg.hankel(v[: order + 1], v[order:])
        else:
            padded = np.pad(v, order)
            z = linalg.hankel(padded[: order + 1], padded[order:]) @ np.kron(np.eye(q), f.conj())
        cost = cost + z @ z.conj().T
    return np.linalg.eigh(cost)[1][:, 0]


@every_precoder
def test_the_direction_of_the_estimate_is_the_papers(code, rng):
    samples = received(code, rng.choice(QPSK, 200 * code.columns), 0.02, rng)
    (found,) = ppmeq.subspace_estimator_cc(code, 4, QPSK, num_blocks=200).process(samples)
    expected = paper_estimate(code, samples, 4)
    assert found.channel == pytest.approx(expected * np.vdot(expected, found.channel), abs=1e-5)
    assert found.noise_variance == pytest.approx(0.02, rel=0.4)  # at least 150 degrees of freedom


@both_methods
def test_the_taps_are_the_unbiased_mmse_dfe_of_the_estimate(code, rng):
    samples = received(code, rng.choice(QPSK, 200 * code.columns), 0.05, rng)
    (found,) = receiver(code, block=ppmeq.subspace_estimator_cc).process(samples)
    kind = "mmse-ibi-dfe" if code.rows - code.columns < 4 else "mmse-dfe"
    expected = design.filterbank_receiver(kind, code, found.channel, found.noise_variance)
    assert found.taps.delay == expected.delay
    for name in ("forward", "feedback", "successive"):
        wanted = getattr(expected.unbiased(), name)
        np.testing.assert_allclose(getattr(found.taps, name), wanted, atol=1e-4)


@every_precoder
@pytest.mark.parametrize("points", [BPSK, QPSK, PSK8, QAM16], ids=["2", "4", "8", "16"])
@pytest.mark.parametrize("level", [1e-4, 1e4])
def test_pilots_settle_the_factor_at_any_level_and_phase(code, points, level, rng):
    channel = CHANNEL * level * np.exp(2j * np.pi * rng.random())
    symbols = with_pilots(code, 450, len(points), rng)
    block = receiver(code, points)
    samples = received(code, points[symbols], 1e-4 * level**2, rng, channel)
    decided = decide(block, samples)
    # The last block's echo is cut off.
    assert np.array_equal(decided[: -code.columns], symbols[: -code.columns])
    assert np.linalg.norm(block.estimator.channel() - channel) < 0.05 * level


@both_methods
def test_differential_coding_needs_no_pilot_while_the_phase_goes_round(code, rng):
    data = rng.integers(0, 4, 2000 * code.columns)
    samples = received(code, QPSK[np.cumsum(data) % 4], 1e-3, rng)
    samples *= np.exp(2j * np.pi * np.arange(len(samples)) / len(samples)).astype(np.complex64)
    block = ppmeq.blind_filterbank_receiver(code, 4, QPSK, num_blocks=100)
    decoded = run(digital.diff_decoder_bb(4), decide(block, samples)).data
    assert np.array_equal(decoded[1 : -code.columns], data[1 : -code.columns])


def test_with_enough_zeros_the_order_may_be_an_upper_bound(rng):
    code = design.filterbank_precoder("hadamard", 8, 6)
    samples = received(code, QPSK[with_pilots(code, 200, 4, rng)], 0, rng)
    (found,) = receiver(code, block=ppmeq.subspace_estimator_cc, order=6).process(samples)
    assert found.channel / found.channel[0] == pytest.approx(
        np.pad(CHANNEL, (0, 2)) / CHANNEL[0], abs=1e-5
    )


@both_methods
@pytest.mark.parametrize(("count", "chunk"), [(650, 7), (600, None), (120, 100), (5, None)])
def test_a_flowgraph_gives_what_arrays_give_however_it_is_cut(code, count, chunk, rng):
    samples = received(code, QPSK[with_pilots(code, count, 4, rng)], 0.1, rng)
    block = receiver(code)
    pieces = [block.process(piece) for piece in np.array_split(samples, 7)]
    output = run(receiver(code), samples, tags=[tag(len(samples) - 1, "last")], chunk=chunk)
    assert np.array_equal(output.data, np.concatenate([*pieces, block.flush()]))
    assert len(output.data) == count * code.columns
    assert ((count - 1) * code.columns, "last", True) in output.tags


def test_the_samples_pass_with_a_tag_and_a_message_for_each_segment(rng):
    code = PRECODERS["zeros"]
    samples = received(code, QPSK[with_pilots(code, 450, 4, rng)], 0.01, rng)
    block = receiver(code, block=ppmeq.subspace_estimator_cc)
    graph, store, output = gr.top_block(), blocks.message_debug(), Output(np.complex64)
    connect_source(graph, samples, block)
    graph.connect(block, output.sink)
    graph.msg_connect(block, "channel", store, "store")
    graph.run()
    assert np.array_equal(output.data, samples)
    assert [each.offset for each in output.sink.tags()] == [0, 2400]
    assert store.num_messages() == 2
    facts, channel = pmt.to_python(store.get_message(1))
    assert facts["start"] == 2400
    assert np.array_equal(channel, block.channel())


@both_methods
@pytest.mark.parametrize("fault", [0, np.nan, np.inf, 1e-42, 1e11])
def test_a_bad_segment_does_no_lasting_harm(code, fault, rng):
    symbols = with_pilots(code, 600, 4, rng)
    samples = received(code, QPSK[symbols], 1e-3, rng)
    samples[200 * code.rows : 400 * code.rows] = fault
    good = slice(410 * code.columns, -code.columns)
    assert np.array_equal(decide(receiver(code), samples)[good], symbols[good])


@pytest.mark.parametrize(
    "value", [True, {"forward": 1}, dict.fromkeys(["forward", "feedback", "successive"], 0j)]
)
def test_the_dfe_ignores_a_bad_taps_tag(value):
    dfe = ppmeq.constellation_dfe_cb(design.serial_mmse_dfe([1], 1, 0, 0.1))
    samples = np.array([1, -1, 1], np.complex64)
    assert list(run(dfe, samples, tags=[tag(1, "constellation_taps", value)]).data) == [1, 0, 1]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("precoder", np.eye(4)),
        ("precoder", np.zeros((12, 8))),
        ("precoder", np.ones((2, 12, 8))),
        ("channel_order", 0),
        ("channel_order", 12),
        ("constellation", [0, 1]),
        ("constellation", [0, 0]),
        ("num_blocks", 11),
        ("window_blocks", -1),
        ("pilot_period", 1),
        ("pilot_period", 4001),
        ("pilot", 2),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        ppmeq.subspace_estimator_cc(
            **{"precoder": PRECODERS["zeros"], "channel_order": 4} | {name: value}
        )


@pytest.mark.sweep
@pytest.mark.parametrize("size", [1, 2, 7, 17])
@pytest.mark.parametrize(("zeros", "order", "span"), [(1, 1, 1), (3, 1, 2), (2, 2, 1), (2, 2, 3)])
@pytest.mark.parametrize("tail", [0, 1])
def test_any_size_is_exact_without_noise(size, zeros, order, span, tail, rng):
    matrix = rng.normal(size=(size + zeros, size, 2)) @ [1, 1j]
    matrix[size:] *= tail
    code, channel = design.PolynomialMatrix.of(matrix), CHANNEL[: order + 1]
    samples = received(code, rng.choice(QPSK, 131 * size), 0, rng, channel)
    block = ppmeq.subspace_estimator_cc(code, order, QPSK, window_blocks=span + tail)
    (found,) = block.process(samples) + block.flush()
    assert found.channel / found.channel[0] == pytest.approx(channel / channel[0], abs=1e-3)

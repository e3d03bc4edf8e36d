"""The modulator, slicer, block DFE and sign coders with every kind of signal set."""

from dataclasses import replace

import numpy as np
import pmt
import pytest
from flowgraphs import Output, run, tag
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import signal_sets as thesis
from signal_set_cases import SETS

REAL = np.array([0.6, -1, 0.4, 0.3])
COMPLEX = np.array([0.5, 0.9j, -0.3, 0.2 + 0.1j])
REAL_SETS = {name: signals for name, signals in SETS.items() if np.isrealobj(signals.matrix)}
every_set = pytest.mark.parametrize("signals", SETS.values(), ids=SETS)
every_real_set = pytest.mark.parametrize("signals", REAL_SETS.values(), ids=REAL_SETS)


def designed(signals, variance, channel=COMPLEX, **options):
    """Three symbols forward, and feedback that ends within a symbol."""
    sizes = signals.order, 3 * signals.chips + 3, 3 * signals.columns // 2 + 1
    return design.mmse_block_dfe(channel, *sizes, variance, signal_set=signals, **options)


@every_set
@pytest.mark.parametrize("sps", [1, 3])
def test_the_modulator_sends_the_columns_of_s(signals, sps, rng):
    sent = rng.integers(0, signals.order, 100).astype(np.uint8)
    expected = thesis.received(sent, signals, np.ones(sps), sps=sps)
    block = ppmeq.ppm_modulator_bc if np.iscomplexobj(expected) else ppmeq.ppm_modulator_bf
    modulator = block(signals.order, sps, signal_set=signals)
    np.testing.assert_allclose(modulator.process(sent), expected, atol=1e-6)
    output = run(modulator, sent, Output(expected.dtype), tags=[tag(5, "packet_len", 7)], chunk=9)
    np.testing.assert_allclose(output.data, expected, atol=1e-6)
    assert output.tags == [(5 * signals.chips * sps, "packet_len", 7 * signals.chips * sps)]


@every_set
def test_the_slicer_takes_the_nearest_waveform(signals, rng):
    sent = rng.integers(0, signals.order, 500)
    samples = thesis.received(sent, signals, [1 + 0j, 1], 2 * signals.energy, rng, sps=2)
    waveforms = np.repeat(thesis.selections(signals) @ signals.matrix.T, 2, axis=1)
    nearest = np.linalg.norm(samples.reshape(500, 1, -1) - waveforms, axis=2).argmin(axis=1)
    slicer = ppmeq.ppm_slicer_cb(signals.order, 2, signal_set=signals)
    assert np.array_equal(slicer.process(samples), nearest)
    assert np.array_equal(run(slicer, samples, chunk=77).data, nearest)


@pytest.mark.parametrize("name", ["fsk4", "walsh8", "simplex5"])
def test_the_noncoherent_slicer_needs_no_carrier_phase(name, rng):
    signals = SETS[name]
    sent = rng.integers(0, signals.order, 200)
    turns = np.exp(2j * np.pi * rng.random(200)).repeat(signals.chips)
    slicer = ppmeq.ppm_slicer_cb(signals.order, coherent=False, signal_set=name)
    assert np.array_equal(slicer.process(thesis.received(sent, signals, [1.0]) * turns), sent)


@every_set
@pytest.mark.parametrize("step", [0, 0.002])
def test_the_dfe_and_its_lms_are_those_of_the_thesis(signals, step, rng):
    taps = designed(signals, 0.3, decision="largest")
    sent = rng.integers(0, signals.order, 300)
    samples = thesis.received(sent, signals, COMPLEX, 0.02, rng)
    steps = {"step_size": step, "tracking_step_size": step, "update_period": 1}
    dfe = ppmeq.block_dfe_cb(taps, algorithm="lms", training_sequence=sent[:100], **steps)
    decided, metrics = dfe.process(samples, soft=True)
    outputs, forward, feedback = thesis.block_dfe(samples, taps, sent[:100], step)
    expected = outputs @ thesis.selections(signals).T
    np.testing.assert_allclose(metrics, expected, atol=1e-4)
    assert np.array_equal(decided, expected.argmax(axis=1))
    np.testing.assert_allclose(dfe.taps().forward, forward, atol=1e-5)
    np.testing.assert_allclose(dfe.taps().feedback, feedback, atol=1e-5)


@pytest.mark.parametrize("name", ["biortho2", "biortho6", "biortho40"])
def test_every_instruction_set_decides_signs(instruction_set, name, rng):
    signals = SETS[name]
    sent = rng.integers(0, signals.order, 600)
    dfe = ppmeq.block_dfe_cb(designed(signals, 1e-3), algorithm="nlms")
    decided = dfe.process(thesis.received(sent, signals, COMPLEX, 1e-3, rng))
    assert np.array_equal(decided, sent[: len(decided)])


@every_set
def test_the_simulated_mse_is_the_predicted_one(signals, rng):
    taps = designed(signals, 0.1, decision="largest")
    sent = rng.integers(0, signals.order, 20000)
    samples = thesis.received(sent, signals, COMPLEX, 0.1, rng)
    metrics = ppmeq.block_dfe_cb(taps, training_sequence=sent).process(samples, soft=True)[1]
    errors = metrics[:, : signals.columns] - thesis.targets(signals)[sent[: len(metrics)]]
    # The mean of 20,000 squares has a deviation of 1% at most.
    assert np.mean(np.sum(errors**2, axis=1)) == pytest.approx(taps.mse, rel=0.04)


@every_real_set
def test_whitened_metrics_are_log_likelihoods(signals, rng):
    forward, variance = 2 * signals.chips + 1, 0.1 * signals.energy
    taps = design.mmse_block_dfe(
        REAL, signals.order, forward, signals.columns, variance, delay=1, signal_set=signals
    )
    sent = rng.integers(0, signals.order, 60)
    samples = thesis.received(sent, signals, REAL, variance, rng)
    metrics = ppmeq.block_dfe_fb(taps, training_sequence=sent).process(samples, soft=True)[1]
    expected = thesis.likelihoods(samples, sent, signals, REAL, forward, 1, variance, 1)
    centred = metrics - metrics.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(centred[1:], expected[1:], atol=2e-3 * np.abs(expected).max())


@every_set
@pytest.mark.parametrize(("algorithm", "level"), [("nlms", 1e-4), ("nlms", 1e4), ("rls", 1)])
def test_training_reaches_the_mmse_and_noise_between_bursts_does_no_harm(
    signals, algorithm, level, rng
):
    variance = 0.01 * signals.energy
    best = designed(signals, variance)
    training = 9000 + 100 * best.num_taps_forward
    sent = rng.integers(0, signals.order, training + 3000)
    samples = level * thesis.received(sent, signals, COMPLEX, variance, rng)
    sizes = signals.order, best.num_taps_forward, best.num_taps_feedback
    dfe = ppmeq.block_dfe_cb(
        *sizes,
        delay=best.delay,
        algorithm=algorithm,
        training_sequence=sent[:training],
        signal_set=signals,
    )
    dfe.process(samples)
    assert 0.7 * best.mse < dfe.mse() < 1.4 * best.mse  # the mean of 256 squares varies by 9%

    dfe.process(samples.std() * (rng.normal(size=(5000 * signals.chips, 2)) @ [0.7, 0.7j]))
    dfe.flush()
    assert np.array_equal(dfe.process(samples)[400:2400], sent[400:2400])


@every_set
@pytest.mark.parametrize("algorithm", ["nlms", "rls"])
def test_without_training_the_dfe_starts_as_a_correlator(signals, algorithm, rng):
    sent = rng.integers(0, signals.order, 3000)
    samples = 300 * thesis.received(sent, signals, [1 + 0j, 0.1], 1e-4 * signals.energy, rng)
    sizes = signals.order, signals.chips, signals.columns
    dfe = ppmeq.block_dfe_cb(*sizes, algorithm=algorithm, signal_set=signals)
    assert np.array_equal(dfe.process(samples), sent)
    assert dfe.mse() < 0.005  # the echo alone would leave 0.01


def test_taps_carry_their_set_through_tags_and_the_ports_have_its_sizes(rng):
    signals = SETS["tall"]
    taps = designed(signals, 0.01, REAL)
    sent = rng.integers(0, 6, 200)
    samples = thesis.received(sent, signals, REAL, 0.01, rng)
    sizes = 6, taps.num_taps_forward, taps.num_taps_feedback
    dfe = ppmeq.block_dfe_fb(*sizes, delay=taps.delay, algorithm="fixed", signal_set=signals)
    ports = Output(np.uint8), Output(np.float32, 6), Output(np.float32, taps.forward.size)
    run(dfe, samples, *ports, tags=[tag(0, "dfe_taps", ppmeq.taps_to_pmt(taps))], chunk=13)
    assert np.array_equal(ports[0].data, sent)
    assert np.array_equal(ports[1].data.argmax(axis=1), sent)
    np.testing.assert_allclose(ports[2].data[-1], taps.forward.ravel(), atol=1e-6)
    np.testing.assert_allclose(dfe.taps().signal_set.symbols, signals.symbols, atol=1e-6)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("signal_set_kind", pmt.intern("transorthogonal")),
        ("signal_set_kind", pmt.from_long(1)),
        ("signal_set_chips", pmt.from_long(3)),
        ("signal_set_matrix", pmt.init_c32vector(16, [np.nan] * 16)),
    ],
)
@pytest.mark.sweep
def test_a_tag_with_a_broken_set_is_dropped(key, value):
    taps = design.zf_block_dfe([1], 4, signal_set="walsh")
    message = ppmeq.taps_to_pmt(replace(taps, forward=-taps.forward))
    broken = tag(0, "dfe_taps", pmt.dict_add(message, pmt.intern(key), value))
    samples = thesis.received([3, 1, 2], taps.signal_set, [1.0])
    assert list(run(ppmeq.block_dfe_fb(taps), samples, tags=[broken]).data) == [3, 1, 2]


def test_the_identity_is_ppm_and_no_other_set_is():
    dfe = ppmeq.block_dfe_fb(design.zf_block_dfe([1], 4))
    dfe.set_taps(design.zf_block_dfe([2], 4, signal_set="ppm"))
    with pytest.raises(ValueError, match="signal_set"):
        dfe.set_taps(design.zf_block_dfe([1], 4, signal_set="walsh"))
    assert dfe.taps().forward.max() == pytest.approx(0.375)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ppmeq.ppm_modulator_bf(4, signal_set="fsk"), "real"),
        (lambda: ppmeq.block_dfe_fb(4, 4, 0, signal_set="fsk"), "real"),
        (lambda: ppmeq.ppm_modulator_bc(4, signal_set="biortho8"), "order"),
        (lambda: ppmeq.ppm_modulator_bc(4, signal_set=np.eye(4)), "SignalSet"),
        (lambda: ppmeq.ppm_slicer_cb(4, coherent=False, signal_set="biortho"), "coherent"),
        (lambda: ppmeq.ppm_slicer_cb(2, coherent=False, signal_set="simplex"), "coherent"),
        (lambda: ppmeq.ppm_slicer_fb(4).process(np.ones(5)), "whole symbols"),
        (lambda: ppmeq.diff_sign_encoder_bb(5), "even"),
        (lambda: ppmeq.diff_sign_decoder_bb(258), "order"),
    ],
)
@pytest.mark.sweep
def test_a_set_that_does_not_fit_is_refused(make, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        make()


@pytest.mark.sweep
@settings(max_examples=80)
@given(
    kind=st.sampled_from(["orthogonal", "biorthogonal", "transorthogonal"]),
    columns=st.integers(2, 20) | st.sampled_from([127, 128]),
    spare=st.integers(0, 5),
    real=st.booleans(),
    sps=st.integers(1, 3),
    forward=st.integers(1, 40),
    feedback=st.integers(0, 30),
    algorithm=st.sampled_from(["nlms", "lms", "rls", "fixed"]),
)
def test_a_set_of_any_size_crosses_the_blocks(
    kind, columns, spare, real, sps, forward, feedback, algorithm
):
    rng = np.random.default_rng(columns)
    values = rng.normal(size=(columns + spare, columns, 2)) @ ([1, 0] if real else [1, 1j])
    matrix = np.linalg.qr(values)[0] @ (np.eye(columns) - (kind == "transorthogonal") / columns)
    signals, letter = design.SignalSet(kind, matrix), "f" if real else "c"

    def make(name, *sizes, **options):
        block = getattr(ppmeq, name.format(letter))
        return block(signals.order, *sizes, sps, signal_set=signals, **options)

    sent = rng.integers(0, signals.order, 300)
    samples = make("ppm_modulator_b{}").process(sent)
    assert np.array_equal(make("ppm_slicer_{}b").process(samples), sent)
    dfe = make("block_dfe_{}b", forward, feedback, algorithm=algorithm, training_sequence=sent[:20])
    decided = np.r_[dfe.process(samples), dfe.flush()]
    assert len(decided) == len(sent)
    assert np.all(decided < signals.order)


@pytest.mark.sweep
@pytest.mark.parametrize("order", [2, 6, 256])
def test_signs_are_coded_as_their_running_product(order, rng):
    half = order // 2
    data = rng.integers(0, order, 1000).astype(np.uint8)
    expected = data % half + half * (np.cumprod(np.where(data < half, 1, -1)) < 0)
    coded = run(ppmeq.diff_sign_encoder_bb(order), data, tags=[tag(9, "mark")], chunk=7)
    assert np.array_equal(coded.data, expected)
    assert coded.tags == [(9, "mark", True)]
    assert np.array_equal(run(ppmeq.diff_sign_decoder_bb(order), coded.data, chunk=7).data, data)


def test_differential_coding_survives_an_inverted_channel(rng):
    data = rng.integers(0, 8, 1000)
    coded = ppmeq.diff_sign_encoder_bb(8).process(data)
    samples = -ppmeq.ppm_modulator_bf(8, signal_set="biwalsh").process(coded)
    decided = ppmeq.ppm_slicer_fb(8, signal_set="biwalsh").process(samples)
    assert np.all(decided != coded)
    assert np.array_equal(ppmeq.diff_sign_decoder_bb(8).process(decided)[1:], data[1:])


def test_a_byte_that_is_no_symbol_passes_the_coder_and_is_sent_as_silence():
    coded = ppmeq.diff_sign_encoder_bb(4).process([2, 9, 1])
    assert list(coded) == [2, 9, 3]
    samples = ppmeq.ppm_modulator_bf(4, signal_set="biortho").process(coded)
    assert list(samples) == [-1, 0, 0, 0, 0, -1]

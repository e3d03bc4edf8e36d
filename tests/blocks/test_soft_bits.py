import itertools
from dataclasses import replace

import numpy as np
import pmt
import pytest
from flowgraphs import Output, tag
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq.design import SignalSet, mmse_block_dfe
from gnuradio.ppmeq.lab.impairments import white_noise
from reference.sequences import received
from scipy.special import expit, logsumexp

NULLS = np.array([1.0, -1.0, 1.0])
ECHOES = np.array([0.5, -0.45j, 0.55, 0, 0.35 + 0.2j, 0, -0.25])


def bits_of(order):
    return (np.arange(order)[:, None] >> np.arange(order.bit_length() - 1)[::-1]) & 1


def reference_ratios(metrics, combine=logsumexp):
    columns = [
        combine(metrics[:, bit == 1], axis=1) - combine(metrics[:, bit == 0], axis=1)
        for bit in bits_of(metrics.shape[1]).T
    ]
    return np.clip(np.transpose(columns), -64, 64).ravel()


def link(rng, channel, name, variance, count, feedback=8):
    """The symbols sent, the samples, and the taps of the DFE for them."""
    signals = SignalSet.parse(name)
    sent = rng.integers(0, signals.order, count)
    samples = received(sent, signals.symbols, channel)[: count * signals.chips]
    samples = samples + white_noise(len(samples), variance, rng, np.isrealobj(channel))
    forward = max(24, 2 * signals.chips)
    taps = mmse_block_dfe(channel, signals.order, forward, feedback, variance, signal_set=signals)
    return sent, samples, taps


def metrics_of(samples, taps, **options):
    dfe = ppmeq.block_dfe(taps, real=np.isrealobj(samples), **options)
    return np.vstack([dfe.process(samples, soft=True)[1], dfe.flush(soft=True)[1]])


def errors_by_confidence(ratios, sent, order):
    """Measured and predicted bit errors, in bins of |ratio|."""
    wrong = (ratios > 0) != bits_of(order)[sent].ravel()
    bins = np.digitize(np.abs(ratios), [1, 2, 4, 6, 8])
    return np.bincount(bins, wrong), np.bincount(bins, expit(-np.abs(ratios)))


def calibrated(measured, predicted):
    # Four standard deviations, as errors come in bursts, and 5% for interference being no Gaussian.
    return (np.abs(measured - predicted) <= 4 * np.sqrt(predicted) + 0.05 * predicted + 2).all()


@pytest.mark.sweep
@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(("method", "combine"), [("exact", logsumexp), ("max_log", np.max)])
@pytest.mark.parametrize("order", [2, 4, 8, 32, 256])
def test_the_ratios_are_those_of_the_definition(rng, order, method, combine):
    metrics = rng.standard_normal((601, order)) * rng.uniform(0, 50, (601, 1)) + 100
    ratios = ppmeq.soft_bits_ff(order, method=method, scale=0.5).process(metrics)
    assert ratios == pytest.approx(0.5 * reference_ratios(metrics, combine), abs=1e-4)


def test_the_first_bit_is_the_most_significant_and_positive_means_one():
    assert list(ppmeq.soft_bits_ff(8, method="max_log").process([5 * np.eye(8)[6]])) == [5, 5, -5]


@pytest.mark.parametrize(("method", "combine"), [("exact", logsumexp), ("max_log", np.max)])
@pytest.mark.parametrize(
    ("name", "feedback", "count"), [("ppm2", 5, 9), ("ppm4", 8, 5), ("biortho4", 4, 5)]
)
def test_with_taps_they_sum_over_every_past(rng, name, feedback, count, method, combine):
    _, samples, taps = link(rng, ECHOES, name, 0.5, count, feedback)
    order, signals = taps.order, SignalSet.parse(name)
    precision = np.linalg.pinv(taps.error_covariance, 1e-6)
    pasts = np.array(list(itertools.product(range(order), repeat=count)))
    totals = []
    for past in pasts:  # the paper's rule gives z, and training sets what is fed back
        z = metrics_of(samples, replace(taps, error_covariance=None), training_sequence=past)
        miss = z[:, : signals.columns] - signals.selections[past]
        totals.append(np.cumsum(-np.sum(miss @ precision * miss, axis=1) / 2))
    totals = np.array(totals)
    expected = [
        [logsumexp(totals[pasts[:, n] == s, n]) for s in range(order)] for n in range(count)
    ]
    block = ppmeq.soft_bits_ff(order, method=method, taps=taps)
    ratios = block.process(metrics_of(samples, taps))
    assert ratios == pytest.approx(reference_ratios(np.array(expected), combine), abs=0.01)


@pytest.mark.parametrize(
    ("channel", "name", "variance"),
    [
        (NULLS, "ppm2", 0.3),
        (NULLS, "ppm8", 0.15),
        (NULLS, "biortho4", 0.2),
        (ECHOES, "ppm4", 0.2),
        (ECHOES, "fsk8", 0.15),
    ],
)
def test_with_real_decisions_fed_back_they_predict_their_errors(rng, channel, name, variance):
    sent, samples, taps = link(rng, channel, name, variance, 200_000)
    ratios = ppmeq.soft_bits_ff(taps.order, taps=taps).process(metrics_of(samples, taps))
    measured, predicted = errors_by_confidence(ratios, sent, taps.order)
    assert measured.sum() > 500
    assert calibrated(measured, predicted)


def test_without_taps_it_is_error_propagation_that_makes_them_overconfident(rng):
    sent, samples, taps = link(rng, NULLS, "ppm2", 0.3, 200_000)
    block = ppmeq.soft_bits_ff(2)
    right_feedback = block.process(metrics_of(samples, taps, training_sequence=sent))
    assert calibrated(*errors_by_confidence(right_feedback, sent, 2))
    measured, predicted = errors_by_confidence(block.process(metrics_of(samples, taps)), sent, 2)
    assert measured[-1] > 5 * predicted[-1]


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("order", "feedback", "max_paths"), [(2, 0, 1), (2, 41, 1024), (8, 3, 2), (64, 130, 5)]
)
def test_bad_metrics_give_finite_ratios_and_no_lasting_harm(rng, order, feedback, max_paths):
    sent, samples, taps = link(rng, ECHOES, f"ppm{order}", 0.01, 400, feedback)
    metrics = metrics_of(samples, taps)
    metrics[100:200] = rng.choice([-np.inf, 3e38, -1e20, 1e-42, 0], (100, order))
    metrics[150:152, 0] = np.nan, np.inf
    for given in (None, taps):
        ratios = ppmeq.soft_bits_ff(order, taps=given, max_paths=max_paths).process(metrics)
        ratios = ratios.reshape(400, -1)
        assert np.isfinite(ratios).all()
        assert given or not ratios[150:152].any()
        assert np.array_equal(ratios[250:390] > 0, bits_of(order)[sent[250:390]])


@pytest.mark.parametrize("chunk", [1, 7, 1000])
def test_the_scheduler_changes_nothing_and_taps_come_by_tag(rng, chunk):
    _, samples, taps = link(rng, ECHOES, "ppm8", 0.3, 300, 16)
    metrics = metrics_of(samples, taps)
    direct = ppmeq.soft_bits_ff(8)
    early = direct.process(metrics[:101])
    direct.set_taps(taps)
    expected = np.r_[early, direct.process(metrics[101:])]

    tags = [tag(5, "packet_len", 20), tag(101, "dfe_taps", ppmeq.taps_to_pmt(taps))]
    graph, cutter, output = gr.top_block(), blocks.copy(32), Output(np.float32)
    cutter.set_max_noutput_items(chunk)
    source, block = blocks.vector_source_f(metrics.ravel(), False, 8, tags), ppmeq.soft_bits_ff(8)
    block.to_basic_block()._post(pmt.intern("taps"), pmt.intern("no taps"))
    graph.connect(source, cutter, block, output.sink)
    graph.run()
    assert np.array_equal(output.data, expected)
    length, new_taps = output.sink.tags()
    assert (length.offset, pmt.to_long(length.value), new_taps.offset) == (15, 60, 303)


def test_setters_take_effect_and_the_same_taps_again_change_nothing(rng):
    _, samples, taps = link(rng, ECHOES, "ppm4", 0.4, 200)
    metrics, block = metrics_of(samples, taps), ppmeq.soft_bits_ff(4, taps=taps)
    whole = block.process(metrics)
    block.reset()
    block.set_scale(-2)
    early = block.process(metrics[:77])
    block.set_taps(taps)
    assert np.array_equal(np.r_[early, block.process(metrics[77:])], -2 * whole)
    block.set_taps(None)
    assert block.process(metrics) == pytest.approx(-2 * reference_ratios(metrics), abs=1e-4)


@pytest.mark.parametrize(
    ("order", "options", "message"),
    [
        (6, {}, "order must be a power of two"),
        (4, {"method": "best"}, "method must be one of exact, max_log"),
        (4, {"scale": np.nan}, "scale must be from"),
        (4, {"max_paths": 0}, "max_paths must be from 1 to 1024"),
        (4, {"taps": mmse_block_dfe(NULLS, 2, 6, 2, 0.1)}, "taps must have order 4, not 2"),
        (2, {"taps": mmse_block_dfe(NULLS, 2, 6, 2, 0.1, decision="largest")}, "error_covariance"),
    ],
)
def test_a_bad_argument_is_refused_with_its_limits(order, options, message):
    with pytest.raises(ValueError, match=message):
        ppmeq.soft_bits_ff(order, **options)


@pytest.mark.parametrize("metrics", [None, np.zeros(4), np.zeros((3, 2))])
def test_metrics_of_the_wrong_shape_are_refused(metrics):
    with pytest.raises(ValueError, match="a row of 4 values"):
        ppmeq.soft_bits_ff(4).process(metrics)

"""RLS adaptation of the block DFE."""

import numpy as np
import pytest
from flowgraphs import run, tag
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from reference import signal_sets as thesis
from signal_set_cases import SETS

CHANNEL = np.array([0.5, 0.9j, -0.3, 0.2 + 0.1j])
PPM = SETS["ppm4"]
SIZES = 4, 12, 8
BEST = design.mmse_block_dfe(CHANNEL, *SIZES, 0.01, delay=1)


def rls(training=(), **options):
    return ppmeq.block_dfe_cb(
        *SIZES, delay=1, algorithm="rls", training_sequence=training, **options
    )


def link(rng, count, variance=0.01, channel=CHANNEL):
    sent = rng.integers(0, 4, count)
    return sent, thesis.received(sent, PPM, channel, variance, rng)


def mse_of(taps, rng, *conditions):
    """On fresh symbols, with the true past fed back."""
    sent, samples = link(rng, 4000, *conditions)
    seen, past = thesis.regressors(samples, sent, PPM, 12, 8, 1)
    outputs = (seen @ taps.forward.conj()).real + past @ taps.feedback + taps.bias
    return np.mean(np.sum((outputs - thesis.targets(PPM)[sent[:-1]])[2:] ** 2, axis=1))


@pytest.mark.parametrize("name", ["ppm4", "fsk4", "biortho6", "simplex5"])
@pytest.mark.parametrize(("factor", "count"), [(1, 30), (1, 700), (0.99, 400)])
@pytest.mark.parametrize("level", [1e-4, 1e4])
def test_the_taps_are_the_weighted_least_squares_fit(name, factor, count, level, rng):
    signals = SETS[name]
    sent = rng.integers(0, signals.order, count + 1)
    samples = level * thesis.received(sent, signals, CHANNEL, 0.01, rng)
    options = {"forgetting_factor": factor, "training_sequence": sent, "signal_set": signals}
    dfe = ppmeq.block_dfe_cb(signals.order, 9, 7, delay=1, algorithm="rls", **options)
    dfe.process(samples)

    seen, past = thesis.regressors(samples, sent, signals, 9, 7, 1)
    inputs = np.c_[seen.real / level, seen.imag / level, past, np.ones(count)]
    weighted = inputs.T * factor ** np.arange(count)[::-1]
    ridge = 0.01 * factor**count * np.r_[np.full(18, np.sum(inputs[0, :18] ** 2)), np.ones(8)]
    wanted = thesis.targets(signals)[sent[:count]]
    expected = np.linalg.solve(weighted @ inputs + np.diag(ridge), weighted @ wanted)
    taps = dfe.taps()
    found = np.vstack(
        [level * taps.forward.real, level * taps.forward.imag, taps.feedback, taps.bias]
    )
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_rls_learns_more_from_100_symbols_than_nlms_from_500_on_random_channels(rng):
    def excess(channel, algorithm, count):
        sent, samples = link(rng, count + 1, 0.003, channel)
        dfe = ppmeq.block_dfe_cb(*SIZES, delay=1, algorithm=algorithm, training_sequence=sent)
        dfe.process(samples)
        best = design.mmse_block_dfe(channel, *SIZES, 0.003, delay=1)
        return mse_of(dfe.taps(), rng, 0.003, channel) / best.mse

    channels = rng.normal(0, np.sqrt(1 / 12), (15, 6, 2)) @ [1, 1j]
    quick = np.median([excess(channel, "rls", 100) for channel in channels])
    assert quick < 1.6  # least squares on 31 free inputs adds 31 / (100 - 32)
    assert quick < np.median([excess(channel, "nlms", 500) for channel in channels])


@pytest.mark.parametrize(("variance", "factor"), [(0, 0.98), (0, None), (0.01, 1), (0.01, None)])
def test_a_long_run_stays_at_the_optimum_even_without_noise(variance, factor, rng):
    sent, samples = link(rng, 200_000, variance)
    dfe = rls(sent[:100], forgetting_factor=factor)
    assert np.array_equal(dfe.process(samples)[100:], sent[100:-1])
    assert dfe.mse() < (1.3 * BEST.mse if variance else 1e-9)
    assert np.abs(dfe.taps().feedback).max() < 10


def test_a_long_run_of_one_symbol_does_not_make_it_forget_the_channel(rng):
    sent = np.r_[rng.integers(0, 4, 500), np.zeros(30_000, int), rng.integers(0, 4, 1000)]
    samples = thesis.received(sent, PPM, CHANNEL, 0.01, rng)
    assert np.array_equal(rls(sent[:100]).process(samples)[100:], sent[100:-1])


@pytest.mark.parametrize("fault", [0, np.nan, np.inf, 1e11, 1e-40])
def test_faults_do_no_lasting_harm(fault, rng):
    sent, samples = link(rng, 9000)
    samples[4000:28000] = fault
    samples[30000] = fault
    dfe = rls(sent[:100])
    assert np.array_equal(dfe.process(samples)[8000:], sent[8000:-1])
    assert dfe.mse() < 1.3 * BEST.mse


def test_designed_taps_are_not_upset_by_the_first_decisions(rng):
    samples = link(rng, 400)[1]
    dfe = ppmeq.block_dfe_cb(BEST, algorithm="rls")
    for piece in np.split(samples, 10):
        dfe.process(piece)
        assert mse_of(dfe.taps(), rng) < 1.2 * BEST.mse
    assert np.abs(dfe.taps().forward - BEST.forward).max() > 1e-3


def test_a_shorter_memory_follows_a_turning_carrier(rng):
    sent, samples = link(rng, 5000)
    samples = samples * np.exp(2j * np.pi * np.arange(len(samples)) / 4 / 5000)
    dfe, endless = rls(sent[:100], forgetting_factor=1), rls(sent[:100], forgetting_factor=1)
    dfe.set_forgetting_factor(0.99)
    assert np.array_equal(dfe.process(samples)[100:], sent[100:-1])
    assert np.mean(endless.process(samples) != sent[:-1]) > 0.1


def test_each_burst_trains_afresh_however_the_stream_is_cut(rng):
    sent = rng.integers(0, 4, 700)
    bursts = [
        thesis.received(sent, PPM, CHANNEL, 0.01, rng) * 1e3,
        thesis.received(sent, PPM, CHANNEL[::-1], 0.01, rng) * 1e-3,
    ]
    tags = [tag(0, "start"), tag(2840, "start")]
    samples = np.pad(bursts, ((0, 0), (0, 40))).ravel().astype(np.complex64)
    blocks = [rls(sent[:60], training_start_tag="start") for _ in range(2)]
    for dfe, chunk in zip(blocks, (None, 37), strict=True):
        decided = run(dfe, samples, tags=tags, chunk=chunk).data.reshape(2, -1)
        assert np.all(decided[:, 60:699] == sent[60:699])
    assert np.array_equal(blocks[0].taps().forward, blocks[1].taps().forward)


@pytest.mark.sweep
def test_bad_settings_are_refused_by_name():
    for factor in (0.5, 1.01, np.nan):
        with pytest.raises(ValueError, match="forgetting_factor"):
            rls(forgetting_factor=factor)
        with pytest.raises(ValueError, match="forgetting_factor"):
            rls().set_forgetting_factor(factor)
    with pytest.raises(ValueError, match=r"num_taps_forward.*2048"):
        ppmeq.block_dfe_cb(4, 1024, 1, algorithm="rls")


def test_short_training_in_heavy_noise_leaves_decisions_good_enough_to_track_on(rng):
    signals = design.SignalSet.parse("biwalsh64")
    sent = rng.integers(0, 64, 8000)
    samples = thesis.received(sent, signals, CHANNEL, 0.08, rng)
    options = {"delay": 1, "training_sequence": sent[:700], "signal_set": signals}
    decided = ppmeq.block_dfe_cb(64, 68, 32, algorithm="rls", **options).process(samples)
    assert np.mean(decided[4000:] != sent[4000:-1]) < 0.02  # 0.003 with the channel known

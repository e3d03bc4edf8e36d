from functools import partial

import numpy as np
import pytest
from flowgraphs import Output, run, tag
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from gnuradio.ppmeq.design import ScalarDfeTaps, SignalSet
from reference import scalar_dfe as reference
from signal_set_cases import SETS

REAL = np.array([0.45, 0.8, -0.35, 0.2])  # a closed eye, and a chip late
COMPLEX = np.array([0.4 + 0.2j, 0.7j, -0.4, 0.3 - 0.2j])
BIORTHO4 = SignalSet.parse("biortho4")


def block_for(samples):
    return partial(ppmeq.scalar_dfe, real=np.isrealobj(samples))


def link(signals, channel, count, rng, variance=1e-3, sps=1):
    sent = rng.integers(0, signals.order, count)
    return sent, reference.transmit(signals, sent, channel, variance, rng, sps)


def blind_error_rate(decided, sent, order):
    """Of the last 1000 symbols decided, at the best delay and sign."""
    end = len(decided) - 30
    return min(
        np.mean((decided[end - 1000 : end] + flip) % order != sent[end - 1000 + lag : end + lag])
        for lag in range(-20, 21)
        for flip in (0, order // 2)
    )


def agrees_with_the_reference(signals, channel, algorithm, rng, sizes=(7, 5, 2)):
    forward, feedback, sps = sizes
    sent, samples = link(signals, channel, 200, rng, 0.01, sps)
    start = design.mmse_scalar_dfe(channel, signals, forward, feedback, 0.1, sps=sps)
    training = sent[:100] if algorithm == "lms" else ()
    step = 0.02 / max(1, signals.energy) / forward
    dfe = block_for(samples)(
        taps=start,
        algorithm=algorithm,
        step_size=step,
        tracking_step_size=step,
        training_sequence=training,
        prewhiten=False,
        normalized=False,
    )
    decided, soft = dfe.process(samples, soft=True)
    expected, outputs, forward, feedback = reference.adapt(
        start, samples, algorithm, step, training
    )
    assert np.array_equal(decided, expected)
    np.testing.assert_allclose(soft, outputs @ signals.selections.T, atol=2e-4)
    np.testing.assert_allclose(dfe.taps().forward, forward, atol=1e-4)
    np.testing.assert_allclose(dfe.taps().feedback, feedback, atol=1e-4)


@pytest.mark.parametrize("channel", [REAL, COMPLEX], ids=["real", "complex"])
@pytest.mark.parametrize("name", SETS)
def test_lms_is_that_of_the_thesis(name, channel, rng):
    agrees_with_the_reference(SETS[name], channel, "lms", rng)


@pytest.mark.parametrize("channel", [REAL, COMPLEX], ids=["real", "complex"])
@pytest.mark.parametrize("name", ["biortho6", "biwalsh8", "qpsk"])
@pytest.mark.parametrize("algorithm", ["ltbomb", "trombone"])
def test_the_blind_updates_are_those_of_the_thesis(algorithm, name, channel, rng):
    agrees_with_the_reference(SETS[name], channel, algorithm, rng)


def test_every_instruction_set_agrees(instruction_set, rng):
    agrees_with_the_reference(SETS["fsk4"], COMPLEX, "lms", rng, (21, 3, 1))


@pytest.mark.sweep
@pytest.mark.parametrize("sizes", [(1, 0, 1), (2, 1, 3), (16, 9, 1), (17, 40, 1), (70, 2, 5)])
@pytest.mark.parametrize("name", ["biortho2", "fsk4", "biortho40", "shortest-simplex"])
def test_sizes(name, sizes, rng):
    channel = np.array([1, 0.3, 0.2, -0.1, 0.1])
    agrees_with_the_reference(SETS[name], channel, "lms", rng, sizes)


@pytest.mark.sweep
@pytest.mark.parametrize(("forward", "sps", "delay"), [(6, 2, 0), (17, 1, 40), (33, 3, None)])
@pytest.mark.parametrize("name", ["biortho6", "qpsk"])
def test_a_bank_of_any_size_is_indifferent_to_the_cuts(name, forward, sps, delay, rng):
    _, samples = link(SETS[name], COMPLEX, 3000, rng, 0.01, sps)
    options = {"delay": delay, "algorithm": "ltbomb", "bank": True, "acquisition_length": 512}
    whole, cut = (ppmeq.scalar_dfe_cb(SETS[name], forward, 2, sps, **options) for _ in range(2))
    pieces = np.split(samples, np.sort(rng.integers(0, len(samples), 50)))
    expected = np.vstack([whole.process(samples, soft=True)[1], whole.flush(soft=True)[1]])
    found = [cut.process(piece, soft=True)[1] for piece in pieces] + [cut.flush(soft=True)[1]]
    assert len(expected) == 3000
    assert np.array_equal(np.vstack(found), expected)


def test_the_end_of_a_ppm_stream_is_padded_with_its_mean(rng):
    _, samples = link(SETS["ppm4"], REAL, 50, rng)
    taps = design.mmse_scalar_dfe(REAL, SETS["ppm4"], 16, 4, 1e-3, delay=2)
    ended, continued = ppmeq.scalar_dfe_fb(taps=taps), ppmeq.scalar_dfe_fb(taps=taps)
    ended.process(samples[:200])
    continued.process(samples[:200])
    mean = samples[200 - 19 : 200].mean()  # the 16 taps, at each of 4 chips, span 19 samples
    expected = continued.process(np.full(8, mean), soft=True)[1]
    np.testing.assert_allclose(ended.flush(soft=True)[1], expected, atol=1e-5)


def test_nlms_is_lms_with_a_normalized_step(rng):
    sent, samples = link(BIORTHO4, REAL, 2000, rng)
    nlms, lms = (
        ppmeq.scalar_dfe_fb(BIORTHO4, 16, 4, algorithm=name, training_sequence=sent[:1500])
        for name in ("nlms", "lms")
    )
    decided, soft = nlms.process(1e4 * samples, soft=True)
    assert np.array_equal(decided[1500:], sent[1500 : len(decided)])
    assert np.array_equal(soft, lms.process(1e4 * samples, soft=True)[1])


def test_nlms_is_refused_without_normalization():
    with pytest.raises(ValueError, match="nlms needs normalized"):
        ppmeq.scalar_dfe_fb(BIORTHO4, algorithm="nlms", normalized=False)
    with pytest.raises(ValueError, match="nlms needs normalized"):
        ppmeq.scalar_dfe_fb(BIORTHO4, normalized=False).set_algorithm("nlms")


@pytest.mark.parametrize("level", [1e-4, 1, 1e4])
@pytest.mark.parametrize("name", ["ppm4", "fsk4", "biortho6", "simplex5"])
def test_training_comes_near_the_mmse_at_any_level(name, level, rng):
    sent, samples = link(SETS[name], COMPLEX, 4000, rng, 0.01)
    dfe = ppmeq.scalar_dfe_cb(SETS[name], 16, 6, training_sequence=sent[:2500])
    decided = dfe.process(samples * level)
    best = design.mmse_scalar_dfe(COMPLEX, SETS[name], 16, 6, 0.01, delay=dfe.taps().delay)
    assert dfe.mse() < 1.4 * best.mse  # 128 symbols measure it to about 10%
    assert np.mean(decided[2500:] != sent[2500 : len(decided)]) < 0.005


@pytest.mark.parametrize(
    ("name", "channel", "level", "options"),
    [
        ("biortho4", REAL, 1e-4, {}),
        ("biortho4", 1j * REAL, 1, {}),
        ("biortho8", COMPLEX, 1e4, {}),
        ("biortho8", COMPLEX, 1, {"num_taps_feedback": 4}),
        ("biortho4", np.repeat(REAL, 2), 1, {"sps": 2}),
    ],
)
@pytest.mark.parametrize("algorithm", ["ltbomb", "trombone"])
def test_a_blind_bank_opens_the_eye(algorithm, name, channel, level, options, rng):
    signals = SignalSet.parse(name)
    sent, samples = link(signals, channel, 24_000, rng, sps=options.get("sps", 1))
    dfe = block_for(samples)(name, 32, algorithm=algorithm, bank=True, **options)
    assert blind_error_rate(dfe.process(samples * level), sent, signals.order) == 0


@pytest.mark.parametrize(
    ("algorithm", "channel"), [("ltbomb", REAL), ("trombone", REAL), ("trombone", COMPLEX)]
)
def test_a_bank_finds_the_timing_of_walsh_symbols_whose_power_never_varies(algorithm, channel, rng):
    sent, samples = link(SETS["biwalsh8"], channel, 35_000, rng)
    dfe = block_for(samples)("biwalsh8", 32, algorithm=algorithm, bank=True)
    assert blind_error_rate(dfe.process(samples), sent, 8) == 0


def test_ltbomb_with_feedback_equalizes_a_null_that_a_linear_filter_cannot(rng):
    channel = np.array([1, 0, 0.95]) * np.exp(0.7j)
    _, samples = link(BIORTHO4, channel, 30_000, rng)
    dfe = ppmeq.scalar_dfe_cb(BIORTHO4, 16, 4, algorithm="ltbomb", bank=True)
    dfe.process(samples)
    assert dfe.mse() < design.mmse_scalar_dfe(channel, BIORTHO4, 16, 0, 1e-3).mse / 4


def test_a_bank_leaves_the_false_minimum_that_holds_one_equalizer(rng):
    false = np.pad([0, 0.1741, 0.4718, 0.5859, -0.4718, 0.1741], 8)  # section 5.2.5
    start = ScalarDfeTaps(BIORTHO4, false, [], 5)
    _, samples = link(BIORTHO4, [1], 9000, rng)
    one, bank = (
        ppmeq.scalar_dfe_fb(taps=start, algorithm="ltbomb", step_size=0.1, bank=flag)
        for flag in (False, True)
    )
    one.process(samples)
    bank.process(samples)
    assert one.mse() > 0.1 > 0.01 > bank.mse()


def test_a_blind_start_hands_over_to_lms_and_to_the_block_dfe(rng):
    sent, samples = link(BIORTHO4, REAL, 20_000, rng)
    dfe = ppmeq.scalar_dfe_fb(BIORTHO4, 32, algorithm="ltbomb", bank=True)
    dfe.process(samples[:34_000])
    dfe.set_algorithm("lms")
    dfe.process(samples[34_000:])
    block = ppmeq.block_dfe_fb(dfe.taps().to_block(), algorithm="nlms")
    assert blind_error_rate(block.process(samples), sent, 4) == 0


def rubbish(rng):
    noise = rng.standard_normal(20_000).astype(np.float32)
    faults = np.array([np.nan, np.inf, -np.inf, 1e11, 1e-42] * 20, np.float32)
    return np.concatenate([np.zeros(5000, np.float32), 1e3 * noise, faults, 1e-3 * noise, noise])


@pytest.mark.parametrize("algorithm", ["lms", "ltbomb", "trombone"])
def test_a_bank_recovers_from_rubbish_and_a_new_channel(algorithm, rng):
    dfe = ppmeq.scalar_dfe_fb(BIORTHO4, 32, 2, algorithm=algorithm, bank=True)
    dfe.process(np.concatenate([link(BIORTHO4, [0.3, 0, 1], 9000, rng)[1], rubbish(rng)]))
    dfe.flush()
    sent, samples = link(BIORTHO4, REAL, 35_000, rng)
    assert blind_error_rate(dfe.process(samples), sent, 4) == 0


def test_trained_taps_outlast_rubbish(rng):
    sent, samples = link(SETS["ppm4"], REAL, 3000, rng)
    dfe = ppmeq.scalar_dfe_fb("ppm4", 24, 4, training_sequence=sent[:2000])
    dfe.process(np.concatenate([samples, rubbish(rng)]))
    dfe.flush()
    assert np.array_equal(dfe.process(samples)[5:2900], sent[5:2900])


def test_a_settled_bank_does_not_slip_and_tags_each_switch(rng):
    sent, samples = link(BIORTHO4, REAL, 150_000, rng, 0.03)
    dfe = ppmeq.scalar_dfe_fb(BIORTHO4, 32, algorithm="ltbomb", bank=True)
    output = run(dfe, samples)
    switches = [offset for offset, key, _ in output.tags if key == "equalizer_switch"]
    assert 0 < max(switches) < 25_000
    assert len(switches) == len(set(switches))
    assert blind_error_rate(output.data, sent, 4) < 0.05


@pytest.mark.parametrize("chunk", [7, None])
def test_training_tags_set_the_boundary_at_any_level_and_tags_pass(chunk, rng):
    signals = SETS["biortho6"]
    sent, burst = link(signals, REAL, 1500, rng)
    samples = np.concatenate([np.zeros(4, np.float32), 1e-3 * burst, np.zeros(2), 1e3 * burst])
    tags = [tag(4, "go"), tag(4 + 31, "mark"), tag(4 + len(burst) + 2, "go")]
    dfe = ppmeq.scalar_dfe_fb(
        signals, 24, 3, training_sequence=sent[:1000], training_start_tag="go"
    )
    soft = Output(np.float32, 6)
    output = run(dfe, samples.astype(np.float32), Output(np.uint8), soft, tags=tags, chunk=chunk)
    assert [t[:2] for t in output.tags] == [(1, "go"), (11, "mark"), (1501, "go")]
    assert len(output.data) == 3001
    assert np.array_equal(soft.data.argmax(axis=1), output.data)
    for first in (1, 1501):
        assert np.array_equal(output.data[first + 1000 : first + 1490], sent[1000:1490])


def test_setters_take_effect(rng):
    sent, samples = link(BIORTHO4, REAL, 1000, rng)
    taps = design.mmse_scalar_dfe(REAL, BIORTHO4, 16, 2, 1e-3)
    dfe = ppmeq.scalar_dfe_fb(BIORTHO4, 16, 2, delay=taps.delay)
    dfe.set_taps(taps)

    def moves():
        before = dfe.taps().forward
        assert np.array_equal(dfe.process(samples)[:900], sent[:900])
        dfe.flush()
        return not np.array_equal(before, dfe.taps().forward)

    assert moves()
    dfe.set_step_size(0)
    assert not moves()
    dfe.set_tracking_step_size(0.01)
    assert moves()
    dfe.set_adapt_after_training(False)
    assert not moves()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("ppm4", 8), {"algorithm": "ltbomb"}, "biorthogonal"),
        (("biortho2", 8), {"algorithm": "trombone"}, "order of 4"),
        (("fsk4", 8), {}, "complex samples"),
        (("ppm4", 0), {}, "num_taps_forward"),
        (("ppm4", 8, -1), {}, "num_taps_feedback"),
        (("ppm4", 8, 0, 0), {}, "sps"),
        (("ppm4", 8), {"delay": -1}, "delay"),
        (("ppm4", 8), {"step_size": 2}, "step_size"),
        (("ppm4", 8), {"training_sequence": [4]}, "training_sequence"),
        (("ppm4", 8), {"training_sequence": [1], "bank": True}, "training_sequence"),
        (("ppm4", 3), {"bank": True}, "at least a symbol"),
        (("ppm4", 8), {"acquisition_length": 1}, "acquisition_length"),
        (("biortho4", 600), {"algorithm": "trombone"}, "prewhitener"),
        (("biortho4",), {"taps": ScalarDfeTaps(BIORTHO4, [1], [], 0)}, "their own"),
        ((), {"taps": ScalarDfeTaps(BIORTHO4, [1j], [], 0)}, "real"),
    ],
)
def test_a_bad_argument_is_named(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        ppmeq.scalar_dfe_fb(*arguments, **options)

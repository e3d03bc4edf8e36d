"""The constellation DFE against its defining equation, and as a stream."""

from functools import partial

import numpy as np
import pytest
from flowgraphs import Output, run, tag
from gnuradio import digital, ppmeq
from gnuradio.ppmeq import design
from numpy.testing import assert_allclose, assert_array_equal

CHANNEL = np.array([0.8, 0.4j, -0.3, 0.2 + 0.2j, -0.15j])
QPSK = np.array([1 + 1j, -1 - 1j, -1 + 1j, 1 - 1j]) / np.sqrt(2)
POINTS = {
    "bpsk": np.array([1.5, -1.5]),
    "pam4": np.array([-3, -1, 3, 1]) / np.sqrt(5),
    "qpsk": QPSK,
    "axes": np.array([1, 1j, -1, -1j]),
    "psk37": np.exp(2j * np.pi * np.arange(37) / 37),
}
PRECODER = design.filterbank_precoder("hadamard", 8, 2)
TAPS = design.filterbank_receiver("mmse-ibi-dfe", PRECODER, CHANNEL, 0.005)


def gaussian(rng, shape, real=False):
    return rng.standard_normal(shape) + (0 if real else 1j * rng.standard_normal(shape))


def link(blocks, points=QPSK, channel=CHANNEL, noise=0.005):
    rng = np.random.default_rng(1)
    symbols = rng.integers(0, len(points), 8 * blocks)
    sent = (points[symbols].reshape(-1, 8) @ PRECODER.coefficients[0].T).ravel()
    samples = np.convolve(sent, channel)[: len(sent)]
    return symbols, (samples + gaussian(rng, len(sent)) * np.sqrt(noise / 2)).astype(np.complex64)


def whole(dfe, samples):
    pieces = zip(dfe.process(samples, soft=True), dfe.flush(soft=True), strict=True)
    return [np.concatenate(pair) for pair in pieces]


def slicer_input(taps, samples, values):
    """The equation of ConstellationDfeTaps, given the values fed back."""
    block, (size, window) = taps.samples_per_block, taps.forward.shape
    padded = np.r_[np.zeros(window), samples, np.zeros(taps.delay * block)]
    values = values.reshape(-1, size)
    outputs = []
    for n, own in enumerate(values):
        t = taps.forward @ padded[(n + taps.delay + 1) * block :][:window] - taps.successive @ own
        outputs.append(
            t - sum(b @ s for b, s in zip(taps.feedback, values[:n][::-1], strict=False))
        )
    return np.ravel(outputs)


@pytest.fixture(params=ppmeq.instruction_sets())
def each_instruction_set(request):
    before = ppmeq.instruction_set()
    ppmeq.set_instruction_set(request.param)
    yield
    ppmeq.set_instruction_set(before)


@pytest.mark.sweep
@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("name", POINTS)
def test_outputs_follow_the_equation_at_every_size(name):
    rng, points = np.random.default_rng(2), POINTS[name]
    for size in (1, 2, 3, 4, 5, 8, 9, 16, 17, 35):
        real = np.isrealobj(points) and size % 2 == 1
        block, window, lags, delay = rng.integers([1, 1, 0, 0], [40, 50, 4, 3])
        taps = design.ConstellationDfeTaps(
            gaussian(rng, (size, window), real) / window**0.5,
            gaussian(rng, (lags, size, size), real) / size,
            np.triu(gaussian(rng, (size, size), real), 1) / size,
            block,
            delay,
        )
        samples = gaussian(rng, 90 * block, real)
        make = partial(ppmeq.constellation_dfe, real=real)
        known = rng.integers(0, len(points), 3 * size)
        symbols, soft = whole(make(taps, points, training_sequence=known), samples)
        expected = slicer_input(taps, samples, points[np.r_[known, symbols[len(known) :]]])
        assert_allclose(soft, expected.real if np.isrealobj(points) else expected, atol=1e-4)
        distances = np.abs(soft[:, None] - points)
        assert_allclose(np.abs(soft - points[symbols]), distances.min(axis=1), atol=1e-4)


@pytest.mark.sweep
@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize(
    ("size", "name"), [(1, "bpsk"), (2, "qpsk"), (3, "qpsk"), (9, "qpsk"), (19, "pam4")]
)
def test_training_reaches_the_mmse_taps(size, name):
    rng, points = np.random.default_rng(3), POINTS[name] / np.std(POINTS[name])
    code = design.filterbank_precoder("tdma", size, 1)
    best = design.filterbank_receiver(
        "mmse-ibi-dfe", code, CHANNEL, 0.1, real_symbols=np.isrealobj(points)
    )
    start = design.ConstellationDfeTaps(
        0 * best.forward, 0 * best.feedback, 1e-6 * best.successive, size + 1, best.delay
    )
    symbols = rng.integers(0, len(points), (8000, size))
    sent = (points[symbols] @ code.coefficients[0].T).ravel()
    samples = np.convolve(sent, CHANNEL)[: len(sent)] + gaussian(rng, len(sent)) * 0.05**0.5
    dfe = ppmeq.constellation_dfe_cb(
        start, points, algorithm="nlms", training_sequence=symbols.ravel()
    )
    dfe.process(samples)
    # A step of 0.2 leaves a misadjustment of about 0.2 / (2 - 0.2).
    assert 0.9 < dfe.mse() / best.mse < 1.35
    assert not np.tril(dfe.taps().successive).any()


@pytest.mark.parametrize("level", [1e-4, 1, 1e4])
def test_lms_follows_a_turning_carrier_at_any_level_through_bad_samples(level):
    symbols, samples = link(8000)
    samples = level * samples * np.exp(2e-5j * np.arange(len(samples)))
    samples[10_000:12_000] = 0
    samples[[15_000, 16_000, 17_000]] = np.nan, np.inf, 1e6 * level
    taps = design.filterbank_receiver("mmse-ibi-dfe", PRECODER, level * CHANNEL, 0.005 * level**2)
    errors = {}
    for algorithm in ("fixed", "nlms", "lms"):
        dfe = ppmeq.constellation_dfe_cb(taps, QPSK, algorithm=algorithm, tracking_step_size=0.1)
        errors[algorithm] = np.sum(dfe.process(samples)[20_000:60_000] != symbols[20_000:60_000])
    assert errors["nlms"] == errors["lms"] == 0
    assert errors["fixed"] > 10_000


@pytest.mark.parametrize("level", [0.01, 0.3, 1, 5])
@pytest.mark.parametrize("name", ["bpsk", "qpsk"])
def test_a_long_stretch_of_noise_leaves_tracking_taps_usable(name, level):
    symbols, samples = link(500, POINTS[name])
    dfe = ppmeq.constellation_dfe_cb(TAPS, POINTS[name], algorithm="nlms")
    dfe.process(samples)
    dfe.process(level * gaussian(np.random.default_rng(4), 500_000))
    dfe.flush()
    assert_array_equal(dfe.process(samples), symbols[:-8])


@pytest.mark.sweep
@pytest.mark.parametrize("chunk", [1, 7, 4096])
def test_the_scheduler_changes_nothing_and_the_last_block_comes_out(chunk):
    symbols, samples = link(600)

    def make():
        return ppmeq.constellation_dfe_cb(
            TAPS, QPSK, algorithm="nlms", training_sequence=symbols[:40]
        )

    hard, soft = Output(np.uint8), Output(np.complex64)
    tags = [tag(25, "mark"), tag(100, "packet_len", 50)]
    run(make(), samples, hard, soft, tags=tags, chunk=chunk)
    assert len(hard.data) == len(symbols)
    assert_array_equal(hard.data[:-8], symbols[:-8])
    assert_array_equal(soft.data, whole(make(), samples)[1])
    assert hard.tags == soft.tags == [(16, "mark", True), (80, "packet_len", 40)]


def test_a_training_tag_sets_the_block_boundary():
    symbols, samples = link(100)
    dfe = ppmeq.constellation_dfe_cb(
        TAPS, QPSK, training_sequence=symbols[:16], training_start_tag="start"
    )
    output = run(dfe, np.r_[np.zeros(33, np.complex64), samples], tags=[tag(33, "start")], chunk=9)
    assert output.tags == [(24, "start", True)]
    assert_array_equal(output.data[32:-8], symbols[8:-8])


def test_a_gnuradio_constellation_gives_its_own_indices():
    constellation = digital.constellation_16qam()
    symbols, samples = link(200, np.array(constellation.points()), noise=1e-3)
    dfe = ppmeq.constellation_dfe_cb(TAPS.unbiased(), constellation)
    decided, soft = dfe.process(samples, soft=True)
    assert_array_equal(decided, symbols[:-8])
    assert list(decided) == [constellation.decision_maker_v([complex(t)]) for t in soft]


def test_new_taps_act_at_once_and_come_back_as_given():
    symbols, samples = link(200, channel=-CHANNEL)
    dfe = ppmeq.constellation_dfe_cb(TAPS, QPSK)
    before = dfe.process(samples[:1000])
    turned = design.filterbank_receiver("mmse-ibi-dfe", PRECODER, -CHANNEL, 0.005)
    dfe.set_taps(turned)
    assert (before != symbols[: len(before)]).all()
    assert_array_equal(dfe.process(samples[1000:])[40:], symbols[len(before) + 40 : -8])
    for name in ("forward", "feedback", "successive"):
        assert_allclose(getattr(dfe.taps(), name), getattr(turned, name), atol=1e-6)


@pytest.mark.parametrize(
    "argument",
    [
        {"constellation": [1]},
        {"constellation": [1, 1]},
        {"constellation": [1, np.nan]},
        {"algorithm": "rls"},
        {"step_size": 2},
        {"tracking_step_size": -1},
        {"training_sequence": [0] * 7},
        {"training_sequence": [2] * 8},
    ],
)
def test_a_bad_argument_is_named(argument):
    with pytest.raises(ValueError, match=next(iter(argument))):
        ppmeq.constellation_dfe_cb(TAPS, **argument)


def test_taps_must_suit_the_block():
    with pytest.raises(ValueError, match="real for a float block"):
        ppmeq.constellation_dfe_fb(TAPS)
    with pytest.raises(ValueError, match="the block's sizes"):
        ppmeq.constellation_dfe_cb(TAPS).set_taps(design.serial_mmse_dfe(CHANNEL, 4, 4, 0.1))

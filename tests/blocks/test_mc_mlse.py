import itertools

import numpy as np
import pmt
import pytest
from flowgraphs import run, tag
from gnuradio import digital, ppmeq
from reference.coded_links import encoded, gaussian

BPSK, PAM3, QPSK = np.array([-1.0, 1.0]), np.array([-1.0, 0.0, 2.0]), 1j ** np.arange(4)
CODE = np.array([[[1.0, 0], [1, 1], [0, 1]]])
NULL = [0.7, 0.7]


def detector(code, channel, points, **options):
    real = all(map(np.isrealobj, (code, channel, points)))
    return ppmeq.mc_mlse(code, channel, points, real=real, **options)


def received(code, channel, values):
    return np.convolve(encoded(code, values), channel)


def detect(block, samples):
    return np.concatenate([block.process(samples), block.flush()])


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("terminated", [True, False])
@pytest.mark.parametrize(
    ("shape", "taps", "points", "count"),
    [
        ((1, 2, 1), 1, BPSK, 8),
        ((2, 2, 1), 8, BPSK, 10),
        ((2, 3, 2), 3, BPSK, 10),
        ((1, 4, 3), 3, BPSK, 9),
        ((1, 3, 2), 4, PAM3, 6),
        ((2, 2, 1), 3, QPSK, 5),
        ((1, 3, 2), 2, QPSK, 6),
    ],
)
def test_it_agrees_with_exhaustive_search(rng, shape, taps, points, count, terminated):
    real = np.isrealobj(points)
    code, channel = gaussian(shape, real, rng), gaussian(taps, real, rng)
    sequences = np.array(list(itertools.product(range(len(points)), repeat=count)))
    signals = points[sequences] @ np.array([received(code, channel, e) for e in np.eye(count)])
    if not terminated:
        signals = signals[:, : count // shape[2] * shape[1]]
    block, wrong = detector(code, channel, points, terminated=terminated), 0
    for sent in rng.integers(0, len(sequences), 20):
        samples = signals[sent] + 1.5 * signals.std() * gaussian(signals.shape[1], real, rng)
        best = np.argmin(np.linalg.norm(signals - samples, axis=1))
        assert np.array_equal(detect(block, samples), sequences[best])
        wrong += best != sent
    assert wrong > 0  # or the noise would have tested nothing


@pytest.mark.sweep
@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(
    ("shape", "taps", "size", "options", "states"),
    [
        ((1, 1, 1), 1, 2, {}, 2),
        ((4, 2, 1), 9, 2, {}, 128),
        ((1, 9, 8), 3, 2, {}, 256),
        ((1, 7, 5), 2, 3, {}, 243),
        ((1, 4, 2), 4, 16, {}, 256),
        ((1, 33, 3), 40, 2, {}, 64),
        ((1, 8, 1), 2, 256, {}, 256),
        ((2, 12, 2), 100, 4, {"max_states": 300}, 256),
    ],
)
def test_every_size_decodes_a_clean_stream(rng, shape, taps, size, options, states, real):
    code, channel = gaussian(shape, real, rng), gaussian(taps, real, rng)
    points, sent = np.linspace(-1, 1, size), rng.integers(0, size, 400 * shape[2])
    block = detector(code, channel, points, terminated=True, **options)
    assert (block.states(), block.exact()) == (states, not options)
    assert np.array_equal(detect(block, received(code, channel, points[sent])), sent)


@pytest.mark.parametrize(
    "make", [digital.constellation_bpsk, digital.constellation_8psk, digital.constellation_16qam]
)
def test_it_takes_gnu_radios_constellations(rng, make):
    points = np.array(make().points())
    sent = rng.integers(0, len(points), 200)
    block = ppmeq.mc_mlse_cb(ppmeq.design.PolynomialMatrix(CODE), NULL, make(), terminated=True)
    assert np.array_equal(detect(block, received(CODE, NULL, points[sent])), sent)


@pytest.mark.parametrize("chunk", [1, 100, None])
def test_the_scheduler_changes_no_decision_and_tags_follow_their_blocks(rng, chunk):
    samples = gaussian(3000, False, rng)
    samples[50:52] = np.nan, np.inf
    tags = [tag(300, "packet_len", 30), tag(2999, "mark")]
    output = run(detector(CODE, NULL, QPSK), samples, tags=tags, chunk=chunk)
    assert len(output.data) == 2000
    assert np.array_equal(output.data, detect(detector(CODE, NULL, QPSK), samples))
    assert output.tags == [(200, "packet_len", 20), (1998, "mark", True)]


def test_a_code_and_a_channel_come_by_message_and_bad_ones_are_dropped(rng):
    block, sent = detector(np.eye(3, 2), [1, 0], BPSK), rng.integers(0, 2, 300)
    for port, values in [("code", -CODE), ("code", [1] * 5), ("channel", NULL), ("channel", [0])]:
        values = np.ravel(values).astype(float).tolist()
        block.to_basic_block()._post(pmt.intern(port), pmt.init_f32vector(len(values), values))
    samples = received(-CODE, NULL, BPSK[sent]).astype(np.float32)
    assert np.array_equal(run(block, samples).data, sent)
    assert np.array_equal(block.code().coefficients, -CODE)


def test_zeros_at_the_end_of_a_code_cost_no_states():
    assert detector(np.eye(4, 2), np.ones(7), BPSK).states() == 4
    assert detector(np.eye(4, 2), np.ones(8), BPSK).states() == 16


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((CODE, np.ones(31), BPSK), r"4\^10 = 1048576 states.*65536: set max_states"),
        ((np.eye(32), NULL, BPSK), r"2\^32 branches from each state, and the limit is 256"),
        ((0 * CODE, NULL, BPSK), "code must have a coefficient that is not zero"),
        ((CODE, [], BPSK), "channel taps must be from 1"),
        ((CODE, [np.nan], BPSK), "channel must be finite"),
        ((CODE, NULL, [1]), "size of constellation must be from 2 to 256"),
        ((CODE, NULL, QPSK), "constellation must be real"),
    ],
)
def test_a_bad_argument_is_refused_with_its_limits(arguments, message):
    with pytest.raises(ValueError, match=message):
        ppmeq.mc_mlse_fb(*arguments)


def test_a_refused_code_or_channel_changes_nothing():
    block, sent = detector(CODE, NULL, BPSK), [1, 0, 0, 1]
    with pytest.raises(ValueError, match="no more than 1 later blocks, not 2"):
        block.set_channel(np.ones(5))
    with pytest.raises(ValueError, match="no more than 1 later blocks, not 3"):
        block.set_code(np.ones((3, 3, 2)))
    with pytest.raises(ValueError, match="code must stay 3 by 2"):
        block.set_code(np.eye(2))
    assert list(detect(block, received(CODE, NULL, BPSK[sent]))) == sent

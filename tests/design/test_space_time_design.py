import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from reference.coded_links import gaussian, through_antennas

SHAPES = pytest.mark.parametrize("shape", [(3, 2, 2), (5, 1, 3), (2, 3, 1), (7, 2, 3), (1, 4, 2)])
BOTH = pytest.mark.parametrize("real", [True, False])


def responses(channel, length):
    """What each sample of a block gives at the receiver, by time and then by antenna."""
    impulses = np.eye(length * channel.shape[2]).reshape(-1, length, channel.shape[2])
    return np.array([through_antennas(channel, sent.T).T.ravel() for sent in impulses]).T


@SHAPES
def test_the_blocked_channel_acts_as_the_channel_does(rng, shape):
    channel = gaussian(shape, False, rng)
    blocked, expected = design.block_antenna_channel(channel, 3), responses(channel, 3)
    stacked = np.vstack(blocked.coefficients)
    assert (blocked.rows, blocked.columns) == (3 * shape[1], 3 * shape[2])
    assert np.allclose(stacked[: len(expected)], expected)
    assert not stacked[len(expected) :].any()


@SHAPES
@BOTH
def test_the_zf_code_has_the_gain_of_theorem_6_1_and_no_whitening_code_has_more(rng, shape, real):
    channel = gaussian(shape, real, rng)
    first = responses(channel, 3)[: 3 * shape[1]]
    result = design.zf_space_time_code(channel, 3, 3, delay=0)
    code = result.code.coefficients[0]

    def gain(code):  # (6.2.15) and (6.2.17), for a code of any energy
        return 9 / np.linalg.norm(np.linalg.pinv(first @ code)) ** 2 / np.linalg.norm(code) ** 2

    best = 3 / np.sum(np.linalg.svd(first, compute_uv=False)[:3] ** -2.0)  # (6.2.26)
    assert [10 ** (result.coding_gain_db / 10), gain(code)] == pytest.approx([best, best])
    for _ in range(20):
        other = code + 0.05 * gaussian(code.shape, real, rng)
        white = other @ np.linalg.inv(np.linalg.qr(first @ other)[1])  # (6.2.14)
        assert gain(white) < best * (1 + 1e-9)
    assert result.code.energy == pytest.approx(3 * shape[2])
    assert np.isrealobj(code) == real
    assert (result.num_receive_antennas, result.num_transmit_antennas) == shape[1:]


@SHAPES
@pytest.mark.parametrize("make", [design.zf_space_time_code, design.mmse_space_time_code])
def test_the_predicted_error_is_what_the_receiver_measures(rng, shape, make):
    channel, points = gaussian(shape, False, rng), np.array([1, 1j, -1, -1j])
    result, sent = make(channel, 3, 2, 2.0), rng.integers(0, 4, 10_000)
    samples = (points[sent].reshape(-1, 2) @ result.code.coefficients[0].T).reshape(-1, shape[2])
    received = through_antennas(channel, samples.T)[:, : len(samples)]
    received += gaussian(received.shape, False, rng)
    dfe = ppmeq.constellation_dfe(
        result.taps, points, training_sequence=sent, num_antennas=shape[1]
    )
    _, soft = dfe.process(received, soft=True)
    error = np.mean(np.abs(soft - points[sent[: len(soft)]]) ** 2)
    assert error == pytest.approx(result.taps.mse, rel=0.05)  # the standard error is 1%


def test_a_channel_that_arrives_late_loses_nothing(rng):
    channel = gaussian((3, 2, 3), False, rng)
    late = np.concatenate([np.zeros((4, 2, 3)), channel])
    prompt = design.zf_space_time_code(channel, 3, 2).coding_gain_db
    assert design.zf_space_time_code(late, 3, 2).coding_gain_db > prompt - 1e-6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 1, 2)), 3, 4), "symbols_per_block must be from 1 to 3"),
        ((np.ones((2, 4, 2)), 65, 1), "samples_per_antenna must be from 1 to 64"),
        ((np.ones((1, 17, 2)), 1, 1), "receive antennas must be from 1 to 16"),
        ((np.ones((1, 1, 2, 2)), 1, 1), "must have the shape"),
        ((np.zeros((2, 2, 2)), 1, 1), "largest tap"),
        ((np.ones((2, 2)), 1, 2), "fewer than 2 directions"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        design.zf_space_time_code(*arguments)


@BOTH
@pytest.mark.parametrize("length", [1, 4])
@pytest.mark.parametrize("make", [design.zf_space_time_code, design.mmse_space_time_code])
def test_a_tap_file_loses_nothing(tmp_path, rng, real, length, make):
    taps = make(gaussian((length, 2, 2), real, rng), 2, 3, 0.1).taps
    ppmeq.io.save_taps(tmp_path / "taps.json", taps)
    np.testing.assert_equal(vars(ppmeq.io.load_taps(tmp_path / "taps.json")), vars(taps))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "scalar_dfe"}, "signal_set is missing"),
        ({"version": 2}, "version 2"),
        ({"forward": [1, 2]}, "forward must be a 2-dimensional"),
        ({"successive": [[1]]}, "successive must be"),
        ({"delay": "1"}, "delay must be a whole number"),
    ],
)
def test_a_damaged_tap_file_is_named(tmp_path, change, message):
    path = Path(tmp_path, "taps.json")
    ppmeq.io.save_taps(path, design.zf_space_time_code(np.eye(2), 1, 1).taps)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=f"taps.json: .*{message}"):
        ppmeq.io.load_taps(path)

"""Recordings of our frames must decode for ever: these tests hold the format still."""

import hashlib

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.lab.link_trial import receive
from reference import frame


@pytest.mark.parametrize("order", [2, 4, 8, 16, 32, 64, 128, 256])
@pytest.mark.parametrize("length", [0, 1, 100])
def test_the_modulator_sends_the_documented_chips(rng, order, length):
    payload = rng.bytes(length)
    modulator = ppmeq.ppm_frame_modulator_f(order, 1, [1], gap=0, amplitude=1)
    np.testing.assert_array_equal(modulator.process(payload), frame.chips(payload, order))


@pytest.mark.parametrize("name", frame.SETS)
@pytest.mark.parametrize("order", [2, 8, 64])
def test_every_signal_set_is_as_documented(rng, name, order):
    payload = rng.bytes(20)
    modulator = ppmeq.ppm_frame_modulator_c(order, 1, [1], gap=0, amplitude=1, signal_set=name)
    expected = frame.chips(payload, order, name=name)
    np.testing.assert_allclose(modulator.process(payload), expected, atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 40, 32), (3, 5, 3)])
@pytest.mark.parametrize("order", [2, 4])
def test_a_coded_payload_is_as_documented(rng, shape, order):
    payload, code = rng.bytes(21), rng.normal(size=(*shape, 2)) @ [1, 1j]
    modulator = ppmeq.ppm_frame_modulator_c(order, 1, [1], gap=0, amplitude=1, code=code)
    samples, expected = modulator.process(payload), frame.chips(payload, order, code=code)
    np.testing.assert_allclose(samples, expected / np.abs(expected).max(), atol=1e-5)


@pytest.mark.parametrize("name", ppmeq.design.SignalSet.names())
@pytest.mark.parametrize("order", [2, 4, 8, 16, 32, 64, 128, 256])
def test_each_row_of_the_table_gives_frames_its_matrix_and_a_header_of_its_own(name, order):
    signals = ppmeq.design.SignalSet.named(name, order)
    assert signals.energy == pytest.approx(1)
    modulator = ppmeq.ppm_frame_modulator(
        order, 1, [1], gap=0, amplitude=1, signal_set=name, real=not signals.is_complex
    )
    samples = modulator.process(b"")
    symbols = frame.blocks_of_symbols(bytes(4), order, 1, -(-32 // signals.chips))  # the CRC is 0
    expected = signals.symbols[symbols].ravel()
    np.testing.assert_allclose(samples[-len(expected) :], expected, atol=1e-6)

    other = ppmeq.ppm_frame_demodulator(4 if order == 2 else 2, 1)
    assert other.process(np.pad(samples, 1000)) == []
    assert other.statistics().foreign_waveform == f"{name}{order}"


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("simplex8", "e66c0201a21ada03"),
        ("walsh8", "45840e036ce04b22"),
        ("biwalsh256", "035fc3843f653bc1"),
    ],
)
def test_a_named_matrix_keeps_the_exact_values_by_which_saved_runs_know_it(name, digest):
    matrix = ppmeq.design.SignalSet.parse(name).matrix
    assert hashlib.sha256(matrix.tobytes()).hexdigest()[:16] == digest  # from release 0.1


def test_a_frame_of_another_signal_set_is_named():
    demodulator = ppmeq.ppm_frame_demodulator_c()
    assert demodulator.process(samples_of(frame.chips(bytes(50), 16, name="biwalsh"))) == []
    assert demodulator.statistics().foreign_waveform == "biwalsh16"


def test_the_documented_example_of_version_1():
    chips = frame.chips(b"ppmeq", 8).astype(np.uint8)
    assert len(chips) == 1056
    assert hashlib.sha256(chips.tobytes()).hexdigest()[:16] == "90cfe24d3274d0c3"


def test_the_documented_example_of_version_2():
    chips = frame.chips(b"ppmeq", 8, fec="1/2").astype(np.uint8)
    assert len(chips) == 2256
    assert hashlib.sha256(chips.tobytes()).hexdigest()[:16] == "5957f4a63335185f"


def assert_sends(expected, payload, order, **options):
    modulator = ppmeq.ppm_frame_modulator_c(order, 1, [1], gap=0, amplitude=1, **options)
    samples = modulator.process(payload)
    np.testing.assert_allclose(samples, expected / np.abs(expected).max(), atol=1e-5)


@pytest.mark.parametrize("fec", frame.RATES)
@pytest.mark.parametrize(
    ("name", "order", "length"),
    [("ppm", 8, 256), ("ppm", 2, 0), ("ppm", 256, 1), ("biwalsh", 32, 2), ("fsk", 16, 53)],
)
def test_each_rate_is_as_documented(rng, fec, name, order, length):
    payload = rng.bytes(length)
    expected = frame.chips(payload, order, name=name, fec=fec)
    assert_sends(expected, payload, order, signal_set=name, fec=fec)


def test_the_longest_frame_of_version_2_is_as_documented(rng):
    payload = rng.bytes(ppmeq.MAX_PAYLOAD)
    assert_sends(frame.chips(payload, 8, fec="5/6"), payload, 8, fec="5/6")


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 40, 32), (3, 5, 3)])
@pytest.mark.parametrize("order", [2, 4])
def test_a_custom_code_is_named_by_its_hash_at_any_scale(rng, shape, order):
    payload, code = rng.bytes(21), rng.normal(size=(*shape, 2)) @ [1, 1j]
    expected = frame.chips(payload, order, code=code, fec="2/3")
    assert_sends(expected, payload, order, code=code * 1e3, fec="2/3")


@pytest.mark.parametrize(
    ("name", "sizes", "fields"),
    [
        ("filterbank", {}, (1, 32, 1, 8)),
        ("filterbank", {"block_size": 128, "redundancy": 0}, (1, 128, 1, 0)),
        ("filterbank", {"block_size": 1, "redundancy": 127}, (1, 1, 1, 127)),
        ("filterbank", {"precoder": "ofdm", "block_size": 15, "redundancy": 20}, (2, 15, 1, 20)),
        ("filterbank", {"precoder": "hadamard"}, (3, 32, 1, 8)),
        ("filterbank", {"precoder": "hadamard", "block_size": 2}, (2, 2, 1, 8)),
        ("filterbank", {"precoder": "cp-ofdm", "block_size": 64, "redundancy": 64}, (4, 64, 1, 64)),
        ("vofdm", {}, (5, 8, 4, 8)),
        ("vofdm", {"subcarriers": 5, "vector_size": 3, "redundancy": 7}, (5, 5, 3, 7)),
        ("vofdm", {"vector_size": 1}, (4, 8, 1, 8)),
        ("mc-ofdm", {}, (6, 16, 2, 8)),
        ("mc-ofdm", {"subcarriers": 6, "vector_size": 5, "redundancy": 0}, (6, 6, 5, 0)),
    ],
)
def test_a_built_in_precoder_is_named_with_its_sizes(name, sizes, fields):
    """This also holds the matrices of Python, of C++ and of the manual equal."""
    code_id, matrix = frame.precoder(*fields)
    expected = frame.chips(b"payload", 4, code=matrix, fec="1/2", code_id=code_id)
    assert_sends(expected, b"payload", 4, code=ppmeq.Waveform.parse(name, **sizes).code, fec="1/2")


def test_an_unknown_rate_is_refused():
    with pytest.raises(ValueError, match="fec must be one of none, 1/3, 1/2, 2/3, 5/6, not '3/4'"):
        ppmeq.ppm_frame_modulator_c(8, 1, [1], fec="3/4")


def samples_of(*bursts):
    return np.repeat(np.concatenate(bursts), 2).astype(np.complex64)


@pytest.mark.parametrize(
    ("fields", "order"),
    [({"version": 3}, 0), ({"waveform": 4}, 16), ({"waveform": 200}, 0), ({"length": 65535}, 0)],
)
@pytest.mark.sweep
def test_a_header_that_is_not_ours_is_counted_and_skipped(fields, order):
    demodulator = ppmeq.ppm_frame_demodulator_c()
    samples = samples_of(frame.chips(b"other", 8, **fields), frame.chips(b"ours", 8))
    frames = demodulator.process(samples) + demodulator.flush()
    assert [f.payload for f in frames] == [b"ours"]
    assert (demodulator.statistics().foreign, demodulator.statistics().foreign_order) == (1, order)


def test_a_header_that_claims_too_much_does_not_hide_the_next_frame():
    samples = samples_of(frame.chips(b"short", 8, length=8000), frame.chips(b"next", 8))
    frames = receive(samples, ppmeq.Waveform())
    assert [f.crc_ok for f in frames] == [False, True]
    assert frames[1].payload == b"next"


@pytest.mark.parametrize("copy", range(3))
def test_the_header_survives_the_loss_of_any_one_copy(rng, copy):
    chips = frame.chips(b"payload", 8)
    chips[416 + 128 * copy :][:128] = np.eye(8)[rng.integers(0, 8, 16)].ravel()
    assert [f.payload for f in receive(samples_of(chips), ppmeq.Waveform())] == [b"payload"]

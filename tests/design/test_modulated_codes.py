import itertools
import json

import numpy as np
import pytest
import scipy.special
from gnuradio import digital, ppmeq
from gnuradio.ppmeq import design

TWO = np.array([1, 1]) / np.sqrt(2)
FOUR = np.array([0.5, 0.5, -0.5, -0.5])
QPSK = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(2)


def gaussian(rng, *shape, is_complex=True):
    values = rng.standard_normal(shape)
    return values + 1j * rng.standard_normal(shape) if is_complex else values


def measured_channel():
    """24 complex taps: three echoes of a pulse sampled off its peak."""
    time = np.arange(-6, 13) - 0.3
    taps = np.convolve([1, 0, 0.9j, 0, 0, 0.3], np.sinc(time) * np.exp(-((time / 5) ** 2)))
    return taps / np.linalg.norm(taps)


def receive(code, channel, symbols):
    """Serial convolution: each symbol sends its column of the code, N samples after the last."""
    length, n, k = np.shape(code)
    spread = np.zeros((len(symbols) * n, k), complex)
    spread[::n] = symbols
    pulses = np.reshape(code, (length * n, k))
    return np.convolve(sum(np.convolve(spread[:, j], pulses[:, j]) for j in range(k)), channel)


@pytest.mark.parametrize(("n", "k", "length"), [(1, 1, 3), (3, 2, 1), (3, 2, 7), (4, 1, 5)])
def test_the_combined_code_is_encoding_then_convolution(n, k, length):
    rng = np.random.default_rng(n)
    code, channel = gaussian(rng, 2, n, k), gaussian(rng, length)
    combined = design.combined_code(code, channel).coefficients
    for column, symbol in enumerate(np.eye(k)):
        expected = np.trim_zeros(receive(code, channel, symbol[None]), "b")
        np.testing.assert_allclose(np.trim_zeros(combined[:, :, column].ravel(), "b"), expected)


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_code_file_loses_nothing(tmp_path, is_complex):
    code = gaussian(np.random.default_rng(0), 3, 4, 2, is_complex=is_complex)
    ppmeq.io.save_code(tmp_path / "code.json", code)
    loaded = ppmeq.io.load_code(tmp_path / "code.json").coefficients
    assert loaded.dtype == code.dtype
    np.testing.assert_array_equal(loaded, code)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "ppmeq-taps"}, "not a code file"),
        ({"version": 2}, "version 2"),
        ({"coefficients": [1, 2]}, "shape"),
        ({"coefficients": [[1], [2, 3]]}, "rows of one length"),
        ({"coefficients": [[0], [0]]}, "zero"),
        ({"coefficients": [[float("nan")]]}, "finite"),
    ],
)
def test_a_bad_code_file_is_refused_with_its_name_and_the_cause(tmp_path, change, cause):
    document = {"format": "ppmeq-code", "version": 1, "coefficients": [[1], [1]], **change}
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match=f"bad.json: .*{cause}"):
        ppmeq.io.load_code(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("channel", "n", "k", "expected"),
    [
        ([0, 0, 2], 1, 1, True),
        ([1, 0.01], 2, 2, False),
        ([1, 1], 3, 3, False),
        ([1, 1], 2, 1, True),
        ([1, 0, -1], 2, 1, False),  # a zero at z and at -z
        ([1, 0, -2, 0, 1], 2, 1, False),
        ([1, 0, -1], 3, 2, True),
        ([1, 0, 0.25j], 4, 3, False),
        ([1, 0, 0.25j], 4, 2, True),
        (measured_channel(), 4, 2, True),
    ],
)
def test_an_fir_inverse_exists_unless_too_many_rotated_zeros_meet(channel, n, k, expected):
    # Xia, Theorem 2.1: no point may be a zero of more than N - K of the H(z exp(2 pi j l / N)).
    assert design.has_fir_inverse(design.combined_code(np.eye(n, k), channel)) is expected


def test_a_code_with_equal_columns_has_no_inverse_and_no_distance():
    assert not design.has_fir_inverse(design.combined_code(np.ones((3, 2)), TWO))
    assert design.squared_free_distance(np.ones((3, 2)), TWO) < 1e-20
    with pytest.raises(ValueError, match="received alike"):
        design.distance_spectrum(np.ones((3, 2)), TWO)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("points", "k", "blocks"), [([-1, 1], 2, 3), (QPSK, 1, 3)])
def test_free_distance_is_the_least_over_every_error_sequence(seed, points, k, blocks):
    rng = np.random.default_rng(seed)
    code, channel = gaussian(rng, 1, 3, k), gaussian(rng, 5) * [0.05, 1, 1, 1, 0.3]
    errors = np.unique(np.subtract.outer(points, points).round(12))
    expected = min(
        np.linalg.norm(receive(code, channel, np.reshape(each, (blocks, k)))) ** 2
        for each in itertools.product(errors, repeat=k * blocks)
        if any(each[:k])
    )
    ours = design.squared_free_distance(code, channel, constellation=points)
    assert ours == pytest.approx(expected)


def test_the_nearest_sequences_may_differ_in_more_than_one_symbol():
    # The errors 2, -2 are received as 1, sqrt 2 - 1, 1 - sqrt 2, -1.
    gain = design.coding_gain_db([[1]], [0.5, np.sqrt(0.5), 0.5])
    assert gain == pytest.approx(10 * np.log10(2 - np.sqrt(2)))


def test_the_spectrum_of_the_duobinary_channel_sums_its_endless_events():
    # Alternating errors of each length l are at distance 4, for a share 2^(1 - l) of sequences.
    spectrum = design.distance_spectrum([[1]], TWO, reach=1.5)
    assert spectrum.squared_distances == pytest.approx([4])
    assert spectrum.multiplicities == pytest.approx([2])
    assert spectrum.bit_errors == pytest.approx([4])


def test_the_spectrum_counts_every_event_of_a_code():
    code = np.array([[[-0.939, 0.344], [0.1302, 0.9915], [0.9951, -0.099], [0.3641, -0.9314]]])
    spectrum = design.distance_spectrum(code, FOUR, reach=1.4)
    blocks = [block for block in itertools.product([0, 2, -2], repeat=2) if any(block)]
    expected = np.zeros(2)
    for length in (1, 2, 3):
        for event in itertools.product(blocks, repeat=length):
            if np.linalg.norm(receive(code, FOUR, event)) ** 2 < 1.4 * 13.0561:
                wrong = np.count_nonzero(event)
                expected += np.array([1, wrong]) / 2**wrong
    assert [spectrum.multiplicities.sum(), spectrum.bit_errors.sum()] == pytest.approx(expected)


@pytest.mark.parametrize("constellation", [None, digital.constellation_qpsk()])
def test_without_isi_the_first_line_gives_the_error_rate_of_bpsk(constellation):
    spectrum = design.distance_spectrum([[3], [1]], constellation=constellation)
    lower, upper = spectrum.bit_error_bounds([4, 8])
    assert lower == pytest.approx(scipy.special.erfc(10 ** (np.array([4, 8]) / 20)) / 2, rel=1e-5)
    assert (upper >= lower).all()


@pytest.mark.parametrize(
    ("channel", "n", "k"), [(FOUR, 4, 2), ([1, 0.5j, -0.4], 3, 1), (measured_channel(), 4, 2)]
)
def test_the_search_reports_its_codes_true_gain_which_lies_within_the_bounds(channel, n, k):
    result = design.mlse_code(channel, n, k, starts=8)
    assert result.code.energy == pytest.approx(n)
    assert result.coding_gain_db == pytest.approx(design.coding_gain_db(result.code, channel))
    lower, upper = design.coding_gain_bounds_db(channel, n, k)
    assert lower - 1e-6 <= result.coding_gain_db <= upper + 1e-6


def test_a_search_too_large_is_refused_with_its_size():
    with pytest.raises(ValueError, match=r"4\^48 states"):
        design.mlse_code(np.full(64, 1j), 4, 3)
    with pytest.raises(ValueError, match="256 real coefficients"):
        design.mlse_code(TWO, 64, 4)


def equalize(taps, samples, symbols):
    """The equation of ConstellationDfeTaps, with the right symbols fed back."""
    window, n = taps.forward.shape[1], taps.samples_per_block
    padded = np.concatenate([np.zeros(window), samples])
    outputs = []
    for block in range(len(taps.feedback), len(symbols) - taps.delay):
        end = window + (block + taps.delay + 1) * n
        past = sum(each @ symbols[block - 1 - lag] for lag, each in enumerate(taps.feedback))
        now = taps.successive @ symbols[block]
        outputs.append(taps.forward @ padded[end - window : end] - past - now)
    return np.array(outputs), symbols[len(taps.feedback) : len(symbols) - taps.delay]


@pytest.mark.parametrize("channel", [FOUR * 1e-3, [1, 0.8j, -0.5], measured_channel(), [0, 0, 1]])
@pytest.mark.parametrize(
    "function", [design.zf_dfe_code, design.mmse_dfe_code, design.isi_free_code]
)
def test_each_receiver_has_the_gain_that_its_design_predicts(function, channel):
    rng = np.random.default_rng(1)
    noise = 0.1 * np.linalg.norm(channel) ** 2
    result = function(channel, 4, 2, noise)
    assert result.code.energy == pytest.approx(4)
    symbols = rng.choice(QPSK, (1500, 2))
    clean = receive(result.code.coefficients, channel, symbols)
    if function is not design.mmse_dfe_code:
        np.testing.assert_allclose(*equalize(result.taps, clean, symbols), atol=1e-5)
    noisy = clean + gaussian(rng, len(clean)) * np.sqrt(noise / 2)
    outputs, sent = equalize(result.taps.unbiased(), noisy, symbols)
    gain = noise / np.mean(np.abs(outputs - sent) ** 2) * 2 / 4
    # 3000 errors give their power to 0.08 dB.
    assert 10 * np.log10(gain) == pytest.approx(result.coding_gain_db, abs=0.3)


def test_weak_leading_taps_cost_the_designs_little():
    channel = measured_channel()
    best = design.mlse_code(channel, 4, 2, starts=8).coding_gain_db
    for function in (design.zf_dfe_code, design.mmse_dfe_code, design.isi_free_code):
        assert function(channel, 4, 2, 0.05).coding_gain_db > best - 1.5
    assert design.zf_dfe_code(channel, 4, 2, delay=0).coding_gain_db < -20


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: design.zf_dfe_code(TWO, 2, 3), "symbols_per_block must be from 1 to 2"),
        (lambda: design.zf_dfe_code([0, 0, 1], 2, 1, delay=0), "raise the delay"),
        (lambda: design.mmse_dfe_code(TWO, 2, 1, 0), "noise_variance"),
        (lambda: design.isi_free_code(TWO, 2, 2), r"no \(2, 2\) code"),
        (lambda: design.mlse_code([0, 0], 2, 1), "not zero"),
        (lambda: design.coding_gain_db([[1]], constellation=[1, 1]), "must differ"),
        (lambda: design.coding_gain_db([[1]], constellation=[1, 1.00001, -1]), "by 1e-4"),
        (lambda: design.distance_spectrum([[1]], reach=0.5), "reach"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

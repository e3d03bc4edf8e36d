import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from gnuradio.ppmeq import design

SNR_DB = np.array([-10.0, 3, 15])
SNRS = 10 ** (SNR_DB / 10)


def random(shape, is_complex, seed=0):
    parts = np.random.default_rng([seed, *shape]).standard_normal((2, *shape))
    values = parts[0] + 1j * parts[1] if is_complex else parts[0]
    return values / np.linalg.norm(values)


def convolution(matrices, blocks):
    """The block Toeplitz matrix that takes so many inputs to all of their outputs."""
    count = len(matrices)
    return sum(np.kron(np.eye(blocks + count - 1, blocks, -p), m) for p, m in enumerate(matrices))


def sent_and_received(channel, code, blocks):
    sent = convolution(code * np.sqrt(code.shape[1]) / np.linalg.norm(code), blocks)
    return sent, convolution(channel, len(sent) // channel.shape[2]) @ sent


def pour(gains, power):
    level = scipy.optimize.brentq(lambda w: np.maximum(w - 1 / gains, 0).sum() - power, 0, 1e9)
    return np.log2(np.maximum(level * gains, 1)).sum()


@pytest.mark.parametrize(("complex_samples", "dimensions"), [(False, 1), (True, 2)])
def test_a_channel_without_isi_has_shannons_capacity(complex_samples, dimensions):
    levels = np.array([[-200.0, -30], [0, 200]])
    rates = design.information_rates([0, 2, 0], levels, complex_samples=complex_samples)
    expected = dimensions / 2 * np.log1p(4 * 10 ** (levels / 10)) / np.log(2)
    for found in (rates.iid, rates.capacity, rates.symbol_power_capacity):
        np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert rates.is_complex == complex_samples


@pytest.mark.parametrize("second", [0.5, 1, -1, 1j, np.exp(1j)])
def test_two_taps_match_the_closed_form_even_with_a_spectral_null(second):
    levels = np.array([-20.0, 0, 20, 40, 60, 100])
    snrs = 10 ** (levels / 10)
    low, high = (1 + snrs * (1 + sign * abs(second)) ** 2 for sign in (-1, 1))
    expected = np.log2((np.sqrt(low) + np.sqrt(high)) / 2) * (1 + np.iscomplexobj(second))
    found = design.information_rates([1, second], levels).iid
    np.testing.assert_allclose(found[:-1], expected[:-1], atol=1e-7)
    np.testing.assert_allclose(found[-1], expected[-1], atol=3e-4)


def test_capacity_matches_the_closed_form_once_the_whole_band_is_used():
    # For 1 + a z^-1, the mean of |H|^-2 is 1 / (1 - a^2), and that of log |H| is 0.
    found = design.information_rates([1, 0.5], 10).capacity
    assert found == pytest.approx(np.log2(10 + 1 / 0.75) / 2, abs=1e-12)


def test_at_low_snr_capacity_uses_the_peak_of_the_spectrum():
    rates = design.information_rates([1, 1], -80)
    assert rates.capacity / rates.iid == pytest.approx(2, rel=1e-4)


def test_a_weak_antenna_gets_power_only_above_its_threshold():
    rates = design.information_rates(np.diag([1, 0.5]), [0, 10])
    np.testing.assert_allclose(rates.capacity, np.log2([3, 12.5 * 12.5 / 4]) / 4)


CASES = {
    "real": ((4, 1, 1), None, False),
    "complex": ((4, 1, 1), None, True),
    "coded": ((4, 1, 1), (1, 3, 2), False),
    "code with memory": ((3, 1, 1), (2, 2, 1), True),
    "2 by 2": ((3, 2, 2), None, True),
    "more transmit antennas": ((2, 1, 3), None, False),
    "more receive antennas": ((3, 3, 2), (2, 4, 3), True),
    "more symbols than outputs": ((2, 1, 2), (1, 4, 3), False),
}


@pytest.mark.parametrize(("shape", "code_shape", "is_complex"), CASES.values(), ids=list(CASES))
def test_rates_are_those_of_long_toeplitz_matrices(shape, code_shape, is_complex):
    channel = random(shape, is_complex)
    code = code_shape and random(code_shape, is_complex, 1)
    matrices = np.eye(shape[2])[None] if code is None else code
    _, rows, columns = matrices.shape

    def bits(blocks):
        sent, received = sent_and_received(channel, matrices, blocks)
        gram = received.conj().T @ received
        by_symbols = scipy.linalg.eigvalsh(gram).clip(1e-20)
        by_samples = scipy.linalg.eigvalsh(gram, sent.conj().T @ sent).clip(1e-20)
        return np.array(
            [
                [np.linalg.slogdet(np.eye(len(gram)) + s * gram)[1] / np.log(2) for s in SNRS],
                [pour(by_samples, s * rows * blocks) for s in SNRS],
                [pour(by_symbols, s * columns * blocks) for s in SNRS],
            ]
        )

    # The difference of two lengths cancels what the ends add.
    expected = (bits(64) - bits(32)) / (32 * rows) / (1 if is_complex else 2)
    rates = design.information_rates(channel, SNR_DB, code)
    np.testing.assert_allclose(rates.iid, expected[0], atol=1e-5)
    np.testing.assert_allclose(rates.capacity, expected[1], atol=1e-3)
    np.testing.assert_allclose(rates.symbol_power_capacity, expected[2], atol=1e-3)
    assert np.all(rates.iid <= rates.capacity)
    assert np.all(rates.capacity <= design.information_rates(channel, SNR_DB).capacity + 1e-9)


def test_only_the_books_capacity_lets_a_filter_beat_the_channel():
    rates, shannon = design.information_rates([1], -20, [[[1]], [[1]]]), np.log2(1.01) / 2
    assert rates.capacity == pytest.approx(shannon)
    assert rates.symbol_power_capacity > 1.5 * shannon


def test_a_repeated_column_adds_nothing():
    one, two = (design.information_rates([1, 0.5], SNR_DB, np.ones((2, k))) for k in (1, 2))
    np.testing.assert_allclose([two.iid, two.capacity], [one.iid, one.capacity])


def test_a_code_that_the_channel_cancels_carries_nothing():
    rates = design.information_rates([[1, 1]], 200, [[1], [-1]])
    assert rates.iid == rates.capacity == rates.symbol_power_capacity == 0


@pytest.mark.parametrize("scale", [1, 1e-12])
def test_the_crossover_of_two_flat_antennas_matches_the_closed_form(scale):
    # 1 + 2 s = (1 + s)(1 + s / 4) at s = 3.
    found = design.rate_crossovers_db(scale * np.diag([1, 0.5]), [[1], [0]])
    assert found == pytest.approx([10 * np.log10(3 / scale**2)], abs=1e-6)


@pytest.mark.parametrize(
    ("channel", "code"),
    [
        ([1, 1, 1], scipy.linalg.dft(3)),
        ([1, 1], [[1], [-1]]),
        ([[1, 1]], [[1], [1]]),
    ],
    ids=["equal", "always behind", "always ahead"],
)
def test_rates_that_do_not_cross_have_no_crossover(channel, code):
    assert design.rate_crossovers_db(channel, code) == ()


@pytest.mark.parametrize(("is_complex", "n"), [(False, 7), (True, 12)])
def test_the_zero_padded_code_has_the_gain_and_rate_of_section_5_2(is_complex, n):
    channel = random((4,), is_complex)
    correlation = np.pad(np.correlate(channel, channel, "full")[3:], (0, n - 7))
    kappa = scipy.linalg.eigvalsh(scipy.linalg.toeplitz(correlation))[1:].mean()  # (5.2.16)
    code = design.zero_padded_rate_code(channel, n)
    assert code.energy == pytest.approx(n)
    assert not code.coefficients[0, -3:].any()
    assert design.low_snr_rate_gain(channel, code) == pytest.approx(kappa)
    expected = np.log2(1 + SNRS * n * kappa) / n / (1 if is_complex else 2)  # (5.2.23)
    np.testing.assert_allclose(design.information_rates(channel, SNR_DB, code).iid, expected)


@pytest.mark.parametrize(
    ("shape", "n", "k", "is_complex"),
    [((3, 1, 1), 3, 2, False), ((3, 2, 2), 6, 2, True), ((2, 2, 2), 2, 1, False)],
)
def test_the_strongest_directions_approach_the_ideal_gain_of_section_6_3(shape, n, k, is_complex):
    channel, length = random(shape, is_complex), n // shape[2]
    values = np.linalg.svd(np.fft.fft(channel, 512 * length, axis=0), compute_uv=False) ** 2
    aliases = np.sort(np.concatenate(np.split(values, length), axis=1), axis=1)  # (6.3.16)
    ideal = aliases[:, -k:].mean() / aliases.mean()  # (6.3.27)
    block = scipy.linalg.svdvals(convolution(channel, length)) ** 2

    constant, long = (design.rate_increasing_code(channel, n, k, memory=p) for p in (0, 64))
    gain = design.low_snr_rate_gain(channel, constant)
    assert gain == pytest.approx(block[:k].mean() / block.mean())
    assert design.low_snr_rate_gain(channel, long) == pytest.approx(ideal, rel=0.005)
    assert long.coefficients.shape == (65, n, k)
    assert long.energy == pytest.approx(n)
    assert np.iscomplexobj(long.coefficients) == is_complex
    coded, plain = (design.information_rates(channel, -60, c).iid for c in (constant, None))
    assert coded / plain == pytest.approx(gain, rel=1e-4)
    assert gain > 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: design.information_rates([0, 0], 0), "largest tap"),
        (lambda: design.information_rates([1, np.nan], 0), "finite"),
        (lambda: design.information_rates([], 0), "channel"),
        (lambda: design.information_rates(np.ones((1, 1, 1, 1)), 0), "channel"),
        (lambda: design.information_rates(np.ones(4097), 0), "4096"),
        (lambda: design.information_rates(np.ones((65, 1)), 0), "antennas"),
        (lambda: design.information_rates(np.ones((200, 64, 64)), 0), "limit"),
        (lambda: design.information_rates([1, 1], 0, np.ones((100_000, 1))), "limit"),
        (lambda: design.information_rates([1], np.inf), "snr_db"),
        (lambda: design.information_rates([1], 1001), "snr_db"),
        (lambda: design.information_rates([1], 0, [[0]]), "not zero"),
        (lambda: design.information_rates(np.eye(2), 0, np.ones((3, 1))), "multiple"),
        (lambda: design.zero_padded_rate_code([0, 1], 3), "without ISI"),
        (lambda: design.zero_padded_rate_code([1, 1, 1], 4), "from 5"),
        (lambda: design.rate_increasing_code([1, 1], 2, 2), "symbols_per_block must"),
        (lambda: design.rate_increasing_code([1, 0, 1], 2, 1, memory=4), "as long as"),
        (lambda: design.rate_increasing_code([np.diag([1, 0]), np.diag([0, 1])], 4, 1), "paraun"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

"""The general solver against the closed forms of Stamoulis, Giannakis and Scaglione."""

import numpy as np
import pytest
from gnuradio.ppmeq import design
from numpy.linalg import inv, pinv
from numpy.testing import assert_allclose
from scipy import linalg

CHANNEL = np.array([0.7, -0.36 + 0.14j, 0.18, 0.04 - 0.11j, -0.56])
ORDER = len(CHANNEL) - 1


def blocked(precoder):
    """A = H0 F and E = H1 F."""
    matrix = precoder.coefficients[0]
    size = len(matrix)
    tall = linalg.toeplitz(np.r_[CHANNEL, np.zeros(2 * size - len(CHANNEL))], np.zeros(size))
    return tall[:size] @ matrix, tall[size:] @ matrix


def coloured(size):
    return 0.1 * linalg.toeplitz((0.5 + 0.3j) ** np.arange(size))


def factor(matrix):
    """U and the diagonal of D, for matrix = U^H D U."""
    upper = linalg.cholesky(matrix)
    return upper / np.diag(upper)[:, None], np.abs(np.diag(upper)) ** 2


def h(matrix):
    return matrix.conj().T


@pytest.mark.parametrize("kind", ["zf", "mmse", "zf-dfe", "mmse-dfe", "zf-ibi-dfe", "hybrid"])
def test_one_block_receivers_equal_their_closed_forms_in_coloured_noise(kind):
    has_ibi = kind in ("zf-ibi-dfe", "hybrid")
    precoder = design.filterbank_precoder("ofdm", 8, 2 if has_ibi else ORDER)
    (a, e), noise = blocked(precoder), coloured(precoder.rows)
    information = h(a) @ inv(noise) @ a + (0 if kind.startswith("zf") else np.eye(8))
    upper = factor(information)[0] if kind.endswith("dfe") else np.eye(8)
    forward = upper @ inv(information) @ h(a) @ inv(noise)

    taps = design.filterbank_receiver(kind, precoder, CHANNEL, noise)
    assert_allclose(taps.forward, forward, atol=1e-9)
    assert_allclose(taps.successive, upper - np.eye(8), atol=1e-9)
    assert_allclose(taps.feedback.sum(axis=0), forward @ e, atol=1e-9)
    assert_allclose(taps.error_covariance, upper @ inv(information) @ h(upper), atol=1e-9)


def test_the_three_block_receiver_equals_its_closed_form():
    precoder = design.filterbank_precoder("tdma", 6, 1)
    (a, e), noise = blocked(precoder), coloured(7)
    stacked = np.kron(np.eye(3), a) + np.kron(np.eye(3, k=1), e)
    noises = linalg.block_diag(noise, noise, noise + e @ h(e))
    upper, diagonal = factor(np.eye(18) + h(stacked) @ inv(noises) @ stacked)
    forward = upper[6:12] @ h(stacked) @ inv(stacked @ h(stacked) + noises)

    taps = design.filterbank_receiver("mmse-ibi-dfe", precoder, CHANNEL, noise)
    assert_allclose(taps.forward, np.hstack(np.hsplit(forward, 3)[::-1]), atol=1e-9)
    assert_allclose(taps.feedback[0], upper[6:12, 12:], atol=1e-9)
    assert_allclose(taps.successive, upper[6:12, 6:12] - np.eye(6), atol=1e-9)
    assert_allclose(taps.error_covariance, np.diag(1 / diagonal[6:12]), atol=1e-9)


@pytest.mark.parametrize("blocks", [2, 3])
def test_linear_zero_forcing_takes_the_best_rows_of_the_pseudo_inverse(blocks):
    precoder = design.filterbank_precoder("tdma", 6, 2)
    valid = linalg.convolution_matrix(CHANNEL, 8 * blocks, "valid")
    rows = np.vsplit(pinv(valid @ np.kron(np.eye(blocks), precoder.coefficients[0])), blocks)
    taps = design.filterbank_receiver("zf-ibi", precoder, CHANNEL, 0.1, num_blocks=blocks)
    assert_allclose(taps.forward, min(rows, key=np.linalg.norm), atol=1e-7)


@pytest.mark.parametrize("kind", design.FILTERBANK_PRECODERS)
def test_a_precoder_sends_unit_energy_a_symbol(kind):
    precoder = design.filterbank_precoder(kind, 8, ORDER, channel=CHANNEL)
    assert precoder.coefficients.shape == (1, 12, 8)
    assert np.linalg.norm(precoder.coefficients) ** 2 == pytest.approx(8)


def test_the_matched_precoder_makes_symbols_orthogonal_and_equal():
    noise = coloured(12)
    a, _ = blocked(
        design.filterbank_precoder("matched", 8, ORDER, channel=CHANNEL, noise_variance=noise)
    )
    information = h(a) @ inv(noise) @ a
    assert_allclose(information / information[0, 0], np.eye(8), atol=1e-9)


def test_zero_forcing_a_cyclic_prefix_divides_each_subcarrier_by_the_channel():
    precoder = design.filterbank_precoder("cp-ofdm", 8, ORDER)
    taps = design.filterbank_receiver("zf", precoder, CHANNEL, 0.1)
    divided = np.fft.fft(np.eye(8)) / np.fft.fft(CHANNEL, 8)[:, None] * np.sqrt(12) / 8
    assert_allclose(taps.forward, np.hstack([np.zeros((8, ORDER)), divided]), atol=1e-9)


@pytest.mark.parametrize("autocorrelation", [[0.1], [0.1, 0.03j]])
def test_a_long_serial_dfe_reaches_the_mse_of_salz(autocorrelation):
    noise = 2 * np.fft.fft(autocorrelation, 4096).real - autocorrelation[0]
    snr = np.abs(np.fft.fft(CHANNEL, 4096)) ** 2 / noise
    taps = design.serial_mmse_dfe(CHANNEL, 60, ORDER + 4, autocorrelation, delay=55)
    assert taps.mse == pytest.approx(np.exp(-np.mean(np.log1p(snr))), rel=1e-3)


def test_real_symbols_use_only_the_real_part_of_the_correlations():
    precoder = design.filterbank_precoder("ofdm", 8, ORDER)
    a, _ = blocked(precoder)
    covariance = inv(np.eye(8) + (h(a) @ a).real / 0.05)
    taps = design.filterbank_receiver("mmse", precoder, CHANNEL, 0.1, real_symbols=True)
    assert_allclose(taps.error_covariance, covariance, atol=1e-9)
    assert_allclose(taps.forward, covariance @ h(a) / 0.05, atol=1e-9)


@pytest.mark.parametrize("kind", ["mmse", "mmse-dfe"])
def test_unbiased_taps_have_unit_gain_and_know_their_error(kind):
    precoder = design.filterbank_precoder("hadamard", 8, ORDER)
    taps = design.filterbank_receiver(kind, precoder, CHANNEL, 0.3).unbiased()
    rest = taps.forward @ blocked(precoder)[0] - taps.successive - np.eye(8)
    assert_allclose(np.diag(rest), 0, atol=1e-9)
    expected = rest @ h(rest) + 0.3 * taps.forward @ h(taps.forward)
    assert_allclose(taps.error_covariance, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design.filterbank_precoder("hadamard", 6, 2), "power of two"),
        (lambda: design.filterbank_precoder("matched", 8, 4), "needs the channel"),
        (lambda: design.filterbank_precoder("matched", 8, 3, channel=CHANNEL), "at least"),
        (lambda: design.filterbank_receiver("zf", np.eye(8), CHANNEL, 0.1), "no zero-forcing"),
        (lambda: design.filterbank_receiver("zf-ibi", np.eye(8), CHANNEL, 0.1), "more rows"),
        (lambda: design.filterbank_receiver("mmse", np.eye(8), CHANNEL, -1), "noise_variance"),
        (lambda: design.filterbank_receiver("mmse", np.eye(8), CHANNEL, 1, delay=1), "zf-ibi"),
        (
            lambda: design.ConstellationDfeTaps(np.eye(2), np.zeros((0, 2, 2)), np.eye(2), 2),
            "diagonal",
        ),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

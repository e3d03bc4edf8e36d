import numpy as np
import pytest
from gnuradio.ppmeq import design

QPSK = np.array([1, 1j, -1, -1j])


def matrix(rows):
    """From entries that list the powers of z^-1 present."""
    values = np.zeros((8, len(rows), len(rows[0])))
    for i, row in enumerate(rows):
        for j, powers in enumerate(row):
            values[powers, i, j] = 1
    return values


def encode(code, symbols):
    blocks = symbols.reshape(-1, code.columns)
    sent = np.zeros((len(blocks) + code.memory, code.rows), complex)
    for lag, g in enumerate(code.coefficients):
        sent[lag : lag + len(blocks)] += blocks @ g.T
    return sent.ravel()[: len(blocks) * code.rows]


def test_the_bidiagonal_code_is_that_of_the_book():
    expected = matrix([[[0], []], [[4], [0]], [[], [4]]])[:5]
    assert np.array_equal(design.parmc_code(3, 3).coefficients, expected)


@pytest.mark.parametrize("family", ["bidiagonal", "systematic"])
@pytest.mark.parametrize(("n", "r"), [(3, 0), (3, 3), (4, 1), (5, 2)])
def test_a_family_has_its_order_and_its_distance(family, n, r):
    code = design.parmc_code(n, r, family)
    assert design.resistance_order(code) == design.resistance_order(code, strong=True) == r
    assert design.parmc_distance(code) == pytest.approx(n if family == "systematic" else n - 2)


def test_padding_keeps_resistance_but_not_strong_resistance():  # Theorem 9.5
    code = design.pad_code(design.parmc_code(3, 2), 4)
    assert design.resistance_order(code) == 2
    assert design.resistance_order(code, strong=True) is None


def test_equivalent_codes_resist_alike(rng):  # Theorem 9.1
    mix = design.PolynomialMatrix(rng.normal(size=(3, 3)) + 1j * rng.normal(size=(3, 3)))
    code = mix @ design.parmc_code(3, 2) @ matrix([[[0], [1]], [[], [0]]])[:2]
    assert design.resistance_order(code, strong=True) == 2


def test_the_examples_of_chapter_9_are_strongly_resistant():
    first = matrix([[[0], []], [[1], [2]], [[2], [0, 3]]])
    second = matrix([[[0], [], []], [[], [0], []], [[1], [2], [0, 3]], [[], [1], [5]]])
    assert design.is_ambiguity_resistant(first, 0, strong=True)
    assert design.is_ambiguity_resistant(second, 0, strong=True)


def test_block_square_and_reducible_codes_do_not_resist(rng):
    assert not design.is_ambiguity_resistant(rng.normal(size=(4, 2)), 0)
    assert not design.is_ambiguity_resistant(rng.normal(size=(3, 2, 2)), 0)
    assert not design.is_ambiguity_resistant(design.parmc_code(3, 1) @ [np.eye(2), np.eye(2)], 0)


def test_any_parity_row_is_scaled_to_the_greatest_distance():
    code = design.optimal_systematic_parmc([[1, 2j, 3], [0.5, 1, 0]])
    assert code.coefficients[:, 2].sum(axis=0) == pytest.approx([-1, -1])
    assert design.parmc_distance(code) == pytest.approx(3)


@pytest.mark.parametrize(
    ("antennas", "undersampling", "padded", "length"),
    [(1, 1, 4, 5), (1, 1, 5, 11), (4, 3, 3, 6), (5, 3, 3, 3), (6, 3, 3, 9)],
)
def test_the_algebraic_receiver_is_exact_without_noise(
    rng, antennas, undersampling, padded, length
):
    channels = rng.normal(size=(antennas, length)) + 1j * rng.normal(size=(antennas, length))
    channel = design.array_channel(channels, padded, undersampling) @ np.eye(padded, 3)
    order = int(np.flatnonzero(channel.coefficients.any(axis=(1, 2)))[-1])
    code = design.parmc_code(3, design.required_resistance(channel.rows, 3, order))
    data = rng.integers(0, 4, 140)
    sent = encode(design.pad_code(code, padded), QPSK[data])
    heard = np.array([np.convolve(sent, taps)[: len(sent)] for taps in channels])
    blocks = heard[:, undersampling - 1 :: undersampling].T.reshape(70, -1)
    found = design.algebraic_blind_symbols(blocks, code, order, QPSK, data[:1]).ravel()
    assert found == pytest.approx(QPSK[data[: len(found)]], abs=1e-5)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: design.parmc_code(1, 0), "samples_per_block must"),
        (lambda: design.parmc_code(3, 0, "other"), "family"),
        (lambda: design.optimal_systematic_parmc([[1, -1]]), "sum to zero"),
        (lambda: design.optimal_systematic_parmc([[0, 1], [0, 1]]), "degrees"),
        (lambda: design.array_channel([[1]], 4, 3), "undersampling"),
        (lambda: design.resistance_order(design.parmc_code(2, 1)), "one column"),
        (
            lambda: design.algebraic_blind_symbols(np.ones((9, 4)), design.parmc_code(3, 3), 1),
            "rows of blocks",
        ),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()

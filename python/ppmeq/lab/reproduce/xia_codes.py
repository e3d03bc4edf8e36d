"""Xia's chapters 3 and 4: modulated codes for joint MLSE, for the DFEs, and for no ISI."""

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from ... import design
from ..._core.checks import Array
from ._common import (
    FOUR_PATHS,
    FOUR_PATHS_CODE,
    TWO_PATHS,
    TWO_PATHS_CODE,
    TWO_THIRDS_CODE,
    UNEQUAL_PATHS,
    UNEQUAL_PATHS_CODE,
    XIA,
)
from ._rows import Tolerance, claim, matrix, number
from ._xia_long_code import LONG_CODE
from .model import Experiment, Row

_SEVEN = np.array([0.1, 0.227, 0.46, 0.688, 0.46, 0.227, 0.1])
_SEVEN = _SEVEN / np.linalg.norm(_SEVEN)
_C = np.array([0.815, -0.407, -0.407])
_D = np.array([-0.4083, 0.8165, -0.4083])
_E = np.array([0.2270, 0.4601, 0.6881, 0.4601, 0.2270])

_ROUNDED_CODE = Tolerance(0.002, "the code is printed to four decimals")
_ROUNDED_GAIN = Tolerance(6e-4, "the same rounding of the code, in dB")
_UNROUNDED = (
    "The table needs the channel before rounding, which we infer to be [.1, .227, .46, .688, .46, "
    ".227, .1] at unit energy. The printed taps miss by up to 0.05 dB."
)


def _bounds(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    exact = Tolerance(0.005, "the printed bounds are exact")
    stronger = "The code for the ZF-DFE gains more than that of Theorem 2.14."
    for name, channel, printed, reason in (
        ("example 1", TWO_PATHS * [1, -1], ("1.5", "1.5"), ""),
        ("example 2", np.array([0.5, -0.5, 0.5, -0.5]), ("1.75", "2.7748"), stronger),
    ):
        bounds_db = design.coding_gain_bounds_db(channel, len(channel), 1)
        lower, upper = (10 ** (db / 10) for db in bounds_db)
        rows += [
            number(f"{name}: lower bound on the gain", printed[0], lower, exact, reason, "higher"),
            number(f"{name}: upper bound on the gain", printed[1], upper),
        ]
    return rows


def _random_search(rng: np.random.Generator, quick: bool) -> list[Row]:
    block_combined: list[list[list[float]]] = [
        [[-0.4695, 0.1720], [-0.4044, 0.6677], [1.0321, 0.2742], [1.0840, -1.1829]],
        [[-0.3806, -0.9119], [-0.6796, 0.5152], [-0.1820, 0.4657], [0, 0]],
    ]
    longer: list[list[list[float]]] = [
        [[0.0432, 0.7248], [-0.2061, 0.9041], [-0.1953, -0.6854], [0.8042, -0.5756]],
        [[0.6876, 0], [-0.3742, 0], [-0.7015, 0], [-0.1481, 0]],
    ]
    longer_combined: list[list[list[float]]] = [
        [[0.0216, 0.3624], [-0.0814, 0.8145], [-0.2223, -0.2530], [0.3859, -1.4450]],
        [[0.9466, -0.3972], [-0.1478, 0.6305], [-1.2838, 0.2878], [-0.5815, 0]],
        [[0.4638, 0], [0.4248, 0], [0.0740, 0], [0, 0]],
    ]
    twice = "Our copy prints the row (-0.7015, 0) of G1 twice; we drop one."
    rows = []
    for name, code, combined, distance, gain, reason in (
        ("G0", FOUR_PATHS_CODE, block_combined, "13.0555", "2.127", ""),
        ("G1", longer, longer_combined, "14.0422", "2.4435", twice),
    ):
        normalized = design.PolynomialMatrix.of(code).normalized()
        ours = design.squared_free_distance(normalized, FOUR_PATHS)
        product = design.combined_code(code, FOUR_PATHS).coefficients
        decibels = design.coding_gain_db(code, FOUR_PATHS)
        rows += [
            matrix(f"{name}: combined code", combined, product, reason),
            number(f"{name}: squared free distance", distance, ours, _ROUNDED_CODE),
            number(f"{name}: gain, dB", gain, decibels, _ROUNDED_GAIN),
        ]
    return rows


def _optimal_codes(rng: np.random.Generator, quick: bool) -> list[Row]:
    found_again = [
        [[-0.2282, 0.4914], [-0.6064, 0.1661], [-0.1470, -0.7040], [0.7712, -0.6265]],
        [[0.7083, 0.3988], [-0.2527, 0.7246], [-0.6247, 0.0289], [-0.1667, -0.3716]],
    ]
    four_two = [[-0.4641, 0.8875], [-0.9982, -0.0240], [-0.0240, -0.9982], [0.8875, -0.4641]]
    cases: list[tuple[Array, ArrayLike, str]] = [
        (FOUR_PATHS, four_two, "13.2547"),
        (FOUR_PATHS, found_again, "16.4367"),
        (TWO_PATHS, [[1], [1]], "12"),
        (TWO_PATHS, [[[0.5055], [0.8629]], [[0.8629], [0.5054]]], "14.4671"),
        (TWO_PATHS, [[1.0105, 0.0326], [0.6913, -0.6914], [-0.0327, -1.0104]], "8.704"),
        (TWO_PATHS, TWO_THIRDS_CODE, "10.187"),
    ]
    lost = "Our copy has lost half of this code, so it is one that a search found, rounded."
    rows = []
    for channel, coefficients, printed in cases:
        code = design.PolynomialMatrix.of(coefficients).normalized()
        name = _name(channel, code.rows, code.columns, code.memory)
        ours = design.squared_free_distance(code, channel)
        reason = lost if coefficients is found_again else ""
        rows.append(number(f"{name}: squared free distance", printed, ours, _ROUNDED_CODE, reason))
        if coefficients is found_again:
            rows.append(number(f"{name}: gain, dB", "3.13", design.coding_gain_db(code, channel)))
    return rows


def _name(channel: Array, n: int, k: int, memory: int) -> str:
    return f"{len(channel)} taps, ({n}, {k}), memory {memory}"


def _search(rng: np.random.Generator, quick: bool) -> list[Row]:
    def search(channel: Array, n: int, k: int, memory: int) -> design.MlseCode:
        seed = int(rng.integers(2**31))
        return design.mlse_code(channel, n, k, memory=memory, starts=24 if quick else 64, seed=seed)

    rows = [
        number(
            f"{_name(channel, n, k, memory)}: greatest squared distance",
            printed,
            search(channel, n, k, memory).squared_free_distance,
        )
        for channel, n, k, memory, printed in (
            (FOUR_PATHS, 4, 2, 0, "13.2547"),
            (FOUR_PATHS, 4, 2, 1, "16.4367"),
            (TWO_PATHS, 2, 1, 0, "12"),
            (TWO_PATHS, 2, 1, 1, "14.4671"),
            (TWO_PATHS, 3, 2, 0, "8.704"),
            (TWO_PATHS, 3, 2, 1, "10.187"),
        )
    ]
    third = search(TWO_PATHS, 2, 1, 3)
    quantity = f"{_name(TWO_PATHS, 2, 1, 3)}: greatest gain, dB"
    reason = f"From section 5.4.3. Our squared distance is {third.squared_free_distance:.5f}."
    return [*rows, number(quantity, "2.62", third.coding_gain_db, reason=reason)]


def _singular_values(name: str, channel: Array, n: int, printed: list[str]) -> list[Row]:
    values = scipy.linalg.svdvals(design.block_channel(channel, n).coefficients[0])
    return [
        number(f"{name}: singular value {index + 1}", value, values[index])
        for index, value in enumerate(printed)
    ]


def _zero_forcing(rng: np.random.Generator, quick: bool) -> list[Row]:
    a_code = [[0.5825, -1.0497], [0.7264, 0.4671], [0.3233, 0.8418]]
    b_code = [[0.5811, -1.0170], [0.7452, 0.3385], [0.3746, 0.9043]]
    rows = []
    for letter, channel, code, values, gain, distance in (
        ("A", TWO_PATHS, TWO_PATHS_CODE, ["1.1441"], "1.17", "11.58"),
        ("A", TWO_PATHS, a_code, ["1.2742", "0.8817"], "0.22", "6.52"),
        ("B", UNEQUAL_PATHS, UNEQUAL_PATHS_CODE, ["1.1547"], "1.25", "11.56"),
        ("B", UNEQUAL_PATHS, b_code, ["1.2667", "0.9182"], "0.44", "6.82"),
        ("C", _C, [[1.1146], [-0.8705]], ["1.0435"], "0.37", "9.2535"),
    ):
        n, k = np.shape(code)
        name, ours = f"channel {letter}, ({n}, {k})", design.zf_dfe_code(channel, n, k)
        free = design.squared_free_distance(code, channel)
        rows += [
            matrix(f"{name}: code", code, ours.code.coefficients),
            *_singular_values(name, channel, n, values),
            number(f"{name}: gain, dB", gain, ours.coding_gain_db),
            number(f"{name}: squared free distance", distance, free),
        ]
    return rows


def _mmse_design(channel: Array, noise: float) -> design.EqualizedCode:
    span = design.block_channel(channel, 2).memory
    return design.mmse_dfe_code(
        channel, 2, 1, noise, num_blocks_forward=span + 1, num_blocks_feedback=span
    )


def _choice(name: str, channel: Array, power: int, delay: int) -> list[Row]:
    ours = _mmse_design(channel, 0.01)
    blocked = design.block_channel(channel, 2).coefficients
    directions = np.linalg.svd(blocked)[2][:, 0]
    source = int(np.argmax(np.abs(directions @ ours.code.coefficients[0])))
    return [
        number(f"{name}: p of the block H(p) that gives the code", str(power), source),
        number(f"{name}: delay", str(delay), int(ours.taps.delay)),
    ]


def _mmse(rng: np.random.Generator, quick: bool) -> list[Row]:
    def gains(channel: Array, ratios: tuple[int, ...]) -> list[float]:
        return [_mmse_design(channel, 10 ** (-db / 10)).coding_gain_db for db in ratios]

    unstated = "The noise is not given; a variance of 0.01 (Eb/N0 = 20 dB) gives both values."
    zf_d, zf_e = design.zf_dfe_code(_D, 2, 1, 0.01), design.zf_dfe_code(_E, 2, 1)
    mmse_d, mmse_e = gains(_D, (0, 10, 20)), gains(_E, (5, 10, 20))
    lead = [gain - zf_e.coding_gain_db for gain in mmse_e]
    loss = zf_d.coding_gain_db
    return [
        number("channel D: MSE of the ZF-DFE", "0.0051", zf_d.taps.mse or 0, None, unstated),
        number("channel D: MSE of the MMSE-DFE", "0.0038", _mmse_design(_D, 0.01).taps.mse or 0),
        *_choice("channel D", _D, 0, 1),
        claim("channel D: ZF gain, dB", "none", [loss], loss <= 0),
        claim("channel D: MMSE gain at 0, 10, 20 dB", "over 1", mmse_d, min(mmse_d) > 1),
        *_singular_values("channel E", _E, 2, ["0.5532", "0.0931"]),
        number(
            "channel E: ZF gain, dB",
            "-5.14",
            zf_e.coding_gain_db,
            reason="For the taps of (4.2.19); the list above it differs in the fourth decimal.",
        ),
        *_choice("channel E", _E, 1, 2),
        claim("channel E: MMSE over ZF at 5, 10, 20 dB", "over 3", lead, min(lead) > 3),
        claim(
            "channel E: MMSE gain at 10, 20 dB",
            "none",
            mmse_e[1:],
            max(mmse_e[1:]) <= 0,
            reason=f"With right decisions fed back. At 5 dB that gives {mmse_e[0]:.2f} dB, but "
            "there wrong decisions are common.",
        ),
    ]


def _table(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows, free = [], []
    for n, zero_forcing, isi_free, delay, memory in (
        (3, "-22.3230", "-18.0145", 1, 4),
        (6, "-23.9676", "-13.4890", 1, 3),
        (9, "-13.4793", "-12.1571", 1, 3),
        (12, "-11.2472", "-11.5629", 0, 3),
        (18, "-10.1252", "-10.2951", 0, 3),
    ):
        first = design.zf_dfe_code(_SEVEN, n, 2 * n // 3).coding_gain_db
        second = design.isi_free_code(_SEVEN, n, 2 * n // 3, memory=memory, delay=delay)
        quantity = f"N = {n}: ISI-free gain, memory {memory}, dB"
        inferred = "The codes' memories are not printed; these give the table's values."
        rows.append(number(f"N = {n}: ZF-DFE gain, dB", zero_forcing, first, reason=_UNROUNDED))
        free.append(number(quantity, isi_free, second.coding_gain_db, reason=inferred))
    values = scipy.linalg.svdvals(design.block_channel(_SEVEN, 1000).coefficients[0])
    spectrum = np.sort(np.abs(np.fft.fft(_SEVEN, 3 << 14)))[1 << 14 :]
    limit = -10 * np.log10(np.mean(spectrum**-2.0))
    gain = -10 * np.log10(np.mean(values[:666] ** -2.0))
    reason = (
        f"For K = 666. The limit for infinite N, from the best two thirds of the spectrum, is "
        f"{limit:.3f} dB, also below the printed value."
    )
    return [*rows, number("N = 1000: ZF-DFE gain, dB", "-9.20", gain, reason=reason), *free]


def _isi_free(rng: np.random.Generator, quick: bool) -> list[Row]:
    gains = [
        design.isi_free_code(_SEVEN, 5, 3, memory=memory, delay=1).coding_gain_db
        for memory in (1, 2, 3, 12)
    ]
    reason = "Memories 1, 2, 3 and 12 give {:.2f}, {:.2f}, {:.2f} and {:.2f} dB.".format(*gains)
    long = design.isi_free_code([0.7071, 0.7071], 20, 10, memory=1, delay=0)
    return [
        number("(5, 3): ZF-DFE gain, dB", "-25", design.zf_dfe_code(_SEVEN, 5, 3).coding_gain_db),
        number("(5, 3): ISI-free gain, delay 1, dB", "-14.2", max(gains), reason=reason),
        number("(20, 10): ISI-free gain, dB", "1.85", long.coding_gain_db),
        matrix("(20, 10): code", np.array(LONG_CODE.split(), float) / 1e4, long.code.coefficients),
    ]


EXPERIMENTS = [
    Experiment("xia-2.5.4", f"{XIA}, 2.5.4: bounds on the coding gain", _bounds),
    Experiment("xia-3.3", f"{XIA}, 3.3: codes from a random search", _random_search),
    Experiment("xia-3.4-codes", f"{XIA}, 3.4: the optimal codes", _optimal_codes),
    Experiment("xia-3.4-search", f"{XIA}, 3.4: the search for them", _search),
    Experiment("xia-4.1.3", f"{XIA}, 4.1.3: codes for the ZF-DFE", _zero_forcing),
    Experiment("xia-4.2.3", f"{XIA}, 4.2.3: codes for the MMSE-DFE", _mmse),
    Experiment("xia-4.3.4", f"{XIA}, 4.3.4: codes that leave no ISI", _isi_free),
    Experiment("xia-table-4.1", f"{XIA}, table 4.1: gain against block size", _table),
]

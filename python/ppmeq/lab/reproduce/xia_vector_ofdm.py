"""Xia, "Modulated Coding for Intersymbol Interference Channels", chapter 7, through the blocks."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..ber.theory import antipodal_error_rate
from ..ber.vector_ofdm_fading import (
    doppler_noise_variance,
    doppler_shift,
    fading_error_bounds,
    rayleigh_rays,
    singular_values,
)
from ..ber.vector_ofdm_theory import VectorOfdm, ml_error_rate
from ..ber.vector_ofdm_trials import measure_error_rate, measure_fading_error_rate
from ._common import TWO_PATHS, XIA
from ._rows import Tolerance, claim, computed, counting, number, ordering
from .model import Basis, Experiment, Row

_SHAPES = {"OFDM": (1, 1), "vector OFDM": (2, 2), "MC-coded OFDM": (2, 1)}
_RAYS = (0.5, 0.5)
_CARRIER = 850e6
_SAMPLE_TIME = 41.667e-6


def _system(fft_len: int, size: int, symbols: int, echo: int) -> VectorOfdm:
    """Zero insertion (7.2.10), with a prefix of whole vectors that covers `echo` samples."""
    return VectorOfdm(fft_len, size, size * math.ceil(echo / size), np.eye(size, symbols))


def _simulated(
    quantity: str,
    against: Basis,
    expected: float,
    link: tuple[VectorOfdm, ArrayLike, float],
    rng: np.random.Generator,
    quick: bool,
) -> Row:
    """The error rate of maximum-likelihood detection, for a system, a channel and an Eb/N0."""
    carried = link[0].matrix.shape[1]
    errors = max(2e5 * expected, 200) if quick else max(2e6 * expected, 1000)
    symbols = int(errors / expected / (link[0].fft_len * carried))
    rate = measure_error_rate(*link, "ml", symbols, rng).rate
    return computed(quantity, against, expected, rate, counting(errors, carried))


def _example(rng: np.random.Generator, quick: bool) -> list[Row]:
    claims = {  # Eb/N0, and the printed rate
        "OFDM": (15, "1/8", 1 / 8),
        "vector OFDM": (15, "1/16", 1 / 16),
        "MC-coded OFDM": (6, "Q(sqrt(2 Eb/N0))", antipodal_error_rate(6)),
    }
    floor = Tolerance(0.005, "the printed floors leave out the noise", relative=True)
    rows = []
    for name, (ebn0_db, formula, rate) in claims.items():
        with_prefix = ebn0_db + 10 * math.log10(5 / 4)  # the example ignores its energy
        link = _system(4, *_SHAPES[name], 1), TWO_PATHS, with_prefix
        quantity = f"{name} at {ebn0_db} dB, BER {formula}"
        rows += [
            computed(f"{quantity}: theory", "printed", rate, ml_error_rate(*link), floor),
            _simulated(f"{quantity}: simulated", "printed", rate, link, rng, quick),
        ]
    return rows


def _numerical_results(rng: np.random.Generator, quick: bool) -> list[Row]:
    """The book has only a plot, so the exact error rate of the detector stands in for it."""
    channels = {"A": ([0.407, 0.815, 0.407], 10), "B": ([0.8, 0.6], 8)}
    rows, at_ten = [], {}
    for label, (channel, ebn0_db) in channels.items():
        systems = {name: _system(256, *shape, len(channel) - 1) for name, shape in _SHAPES.items()}
        for name, system in systems.items():
            link, quantity = (system, channel, ebn0_db), f"channel {label}, {name} at {ebn0_db} dB"
            rows.append(_simulated(quantity, "closed form", ml_error_rate(*link), link, rng, quick))
        rates = [row.values[0] for row in reversed(rows[-3:])]
        rows.append(ordering(f"channel {label}, BER: MC-coded OFDM, vector OFDM, OFDM", rates))
        at_ten[label] = np.array([ml_error_rate(s, channel, 10) for s in systems.values()])
    ratios = at_ten["B"] / at_ten["A"]
    return [*rows, claim("BER on B over A at 10 dB: theory", "below 1", ratios, max(ratios) < 1)]


def _doppler(speed_kmh: float) -> float:
    return doppler_shift(speed_kmh, _CARRIER) * _SAMPLE_TIME


def _fading_statistics(rng: np.random.Generator, quick: bool) -> list[Row]:
    rounded = Tolerance(0.002, "the book rounds, and takes the speed of light as 3e8 m/s", True)
    rows = [
        number(f"Doppler shift at {kmh} km/h", printed, doppler_shift(kmh, _CARRIER), rounded)
        for kmh, printed in {4: "3.15 Hz", 40: "31.48 Hz", 100: "78.7 Hz"}.items()
    ]
    rays = rayleigh_rays(_RAYS, _doppler(40), 192, 2000, rng)
    rows.append(
        computed(
            "power of the channel's change at 40 km/h",
            "closed form",
            doppler_noise_variance(VectorOfdm(192), _RAYS, _doppler(40)),
            np.mean(np.abs(rays - rays[..., 96, None]) ** 2, axis=(0, 2)).sum(),
            Tolerance(0.063, "four standard deviations of the mean power of 4000 rays", True),
            "Twice (7.4.7), which is for one real dimension.",
        )
    )

    values = {
        shape: singular_values(_system(64, *shape, 1), _RAYS, 10_000 if quick else 100_000, rng)
        for shape in ((1, 1), (2, 2), (3, 2), (2, 1))
    }
    moments = Tolerance(0.1, "four standard deviations of an estimate from 10,000 channels", True)
    for name, printed in {"OFDM": "1", "vector OFDM": "1", "MC-coded OFDM": "2"}.items():
        squares = values[_SHAPES[name]] ** 2
        quantity = f"{name}: Nakagami m of the singular values (1 is Rayleigh)"
        rows.append(number(quantity, printed, squares.mean() ** 2 / squares.var(), moments))
    means = [float(values[shape].mean()) for shape in ((1, 1), (3, 2), (2, 1))]
    quantity = "mean singular value: OFDM, (3, 2), (2, 1)"
    return [*rows, claim(quantity, "rising", means, means == sorted(means))]


def _fading_error_rates(rng: np.random.Generator, quick: bool) -> list[Row]:
    ebn0_db, symbols, channels = (10, 3000, 50_000) if quick else (10, 40_000, 400_000)
    # Each OFDM symbol meets a new channel, and one in a deep fade loses about a tenth of its bits.
    why = (
        f"four standard deviations over {symbols} channels, of which the faded few make the errors"
    )
    reason = (
        "From (7.4.13) and (7.4.15), which are both (7.4.12) for one symbol per vector. They take "
        "the channel's change for Gaussian noise of fixed power, though its power fades too and "
        "part of it only scales the wanted symbol."
    )
    rows = []
    for speed, length in {4: 192, 40: 192, 100: 48}.items():
        for size, carried in ((1, 1), (2, 1), (3, 2)):
            link = _system(length // size, size, carried, 1), _RAYS, _doppler(speed), ebn0_db
            bounds = fading_error_bounds(*link, rng, channels)
            rate = measure_fading_error_rate(*link, "zf", symbols, rng).rate
            tolerance = Tolerance(4 * math.sqrt(0.1 / (bounds[0] * symbols)), why, relative=True)
            quantity = f"({size}, {carried}) at {speed} km/h and {ebn0_db} dB, ZF"
            rows.append(computed(quantity, "closed form", bounds, rate, tolerance, reason))
        rates = [rows[-1].values[0], rows[-3].values[0]]
        rows.append(ordering(f"BER at {speed} km/h: the (3, 2) code, OFDM", rates))
    return rows


def _fading(rng: np.random.Generator, quick: bool) -> list[Row]:
    return _fading_statistics(rng, quick) + _fading_error_rates(rng, quick)


EXPERIMENTS = [
    Experiment("xia-7.3.2", f"{XIA}, 7.3.2", _example),
    Experiment("xia-7.3.5", f"{XIA}, 7.3.5", _numerical_results),
    Experiment("xia-7.4", f"{XIA}, 7.4", _fading),
]

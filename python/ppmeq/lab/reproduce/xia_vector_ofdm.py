"""Xia, "Modulated Coding for Intersymbol Interference Channels", chapter 7, through the blocks."""

import math

import numpy as np

from ..ber.theory import antipodal_error_rate
from ..ber.vector_ofdm_fading import (
    doppler_noise_variance,
    doppler_shift,
    fading_error_bounds,
    rayleigh_rays,
    singular_values,
)
from ..ber.vector_ofdm_theory import VectorOfdm, ml_error_rate
from ..ber.vector_ofdm_trials import Measured, measure_error_rate, measure_fading_error_rate
from .model import Experiment, Row, holds, judge

_BOOK = 'Xia, "Modulated Coding for Intersymbol Interference Channels"'
_SIGMAS = 4  # of a simulated rate, so that chance decides no verdict
_SHAPES = {"OFDM": (1, 1), "vector OFDM": (2, 2), "MC-coded OFDM": (2, 1)}
_RAYS = (0.5, 0.5)
_CARRIER = 850e6
_SAMPLE_TIME = 41.667e-6


def _system(fft_len: int, size: int, symbols: int, echo: int) -> VectorOfdm:
    """Zero insertion (7.2.10), with a prefix of whole vectors that covers `echo` samples."""
    return VectorOfdm(fft_len, size, size * math.ceil(echo / size), np.eye(size, symbols))


def _text(measured: Measured) -> str:
    return f"{measured.rate:.2e} +- {measured.standard_error:.0e}"


def _against(quantity: str, printed: str, theory: float, measured: Measured, note: str = "") -> Row:
    verdict = judge(theory, measured.rate, _SIGMAS * measured.standard_error)
    return Row(quantity, printed, _text(measured), verdict, note)


def _symbols(system: VectorOfdm, rate: float, quick: bool) -> int:
    """Enough OFDM symbols for a fair count of errors."""
    bits = max(2e5, 40 / rate) if quick else max(2e6, 600 / rate)
    return int(bits / (system.fft_len * system.matrix.shape[1]))


def _example(rng: np.random.Generator, quick: bool) -> list[Row]:
    channel = np.array([1, 1]) / math.sqrt(2)
    claims = {  # Eb/N0, and the printed rate
        "OFDM": (15, "1/8", 1 / 8),
        "vector OFDM": (15, "1/16", 1 / 16),
        "MC-coded OFDM": (6, "Q(sqrt(2 Eb/N0))", antipodal_error_rate(6)),
    }
    rows = []
    for name, (ebn0_db, formula, rate) in claims.items():
        system = _system(4, *_SHAPES[name], 1)
        with_prefix = ebn0_db + 10 * math.log10(5 / 4)  # the example ignores its energy
        theory = ml_error_rate(system, channel, with_prefix)
        symbols = _symbols(system, rate, quick)
        measured = measure_error_rate(system, channel, with_prefix, "ml", symbols, rng)
        quantity, printed = f"{name} at {ebn0_db} dB", f"{formula} = {rate:.2e}"
        rows += [
            Row(f"{quantity}, theory", printed, f"{theory:.2e}", judge(rate, theory, rate / 200)),
            _against(f"{quantity}, simulated", printed, rate, measured),
        ]
    return rows


def _numerical_results(rng: np.random.Generator, quick: bool) -> list[Row]:
    channels = {"A": ([0.407, 0.815, 0.407], 10), "B": ([0.8, 0.6], 8)}
    note = "the book has only a plot, so the exact rate of ML detection stands for it"
    rows, at_ten = [], {}
    for label, (channel, ebn0_db) in channels.items():
        systems = {name: _system(256, *shape, len(channel) - 1) for name, shape in _SHAPES.items()}
        rates = []
        for name, system in systems.items():
            theory = ml_error_rate(system, channel, ebn0_db)
            symbols = _symbols(system, theory, quick)
            measured = measure_error_rate(system, channel, ebn0_db, "ml", symbols, rng)
            quantity = f"channel {label}, {name} at {ebn0_db} dB"
            rows.append(_against(quantity, f"theory {theory:.2e}", theory, measured, note))
            rates.append(measured.rate)
        rows.append(
            Row(
                f"channel {label}, order of the rates",
                "OFDM > vector > MC-coded",
                ", ".join(f"{rate:.1e}" for rate in rates),
                holds(rates[0] > rates[1] > rates[2]),
            )
        )
        at_ten[label] = np.array([ml_error_rate(s, channel, 10) for s in systems.values()])
    ratios = at_ten["B"] / at_ten["A"]
    ours = ", ".join(f"{ratio:.2f}" for ratio in ratios)
    rows.append(Row("rates on B over A at 10 dB, theory", "below 1", ours, holds(max(ratios) < 1)))
    return rows


def _doppler(speed_kmh: float) -> float:
    return doppler_shift(speed_kmh, _CARRIER) * _SAMPLE_TIME


def _fading_statistics(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for speed, printed in {4: 3.15, 40: 31.48, 100: 78.7}.items():
        shift = doppler_shift(speed, _CARRIER)  # the book takes c as 3e8, 0.07% too high
        verdict = judge(printed, shift, printed / 500)
        rows.append(
            Row(f"Doppler shift at {speed} km/h, Hz", f"{printed}", f"{shift:.2f}", verdict)
        )

    theory = doppler_noise_variance(VectorOfdm(192), _RAYS, _doppler(40))
    rays = rayleigh_rays(_RAYS, _doppler(40), 192, 2000, rng)
    powers = np.mean(np.abs(rays - rays[..., 96, None]) ** 2, axis=2).sum(axis=1)
    rows.append(
        _against(
            "power of the channel's change at 40 km/h",
            f"2 x (7.4.7) = {theory:.2e}",
            theory,
            Measured(powers.mean(), powers.std() / math.sqrt(len(powers))),
            "(7.4.7) is for one real dimension",
        )
    )

    values = {
        shape: singular_values(_system(64, *shape, 1), _RAYS, 10_000 if quick else 100_000, rng)
        for shape in ((1, 1), (2, 2), (3, 2), (2, 1))
    }
    for name, printed_m in {"OFDM": 1, "vector OFDM": 1, "MC-coded OFDM": 2}.items():
        squares = values[_SHAPES[name]] ** 2
        m = float(squares.mean() ** 2 / squares.var())
        law = "Rayleigh: 1" if printed_m == 1 else "Nakagami: 2 for two rays"
        verdict = judge(printed_m, m, printed_m / 10)
        rows.append(Row(f"{name}, Nakagami m of the singular values", law, f"{m:.2f}", verdict))
    means = [float(values[shape].mean()) for shape in ((1, 1), (3, 2), (2, 1))]
    ours = ", ".join(f"{mean:.3f}" for mean in means)
    rows.append(
        Row("mean singular value", "OFDM < (3, 2) < (2, 1)", ours, holds(means == sorted(means)))
    )
    return rows


def _fading_error_rates(rng: np.random.Generator, quick: bool) -> list[Row]:
    ebn0_db, symbols, channels = (10, 1000, 20_000) if quick else (10, 20_000, 400_000)
    note = (
        "the formulas take the channel's change for Gaussian noise of fixed power, though its "
        "power fades too and part of it only scales the wanted symbol"
    )
    rows = []
    for speed, length in {4: 192, 40: 192, 100: 48}.items():
        doppler, rates = _doppler(speed), {}
        for size, carried in ((1, 1), (2, 1), (3, 2)):
            system = _system(length // size, size, carried, 1)
            low, high = fading_error_bounds(system, _RAYS, doppler, ebn0_db, rng, channels)
            measured = measure_fading_error_rate(
                system, _RAYS, doppler, ebn0_db, "zf", symbols, rng
            )
            slack = _SIGMAS * measured.standard_error
            verdict = holds(low - slack <= measured.rate <= high + slack)
            rates[size] = measured.rate
            rows.append(
                Row(
                    f"({size}, {carried}) at {speed} km/h and {ebn0_db} dB, ZF",
                    f"(7.4.12): {low:.2e}"
                    if carried == 1
                    else f"(7.4.13), (7.4.15): {low:.2e}, {high:.2e}",
                    _text(measured),
                    verdict,
                    "" if verdict == "reproduced" else note,
                )
            )
        rows.append(
            Row(
                f"the (3, 2) code's rate over OFDM's at {speed} km/h",
                "below 1",
                f"{rates[3] / rates[1]:.2f}",
                holds(rates[3] < rates[1]),
                "the book has only plots, and expects this of the larger singular values",
            )
        )
    return rows


def _fading(rng: np.random.Generator, quick: bool) -> list[Row]:
    return _fading_statistics(rng, quick) + _fading_error_rates(rng, quick)


EXPERIMENTS = [
    Experiment("xia-7.3.2", f"{_BOOK}, 7.3.2", _example),
    Experiment("xia-7.3.5", f"{_BOOK}, 7.3.5", _numerical_results),
    Experiment("xia-7.4", f"{_BOOK}, 7.4", _fading),
]

"""Klein and Huang, "A Cold Startup Strategy for Blind Adaptive M-PPM Equalization"."""

import functools
import itertools

import numpy as np

from ..._core.checks import Array
from ..._native import blind_adapter_ff
from ..cold_start import Trial, draw_trial, paper_opens_eye, receiver_opens_eye
from ..impairments import ppm_chips
from ._draws import Draws
from .model import Experiment, Row, holds, judge

_SOURCE = 'Klein and Huang, "A Cold Startup Strategy for Blind Adaptive M-PPM Equalization"'
_ANGLES = np.radians(np.arange(0, 180, 0.002))
# The paper gives no window or step, so they are searched: chips, and step for each 128 chips.
_WINDOWS, _STEPS = (32, 128, 400, 1000, 2000), (0.05, 0.1, 0.2, 0.5, 2)


def _objective(order: int) -> Array:
    """Equation 9 for the taps (sin, cos) of each angle, averaged exactly over the chips."""
    chips = np.eye(order) - 1 / order
    within = np.stack([chips[:, 1:].ravel(), chips[:, :-1].ravel()])
    # A pair of chips that straddles two symbols is independent, and mean-free.
    moments = [np.sum(within[0] ** (3 - k) * within[1] ** k) for k in range(4)]
    moments[0] += np.sum(chips[:, 0] ** 3)
    moments[3] += np.sum(chips[:, -1] ** 3)
    c0, c1 = np.sin(_ANGLES), np.cos(_ANGLES)
    terms = (
        w * m * c0 ** (3 - k) * c1**k
        for k, (w, m) in enumerate(zip((1, 3, 3, 1), moments, strict=True))
    )
    return np.asarray(np.abs(sum(terms)) / order**2)


def _maxima(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for order in (4, 128):
        value = _objective(order)
        found = np.degrees(_ANGLES[(value > np.roll(value, 1)) & (value >= np.roll(value, -1))])
        roots = (3 + order + np.array([1, -1]) * np.sqrt(order**2 + 6 * order + 5)) / 2
        printed = 180 - np.degrees(np.arctan(roots))
        rows.append(
            Row(
                f"M = {order}: angles of the maxima in half a turn, degrees",
                ", ".join(f"{angle:.2f}" for angle in printed),
                ", ".join(f"{angle:.2f}" for angle in found),
                holds(len(found) == 2 and np.allclose(found, printed, atol=0.01)),
            )
        )
        if order == 4:
            adapter = blind_adapter_ff(2, algorithm="gradient", window=20_000, step_size=0.1)
            adapter.equalize(
                ppm_chips(rng.integers(0, order, 100_000 if quick else 1_000_000), order)
            )
            smaller, larger = np.sort(np.abs(adapter.taps()))
            angle, expected = np.degrees(np.arctan(smaller / larger)), 180 - printed[1]
            rows.append(
                Row(
                    "M = 4: where equation 10 settles, degrees from zero forcing",
                    f"{expected:.2f}",
                    f"{angle:.2f}",
                    judge(expected, angle, 0.3),
                )
            )
    return rows


def _opens_eye(settings: list[tuple[int, float]], trial: Trial) -> list[bool]:
    return [paper_opens_eye(trial, "gradient", *setting) for setting in settings]


def _tuned_gradient(trials: Draws[Trial]) -> tuple[int, float]:
    settings = [(w, min(step * w / 128, 10)) for w, step in itertools.product(_WINDOWS, _STEPS)]
    return settings[int(np.argmax(trials.total(functools.partial(_opens_eye, settings))))]


def _trial(rng: np.random.Generator, quick: bool) -> list[Row]:
    count = 50 if quick else 1000
    real = Draws(draw_trial, count, rng)
    window, step = _tuned_gradient(Draws(draw_trial, count // 5, rng))

    def row(quantity: str, opened: Array, slack: float, reason: str) -> Row:
        verdict = judge(1, int(opened) / count, slack)
        return Row(
            f"open eyes, {quantity}", "1000 of 1000", f"{opened} of {count}", verdict, reason
        )

    return [
        row(
            "ppm_blind_receiver",
            real.total(receiver_opens_eye),
            0.005,
            "at its first try; SNR is read as mean received chip power over noise variance",
        ),
        row(
            "ppm_blind_receiver, complex channels",
            Draws(functools.partial(draw_trial, real=False), count, rng).total(receiver_opens_eye),
            0.01,
            "the paper's channels are real",
        ),
        row(
            "the paper's steps and update",
            real.total(functools.partial(paper_opens_eye, window=window, step_size=step)),
            0.005,
            f"window {window} and step {step:.2g} were the best of 25 on other channels; the "
            "gradient is slow on channels with nulls. The paper does not say how long its LMS ran; "
            "ours had 900 symbols",
        ),
        row(
            "the paper's steps, whitened update",
            real.total(functools.partial(paper_opens_eye, algorithm="whitened")),
            0.005,
            "this has neither the receiver's feedback taps nor its refit",
        ),
    ]


EXPERIMENTS = [
    Experiment("klein-huang-maxima", f"{_SOURCE}, section III-B", _maxima),
    Experiment("klein-huang-trial", f"{_SOURCE}, section V", _trial),
]

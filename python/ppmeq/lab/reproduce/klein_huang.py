"""Klein and Huang, "A Cold Startup Strategy for Blind Adaptive M-PPM Equalization"."""

import itertools
from functools import partial

import numpy as np

from ..._core.checks import Array
from ..._factories import blind_adapter
from ..ber.engine import StoppingRule, measure
from ..ber.error_counts import ErrorCount
from ..cold_start import draw_trial, paper_opens_eye, receiver_opens_eye
from ..impairments import ppm_chips
from ._common import KLEIN_HUANG, new_seed
from ._rows import Tolerance, array, number
from .model import Experiment, Row

_ANGLES = np.radians(np.arange(0, 180, 0.002))
# The paper gives no window or step, so they are searched: chips, and step per 128 chips.
_WINDOWS, _STEPS = (32, 128, 400, 1000, 2000), (0.05, 0.1, 0.2, 0.5, 2)
_CHANNELS_PER_BATCH = 10

_Receiver = tuple[str, int, float]  # its name; for the paper's gradient, also a window and a step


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


def _printed_maxima(order: int) -> Array:
    """The angles in degrees whose tangents are -(3 + M +- sqrt(M^2 + 6 M + 5)) / 2."""
    roots = (3 + order + np.array([1, -1]) * np.sqrt(order**2 + 6 * order + 5)) / 2
    return np.asarray(180 - np.degrees(np.arctan(roots)))


def _maxima(rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = []
    for order in (4, 128):
        value = _objective(order)
        found = np.degrees(_ANGLES[(value > np.roll(value, 1)) & (value >= np.roll(value, -1))])
        quantity = f"M = {order}: angles of the maxima in half a turn, degrees"
        tolerance = Tolerance(0.002, "the step between the angles that are tried")
        rows.append(array(quantity, _printed_maxima(order), found, tolerance))

    adapter = blind_adapter(2, algorithm="gradient", window=20_000, step_size=0.1, real=True)
    adapter.process(ppm_chips(rng.integers(0, 4, 1_000_000), 4))
    smaller, larger = np.sort(np.abs(adapter.taps()))
    settled = number(
        "M = 4: where equation 10 settles, degrees from zero forcing",
        f"{180 - _printed_maxima(4)[1]:.2f}",
        np.degrees(np.arctan(smaller / larger)),
        Tolerance(0.3, "the taps jitter, because each gradient comes from only 20,000 chips"),
    )
    return [*rows, settled]


def _closed_eyes(receiver: _Receiver, _: int, rng: np.random.Generator) -> ErrorCount:
    """The channels of a batch on which the receiver fails to open the eye."""
    name, window, step = receiver
    opens_eye = partial(receiver_opens_eye)
    if name == "gradient":
        opens_eye = partial(paper_opens_eye, window=window, step_size=step)
    elif name == "whitened":
        opens_eye = partial(paper_opens_eye, algorithm="whitened")
    trials = (draw_trial(rng, real=name != "complex") for _ in range(_CHANNELS_PER_BATCH))
    return ErrorCount.of([not opens_eye(trial) for trial in trials], 1)


def _trial(rng: np.random.Generator, quick: bool) -> list[Row]:
    def run(receivers: list[_Receiver], channels: int) -> dict[_Receiver, ErrorCount]:
        stop = StoppingRule(batches=channels // _CHANNELS_PER_BATCH)
        return measure(_closed_eyes, receivers, stop, new_seed(rng))

    settings = itertools.product(_WINDOWS, _STEPS)
    tried = run([("gradient", w, min(s * w / 128, 10)) for w, s in settings], 10 if quick else 200)
    _, window, step = tuned = min(tried, key=lambda receiver: tried[receiver].errors)
    cases = {
        ("real", 0, 0.0): (
            "ppm_blind_receiver",
            "At its first try. SNR is read as mean received chip power over noise variance.",
        ),
        ("complex", 0, 0.0): (
            "ppm_blind_receiver, complex channels",
            "The paper's channels are real.",
        ),
        tuned: (
            "the paper's steps and update",
            f"Window {window} and step {step:.2g} were the best of 25 on other channels. The "
            "gradient is slow on channels with nulls. The paper does not say how long its LMS ran; "
            "ours had 900 symbols.",
        ),
        ("whitened", 0, 0.0): (
            "the paper's steps, whitened update",
            "This has neither the receiver's feedback taps nor its refit.",
        ),
    }
    channels, allowed = (100, 2) if quick else (1000, 8)
    why = (
        "no failure in 1000 is consistent with a failure rate of 0.3%, which gives at most "
        f"{allowed} in our {channels} channels 99 times in 100"
    )
    tolerance = Tolerance(100 * (allowed + 0.01) / channels, why)
    counts = run(list(cases), channels)
    return [
        number(f"Open eyes, {name}", "100%", 100 * (1 - counts[case].rate), tolerance, reason)
        for case, (name, reason) in cases.items()
    ]


EXPERIMENTS = [
    Experiment("klein-huang-maxima", f"{KLEIN_HUANG}, section III-B", _maxima),
    Experiment("klein-huang-trial", f"{KLEIN_HUANG}, section V", _trial),
]

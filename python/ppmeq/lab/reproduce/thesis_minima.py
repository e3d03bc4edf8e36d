"""Klein's thesis, sections 4.2, 5.2 and 5.3: where DD-LMS, LTBOMB and TROMBONE come to rest."""

import math
from functools import partial

import numpy as np

from ..._core.checks import Array
from ..._factories import scalar_dfe
from ...design import ScalarDfeTaps, SignalSet
from . import _cost_surface as surface
from ._common import THESIS
from ._rows import Tolerance, array, claim, text
from .model import Experiment, Row

_BIORTHOGONAL = SignalSet.named("biortho", 4)
_HALF, _THIRD = math.sqrt(1 / 2), math.sqrt(1 / 3)

_TABLES = {
    "ltbomb": (
        ((0, 0, 0), "maximum"),
        ((1, 0, 0), "minimum"),
        ((0, 0, 1), "minimum"),
        ((0, math.sqrt(2 / 3), 0), "saddle"),
        ((_THIRD, 0, -_THIRD), "degenerate saddle"),
    ),
    "trombone": (
        ((1, 0, 0), "minimum"),
        ((0, 0, 1), "minimum"),
        ((_HALF, 0, -_HALF), "saddle"),
        ((_HALF, 0, _HALF), "saddle"),
        ((0, 1, 0), "degenerate saddle"),
    ),
}
_FALSE_MINIMA = {"ltbomb": (0.1741, 0.4718, 0.5859), "trombone": (0.2973, 0.5425, 0.4844)}
_CURVATURES = np.array([0.3968, 1.5300, 2.2798, 2.5430, 2.8521, 8.0000])
_EXACT = Tolerance(1e-4, "the last printed digit, since the cost is computed exactly")
_ADAPTED = Tolerance(0.03, "adaptation with a step of 1e-3 leaves noise of about its square root")


def _adapted(signals: SignalSet, algorithm: str, start: Array, samples: Array) -> Array:
    """The block's taps under the thesis's own update, averaged over the second half of a run."""
    equalizer = scalar_dfe(
        taps=ScalarDfeTaps(signals, start, np.zeros(0), 0),
        algorithm=algorithm,
        step_size=1e-3,
        tracking_step_size=1e-3,
        prewhiten=False,
        normalized=False,
        real=True,
    )
    path = []
    for piece in np.array_split(samples, 40):
        equalizer.process(piece)
        path.append(equalizer.taps().forward)
    return np.asarray(np.mean(path[20:], axis=0))


def _chips(signals: SignalSet, rng: np.random.Generator, quick: bool) -> Array:
    return signals.symbols[rng.integers(0, signals.order, 60_000 if quick else 400_000)].ravel()


def _decision_directed(rng: np.random.Generator, quick: bool) -> list[Row]:
    ends = []
    for c in rng.uniform(-1, 1, (200, 2)):
        for _ in range(60):
            c -= 0.2 * surface.gradient("lms", c)
        ends.append(c)
    minima = surface.distinct(ends)
    printed = np.array([(1, 0), (3 / 8, 3 / 4), (3 / 8, -3 / 4)])
    stuck = _adapted(_BIORTHOGONAL, "lms", np.array([0.2, 1]), _chips(_BIORTHOGONAL, rng, quick))

    ppm = SignalSet.named("ppm", 3)
    target = np.array([0.4724, 0.6175, -0.3885])
    inverted = -_chips(ppm, rng, quick)
    runs = [
        _adapted(ppm, "lms", np.eye(3)[0], np.roll(inverted, 999 * run) + 1e-4 * noise)
        for run, noise in enumerate(rng.standard_normal((12, len(inverted)), np.float32))
    ]
    misses = [float(np.abs(taps - target).max()) for taps in runs]
    return [
        array("4.2.1: minima of DD-LMS with two taps, up to sign", printed, minima, _EXACT),
        array("4.2.1: the block, from [0.2, 1], stays at a false one", printed[1], stuck, _ADAPTED),
        array(
            "4.2.2: taps of DD-LMS for 3-PPM on the channel -1",
            target,
            runs[int(np.argmin(misses))],
            _ADAPTED,
            f"The first decisions are ties. With a trace of noise to break them, "
            f"{sum(miss < 0.03 for miss in misses)} of {len(runs)} runs end here, and "
            f"{sum(np.abs(taps + np.eye(3)[0]).max() < 0.1 for taps in runs)} find the inverse.",
        ),
    ]


def _table_rows(algorithm: str, rng: np.random.Generator, quick: bool) -> list[Row]:
    starts = rng.uniform(-1, 1, (100 if quick else 400, 3))
    searches = (surface.stationary_point(algorithm, start) for start in starts)
    found = surface.distinct([point for point in searches if point is not None])
    rows = []
    for values, printed in _TABLES[algorithm]:
        point = np.array(values, float)
        others = [other for other in found if surface.distance(point, other) > 0.01]
        ours = surface.kind(algorithm, point) if len(others) < len(found) else "not stationary"
        found = others
        rows.append(_kind_row(algorithm, point, printed, ours))
    omitted = "The table omits this point, where the exact gradient is zero too. "
    return rows + [
        _kind_row(algorithm, point, "not listed", surface.kind(algorithm, point), omitted)
        for point in found
    ]


def _kind_row(algorithm: str, point: Array, printed: str, ours: str, remark: str = "") -> Row:
    values = surface.curvatures(algorithm, np.pad(point, 2))
    reason = f"{remark}With two more taps on each side, the eigenvalues are {text(values, 2)}."
    criterion = "By the signs of the Hessian's eigenvalues; one within 1e-3 of zero is degenerate."
    same = ours == printed
    return claim(
        f"c = {text(point)}", printed, values, same, criterion, "" if same else reason, ours
    )


def _stationary_points(algorithm: str, rng: np.random.Generator, quick: bool) -> list[Row]:
    rows = _table_rows(algorithm, rng, quick)
    chips = _chips(_BIORTHOGONAL, rng, quick)
    ends = [_adapted(_BIORTHOGONAL, algorithm, c, chips) for c in rng.uniform(-1, 1, (20, 3))]
    misses = [min(surface.distance(c, np.eye(3)[k]) for k in (0, 2)) for c in ends]
    stuck = [text(c, 2) for c, miss in zip(ends, misses, strict=True) if miss > _ADAPTED.amount]
    reason = (
        "The table lets the taps around these three move too. A filter that cannot has flat "
        f"places where a run lingers: {', '.join(stuck)}."
    )
    quantity = f"Of {len(ends)} random starts of the block, those that end at zero forcing"
    arrived = len(ends) - len(stuck)
    rows.append(claim(quantity, "all", arrived, not stuck, str(_ADAPTED), reason if stuck else ""))

    alpha, beta, gamma = _FALSE_MINIMA[algorithm]
    printed = np.array([0, alpha, beta, gamma, -beta, alpha])
    settled = _adapted(_BIORTHOGONAL, algorithm, printed.round(1), chips)
    point = surface.stationary_point(algorithm, printed.round(1))
    point = np.zeros(6) if point is None else point
    rows += [
        array("False minimum with six taps, where the block settles", printed, settled, _ADAPTED),
        array("The same, from the exact cost", printed, point, _EXACT),
        _kind_row(algorithm, point, "minimum", surface.kind(algorithm, point)),
    ]
    if algorithm == "ltbomb":
        values = surface.curvatures(algorithm, point)
        rows.append(array("Its Hessian's eigenvalues", _CURVATURES, values, _EXACT))
    return rows


EXPERIMENTS = [
    Experiment("thesis-4.2", f"{THESIS}, section 4.2", _decision_directed),
    Experiment(
        "thesis-table-5.1",
        f"{THESIS}, table 5.1 and section 5.2.5",
        partial(_stationary_points, "ltbomb"),
    ),
    Experiment(
        "thesis-table-5.2",
        f"{THESIS}, table 5.2 and section 5.3.3",
        partial(_stationary_points, "trombone"),
    ),
]

"""Distances between received sequences, and the error rate of sequence detection.

Two sequences that part and meet again make an error event. If their received waveforms lie d
apart, noise of variance sigma^2 in each real dimension confuses them with probability
Q(d / 2 sigma).
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import MAX_SPS, Array, channel_taps, whole_number
from ..equalizers.window import MAX_TAPS
from ..signal_sets import SignalSet, _resolve

_DIGITS = 9  # squared distances that agree to these, in units of a single error's, are one
_NEGLIGIBLE = 1e-9  # the share of all sequences below which an unfinished event is dropped
_CHUNK = 1 << 21
_MAX_BRANCHES = 1 << 29
_MAX_VALUES = 1 << 24


def minimum_distance(
    channel: ArrayLike, order: int, *, sps: int = 1, signal_set: SignalSet | str | None = None
) -> float:
    """The least distance d between the received waveforms of two sequences that part and meet.

    Args:
        channel: the samples received for one unit chip, first sample first.
        order: M, the size of the alphabet.
        sps: samples per chip.
        signal_set: a SignalSet or the name of one; by default PPM.

    Raises:
        ValueError: if the order and the channel are too large to search.
    """
    events = _Events(channel, _resolve(signal_set, order), sps)
    least = 1.0
    reached: dict[bytes, float] = {}
    paths, costs = events.start()
    while len(paths):
        _, paths, costs = events.extend(paths, costs, least)
        least = float(np.min(costs + events.tail_costs(paths), initial=least))
        better = []
        for row in np.argsort(costs):
            key = paths[row].tobytes()
            if paths[row].any() and costs[row] < reached.get(key, least) - 10.0**-_DIGITS:
                reached[key] = costs[row]
                better.append(row)
        paths, costs = paths[better], costs[better]
    return math.sqrt(max(least, 0.0) * events.unit)


def mlse_bound(
    channel: ArrayLike,
    order: int,
    noise_variance: ArrayLike,
    *,
    sps: int = 1,
    signal_set: SignalSet | str | None = None,
) -> Array:
    """Q(d / 2 sigma), for the `minimum_distance` d and noise sigma^2 per real dimension.

    This is Klein and Duhamel's estimate of the symbol error rate of sequence detection. The true
    rate may be a few times more or less, since it does not count the events at that distance.

    `noise_variance`, one value or an array, is the mean of |noise|^2 in a sample. Samples are
    complex if the channel or the signal set is. The rest is as for `minimum_distance`.
    """
    signals = _resolve(signal_set, order)
    sigma = _sigma(noise_variance, channel, signals)
    return _confusion(minimum_distance(channel, order, sps=sps, signal_set=signals), sigma)


def mlse_union_bound(
    channel: ArrayLike,
    order: int,
    noise_variance: ArrayLike,
    *,
    sps: int = 1,
    signal_set: SignalSet | str | None = None,
    reach: float = 2.0,
) -> Array:
    """The union bound on the symbol error rate of sequence detection.

    It sums Q(d / 2 sigma) over error events, each times its wrong symbols and the share of
    sequences that can suffer it. Events with d^2 above `reach` (1 to 10) times the least are left
    out, which matters only at high error rates. The rest is as for `mlse_bound`.
    """
    if not 1 <= reach <= 10:
        raise ValueError(f"reach must be from 1 to 10, not {reach}")
    signals = _resolve(signal_set, order)
    sigma = _sigma(noise_variance, channel, signals)
    least = minimum_distance(channel, order, sps=sps, signal_set=signals)
    events = _Events(channel, signals, sps)
    total = np.zeros(sigma.shape)
    for costs, errors in _spectrum(events, reach * least**2 / events.unit):
        distances = np.sqrt(np.maximum(costs, 0) * events.unit)
        total += _confusion(distances, sigma[..., None]) @ errors
    return total


def _sigma(noise_variance: ArrayLike, channel: ArrayLike, signals: SignalSet) -> Array:
    variance = np.asarray(noise_variance, float)
    if not (np.isfinite(variance) & (variance > 0)).all():
        raise ValueError("noise_variance must be finite and above 0")
    is_complex = np.iscomplexobj(channel) or signals.is_complex
    return np.asarray(np.sqrt(variance / (2 if is_complex else 1)))


def _confusion(distance: float | Array, sigma: Array) -> Array:
    return np.asarray(scipy.special.ndtr(-distance / (2 * sigma)))


def _spectrum(events: "_Events", limit: float) -> Iterator[tuple[Array, Array]]:
    """By length: the squared distances of events up to `limit`, and their mean wrong symbols."""
    paths, costs = events.start()
    shares: Array = np.ones(1)
    errors: Array = np.zeros(1)
    while len(paths):
        rows, paths, costs = events.extend(paths, costs, limit)
        steps = paths[:, 0]
        shares = shares[rows] * events.shares[steps]
        errors = errors[rows] * events.shares[steps] + shares * (steps > 0)
        keys = np.column_stack([paths, np.rint(costs * 10.0**_DIGITS).astype(np.int64)])
        _, first, merged = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        shares, errors = np.bincount(merged.ravel(), shares), np.bincount(merged.ravel(), errors)
        paths, costs = paths[first], costs[first]
        going = paths.any(axis=1)
        yield costs[~going], errors[~going]
        going &= shares > _NEGLIGIBLE
        paths, costs, shares, errors = paths[going], costs[going], shares[going], errors[going]


class _Events:
    """The trellis of differences between two sequences.

    A path is a row of its last differences, newest first, each an index into `shares`; index 0 is
    no difference. Costs are squared distances in units of the least of a single error, `unit`.
    """

    def __init__(self, channel: ArrayLike, signals: SignalSet, sps: int) -> None:
        taps = channel_taps(channel, MAX_TAPS)
        span = signals.chips * whole_number("sps", sps, 1, MAX_SPS)
        self._memory = max(1, -(-(len(taps) - sps) // span))
        self._branches = 0
        order, length = signals.order, (self._memory + 1) * span
        self._check(order**2 * length, _MAX_VALUES)

        chips = np.zeros((order, span), signals.matrix.dtype)
        chips[:, ::sps] = signals.symbols
        received = np.array([np.convolve(row, taps) for row in chips])
        received = np.pad(received, ((0, 0), (0, length)))[:, :length]
        received = np.ascontiguousarray(received).view(float)

        # Pairs of symbols with the same difference are one branch, open to more sequences.
        sent, taken = np.nonzero(1 - np.eye(order))
        selections = signals.selections.astype(np.int8)
        _, first, counts = np.unique(
            selections[sent] - selections[taken], axis=0, return_index=True, return_counts=True
        )
        differences = received[sent[first]] - received[taken[first]]
        self.shares = np.r_[1.0, counts / order]
        self.unit = float(np.sum(differences**2, axis=1).min())
        scaled = np.pad(differences, ((1, 0), (0, 0))) / math.sqrt(self.unit)
        self._blocks = scaled.reshape(len(scaled), self._memory + 1, -1)

    def start(self) -> tuple[Array, Array]:
        """One path on which the sequences have not yet parted, and its cost."""
        return np.zeros((1, self._memory), np.int64), np.zeros(1)

    def extend(self, paths: Array, costs: Array, limit: float) -> tuple[Array, Array, Array]:
        """The branches that stay within `limit`: their parents' rows, new paths and new costs."""
        onsets = self._blocks[:, 0]
        energies = np.sum(onsets**2, axis=1)
        self._branches += len(paths) * len(onsets)
        self._check(self._branches, _MAX_BRANCHES)
        found = []
        count = 0
        size = max(1, _CHUNK // len(onsets))
        for first in range(0, len(paths), size):
            part = slice(first, first + size)
            echo = self._echo(paths[part], 0)
            totals = (costs[part] + np.sum(echo**2, axis=1))[:, None] + 2 * echo @ onsets.T
            totals += energies
            totals[~paths[part].any(axis=1), 0] = np.inf  # an event starts with a difference
            rows, steps = np.nonzero(totals <= limit + 10.0**-_DIGITS)
            found.append((rows + first, steps, totals[rows, steps]))
            count += len(rows)
            self._check(count * (self._memory + onsets.shape[1]), _MAX_VALUES)
        rows, steps, totals = (np.concatenate(column) for column in zip(*found, strict=True))
        return rows, np.column_stack([steps, paths[rows, :-1]]), totals

    def tail_costs(self, paths: Array) -> Array:
        """What each path has still to pay if the sequences agree from now on."""
        echoes = (self._echo(paths, ahead) for ahead in range(self._memory))
        return np.asarray(sum(np.sum(echo**2, axis=1) for echo in echoes))

    def _echo(self, paths: Array, ahead: int) -> Array:
        echo = np.zeros((len(paths), self._blocks.shape[2]))
        for lag in range(self._memory - ahead):
            echo += self._blocks[paths[:, lag], lag + 1 + ahead]
        return echo

    @staticmethod
    def _check(size: int, limit: int) -> None:
        if size > limit:
            raise ValueError(
                "there are too many error events to search: use a lower order or a shorter channel"
            )

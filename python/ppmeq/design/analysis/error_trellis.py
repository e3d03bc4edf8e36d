"""The error-pattern trellis of a combined code (Xia, 3.2), searched a symbol at a time.

A path is dropped once no continuation, even one of unconstrained values, could keep it within the
limit. That bound sees past weak leading taps, so few of the trellis's states are ever visited.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._core.checks import Array, rails
from .. import _memory
from ..constellations import constellation_points
from ..polynomial_matrix import PolynomialMatrix

_MAX_MEMORY = 128  # symbols in a state
_MAX_CELLS = 1 << 23  # symbols held by the paths alive at one time
_MAX_WORK = 1 << 28  # symbols visited in one search
_LEAST_SHARE = 1e-13
_SLACK = 1 + 1e-9


class SearchTooLargeError(ValueError):
    """The trellis has too many short paths to follow."""


class ErrorSymbols:
    """The differences between points, zero first, with the weights of Xia's Table 3.2.

    `shares` is the share of sent points that can suffer each, and `bits` that share times the mean
    number of wrong bits, a point's bits being those of its index. A `constellation` of None is BPSK
    on a real link, and QPSK on a complex one.
    """

    def __init__(self, constellation: Any, is_complex: bool) -> None:
        if constellation is None:
            constellation = "qpsk" if is_complex else "bpsk"
        self.points = points = constellation_points(constellation)
        size = len(points)
        differences = (points[:, None] - points).ravel()
        if np.count_nonzero(np.abs(differences) <= 1e-4 * np.abs(differences).max()) > size:
            raise ValueError("the points of constellation must differ by 1e-4 of its width or more")
        grid = np.round(differences / np.abs(differences).max(), 6) + 0.0
        distinct, first, which = np.unique(grid, return_index=True, return_inverse=True)
        labels = np.arange(size, dtype=np.uint8)
        wrong = np.unpackbits((labels[:, None] ^ labels).reshape(-1, 1), axis=1).sum(axis=1)
        by_size = np.argsort(np.abs(distinct), kind="stable")
        self.values: Array = differences[first][by_size]
        self.shares: Array = np.bincount(which)[by_size] / size
        self.bits: Array = np.bincount(which, wrong)[by_size] / size
        distinct = distinct[by_size]
        self.positive: Array = (distinct.real > 0) | ((distinct.real == 0) & (distinct.imag > 0))
        self.least = float(np.abs(self.values[1]) ** 2)


class ErrorTrellis:
    """Paths are rows of indices into the error symbols, oldest first. Of u and -u, one is kept."""

    def __init__(self, combined: PolynomialMatrix, symbols: ErrorSymbols) -> None:
        taps = combined.coefficients
        used = np.flatnonzero(taps.any(axis=(1, 2)))
        taps = taps[used[0] : used[-1] + 1] if len(used) else taps[:1]
        if np.iscomplexobj(taps) and not np.iscomplexobj(symbols.values):
            taps = np.concatenate([taps.real, taps.imag], axis=1)
        length, n, k = taps.shape
        self.combined, self.symbols = combined, symbols
        self._k, self._memory = k, (length - 1) * k
        width = self._memory + k
        if width > _MAX_MEMORY:
            raise SearchTooLargeError(
                f"the code and channel span {width} symbols, and the search takes {_MAX_MEMORY}"
            )
        # The next `horizon` output blocks, as a function of the state and the blocks after it.
        horizon = length + 3
        peak = (6 * horizon + length, n, horizon + length - 1, k)
        _memory.arrays(f"a code and channel of shape {taps.shape}", peak, taps.dtype, copies=1)
        response = np.zeros((horizon + 2 * length, n, horizon + length - 1, k), taps.dtype)
        for block in range(horizon + length - 1):
            response[block : block + length, :, block] = taps
        future = response[length - 1 : length - 1 + horizon].reshape(horizon * n, -1)
        self._now = future[:n, :width].T
        self._tail = np.asarray(np.linalg.qr(future[:, :width], "r")).T
        square = np.vstack([future, np.zeros((future.shape[1],) * 2)])
        # Row i involves symbols 0 to i only, so each new symbol adds one term to the bound.
        self._bound = np.asarray(np.linalg.qr(square[:, ::-1], "r"))[::-1, ::-1][:width, :width]
        self._single = symbols.least * float((np.abs(taps) ** 2).sum(axis=(0, 1)).min())
        self._salt = np.random.default_rng(0).integers(1 << 62, size=self._memory + 1)
        self.work = 0

    def shortest(self) -> tuple[float, list[Array]]:
        """The squared free distance, and the shortest events seen, each of shape (blocks, K)."""
        limit, found = self._single * _SLACK, []
        paths, costs = self._start()
        seen: dict[int, float] = {}
        while len(paths):
            _, paths, costs, totals = self._step(paths, costs, limit)
            ended = np.flatnonzero(paths[:, -self._k :].any(axis=1) & (totals <= limit))
            for row in ended[np.argsort(totals[ended])[:16]]:
                found.append((float(totals[row]), paths[row, self._memory :]))
                limit = min(limit, totals[row] * _SLACK)
            states = self._states(paths)
            alive = np.flatnonzero(states.any(axis=1))
            alive = alive[np.argsort(costs[alive])]
            keys, first = np.unique(states[alive] @ self._salt[1:], return_index=True)
            kept = []
            for key, row in zip(keys.tolist(), alive[first].tolist(), strict=True):
                if costs[row] * _SLACK < seen.get(key, np.inf):
                    seen[key] = costs[row]
                    kept.append(row)
            paths, costs = paths[kept], costs[kept]
            if limit <= self._single * 1e-20:
                break
        found.sort(key=lambda event: event[0])
        events: list[Array] = [
            self.symbols.values[path].reshape(-1, self._k) for _, path in found[:24]
        ]
        return (found[0][0] if found else self._single), events

    def lines(self, limit: float) -> Iterator[tuple[Array, Array, Array]]:
        """By length: events' squared distances up to `limit`, multiplicities and wrong bits."""
        paths, costs = self._start()
        shares: Array = np.full(1, 2.0)  # for u and -u
        bits: Array = np.zeros(1)
        while len(paths):
            parents, paths, costs, _ = self._step(paths, costs, limit * _SLACK)
            shares, bits = shares[parents], bits[parents]
            for column in paths[:, -self._k :].T:
                bits = bits * self.symbols.shares[column] + shares * self.symbols.bits[column]
                shares = shares * self.symbols.shares[column]
            paths = self._states(paths)
            levels = np.rint(costs / limit * 1e10).astype(np.int64)
            keys = paths @ self._salt[1:] + levels * (self._salt[0] | 1)
            _, first, merged = np.unique(keys, return_index=True, return_inverse=True)
            paths, costs = paths[first], costs[first]
            shares, bits = np.bincount(merged, shares), np.bincount(merged, bits)
            ended = ~paths.any(axis=1)
            yield costs[ended], shares[ended], bits[ended]
            # A loop that adds no distance ends here, as ever fewer sequences can follow it.
            alive = ~ended & (shares > _LEAST_SHARE)
            paths, costs, shares, bits = paths[alive], costs[alive], shares[alive], bits[alive]

    def _start(self) -> tuple[Array, Array]:
        return np.zeros((1, self._memory), np.int16), np.zeros(1)

    def _states(self, paths: Array) -> Array:
        return paths[:, paths.shape[1] - self._memory :]

    def _step(self, paths: Array, costs: Array, limit: float) -> tuple[Array, Array, Array, Array]:
        """Add a block. Returns parents, paths, their costs, and their distances if they end now."""
        values, memory = self.symbols.values, self._memory
        starting = not paths.any()
        parents: Array = np.arange(len(paths))
        terms = values[self._states(paths)] @ self._bound[:, :memory].T
        bounds = costs + (np.abs(terms[:, :memory]) ** 2).sum(axis=1)
        terms = terms[:, memory:]
        block: Array = np.zeros((len(paths), 0), np.int16)
        for place in range(self._k):
            column = self._bound[memory:, memory + place]
            self._charge(len(bounds) * len(values))
            grown = bounds[:, None] + np.abs(terms[:, place, None] + column[place] * values) ** 2
            allowed = grown <= limit
            if starting:
                may_lead = self.symbols.positive | ((values == 0) & (place < self._k - 1))
                allowed[~block.any(axis=1)] &= may_lead
            rows, steps = np.nonzero(allowed)
            self._charge(len(rows) * (paths.shape[1] + self._k))
            parents, bounds = parents[rows], grown[rows, steps]
            terms = terms[rows] + values[steps, None] * column
            block = np.column_stack([block[rows], steps.astype(np.int16)])
        paths = np.hstack([paths[parents], block])
        window = values[paths[:, -(memory + self._k) :]]
        shape = len(window), self._now.shape[1]
        sizes = "{} error paths through a code of {} rows".format(*shape)
        _memory.arrays(sizes, shape, float, copies=1 + rails(window))
        before = costs[parents]
        costs = before + (np.abs(window @ self._now) ** 2).sum(axis=1)
        return parents, paths, costs, before + (np.abs(window @ self._tail) ** 2).sum(axis=1)

    def _charge(self, cells: int) -> None:
        self.work += cells + 1000
        if cells > _MAX_CELLS or self.work > _MAX_WORK:
            raise SearchTooLargeError(
                f"the error trellis, of {len(self.symbols.values)}^{self._memory} states and "
                f"{len(self.symbols.values)}^{self._k} branches from each, has too many short "
                "paths to search"
            )

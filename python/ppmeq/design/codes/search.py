"""The code of greatest free distance on a channel (Xia, 3.4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array, rails, whole_number
from ..._core.units import decibels
from ..analysis.error_trellis import ErrorSymbols, ErrorTrellis, SearchTooLargeError
from ..polynomial_matrix import PolynomialMatrix, block_channel
from .dfe_codes import zf_dfe_code
from .limits import DEFAULT_STARTS, code_arguments, column_phases

_MAX_UNKNOWNS = 128
_MAX_STATE_BITS = 48
_MAX_BRANCH_BITS = 12
_MAX_ROUNDS = 200
_MAX_POOL = 1 << 24  # numbers in the quadratic forms of all known events
_BUDGET = 3e9  # in the units of ErrorTrellis.work
_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class MlseCode:
    """A normalized code for maximum-likelihood sequence estimation (MLSE), with its figures.

    Attributes:
        code: G(z), of shape (N, K).
        coding_gain_db: over no code and no ISI (Xia, (2.4.1)).
        squared_free_distance: of the received sequences.
        num_states: of the receiver's trellis.
        starts: how many starts were tried; fewer than asked for if the work ran out.
    """

    code: PolynomialMatrix
    coding_gain_db: float
    squared_free_distance: float
    num_states: int
    starts: int


def mlse_code(
    channel: ArrayLike,
    samples_per_block: int,
    symbols_per_block: int,
    *,
    memory: int = 0,
    constellation: Any = None,
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
) -> MlseCode:
    """Search for the (N, K) code with the greatest `squared_free_distance` on this channel.

    The squared distance of an error event e is a quadratic form g^H A(e) g in the code's
    coefficients g. From each start the search raises the least of the forms that it knows, asks the
    trellis for shorter events, and repeats (Xia, Modulated Coding, eq. 3.4.9). The problem is not
    convex, so the result is the best found, not a proven optimum.

    Args:
        channel: real or complex, one tap per sample. A real channel gets a real code.
        samples_per_block: N.
        symbols_per_block: K.
        memory: of G(z), in blocks; 0 is a block code.
        constellation: as for `constellation_points`. By default BPSK for a real channel and QPSK
            for a complex one; a code for QPSK has at least the same gain with BPSK.
        starts: how many codes to start from; the first is that for a DFE, the others random.
        seed: of the random starts.

    Raises:
        ValueError: with the size, if the trellis or the code is too large to search.
    """
    taps, n, k = code_arguments(channel, samples_per_block, symbols_per_block)
    memory = whole_number("memory", memory, 0, _MAX_UNKNOWNS)
    starts = whole_number("starts", starts, 1, 100_000)
    taps = taps[np.flatnonzero(taps)[0] :] if taps.imag.any() else np.trim_zeros(taps.real)
    symbols = ErrorSymbols(constellation, np.iscomplexobj(taps))
    size = len(symbols.points)
    state_size = k * (memory + (len(taps) + n - 2) // n)
    unknowns = n * k * (memory + 1) * rails(taps)
    bits = np.log2(size)
    if state_size * bits > _MAX_STATE_BITS or k * bits > _MAX_BRANCH_BITS:
        raise ValueError(
            f"the trellis would have {size}^{state_size} states and {size}^{k} branches from each, "
            f"and the search takes 2^{_MAX_STATE_BITS} and 2^{_MAX_BRANCH_BITS}; lower K or the "
            "memory, raise N, shorten the channel, or design for a DFE"
        )
    if unknowns > _MAX_UNKNOWNS:
        raise ValueError(
            f"the code would have {unknowns} real coefficients, and the search takes "
            f"{_MAX_UNKNOWNS}; lower N, K or the memory, or design for a DFE"
        )

    scale = float(np.linalg.norm(taps))
    search = _Search(taps / scale, (memory + 1, n, k), symbols)
    rng = np.random.default_rng(seed)
    first = _dfe_start(taps / scale, n, k, memory)
    search.measure(first)
    if search.best is None:
        raise search.failure
    search.climb(first)
    tried = 1
    while tried < starts and search.work < _BUDGET:
        search.climb(rng.standard_normal(search.unknowns))
        tried += 1
    # One phase for the whole code: turning a single column could change its distances.
    phase = column_phases(search.best.coefficients.reshape(-1, 1))
    gain = search.distance * scale**2
    code = PolynomialMatrix(search.best.coefficients * phase).normalized()
    return MlseCode(code, decibels(gain * k), gain * n * symbols.least, size**state_size, tried)


def _dfe_start(taps: Array, n: int, k: int, memory: int) -> Array:
    """The code for a zero-forcing DFE, so that even a search cut short does as well as that."""
    code = np.zeros((memory + 1, n, k), taps.dtype)
    try:
        delay = block_channel(taps, n).memory + 1
        code[0] = zf_dfe_code(taps, n, k, delay=delay).code.coefficients[0]
    except ValueError:
        code[0] = np.eye(n, k)
    return np.asarray(code.ravel().view(float) / np.linalg.norm(code.ravel()))


class _Search:
    """A code is a real vector of unit norm here, and distances are in units of the least error.

    The events found from one start are kept for the next: starts that each begin with none all
    end at the same code.
    """

    def __init__(self, taps: Array, shape: tuple[int, int, int], symbols: ErrorSymbols) -> None:
        self._taps, self._shape, self._symbols = taps, shape, symbols
        self._blocked = block_channel(taps, shape[1])
        self._is_complex = np.iscomplexobj(taps)
        self.unknowns = int(np.prod(shape)) * (1 + self._is_complex)
        self._forms = np.zeros((0, self.unknowns, self.unknowns))
        self._known: set[bytes] = set()
        self.best: PolynomialMatrix | None = None
        self.distance = -1.0
        self.work = 0.0
        self.failure = SearchTooLargeError("the search found no code")
        self._learn([row[None] * symbols.values[1] for row in np.eye(shape[2])])

    def climb(self, vector: Array) -> None:
        vector = vector / np.linalg.norm(vector)
        for _ in range(_MAX_ROUNDS):
            vector, promised = self._raise_least(vector)
            # Unknown events can only lower the distance, so the trellis need not be asked.
            if promised <= self.distance * (1 + _TOLERANCE) or self.work > _BUDGET:
                return
            if not self.measure(vector):
                return

    def measure(self, vector: Array) -> bool:
        """Find the code's free distance, and keep it if best. True if new events came to light."""
        values = np.ascontiguousarray(vector).view(complex) if self._is_complex else vector
        code = PolynomialMatrix(values.reshape(self._shape))
        trellis = ErrorTrellis(self._blocked @ code, self._symbols)
        try:
            distance, events = trellis.shortest()
        except SearchTooLargeError as error:
            self.failure = error
            self.work += _BUDGET / 8
            return False
        finally:
            self.work += trellis.work
        distance /= self._symbols.least
        if distance > self.distance:
            self.best, self.distance = code, distance
        return distance < self._distances(vector).min() * (1 - _TOLERANCE) and self._learn(events)

    def _learn(self, events: list[Array]) -> bool:
        new = []
        for form in map(self._form, events):
            key = (np.round(form[: 2 * self._shape[2]], 9) + 0.0).tobytes()
            if key not in self._known:
                self._known.add(key)
                new.append(form[None])
        if self._forms.size > _MAX_POOL:
            self.work = np.inf
        self._forms = np.concatenate([self._forms, *new])
        return bool(new)

    def _form(self, event: Array) -> Array:
        """A^T A of Xia, (3.4.6)."""
        length, n, _ = self._shape
        spread = np.zeros((len(event) * n, event.shape[1]), event.dtype)
        spread[::n] = event / np.sqrt(self._symbols.least)
        shifts = [
            scipy.linalg.convolution_matrix(np.convolve(column, self._taps), length * n)
            for column in spread.T
        ]
        response = np.stack(shifts, axis=-1).reshape(len(shifts[0]), -1)
        if self._is_complex:
            response = np.stack([response, 1j * response], axis=-1).reshape(len(response), -1)
        return np.asarray((response.conj().T @ response).real)

    def _distances(self, vector: Array) -> Array:
        self.work += self._forms.size / 30
        products = self._forms.reshape(-1, len(vector)) @ vector
        return np.asarray(products.reshape(-1, len(vector)) @ vector)

    def _raise_least(self, vector: Array) -> tuple[Array, float]:
        """A local maximum of the least known form, found on a growing set of the nearest ones."""
        batch = self.unknowns + 16
        chosen = np.argsort(self._distances(vector))[:batch]
        while True:
            vector, least = self._solve(self._forms[chosen], vector)
            distances = self._distances(vector)
            nearest = np.argsort(distances)[:batch]
            missed = nearest[distances[nearest] < least * (1 - _TOLERANCE)]
            if not len(missed) or least <= self.distance or self.work > _BUDGET:
                return vector, float(distances.min())
            chosen = np.union1d(chosen, missed)

    def _solve(self, forms: Array, vector: Array) -> tuple[Array, float]:
        """The shortest vector at which every form is at least 1, scaled back to unit norm."""
        stacked = forms.reshape(-1, len(vector))

        def halved_gradients(x: Array) -> Array:
            return np.asarray(stacked @ x).reshape(len(forms), -1)

        start = vector / np.sqrt(max((halved_gradients(vector) @ vector).min(), 1e-3))
        result = scipy.optimize.minimize(
            lambda x: (x @ x / 2, x.copy()),
            start,
            jac=True,
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda x: halved_gradients(x) @ x - 1,
                "jac": lambda x: 2 * halved_gradients(x),
            },
            options={"maxiter": 200, "ftol": 1e-11},
        )
        self.work += result.nit * (4000 + forms.size / 2)
        if np.isfinite(result.x).all() and result.x.any():
            vector = result.x / np.linalg.norm(result.x)
        return vector, float((halved_gradients(vector) @ vector).min())

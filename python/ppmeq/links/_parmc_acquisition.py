"""Blind acquisition behind a known code: a subspace estimate, then fits to the DFE's decisions."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from .. import _native, design
from .._core.checks import Array, check_memory, whole_number
from ..design.equalizers import blind_symbols as blind

_REFITS = 3
_MAX_WINDOW = 512  # samples
_LEAST_NOISE = 1e-5  # of the received power, so that the DFE is not brittle
_MOST_NOISE = 0.4  # of the received power: decisions on noise alone explain less than the rest


@dataclass(frozen=True)
class _Fit:
    taps: Array
    noise: float
    symbols: Array


class Acquisition:
    """The combined response C(z) = H(z) G(z) is linear in the taps, and that is all that is used.

    A window of blocks lies in the range of C's block Toeplitz matrix. The taps whose matrix has the
    least share of its energy outside the received signal subspace are the first estimate. Spare
    taps leave a scalar polynomial open, so lengths are tried from the shortest.
    """

    def __init__(
        self,
        code: design.PolynomialMatrix,
        length: int,
        antennas: int,
        undersampling: int,
        points: Array,
        pilot: Array,
        num_blocks: int,
    ) -> None:
        self.points, self.pilot, self.antennas = points, pilot, antennas
        self.energy = float(np.mean(np.abs(points) ** 2))
        self.channel: Array | None = None

        def response(taps: Array) -> Array:
            return (design.array_channel(taps.T, code.rows, undersampling) @ code).coefficients

        units = np.eye(length * antennas).reshape(-1, length, antennas)
        lags, self.samples, self.symbols = response(units[0]).shape
        self.order = lags - 1
        spare = self.samples - self.symbols
        if spare < 1:
            raise ValueError(
                f"a block must arrive as more samples than its {self.symbols} symbols, "
                f"not {self.samples}"
            )
        self.span = self.symbols * self.order // spare + self.order + 2
        if self.span * self.samples > _MAX_WINDOW:
            raise ValueError(
                f"this code and channel_length need a window of {self.span * self.samples} "
                f"samples; the limit is {_MAX_WINDOW}"
            )
        whole_number("the order of the code and channel together", self.order, 1, 100)
        self.least_blocks = self.span * (self.samples + 1) + 2 * self.order

        shape = (len(units), self.span, self.samples, self.span + self.order, self.symbols)
        # A search holds the Toeplitz matrices' leak, a segment's windows, and a fit or its slicing.
        fitting = max(2 * self.samples * len(units), 2 * self.symbols * len(points))
        check_memory(
            f"channel_length {length}, num_antennas {antennas} and num_blocks {num_blocks}",
            (32 + code.coefficients.itemsize) * math.prod(shape)
            + 16 * num_blocks * (self.span * self.samples + max(self.span * self.samples, fitting)),
        )
        # [tap and antenna, lag, sample, symbol]
        self.basis = np.array([response(unit) for unit in units])
        toeplitz = np.zeros(shape, self.basis.dtype)
        for age in range(self.span):
            toeplitz[:, age, :, age : age + self.order + 1] = self.basis[:, ::-1].swapaxes(1, 2)
        self.toeplitz = toeplitz.reshape(len(self.basis), self.span * self.samples, -1)
        flat = self.toeplitz.reshape(len(self.basis), -1)
        self.gram = flat.conj() @ flat.T
        if np.linalg.matrix_rank(self.gram) < len(self.gram):
            raise ValueError("some taps of the channel never reach the receiver through this code")

    def __call__(self, samples: Array) -> "_native.constellation_dfe_cb | None":
        """A DFE for these samples, or None if they hold no signal that it could decide."""
        blocks = (
            np.where(np.isfinite(samples), samples, 0).astype(complex).reshape(-1, self.samples)
        )
        if len(blocks) < self.least_blocks:
            return None
        level = np.sqrt(np.mean(np.abs(blocks) ** 2))
        if not 1e-15 < level < 1e15:
            return None
        fit = self._search(blocks / level)
        if fit is None:
            return None
        taps = fit.taps * level / blind.pilot_rotation(fit.symbols, self.pilot, self.points)
        try:
            dfe = self._dfe(taps, fit.noise * level**2)
        except ValueError:  # a symbol does not get through this channel
            return None
        self.channel = taps.reshape(-1, self.antennas).T
        return dfe

    def _search(self, blocks: Array) -> _Fit | None:
        stacked = blind.windows(blocks, self.span)
        powers, directions = np.linalg.eigh(stacked.T @ stacked.conj() / len(stacked))
        rank = self.toeplitz.shape[2]
        outside = len(powers) - rank
        # The signal subspace takes `rank` of the windows' degrees of freedom from the noise.
        noise = max(powers[:outside].mean() / (1 - rank / len(stacked)), _LEAST_NOISE)
        if noise > _MOST_NOISE:
            return None
        leak = (directions[:, :outside].conj().T @ self.toeplitz).reshape(len(self.basis), -1)
        cost = leak.conj() @ leak.T

        best = None
        for size in range(self.antennas, len(cost) + 1, self.antennas):
            taps = np.zeros(len(cost), complex)
            taps[:size] = scipy.linalg.eigh(cost[:size, :size], self.gram[:size, :size])[1][:, 0]
            taps *= np.sqrt((1 - noise) * len(powers) / self.energy)
            try:
                fit = self._refine(blocks, taps, noise)
            except (ValueError, np.linalg.LinAlgError):  # too few taps to carry every symbol
                continue
            if best is None or fit.noise < 0.9 * best.noise:
                best = fit
            if best.noise < 1.25 * noise:
                break
        return best if best is not None and best.noise < _MOST_NOISE else None

    def _refine(self, blocks: Array, taps: Array, noise: float) -> _Fit:
        # The phase is unknown, and only a linear equalizer works without it.
        span = 2 * self.order + 2
        linear = design.mmse_constellation_dfe(
            np.tensordot(taps, self.basis, 1),
            span * self.samples,
            0,
            max(noise, 1e-3) / self.energy,
            delay=self.order + span // 4,
            successive=False,
        ).unbiased()
        values = blind.windows(blocks, span) @ linear.forward.T
        factor = blind.constellation_factor(values, self.points)
        decided = blind.nearest(factor * values, self.points)
        fit = self._fit(blocks[span - 1 - linear.delay :], decided)
        for _ in range(_REFITS):
            indices = self._dfe(fit.taps, fit.noise).equalize(blocks.ravel())
            last, fit = fit, self._fit(blocks, self.points[indices].reshape(-1, self.symbols))
            if fit.noise > 0.95 * last.noise:
                break
        return fit

    def _fit(self, blocks: Array, symbols: Array) -> _Fit:
        """The least-squares taps, and the noise that they leave."""
        # The first decisions lack their feedback if the signal began before these blocks.
        sent = blind.windows(symbols[self.order :], self.order + 1)
        wanted = blocks[2 * self.order : len(symbols)].ravel()
        responses = self.basis[:, ::-1].swapaxes(2, 3).reshape(len(self.basis), -1, self.samples)
        model = (sent @ responses).reshape(len(self.basis), -1).T
        taps = np.linalg.lstsq(model, wanted, rcond=None)[0]
        noise = float(np.mean(np.abs(wanted - model @ taps) ** 2))
        return _Fit(taps, max(noise, _LEAST_NOISE), symbols)

    def _dfe(self, taps: Array, noise: float) -> "_native.constellation_dfe_cb":
        delay = self.order + 1
        designed = design.mmse_constellation_dfe(
            np.tensordot(taps, self.basis, 1),
            (delay + 1) * self.samples,
            self.order,
            noise / self.energy,
            delay=delay,
            real_symbols=not self.points.imag.any(),
        )
        return _native.constellation_dfe_cb(designed.unbiased(), self.points)

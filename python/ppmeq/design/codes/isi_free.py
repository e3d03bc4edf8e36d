"""A code that leaves no ISI, so that the receiver is one constant matrix (Xia, 4.3.2 and 4.3.3)."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array, whole_number
from ..._core.units import decibels, from_decibels
from .._arguments import white_noise
from ..equalizers.constellation_taps import MAX_LAGS, ConstellationDfeTaps
from ..polynomial_matrix import PolynomialMatrix, block_channel
from ._subspaces import has_precursors, stretches, strongest
from .dfe_codes import EqualizedCode
from .limits import code_arguments

_MAX_UNKNOWNS = 1024  # in a column of the code
_RESIDUAL = 1e-7
_SPARE_MEMORY = 6
_CLOSE_ENOUGH = from_decibels(0.02)


def isi_free_code(
    channel: ArrayLike,
    samples_per_block: int,
    symbols_per_block: int,
    noise_variance: float = 1.0,
    *,
    memory: int | None = None,
    delay: int | None = None,
) -> EqualizedCode:
    """The (N, K) code of least energy with D H(z) G(z) = z^-delay I, for a constant matrix D.

    H(z) is the `block_channel`, and no intersymbol interference is left (Xia, Modulated Coding,
    4.3.2 and 4.3.3).

    The rows of D are the K strongest left singular vectors of H(0), so the noise stays white and
    no decision is fed back. If the first tap is below a tenth of the largest, as in most measured
    channels, D is instead the best of those made from each stretch of the channel.

    Args:
        channel: real or complex, one tap per sample.
        samples_per_block: N.
        symbols_per_block: K; below N unless the channel has one tap.
        noise_variance: per sample. It only scales the predicted error.
        memory: of G(z), in blocks. By default the least within 0.02 dB of a generous one.
        delay: in blocks; by default the one of greatest gain.

    Raises:
        ValueError: if no such code exists.
    """
    taps, n, k = code_arguments(channel, samples_per_block, symbols_per_block)
    noise, scale = white_noise(noise_variance), float(np.linalg.norm(taps))
    blocked = block_channel(taps / scale, n)
    most = min(_MAX_UNKNOWNS // n - 1, MAX_LAGS - blocked.memory)
    if delay is not None:
        delay = whole_number("delay", delay, 0, most)
    if memory is None:
        needed = -(-k * blocked.memory // max(n - k, 1))  # as many unknowns as equations
        longest = min(max(needed, delay or 0) + blocked.memory + _SPARE_MEMORY, most)
    else:
        longest = whole_number("memory", memory, 0, most)

    if has_precursors(taps):
        # D sees the channel as the code sees its time reverse, so the same stretches serve.
        rows = [PolynomialMatrix(strongest(part, k)[2][::-1].T) for part in stretches(taps, n)]
    else:
        rows = [PolynomialMatrix(strongest(blocked.coefficients[0], k)[0].conj().T)]
    solutions = [_solve(each @ blocked, longest, delay) for each in rows]
    chosen = int(np.argmin([energy for energy, _, _ in solutions]))
    energy, found_delay, code = solutions[chosen]
    if not np.isfinite(energy):
        raise ValueError(
            f"no ({n}, {k}) code of memory {longest} "
            + ("" if delay is None else f"and delay {delay} ")
            + "removes the ISI of this channel; lower K, or raise N, the memory or the delay"
        )
    if memory is None:
        enough, low, high = energy * _CLOSE_ENOUGH, 0, longest
        while low < high:
            middle = (low + high) // 2
            solution = _solve(rows[chosen] @ blocked, middle, delay)
            if solution[0] <= enough:
                high, (energy, found_delay, code) = middle, solution
            else:
                low = middle + 1

    factor = np.sqrt(energy / n) / scale
    forward, covariance = rows[chosen].coefficients[0] * factor, np.eye(k) * noise * factor**2
    no_feedback = np.zeros((0, k, k)), np.zeros((k, k))
    receiver = ConstellationDfeTaps(forward, *no_feedback, n, found_delay, covariance)
    gain = decibels(k * scale**2 / energy)
    return EqualizedCode(PolynomialMatrix(code).normalized(), gain, receiver)


def _solve(seen: PolynomialMatrix, memory: int, delay: int | None) -> tuple[float, int, Array]:
    """The energy, delay and coefficients of the least G with `seen` G = z^-d I; inf if none."""
    k, n, length = seen.rows, seen.columns, seen.memory + memory + 1
    system: Array = np.zeros((length, k, memory + 1, n), seen.coefficients.dtype)
    for power in range(memory + 1):
        system[power : power + seen.memory + 1, :, power] = seen.coefficients
    system, wanted = system.reshape(length * k, -1), np.eye(length * k)
    codes = scipy.linalg.lstsq(system, wanted, cond=1e-11, lapack_driver="gelsy")[0]
    residuals = np.abs(system @ codes - wanted).reshape(-1, length, k).max(axis=(0, 2))
    codes = codes.reshape(memory + 1, n, length, k)
    usable = (residuals < _RESIDUAL) & (True if delay is None else np.arange(length) == delay)
    energies = np.where(usable, (np.abs(codes) ** 2).sum(axis=(0, 1, 3)), np.inf)
    best = int(np.argmax(energies <= energies.min() * (1 + 1e-9)))
    return float(energies[best]), best, codes[:, :, best]

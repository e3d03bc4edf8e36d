"""Vector OFDM in Rayleigh fading, with the channel known at the middle of each symbol (Xia, 7.4).

`powers` has the mean power of each ray, one per sample. `doppler` is the largest Doppler shift in
cycles per sample, f_m T_s.
"""

import numpy as np
import scipy.constants
import scipy.special
from numpy.typing import ArrayLike

from ..._core.checks import Array, check_memory, finite_array, whole_number
from ..impairments import white_noise
from .vector_ofdm_theory import VectorOfdm


def doppler_shift(speed_kmh: float, carrier_hz: float) -> float:
    """f_m in hertz."""
    return float(speed_kmh / 3.6 * carrier_hz / scipy.constants.c)


def _powers(powers: ArrayLike) -> Array:
    values = finite_array("powers", powers, 1)
    if np.iscomplexobj(values) or (values < 0).any() or not values.any():
        raise ValueError("powers must be real, not negative, and not all zero")
    return values


def _correlation(doppler: float, lags: Array) -> Array:
    if not 0 <= doppler <= 0.5:
        raise ValueError(f"doppler must be from 0 to 0.5 cycles per sample, not {doppler}")
    return np.asarray(scipy.special.j0(2 * np.pi * doppler * lags))


def rayleigh_rays(
    powers: ArrayLike, doppler: float, length: int, count: int, rng: np.random.Generator
) -> Array:
    """Independent stretches of Gaussian rays with correlation J0 (7.4.5): (count, rays, length)."""
    amplitudes = np.sqrt(_powers(powers))
    times = np.arange(whole_number("length", length, 1, 4096))
    rays = whole_number("count", count, 1, 1 << 30) * len(amplitudes)
    check_memory(
        f"count {count}, of {len(amplitudes)} rays of length {length},", 24 * rays * length
    )
    values, vectors = np.linalg.eigh(_correlation(doppler, np.subtract.outer(times, times)))
    kept = values > 1e-10 * length
    shapes = (vectors[:, kept] * np.sqrt(values[kept])).T
    draws = white_noise(count * len(amplitudes) * len(shapes), 1, rng).reshape(-1, len(shapes))
    return np.asarray((draws @ shapes).reshape(count, -1, length) * amplitudes[:, None])


def doppler_noise_variance(system: VectorOfdm, powers: ArrayLike, doppler: float) -> float:
    """The power of what the channel's change adds to a complex sample, for points of unit energy.

    It is twice (7.4.7), which is for one real dimension, times the mean power of a sample sent.
    """
    length = system.fft_len * system.vector_size
    change = 2 * np.mean(1 - _correlation(doppler, np.arange(length) - length // 2))
    sent = np.linalg.norm(system.matrix) ** 2 / system.vector_size
    return float(change * sent * _powers(powers).sum())


def singular_values(
    system: VectorOfdm, powers: ArrayLike, count: int, rng: np.random.Generator
) -> Array:
    """Those of H_k G (7.4.10) for `count` random channels, each on one subcarrier: (count, K)."""
    channels = rayleigh_rays(powers, 0, 1, count, rng)[..., 0]
    check_memory(
        f"count {count}, of {channels.shape[1]} rays with vector_size {system.vector_size},",
        16 * (channels.size + count) * (system.matrix.size + 1),
    )
    of_each_ray = system.responses(np.eye(channels.shape[1]))
    drawn = of_each_ray[:, np.arange(count) % system.fft_len]
    return np.linalg.svd(np.einsum("cl,lcij->cij", channels, drawn), compute_uv=False)


def fading_error_bounds(
    system: VectorOfdm,
    powers: ArrayLike,
    doppler: float,
    ebn0_db: float,
    rng: np.random.Generator,
    count: int = 100_000,
) -> tuple[float, float]:
    """(7.4.13) and (7.4.15) for BPSK and zero forcing, averaged over `count` channels.

    With K = 1 both are (7.4.12). They treat the channel's change as Gaussian noise. They bound the
    rate only outside deep fades, where Q(1 / sqrt(x)) is convex, so take them as estimates.
    """
    values = singular_values(system, powers, count, rng)
    size = values.shape[1]
    noise = system.noise_variance(ebn0_db) + doppler_noise_variance(system, powers, doppler)
    snr = 2 / (noise * np.sum(np.maximum(values, 1e-100) ** -2, axis=1))
    shared, gathered = scipy.special.ndtr(-np.sqrt([size * snr, snr])).mean(axis=1)
    return float(shared), float(gathered / size)

"""The channel, from the samples of known symbols."""

from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.linalg on first use, which keeps `import ppmeq` quick
from numpy.typing import ArrayLike

from ..._core.checks import MAX_ORDER, MAX_SPS, Array, finite_array, whole_number

_MIN_SYMBOLS = 8
_PIECE = 1 << 21  # values of the regressors that are held at a time


@dataclass(frozen=True, eq=False)
class ChannelEstimate:
    """A model of the samples: channel * chips + offset + noise.

    Attributes:
        channel: the samples of one unit pulse, as `mmse_block_dfe` takes them.
        offset: the DC offset; a float for real samples.
        noise_variance: the mean of |noise|^2 in one sample.
        explained: the share of the samples' variance that the symbols account for, beyond what
            chance would; near 0 if they are the wrong symbols.
    """

    channel: Array
    offset: complex
    noise_variance: float
    explained: float


def estimate_channel(
    samples: ArrayLike, symbols: ArrayLike, order: int, *, sps: int = 1, max_chips: int = 64
) -> ChannelEstimate:
    """The least-squares channel for `samples` that start with the PPM `symbols`, of this `order`.

    It minimises E = |samples - channel * chips - offset|^2. The channel's length L, up to
    `max_chips`, minimises C log E + L log C over the C chips of training (Schwarz's criterion), so
    that short training is not spent on taps that are not there.
    """
    whole_number("order", order, 2, MAX_ORDER)
    whole_number("sps", sps, 1, MAX_SPS)
    whole_number("max_chips", max_chips, 1, 4096)
    received = finite_array("samples", samples, 1)
    known = finite_array("symbols", symbols, 1)[: len(received) // (order * sps)]
    if not np.isin(known, np.arange(order)).all():
        raise ValueError(f"symbols must be whole numbers from 0 to {order - 1}")
    if len(known) < _MIN_SYMBOLS:
        raise ValueError(f"training needs {_MIN_SYMBOLS} symbols or more, not {len(known)}")

    chips = np.zeros(len(known) * order)
    chips[np.arange(len(known)) * order + known.astype(int)] = 1
    # Row c holds the samples of chip c; each column is a chip-rate channel of its own.
    phases = received[: len(chips) * sps].reshape(-1, sps)
    mean = phases.mean(axis=0)
    longest = min(max_chips, len(chips) // 3)
    usual, gram, cross = _moments(chips, phases - mean, longest)

    # One Cholesky factor holds the fit of every length: each tap removes a known amount of error.
    gram[np.diag_indices(longest)] += 1e-9 * len(known)
    factor = scipy.linalg.cholesky(gram.T, lower=True, overwrite_a=True)
    parts = scipy.linalg.solve_triangular(factor, cross, lower=True)
    total = float(np.sum(np.abs(phases - mean) ** 2))
    if total == 0:
        raise ValueError("the samples of the training symbols are constant")
    errors = np.maximum(total - np.cumsum(np.sum(np.abs(parts) ** 2, axis=1)), 1e-8 * total)
    lengths = np.arange(1, longest + 1)
    cost = len(chips) * np.log(errors) + lengths * np.log(len(chips))
    length = int(np.argmin(cost)) + 1

    taps = scipy.linalg.solve_triangular(factor[:length, :length].T, parts[:length])
    noise_variance = float(errors[length - 1]) / ((len(chips) - length - 1) * sps)
    return ChannelEstimate(
        channel=taps.ravel(),
        offset=np.mean(mean - usual[:length] @ taps).item(),
        noise_variance=noise_variance,
        explained=max(0.0, 1 - noise_variance * (len(chips) - 1) * sps / total),
    )


def _moments(chips: Array, wanted: Array, lags: int) -> tuple[Array, Array, Array]:
    """The delayed chips' means; and without those, their products with themselves and `wanted`."""
    delayed = np.lib.stride_tricks.sliding_window_view(np.pad(chips, (lags - 1, 0)), lags)[:, ::-1]
    means = np.cumsum(chips)[: -lags - 1 : -1] / len(chips)
    gram, cross = np.zeros((lags, lags)), np.zeros((lags, wanted.shape[1]), wanted.dtype)
    step = _PIECE // lags
    for first in range(0, len(chips), step):
        piece = delayed[first : first + step] - means
        gram += piece.T @ piece
        cross += piece.T @ wanted[first : first + step]
    return means, gram, cross

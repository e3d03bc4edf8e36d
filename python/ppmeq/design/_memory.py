"""How much memory each design takes at its peak, so that it can be refused before it starts.

`arrays` serves the simple designs. Each other function counts, in bytes, the arrays that the
algorithm of that name holds at one time. A real value takes 8 bytes, and `rails` is 2 where values
are complex. tests/limits runs the largest accepted sizes under a cap of 1 GB.
"""

import math

import numpy as np
from numpy.typing import DTypeLike

from .._core.checks import Array, check_memory, rails
from .signal_sets import SignalSet


def arrays(sizes: str, shape: tuple[int, ...], kind: DTypeLike, copies: int = 2) -> None:
    """So many arrays of one shape; by default a result, and a PolynomialMatrix's copy of it."""
    check_memory(sizes, copies * np.dtype(kind).itemsize * math.prod(shape))


def product(left: Array, shape: tuple[int, ...], kind: DTypeLike) -> None:
    peak = left.nbytes + 2 * np.dtype(kind).itemsize * math.prod(shape)
    check_memory(f"a product of polynomial matrices, of shape {shape},", peak)


def mmse_block_dfe(
    channel: Array, signals: SignalSet, forward: int, feedback: int, symbols: int, noise: float
) -> None:
    rows, columns = rails(channel, signals.matrix) * int(forward), symbols * signals.columns
    # The matrix and its centred copy, the columns that are not fed back, and their covariance.
    unknown = columns - feedback
    copies = 1 if noise > 1e-9 else 3  # without noise they are stacked, and solved as such
    solving = rows * (2 * columns + max(2 * unknown, copies * unknown + 2 * rows))
    making = _selection_matrix(channel, signals, forward, symbols)
    peak = max(making, 8 * (solving + 6 * columns * signals.columns))
    check_memory(_filters(forward, feedback, channel), peak)


def zf_block_dfe(channel: Array, signals: SignalSet, symbols: int) -> None:
    chips = signals.chips
    peak = 20 * rails(channel) * chips**2 + _selection_matrix(channel, signals, chips, symbols)
    check_memory(f"a signal_set of {chips} chips, with {len(channel)} channel taps,", peak)


def scalar_moments(
    channel: Array, signals: SignalSet, forward: int, feedback: int, symbols: int, sps: int
) -> None:
    window, span = forward + (signals.chips - 1) * sps, symbols * signals.columns
    parts = rails(channel, signals.matrix)
    # The source, the response and what is heard of it; then each correlation's transforms.
    held = span**2 + 2 * parts * window * span + parts * window**2
    transforms = max(
        (1 + 9 * parts) * window**2,
        2 * (parts - 1) * span**2,
        8 * window * span + 2 * window**2,
        11 * (2 * signals.columns + feedback) ** 2 + 2 * window * (window + span),
    )
    peak = max(_selection_matrix(channel, signals, window, symbols), 8 * (held + transforms))
    sizes = _filters(forward, feedback, channel)
    check_memory(f"{sizes} at {signals.chips * sps} samples per symbol,", peak)


def perfect_block(channel: Array, signals: SignalSet, forward: int, symbols: int) -> None:
    span, rows = symbols * signals.columns, rails(channel, signals.matrix) * forward
    making = 8 * span**2 + _selection_matrix(channel, signals, forward, symbols)
    check_memory(_filters(forward, 0, channel), max(making, 8 * span * (4 * span + 3 * rows)))


def constellation_dfe(taps: Array, window: int, lags: int, parts: int, real_symbols: bool) -> None:
    count, block, size = taps.shape
    blocks = -(-window // block)
    rows, item = (window * parts, 8) if real_symbols else (window, 8 * parts)
    columns = (blocks + count - 1) * size
    others = max(0, columns - (lags + 1) * size)
    whitening = taps.itemsize * blocks * block * columns + item * rows * (4 * rows + 2 * columns)
    # A singular value decomposition holds each factor twice, and squares of the shorter side.
    solving = rows * (4 * rows + columns + 4 * others) + 3 * min(rows, others) ** 2
    check_memory(
        f"num_taps_forward {window} and num_blocks_feedback {lags}, "
        f"with {count} matrices of {block} x {size},",
        max(whitening, item * (solving + (2 * lags + 13) * size**2)),
    )


def algebraic_blind_symbols(blocks: Array, code: Array, span: int, rank: int, count: int) -> None:
    _, n, k = code.shape
    unknowns = 2 * rank * n + count * k
    solving = 8 * rails(blocks, code) * unknowns * (11 * count * n + 4 * unknowns)
    check_memory(f"blocks of shape {blocks.shape}", 5 * span * blocks.nbytes + solving)


def ambiguities(sizes: str, system: Array, matrices: int, n: int, k: int) -> None:
    check_memory(sizes, system.nbytes + 16 * matrices * n * (n + 3 * k))


def _selection_matrix(channel: Array, signals: SignalSet, forward: int, symbols: int) -> int:
    making = (9 + 16 * rails(channel)) * signals.chips
    mixing = 8 * rails(channel, signals.matrix) * (signals.chips + 2 * signals.columns)
    return int(forward) * symbols * max(making, mixing)


def _filters(forward: int, feedback: int, channel: Array) -> str:
    return (
        f"num_taps_forward {forward} and num_taps_feedback {feedback}, "
        f"with {len(channel)} channel taps,"
    )

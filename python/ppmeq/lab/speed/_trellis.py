"""The MLSE blocks beside gr-trellis's Viterbi decoder, on the same trellis and samples."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import digital, gr, trellis

from ..._core.checks import Array
from ..._factories import mc_mlse, ppm_mlse
from ..impairments import ppm_chips
from .measure import CHANNEL, SAMPLES, Case, looped, output_of

_CHANNEL = np.array([0.7, 0.45, -0.35, 0.25, 0.2, -0.15, 0.15, -0.1, 0.1, 0.1, -0.1, 0.05, 0.05])
_TRELLISES = ((2, 4), (4, 3))  # the order, and the symbols in a state
_CODED_LINKS = (  # a name, the points, the code and the channel
    ("BPSK", np.array([-1.0, 1.0]), np.array([[[1.0], [1.0]], [[1.0], [-1.0]]]), _CHANNEL[:7]),
    ("QPSK", 1j ** np.arange(4), np.array([[[1.0], [1.0]], [[1.0], [-1.0]]]), CHANNEL),
)
_BLOCK = 1024  # symbols that gr-trellis decodes at a time


def trellis_cases(rng: np.random.Generator) -> Iterator[Case]:
    """For each trellis, gr-trellis and then ours."""
    for order, memory in _TRELLISES:
        channel, states = _CHANNEL[: order * memory + 1], order**memory
        sent = rng.integers(0, order, SAMPLES // order)
        samples = looped(ppm_chips(sent, order), channel, rng)
        peer, sizes = f"gnuradio_viterbi_{states}", f"float, M={order}, {states} states"
        theirs = partial(_gnuradio_viterbi, np.eye(order), channel, memory)
        ours = partial(ppm_mlse, channel, order, real=True)
        for name, label, make in (
            (peer, "gr-trellis Viterbi", theirs),
            (f"ppm_mlse_{states}", "ppm_mlse", ours),
        ):
            worked = partial(_decodes, make, samples, sent)
            yield Case(name, f"{label}, {sizes}", make, samples, peer, worked)


def coded_trellis_cases(rng: np.random.Generator) -> Iterator[Case]:
    """The same for a (2, 1) modulated code and a channel together."""
    for modulation, points, code, channel in _CODED_LINKS:
        n, response = code.shape[1], np.convolve(code.ravel(), channel)
        memory = (len(response) - 1) // n
        sent = rng.integers(0, len(points), SAMPLES // n)
        samples = looped(np.kron(points[sent], np.eye(n)[0]), response, rng)
        states, real = len(points) ** memory, np.isrealobj(samples)
        peer = f"gnuradio_viterbi_coded_{states}"
        sizes = f"{'float' if real else 'complex'}, coded {modulation}, {states} states"
        theirs = partial(_gnuradio_viterbi, np.outer(points, np.eye(n)[0]), response, memory)
        ours = partial(mc_mlse, code, channel, points, real=real)
        for name, label, make in (
            (peer, "gr-trellis Viterbi", theirs),
            (f"mc_mlse_{states}", "mc_mlse", ours),
        ):
            worked = partial(_decodes, make, samples, sent)
            yield Case(name, f"{label}, {sizes}", make, samples, peer, worked)


def isi_machine(symbols: Array, response: Array, memory: int) -> tuple[trellis.fsm, Array]:
    """gr-trellis's state machine for a channel, and the samples of each of its outputs.

    `symbols` has the samples of one symbol per row, and a state holds `memory` symbols.
    """
    order, span = symbols.shape
    # The digits of an output's number are the symbols that caused it, the newest first.
    table = [
        np.convolve(symbols[list(digits[::-1])].ravel(), response)[memory * span :][:span]
        for digits in np.ndindex((order,) * (memory + 1))
    ]
    return trellis.fsm(order, memory + 1), np.ravel(table)


def _gnuradio_viterbi(symbols: Array, response: Array, memory: int) -> gr.basic_block:
    machine, table = isi_machine(symbols, response, memory)
    decoder = trellis.viterbi_combined_fb if np.isrealobj(table) else trellis.viterbi_combined_cb
    return decoder(machine, _BLOCK, -1, -1, symbols.shape[1], table, digital.TRELLIS_EUCLIDEAN)


def _decodes(
    make: Callable[[], gr.basic_block], samples: Array, sent: Array, _timed: gr.basic_block
) -> bool:
    """Whether a fresh block gets the samples right, but for the seams of the stream."""
    decided = output_of(make(), samples)
    return len(decided) == len(sent) and bool(np.mean(decided != sent) < 0.01)

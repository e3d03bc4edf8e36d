"""The MLSE blocks beside gr-trellis's Viterbi decoder, on the same trellis and samples."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, digital, gr, trellis

from ..._core.checks import Array
from ..._native import mc_mlse_cb, mc_mlse_fb, ppm_mlse_fb
from ..impairments import ppm_chips
from .measure import CHANNEL, SAMPLES, Case, looped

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
        theirs = partial(_gnuradio_viterbi, channel, order, memory)
        ours = partial(ppm_mlse_fb, channel, order)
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
        theirs = partial(_gnuradio_joint_viterbi, response, points, n, memory)
        ours = partial(mc_mlse_fb if real else mc_mlse_cb, code, channel, points)
        for name, label, make in (
            (peer, "gr-trellis Viterbi", theirs),
            (f"mc_mlse_{states}", "mc_mlse", ours),
        ):
            worked = partial(_decodes, make, samples, sent)
            yield Case(name, f"{label}, {sizes}", make, samples, peer, worked)


def _gnuradio_joint_viterbi(response: Array, points: Array, n: int, memory: int) -> gr.basic_block:
    digits = np.indices((len(points),) * (memory + 1)).reshape(memory + 1, -1).T
    table = points[digits] @ np.pad(response, (0, -len(response) % n)).reshape(-1, n)
    decoder = trellis.viterbi_combined_fb if np.isrealobj(table) else trellis.viterbi_combined_cb
    machine = trellis.fsm(len(points), memory + 1)
    return decoder(machine, _BLOCK, -1, -1, n, table.ravel(), digital.TRELLIS_EUCLIDEAN)


def _gnuradio_viterbi(channel: Array, order: int, memory: int) -> gr.basic_block:
    # Output o of gr-trellis's ISI machine stands for the digits of o, the newest symbol first.
    digits = np.indices((order,) * (memory + 1)).reshape(memory + 1, -1).T
    blocks_sent = [
        np.convolve(ppm_chips(row[::-1], order), channel)[memory * order :][:order]
        for row in digits
    ]
    machine, table = trellis.fsm(order, memory + 1), np.ravel(blocks_sent)
    return trellis.viterbi_combined_fb(
        machine, _BLOCK, -1, -1, order, table, digital.TRELLIS_EUCLIDEAN
    )


def _decodes(
    make: Callable[[], gr.basic_block], samples: Array, sent: Array, _timed: gr.basic_block
) -> bool:
    """Whether a fresh block gets the samples right, but for the seams of the stream."""
    graph, sink, block = gr.top_block(), blocks.vector_sink_b(), make()
    source = blocks.vector_source_f if np.isrealobj(samples) else blocks.vector_source_c
    graph.connect(source(samples), block, sink)
    graph.run()
    decided = np.array(sink.data())
    return len(decided) == len(sent) and bool(np.mean(decided != sent) < 0.01)

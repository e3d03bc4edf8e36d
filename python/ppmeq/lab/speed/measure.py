"""Timing a block in a flowgraph or a bare loop, and the signals that the cases share."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from gnuradio import blocks, gr

from ..._core.checks import Array
from ..._native import _multiply_add
from ...design import PolynomialMatrix
from ..impairments import white_noise

CHANNEL = np.array([0.8, 0.4j, -0.3, 0.2 + 0.2j, -0.15j])
NOISE_VARIANCE = 0.01
SAMPLES = 1 << 16
BPSK = np.array([-1.0, 1.0])
_INTERVALS = 5


@dataclass(frozen=True)
class Case:
    """A block, and the samples that it is fed in a loop.

    Attributes:
        name: a key for scripts.
        samples: one row per input, if the block has several.
        peer: the name of the case that it is compared with.
        worked: takes the block after a run, and says whether it did the job that was timed.
        vector_len: the number of samples per input item.
        tags: stream tags on the samples, which repeat with them.
    """

    name: str
    description: str
    make: Callable[[], gr.basic_block]
    samples: Array
    peer: str
    worked: Callable[[gr.basic_block], bool] = lambda _: True
    vector_len: int = 1
    tags: tuple[gr.tag_t, ...] = ()


@dataclass(frozen=True)
class Loop:
    """A case that needs no flowgraph.

    Attributes:
        run: does a few milliseconds of work, and returns the number of samples that it processed.
        multiply_adds: the number of float multiply-adds per sample, if they have been counted.
    """

    name: str
    description: str
    run: Callable[[], float]
    peer: str
    worked: Callable[[], bool]
    multiply_adds: int | None = None


def multiply_adds_per_second(seconds: float) -> float:
    """The peak rate of float multiply-adds on one core, with the instruction set in use."""
    return _median_rate(lambda: _multiply_add(1 << 20), seconds)


def samples_per_second(case: Case | Loop, seconds: float) -> float:
    """The case's median throughput, measured for about `seconds`.

    Raises:
        RuntimeError: if the case did not do its job.
    """
    if isinstance(case, Loop):
        rate, worked = _median_rate(case.run, seconds), case.worked()
    else:
        block = case.make()
        rate, worked = _flowgraph_rate(case, block, seconds), case.worked(block)
    if not worked:
        raise RuntimeError(f"{case.name} did not do its job, so its speed means nothing")
    return rate


def _median_rate(run: Callable[[], float], seconds: float) -> float:
    rates: list[float] = []
    end = time.perf_counter() + seconds
    while (start := time.perf_counter()) < end or not rates:
        rates.append(run() / (time.perf_counter() - start))
    return statistics.median(rates)


def _flowgraph_rate(case: Case, block: gr.basic_block, seconds: float) -> float:
    """Runs source, block and sink with default buffers, for five intervals."""
    is_complex = np.iscomplexobj(case.samples)
    make_source = blocks.vector_source_c if is_complex else blocks.vector_source_f
    graph = gr.top_block()
    for port, samples in enumerate(np.atleast_2d(case.samples)):
        source = make_source(samples, True, case.vector_len, case.tags)
        graph.connect(source, (block, port))
    outputs = block.output_signature()
    for port in range(outputs.min_streams()):
        graph.connect((block, port), blocks.null_sink(outputs.sizeof_stream_item(port)))

    marks: list[tuple[float, int]] = []
    graph.start()
    try:
        while len(marks) <= _INTERVALS:
            time.sleep(seconds / _INTERVALS)
            count = source.nitems_written(0) * case.vector_len
            if count >= SAMPLES + (marks[-1][1] if marks else case.samples.shape[-1]):
                marks.append((time.perf_counter(), count))
    finally:
        graph.stop()
        graph.wait()
    return statistics.median((n1 - n0) / (t1 - t0) for (t0, n0), (t1, n1) in pairwise(marks))


def output_of(
    block: gr.basic_block, samples: Array, vector_len: int = 1, tags: tuple[gr.tag_t, ...] = ()
) -> Array:
    """What the block gives for one pass of the samples, in a flowgraph."""
    source = blocks.vector_source_c if np.iscomplexobj(samples) else blocks.vector_source_f
    sinks = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f, 8: blocks.vector_sink_c}
    graph, sink = gr.top_block(), sinks[block.output_signature().sizeof_stream_item(0)]()
    graph.connect(source(samples, False, vector_len, tags), block, sink)
    graph.run()
    return np.array(sink.data())


def checked(case: Case, expected: Array, most_errors: float = 0) -> Case:
    """The case, which has worked if a fresh block gives the expected output.

    `most_errors` is the share of that output that may be wrong.
    """

    def worked(_timed: gr.basic_block) -> bool:
        given = output_of(case.make(), case.samples, case.vector_len, case.tags)
        if len(given) != len(expected):
            return False
        return bool(np.mean(~np.isclose(given, expected, 0, 1e-4)) <= most_errors)

    return replace(case, worked=worked)


def looped_code(code: PolynomialMatrix, points: Array, rng: np.random.Generator) -> Array:
    """Random points through a code without memory, and then through the shared channel."""
    symbols = rng.choice(points, (SAMPLES // code.rows, code.columns))
    return looped((symbols @ code.coefficients[0].T).ravel(), CHANNEL, rng)


def looped(chips: Array, channel: Array, rng: np.random.Generator) -> Array:
    """The chips through the channel by circular convolution, so that the loop has no seam."""
    received = np.fft.ifft(np.fft.fft(chips) * np.fft.fft(channel, len(chips)))
    real = not np.iscomplexobj(channel)
    noise = white_noise(len(chips), NOISE_VARIANCE, rng, real)
    return np.asarray((received.real if real else received) + noise, noise.dtype)

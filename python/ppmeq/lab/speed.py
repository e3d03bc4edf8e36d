"""Throughput in flowgraphs, as ratios to GNU Radio's own blocks in the same run."""

import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from gnuradio import blocks, digital, gr

from .._native import block_dfe_cb, block_dfe_fb
from ..design import mmse_block_dfe
from ..design._checks import Array
from ..links.ppm import ppm_receiver
from ..links.waveform import Waveform
from .impairments import Impairments, ppm_chips, white_noise
from .link_trial import transmit
from .presets import SEVERE_CHANNEL

_ORDER, _FORWARD, _FEEDBACK = 8, 16, 8
_CHANNEL = np.array([0.8, 0.4j, -0.3, 0.2 + 0.2j, -0.15j])
_NOISE_VARIANCE = 0.01
_SAMPLES = 1 << 16
_INTERVALS = 5


@dataclass(frozen=True)
class Case:
    """A block, and the samples that it is fed in a loop.

    Attributes:
        name: a key for scripts.
        peer: the name of the case that it is compared with.
        worked: says of the block, after a run, whether it did the job that is being timed.
    """

    name: str
    description: str
    make: Callable[[], gr.basic_block]
    samples: Array
    peer: str
    worked: Callable[[gr.basic_block], bool] = lambda _: True


def samples_per_second(case: Case, seconds: float) -> float:
    """Runs source, block and sink with default buffers; the median rate of five intervals."""
    is_complex = np.iscomplexobj(case.samples)
    source = (blocks.vector_source_c if is_complex else blocks.vector_source_f)(case.samples, True)
    block = case.make()
    graph = gr.top_block()
    graph.connect(source, block)
    outputs = block.output_signature()
    if outputs.min_streams() > 0:
        graph.connect(block, blocks.null_sink(outputs.sizeof_stream_item(0)))

    marks: list[tuple[float, int]] = []
    graph.start()
    try:
        while len(marks) <= _INTERVALS:
            time.sleep(seconds / _INTERVALS)
            count = source.nitems_written(0)
            if count >= _SAMPLES + (marks[-1][1] if marks else len(case.samples)):
                marks.append((time.perf_counter(), count))
    finally:
        graph.stop()
        graph.wait()
    if not case.worked(block):
        raise RuntimeError(f"{case.name} did not do its job, so its speed means nothing")
    return statistics.median((n1 - n0) / (t1 - t0) for (t0, n0), (t1, n1) in pairwise(marks))


def cases(rng: np.random.Generator) -> Iterator[Case]:
    """Every case, each peer before those that are compared with it."""
    yield from _equalizer_cases(rng)
    yield from _receiver_cases(rng)
    from ._blind_speed import blind_cases

    yield from blind_cases(rng)
    from ._trellis_speed import trellis_cases

    yield from trellis_cases(rng)


def _looped(chips: Array, channel: Array, rng: np.random.Generator) -> Array:
    """The chips through the channel by circular convolution, so that the loop has no seam."""
    received = np.fft.ifft(np.fft.fft(chips) * np.fft.fft(channel, len(chips)))
    real = not np.iscomplexobj(channel)
    noise = white_noise(len(chips), _NOISE_VARIANCE, rng, real)
    return np.asarray((received.real if real else received) + noise, noise.dtype)


def _gnuradio_dfe() -> gr.basic_block:
    lms = digital.adaptive_algorithm_lms(digital.constellation_bpsk().base(), 1e-3).base()
    return digital.decision_feedback_equalizer(_FORWARD, _FEEDBACK, 1, lms, True, [], "")


def _equalizer_cases(rng: np.random.Generator) -> Iterator[Case]:
    sizes = f"{_FORWARD}+{_FEEDBACK} taps"
    bpsk = _looped(rng.choice([-1.0, 1.0], _SAMPLES), _CHANNEL, rng)
    peer = "gnuradio_dfe"
    yield Case(peer, f"GNU Radio DFE, LMS, complex, {sizes}", _gnuradio_dfe, bpsk, peer)

    chips = ppm_chips(rng.integers(0, _ORDER, _SAMPLES // _ORDER), _ORDER)

    def ours(name: str, algorithm: str, channel: Array) -> Case:
        is_complex = np.iscomplexobj(channel)
        block = block_dfe_cb if is_complex else block_dfe_fb
        taps = mmse_block_dfe(channel, _ORDER, _FORWARD, _FEEDBACK, _NOISE_VARIANCE, delay=1)
        state = 0 if algorithm == "fixed" else 2
        label = algorithm if algorithm == "fixed" else algorithm.upper()
        return Case(
            name,
            f"block DFE, {label}, {'complex' if is_complex else 'float'}, M={_ORDER}, {sizes}",
            lambda: block(taps, algorithm=algorithm, tracking_step_size=0.01),
            _looped(chips, channel, rng),
            peer,
            lambda dfe: dfe.state() == state and dfe.mse() < 2 * (taps.mse or 0),
        )

    yield ours("block_dfe_nlms", "nlms", _CHANNEL)
    yield ours("block_dfe_lms", "lms", _CHANNEL)
    yield ours("block_dfe_fixed", "fixed", _CHANNEL)
    yield ours("block_dfe_float_nlms", "nlms", _CHANNEL.real)


def _receiver_cases(rng: np.random.Generator) -> Iterator[Case]:
    impairments = Impairments(SEVERE_CHANNEL, 40, 0.01, 20, 0.5, 8)
    frames = transmit([rng.bytes(256) for _ in range(10)], Waveform(), impairments, rng)
    yield Case(
        "ppm_receiver",
        "ppm_receiver, back-to-back 256-byte frames",
        ppm_receiver,
        frames,
        "gnuradio_dfe",
        lambda receiver: receiver.statistics().frames > 4 * receiver.statistics().damaged,
    )
    noise = white_noise(4 * _SAMPLES, 1.0, rng)
    yield Case("ppm_receiver_idle", "ppm_receiver, noise", ppm_receiver, noise, "gnuradio_dfe")

"""The cases for the block DFE: in flowgraphs, its kernel alone, and other libraries' equalizers."""

import ctypes.util
from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import digital, gr

from ..._core.checks import Array
from ..._factories import block_dfe
from ..._native import _block_dfe_kernel
from ...design import BlockDfeTaps, mmse_block_dfe
from ..impairments import ppm_chips
from .measure import BPSK, CHANNEL, NOISE_VARIANCE, SAMPLES, Case, Loop, looped

# Forward and feedback taps, by the suffix of the cases' names, and the orders that they are run at.
_SIZES = {"": (16, 8), "_long": (64, 32)}
_ORDERS = {"": (8, 2, 4, 16), "_long": (8, 2, 4, 16, 64)}
_PASSES = 256
_LIQUID_TAPS = 24


def block_dfe_cases(rng: np.random.Generator) -> Iterator[Case | Loop]:
    bpsk = looped(rng.choice(BPSK, SAMPLES), CHANNEL, rng)
    for suffix, sizes in _SIZES.items():
        peer = f"gnuradio_dfe{suffix}"
        about = f"GNU Radio DFE, LMS, complex, {sizes[0]}+{sizes[1]} taps"
        yield Case(peer, about, partial(_gnuradio_dfe, *sizes), bpsk, peer)
        for order in _ORDERS[suffix]:
            yield _block("block_dfe_nlms", "nlms", CHANNEL, order, suffix, rng)
        if not suffix:
            yield _block("block_dfe_lms", "lms", CHANNEL, 8, suffix, rng)
            yield _block("block_dfe_fixed", "fixed", CHANNEL, 8, suffix, rng)
            yield _block("block_dfe_float_nlms", "nlms", CHANNEL.real, 8, suffix, rng)
        for order in _ORDERS[suffix]:
            yield _kernel(order, suffix, rng)


def liquid_cases(rng: np.random.Generator) -> Iterator[Loop]:
    """liquid-dsp's LMS equalizer, if installed. It has no block call that feeds decisions back."""
    path = ctypes.util.find_library("liquid")
    if path is None:
        return
    liquid = ctypes.CDLL(path)
    liquid.eqlms_cccf_create.restype = ctypes.c_void_p
    samples = looped(rng.choice(BPSK, SAMPLES), CHANNEL, rng)
    output = np.zeros_like(samples)

    def run() -> int:
        equalizer = ctypes.c_void_p(liquid.eqlms_cccf_create(None, _LIQUID_TAPS))
        liquid.eqlms_cccf_set_bw(equalizer, ctypes.c_float(0.02))
        liquid.eqlms_cccf_execute_block(equalizer, 1, samples.ctypes, SAMPLES, output.ctypes)
        liquid.eqlms_cccf_destroy(equalizer)
        return SAMPLES

    yield Loop(
        "liquid_lms",
        f"liquid-dsp eqlms_cccf, blind, {_LIQUID_TAPS} taps, no flowgraph",
        run,
        "gnuradio_dfe",
        lambda: bool(np.std(np.abs(output[SAMPLES // 2 :])) < np.std(np.abs(samples)) / 2),
    )


def _gnuradio_dfe(forward: int, feedback: int) -> gr.basic_block:
    lms = digital.adaptive_algorithm_lms(digital.constellation_bpsk().base(), 1e-3).base()
    return digital.decision_feedback_equalizer(forward, feedback, 1, lms, True, [], "")


def _link(
    channel: Array, order: int, suffix: str, rng: np.random.Generator
) -> tuple[Array, Array, BlockDfeTaps]:
    """Symbols, their samples, and taps whose window starts with the symbol that they decide."""
    forward, feedback = _SIZES[suffix]
    symbols = rng.integers(0, order, SAMPLES // order)
    delay = forward // order - 1
    taps = mmse_block_dfe(channel, order, forward, feedback, NOISE_VARIANCE, delay=delay)
    return symbols, looped(ppm_chips(symbols, order), channel, rng), taps


def _labels(name: str, order: int, suffix: str) -> tuple[str, str]:
    forward, feedback = _SIZES[suffix]
    return name + (f"_m{order}" if order != 8 else "") + suffix, f"M={order}, {forward}+{feedback}"


def _block(
    name: str, algorithm: str, channel: Array, order: int, suffix: str, rng: np.random.Generator
) -> Case:
    _, samples, taps = _link(channel, order, suffix, rng)
    real = np.isrealobj(channel)
    name, sizes = _labels(name, order, suffix)
    label, state = (algorithm, 0) if algorithm == "fixed" else (algorithm.upper(), 2)
    # NLMS runs at its default step. Plain LMS has none that suits every level: it gets its peer's.
    step = 1e-3 if algorithm == "lms" else None
    return Case(
        name,
        f"block DFE, {label}, {'float' if real else 'complex'}, {sizes} taps",
        lambda: block_dfe(taps, algorithm=algorithm, tracking_step_size=step, real=real),
        samples,
        f"gnuradio_dfe{suffix}",
        lambda dfe: dfe.state() == state and dfe.mse() < 2 * (taps.mse or 0),
    )


def _kernel(order: int, suffix: str, rng: np.random.Generator) -> Loop:
    symbols, samples, taps = _link(CHANNEL, order, suffix, rng)
    name, sizes = _labels("block_dfe_kernel", order, suffix)

    def run() -> int:
        return len(_block_dfe_kernel(taps, samples, _PASSES)) * order * _PASSES

    def worked() -> bool:
        decided = _block_dfe_kernel(taps, samples, 1)
        return bool(np.mean(decided != symbols[: len(decided)]) < 0.01)

    return Loop(
        name,
        f"block DFE kernel alone, fixed, complex, {sizes} taps",
        run,
        f"gnuradio_dfe{suffix}",
        worked,
        # Each of the M outputs takes two for a forward tap, and M for the whitened decision.
        multiply_adds=2 * _SIZES[suffix][0] + order,
    )

"""The BCJR block beside gr-trellis's SISO, both log-MAP, on the same trellis and samples."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, digital, gr, trellis

from ..._core.checks import Array
from ..._factories import bcjr
from ._trellis import isi_machine
from .measure import SAMPLES, Case, looped, output_of

_CHANNEL = np.array([1.4, 0.9, -0.7, 0.5, 0.4, -0.3, 0.3])
_CODE = np.array([[[0.5], [0.5]], [[0.5], [-0.5]]])
_VARIANCE = 0.5  # which gr-trellis's Euclidean metric implies
_BLOCK = 1024  # symbols that gr-trellis takes at a time
_SEAM = 64  # symbols at each end of those, which lack their neighbours


def bcjr_cases(rng: np.random.Generator) -> Iterator[Case]:
    """For each trellis, gr-trellis and then ours."""
    bpsk = np.array([-1.0, 1.0])
    coded = partial(bcjr, _CHANNEL, bpsk, _VARIANCE, code=_CODE, real=True)
    pulsed = partial(bcjr, _CHANNEL[:5], "ppm4", _VARIANCE, real=True)
    for label, symbols, response, ours in (
        ("coded BPSK", np.outer(bpsk, [1, 0]), np.convolve(_CODE.ravel(), _CHANNEL), coded),
        ("M=4", np.eye(4), _CHANNEL[:5], pulsed),
    ):
        order, span = symbols.shape
        samples = looped(symbols[rng.integers(0, order, SAMPLES // span)].ravel(), response, rng)
        theirs = partial(_GnuRadioSiso, symbols, response)
        states = ours().states()
        peer, sizes = f"gnuradio_siso_{states}", f"float, {label}, {states} states"
        yield Case(peer, f"gr-trellis SISO, {sizes}", theirs, samples, peer)
        agrees = partial(_agree, ours, theirs, samples[: 4 * _BLOCK * span], order)
        yield Case(f"bcjr_{states}", f"bcjr, {sizes}", ours, samples, peer, agrees)


class _GnuRadioSiso(gr.hier_block2):
    """Samples in, and -ln P of each value of each symbol out. The priors are flat."""

    def __init__(self, symbols: Array, response: Array) -> None:
        floats = gr.io_signature(1, 1, gr.sizeof_float)
        super().__init__("gnuradio_siso", floats, floats)
        span = symbols.shape[1]
        memory = (len(response) + np.flatnonzero(symbols.any(axis=0))[-1] - 1) // span
        machine, table = isi_machine(symbols, response, memory)
        exact, metric = trellis.TRELLIS_SUM_PRODUCT, digital.TRELLIS_EUCLIDEAN
        siso = trellis.siso_combined_f(
            machine, _BLOCK, -1, -1, True, False, exact, span, table, metric
        )
        self.connect(blocks.null_source(gr.sizeof_float), (siso, 0))
        self.connect(self, (siso, 1))
        self.connect(siso, self)


def _agree(
    ours: Callable[[], gr.basic_block],
    theirs: Callable[[], gr.basic_block],
    samples: Array,
    order: int,
    _timed: gr.basic_block,
) -> bool:
    """Whether fresh blocks give the same ratio for every bit away from gr-trellis's seams."""
    bits = np.unpackbits(np.arange(order, dtype=np.uint8)[:, None], axis=1)
    bits = bits[:, 9 - order.bit_length() :]
    chances = np.exp(-output_of(theirs(), samples).reshape(-1, _BLOCK, order))
    expected = np.log(chances @ bits) - np.log(chances @ (1 - bits))
    errors = output_of(ours(), samples).reshape(expected.shape) - expected
    return bool(np.abs(errors[:, _SEAM:-_SEAM]).max() < 1e-3)

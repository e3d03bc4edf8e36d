"""The MLSE and BCJR blocks beside gr-trellis's, on the same trellis and samples."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, digital, gr, trellis

from ..._core.checks import Array
from ..._factories import bcjr, mc_mlse, ppm_mlse
from .measure import BPSK, CHANNEL, SAMPLES, Case, checked, looped, output_of

_CHANNEL = np.array([0.7, 0.45, -0.35, 0.25, 0.2, -0.15, 0.15, -0.1, 0.1, 0.1, -0.1, 0.05, 0.05])
_CODE = np.array([[[1.0], [1.0]], [[1.0], [-1.0]]])
_VARIANCE = 0.5  # which gr-trellis's Euclidean metric implies
_BLOCK = 1024  # symbols that gr-trellis takes at a time
_SEAM = 64  # symbols at each end of those, which lack their neighbours

_Factory = Callable[[], gr.basic_block]


def viterbi_cases(rng: np.random.Generator) -> Iterator[Case]:
    """For each trellis, gr-trellis and then ours: PPM, and a (2, 1) code with its channel."""

    def pair(
        name: str, ours: _Factory, stock: str, label: str, symbols: Array, response: Array
    ) -> Iterator[Case]:
        order, span = symbols.shape
        sent = rng.integers(0, order, SAMPLES // span)
        samples = looped(symbols[sent].ravel(), response, rng)
        machine, table = _isi_machine(symbols, response)
        real, states = np.isrealobj(samples), machine.S()
        decoder = trellis.viterbi_combined_fb if real else trellis.viterbi_combined_cb
        theirs = partial(decoder, machine, _BLOCK, -1, -1, span, table, digital.TRELLIS_EUCLIDEAN)
        peer = f"{stock}_{states}"
        sizes = f"{'float' if real else 'complex'}, {label}, {states} states"
        for case in (
            Case(peer, f"gr-trellis Viterbi, {sizes}", theirs, samples, peer),
            Case(f"{name}_{states}", f"{name}, {sizes}", ours, samples, peer),
        ):
            yield checked(case, sent, most_errors=0.01)  # at the seams of the stream

    for order, memory in ((2, 4), (4, 3)):
        channel = _CHANNEL[: order * memory + 1]
        ours = partial(ppm_mlse, channel, order, real=True)
        yield from pair("ppm_mlse", ours, "gnuradio_viterbi", f"M={order}", np.eye(order), channel)
    for label, points, channel in (
        ("coded BPSK", BPSK, _CHANNEL[:7]),
        ("coded QPSK", 1j ** np.arange(4), CHANNEL),
    ):
        ours = partial(mc_mlse, _CODE, channel, points, real=np.isrealobj(channel))
        symbols, response = np.outer(points, [1, 0]), np.convolve(_CODE.ravel(), channel)
        yield from pair("mc_mlse", ours, "gnuradio_viterbi_coded", label, symbols, response)


def bcjr_cases(rng: np.random.Generator) -> Iterator[Case]:
    """For each trellis, gr-trellis's SISO and then ours, both log-MAP."""
    channel, code = 2 * _CHANNEL[:7], _CODE / 2
    coded = partial(bcjr, channel, BPSK, _VARIANCE, code=code, real=True)
    pulsed = partial(bcjr, channel[:5], "ppm4", _VARIANCE, real=True)
    for label, symbols, response, ours in (
        ("coded BPSK", np.outer(BPSK, [1, 0]), np.convolve(code.ravel(), channel), coded),
        ("M=4", np.eye(4), channel[:5], pulsed),
    ):
        order, span = symbols.shape
        samples = looped(symbols[rng.integers(0, order, SAMPLES // span)].ravel(), response, rng)
        theirs = partial(_GnuRadioSiso, symbols, response)
        states = ours().states()
        peer, sizes = f"gnuradio_siso_{states}", f"float, {label}, {states} states"
        yield Case(peer, f"gr-trellis SISO, {sizes}", theirs, samples, peer)
        agrees = partial(_agree, ours, theirs, samples[: 4 * _BLOCK * span], order)
        yield Case(f"bcjr_{states}", f"bcjr, {sizes}", ours, samples, peer, agrees)


def _isi_machine(symbols: Array, response: Array) -> tuple[trellis.fsm, Array]:
    """gr-trellis's state machine for a channel, and the samples of each of its outputs.

    `symbols` has the samples of one symbol per row.
    """
    order, span = symbols.shape
    memory = (len(response) + np.flatnonzero(symbols.any(axis=0))[-1] - 1) // span
    # The digits of an output's number are the symbols that caused it, the newest first.
    table = [
        np.convolve(symbols[list(digits[::-1])].ravel(), response)[memory * span :][:span]
        for digits in np.ndindex((order,) * (memory + 1))
    ]
    return trellis.fsm(order, memory + 1), np.ravel(table)


class _GnuRadioSiso(gr.hier_block2):
    """Samples in, and -ln P of each value of each symbol out. The priors are flat."""

    def __init__(self, symbols: Array, response: Array) -> None:
        floats = gr.io_signature(1, 1, gr.sizeof_float)
        super().__init__("gnuradio_siso", floats, floats)
        span = symbols.shape[1]
        machine, table = _isi_machine(symbols, response)
        exact, metric = trellis.TRELLIS_SUM_PRODUCT, digital.TRELLIS_EUCLIDEAN
        siso = trellis.siso_combined_f(
            machine, _BLOCK, -1, -1, True, False, exact, span, table, metric
        )
        self.connect(blocks.null_source(gr.sizeof_float), (siso, 0))
        self.connect(self, (siso, 1))
        self.connect(siso, self)


def _agree(
    ours: _Factory, theirs: _Factory, samples: Array, order: int, _timed: gr.basic_block
) -> bool:
    """Whether fresh blocks give the same ratio for every bit away from gr-trellis's seams."""
    bits = np.unpackbits(np.arange(order, dtype=np.uint8)[:, None], axis=1)
    bits = bits[:, 9 - order.bit_length() :]
    chances = np.exp(-output_of(theirs(), samples).reshape(-1, _BLOCK, order))
    expected = np.log(chances @ bits) - np.log(chances @ (1 - bits))
    errors = output_of(ours(), samples).reshape(expected.shape) - expected
    return bool(np.abs(errors[:, _SEAM:-_SEAM]).max() < 1e-3)

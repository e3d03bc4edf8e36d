"""The encoder of modulated codes beside the same code built from GNU Radio's filters."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, gr
from gnuradio.filter import interp_fir_filter_ccc

from ..._core.checks import Array
from ..._factories import mc_encoder
from .measure import SAMPLES, Case, output_of

_SHAPES = ((3, 2, 1), (2, 4, 2))  # memory + 1, N, K
_CHECKED = 1024  # symbols


def encoder_cases(rng: np.random.Generator) -> Iterator[Case]:
    """For each code, the stock filters and then ours. Rates count symbols in."""
    symbols = np.exp(0.5j * np.pi * rng.integers(0, 4, SAMPLES)).astype(np.complex64)
    for shape in _SHAPES:
        code = rng.normal(size=shape) + 1j * rng.normal(size=shape)
        length, n, k = shape
        peer, sizes = (
            f"gnuradio_filters_{n}_{k}",
            f"complex, ({n}, {k}) code of memory {length - 1}",
        )
        for name, label, make in (
            (peer, "GNU Radio interpolating filters", partial(_stock_filters, code)),
            (f"mc_encoder_{n}_{k}", "mc_encoder", partial(mc_encoder, code)),
        ):
            worked = partial(_encodes, make, code, symbols[:_CHECKED])
            yield Case(name, f"{label}, {sizes}", make, symbols, peer, worked)


def _stock_filters(code: Array) -> gr.basic_block:
    """The sum of one interpolating filter for each column; with one column, that filter alone."""
    _, n, k = code.shape
    filters = [interp_fir_filter_ccc(n, column) for column in code.reshape(-1, k).T]
    if k == 1:
        return filters[0]
    stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
    bank = gr.hier_block2("filter_bank", stream, stream)
    split, add = blocks.stream_to_streams(gr.sizeof_gr_complex, k), blocks.add_cc()
    bank.connect(bank, split)
    for port, column in enumerate(filters):
        bank.connect((split, port), column, (add, port))
    bank.connect(add, bank)
    return bank


def _encodes(
    make: Callable[[], gr.basic_block], code: Array, symbols: Array, _timed: gr.basic_block
) -> bool:
    """Whether a fresh block gives the sum of G[l] x[n - l]."""
    sent = symbols.reshape(-1, code.shape[2])
    expected = np.zeros((len(sent), code.shape[1]), complex)
    for lag, matrix in enumerate(code):
        expected[lag:] += sent[: len(sent) - lag] @ matrix.T
    given = output_of(make(), symbols)
    return len(given) == expected.size and bool(np.allclose(given, expected.ravel(), atol=1e-4))

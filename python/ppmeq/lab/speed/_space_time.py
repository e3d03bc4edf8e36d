"""The encoder and DFE on two antennas, beside those on one with GNU Radio's (de)interleaver."""

from collections.abc import Iterator

import numpy as np
from gnuradio import blocks, gr

from ..._factories import antenna_channel_model, constellation_dfe, mc_encoder
from ...design import SpaceTimeCode, zf_space_time_code
from .measure import CHANNEL, NOISE_VARIANCE, SAMPLES, Case

_SIZE = gr.sizeof_gr_complex
_ONE, _TWO = gr.io_signature(1, 1, _SIZE), gr.io_signature(2, 2, _SIZE)
_LENGTH, _SYMBOLS = 4, 2  # P and K
_SIZES = "2 antennas, (8, 2) code"


def space_time_cases(rng: np.random.Generator) -> Iterator[Case]:
    """Rates count the encoder's symbols, and the DFE's samples at one antenna."""
    channel = np.array([[CHANNEL, CHANNEL[::-1]], [-CHANNEL[::-1], 1j * CHANNEL]]).T
    link = zf_space_time_code(channel, _LENGTH, _SYMBOLS, NOISE_VARIANCE)
    symbols = rng.choice([-1, 1], SAMPLES).astype(np.complex64)
    sent = mc_encoder(link.code, num_antennas=2).process(symbols[: SAMPLES * _SYMBOLS // _LENGTH])
    air = antenna_channel_model(channel, NOISE_VARIANCE)
    air.process(sent)  # its echoes reach the start, so that the loop has no seam
    received = air.process(sent)

    peer = "gnuradio_deinterleave"
    label = f"mc_encoder and GNU Radio's deinterleave, {_SIZES}"
    yield Case(peer, label, lambda: _stock_encoder(link), symbols, peer)
    yield Case(
        "mc_encoder_antennas",
        f"mc_encoder, {_SIZES}",
        lambda: mc_encoder(link.code, num_antennas=2),
        symbols,
        peer,
    )
    peer = "gnuradio_interleave"
    label = f"GNU Radio's interleave and constellation DFE, {_SIZES}"
    yield Case(peer, label, lambda: _stock_dfe(link), received, peer)
    yield Case(
        "constellation_dfe_antennas",
        f"constellation DFE, fixed, {_SIZES}",
        lambda: constellation_dfe(link.taps, num_antennas=2),
        received,
        peer,
        lambda dfe: 0 < dfe.mse() < 2 * (link.taps.mse or 0),
    )


def _stock_encoder(link: SpaceTimeCode) -> gr.basic_block:
    whole, split = gr.hier_block2("encoder", _ONE, _TWO), blocks.deinterleave(_SIZE)
    whole.connect(whole, mc_encoder(link.code), split)
    for port in range(2):
        whole.connect((split, port), (whole, port))
    return whole


def _stock_dfe(link: SpaceTimeCode) -> gr.basic_block:
    whole, join = gr.hier_block2("dfe", _TWO, gr.io_signature(1, 1, 1)), blocks.interleave(_SIZE)
    for port in range(2):
        whole.connect((whole, port), (join, port))
    whole.connect(join, constellation_dfe(link.taps), whole)
    return whole

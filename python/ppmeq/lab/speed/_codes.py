"""The cases for modulated codes: the encoder and the constellation DFE, on one antenna and two."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, gr
from gnuradio.filter import interp_fir_filter_ccc

from ... import design
from ..._core.checks import Array
from ..._factories import antenna_channel_model, constellation_dfe, mc_encoder
from .measure import CHANNEL, NOISE_VARIANCE, SAMPLES, Case, checked, looped_code

_SIZE = gr.sizeof_gr_complex
_ONE, _TWO = gr.io_signature(1, 1, _SIZE), gr.io_signature(2, 2, _SIZE)


def constellation_dfe_cases(rng: np.random.Generator) -> Iterator[Case]:
    """On the channel of GNU Radio's DFE."""
    serial = design.filterbank_precoder("tdma", 1, 0)
    serial_taps = design.serial_mmse_dfe(CHANNEL, 16, 8, NOISE_VARIANCE)
    mc = design.PolynomialMatrix.of(np.array([[1, 1], [1, -1], [1, 1], [-1, 1]]) / np.sqrt(2))
    mc_channel = design.block_channel(CHANNEL, 4) @ mc
    mc_taps = design.mmse_constellation_dfe(mc_channel, 16, 4, NOISE_VARIANCE, delay=1)
    ofdm = design.filterbank_precoder("ofdm", 16, 4)
    ofdm_taps = design.filterbank_receiver("mmse-dfe", ofdm, CHANNEL, NOISE_VARIANCE)
    for name, label, code, taps, constellation, algorithm in (
        ("serial", "LMS, serial BPSK, 16+8 taps", serial, serial_taps, "bpsk", "lms"),
        ("mc", "LMS, (4, 2) code, BPSK, 16+8 taps", mc, mc_taps, "bpsk", "lms"),
        ("lms", "LMS, QPSK, 16 in 20", ofdm, ofdm_taps, "qpsk", "lms"),
        ("fixed", "fixed, QPSK, 16 in 20", ofdm, ofdm_taps, "qpsk", "fixed"),
    ):
        yield Case(
            f"constellation_dfe_{name}",
            f"constellation DFE, {label}",
            partial(constellation_dfe, taps, constellation, algorithm=algorithm),
            looped_code(code, design.CONSTELLATIONS[constellation], rng),
            "gnuradio_dfe",
            partial(_is_near_design, taps),
        )


def encoder_cases(rng: np.random.Generator) -> Iterator[Case]:
    """For each code, GNU Radio's filters and then ours. Rates count symbols in."""
    symbols = np.exp(0.5j * np.pi * rng.integers(0, 4, SAMPLES)).astype(np.complex64)
    for memory, n, k in ((2, 2, 1), (1, 4, 2)):
        shape = (memory + 1, n, k)
        code = rng.normal(size=shape) + 1j * rng.normal(size=shape)
        sent = symbols.reshape(-1, k)
        expected = np.zeros((len(sent), n), complex)
        for lag, matrix in enumerate(code):
            expected[lag:] += sent[: len(sent) - lag] @ matrix.T
        peer, sizes = f"gnuradio_filters_{n}_{k}", f"complex, ({n}, {k}) code of memory {memory}"
        for name, label, make in (
            (peer, "GNU Radio interpolating filters", partial(_stock_filters, code)),
            (f"mc_encoder_{n}_{k}", "mc_encoder", partial(mc_encoder, code)),
        ):
            yield checked(Case(name, f"{label}, {sizes}", make, symbols, peer), expected.ravel())


def space_time_cases(rng: np.random.Generator) -> Iterator[Case]:
    """The blocks on two antennas, beside those on one with GNU Radio's (de)interleaver.

    Rates count the encoder's symbols, and the DFE's samples at one antenna.
    """
    channel = np.array([[CHANNEL, CHANNEL[::-1]], [-CHANNEL[::-1], 1j * CHANNEL]]).T
    link = design.zf_space_time_code(channel, 4, 2, NOISE_VARIANCE)
    encoder = partial(mc_encoder, link.code, num_antennas=2)
    dfe = partial(constellation_dfe, link.taps, num_antennas=2)
    symbols = rng.choice([-1, 1], SAMPLES).astype(np.complex64)
    sent = encoder().process(symbols[: SAMPLES // 2])
    air = antenna_channel_model(channel, NOISE_VARIANCE)
    air.process(sent)  # its echoes reach the start, so that the loop has no seam
    received = air.process(sent)

    peer, sizes = "gnuradio_deinterleave", "2 antennas, (8, 2) code"
    label = f"mc_encoder and GNU Radio's deinterleave, {sizes}"
    yield Case(peer, label, partial(_stock_encoder, link), symbols, peer)
    yield Case("mc_encoder_antennas", f"mc_encoder, {sizes}", encoder, symbols, peer)
    peer = "gnuradio_interleave"
    label = f"GNU Radio's interleave and constellation DFE, {sizes}"
    yield Case(peer, label, partial(_stock_dfe, link), received, peer)
    label, worked = f"constellation DFE, fixed, {sizes}", partial(_is_near_design, link.taps)
    yield Case("constellation_dfe_antennas", label, dfe, received, peer, worked)


def _is_near_design(taps: design.ConstellationDfeTaps, dfe: gr.basic_block) -> bool:
    return bool(0 < dfe.mse() < 2 * (taps.mse or 0))


def _stock_filters(code: Array) -> gr.basic_block:
    """The sum of one interpolating filter for each column; with one column, that filter alone."""
    _, n, k = code.shape
    filters = [interp_fir_filter_ccc(n, column) for column in code.reshape(-1, k).T]
    if k == 1:
        return filters[0]
    bank = gr.hier_block2("filter_bank", _ONE, _ONE)
    split, add = blocks.stream_to_streams(_SIZE, k), blocks.add_cc()
    bank.connect(bank, split)
    for port, column in enumerate(filters):
        bank.connect((split, port), column, (add, port))
    bank.connect(add, bank)
    return bank


def _stock_encoder(link: design.SpaceTimeCode) -> gr.basic_block:
    whole, split = gr.hier_block2("encoder", _ONE, _TWO), blocks.deinterleave(_SIZE)
    whole.connect(whole, mc_encoder(link.code), split)
    for port in range(2):
        whole.connect((split, port), (whole, port))
    return whole


def _stock_dfe(link: design.SpaceTimeCode) -> gr.basic_block:
    whole, join = gr.hier_block2("dfe", _TWO, gr.io_signature(1, 1, 1)), blocks.interleave(_SIZE)
    for port in range(2):
        whole.connect((whole, port), (join, port))
    whole.connect(join, constellation_dfe(link.taps), whole)
    return whole

"""Both ends of vector OFDM beside GNU Radio's OFDM blocks, and vector size 4 beside size 1."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pmt
from gnuradio import blocks, digital, fft, gr

from ..._core.checks import Array
from ..._native import (
    vector_ofdm_demodulator_cc,
    vector_ofdm_detector_cb,
    vector_ofdm_modulator_cc,
    vector_prefix_remover_cc,
    vector_prefixer_cc,
)
from .measure import CHANNEL, NOISE_VARIANCE, SAMPLES, Case, checked, looped

_FFT_LEN, _CP_LEN = 64, 16
_FRAME_LEN = 32  # OFDM symbols per call of GNU Radio's frame equalizer
_COMPLEX = gr.sizeof_gr_complex
_RESPONSE = np.fft.fft(CHANNEL, _FFT_LEN) * np.sqrt(_FFT_LEN)  # GNU Radio's FFT is not scaled
_MOST_ERRORS = 0.02  # about twice what the noise causes


def vector_ofdm_cases(rng: np.random.Generator) -> Iterator[Case]:
    """Transmitters, whose rates count points in; then receivers, whose rates count samples in."""
    indices = rng.integers(0, 4, SAMPLES)
    points = _qpsk()[indices]
    stock = "gnuradio_ofdm_tx"
    label = f"GNU Radio FFT and prefixer, {_FFT_LEN} subcarriers"
    case = Case(stock, label, _stock_transmitter, points, stock, vector_len=_FFT_LEN)
    yield checked(case, _modulated(points, 1) * np.sqrt(_FFT_LEN))
    for name, label, size, make, peer in (
        ("1", "and prefixer, vector size 1", 1, _transmitter, stock),
        ("4", "and prefixer, vector size 4", 4, _transmitter, "vector_ofdm_tx_1"),
        ("joined", "with its own prefix, vector size 1", 1, _joined_transmitter, stock),
    ):
        described = f"vector OFDM modulator {label}"
        case = Case(f"vector_ofdm_tx_{name}", described, partial(make, size), points, peer)
        yield checked(case, _modulated(points, size))

    received = {size: looped(_modulated(points, size), CHANNEL, rng) for size in (1, 4)}
    stock = "gnuradio_ofdm_rx"
    label = f"GNU Radio FFT, multiplier and decoder, {_FFT_LEN} subcarriers"
    yield checked(Case(stock, label, _stock_multiplier, received[1], stock), indices, _MOST_ERRORS)

    taps = pmt.init_c32vector(_FFT_LEN, _RESPONSE.tolist())
    tags = (gr.tag_utils.python_to_tag((_CP_LEN, pmt.intern("ofdm_sync_chan_taps"), taps)),)
    label = "GNU Radio FFT, OFDM frame equalizer and decoder"
    case = Case(f"{stock}_frames", label, _stock_equalizer, received[1], stock, tags=tags)
    yield checked(case, indices, _MOST_ERRORS)

    apart = "prefix remover, demodulator and MMSE, vector size"
    for name, label, size, make, peer in (
        ("1", f"{apart} 1", 1, _receiver, stock),
        ("4", f"{apart} 4", 4, _receiver, "vector_ofdm_rx_1"),
        ("joined", "demodulator with its own prefix and MMSE, size 1", 1, _joined_receiver, stock),
    ):
        case = Case(f"vector_ofdm_rx_{name}", label, partial(make, size), received[size], peer)
        yield checked(case, indices, _MOST_ERRORS)


def _qpsk() -> Array:
    """The points of GNU Radio's QPSK, at unit energy."""
    points = np.array(digital.constellation_qpsk().points(), np.complex64)
    return np.asarray(points / np.abs(points))


def _modulated(points: Array, size: int) -> Array:
    vectors = np.fft.ifft(points.reshape(-1, _FFT_LEN, size), axis=1, norm="ortho")
    symbols = vectors.reshape(len(vectors), -1)
    return np.hstack([symbols[:, -_CP_LEN:], symbols]).ravel()


def _chain(*stages: gr.basic_block) -> gr.basic_block:
    taken = stages[0].input_signature().sizeof_stream_item(0)
    given = stages[-1].output_signature().sizeof_stream_item(0)
    chain = gr.hier_block2("chain", gr.io_signature(1, 1, taken), gr.io_signature(1, 1, given))
    chain.connect(chain, *stages, chain)
    return chain


def _stock_transmitter() -> gr.basic_block:
    prefixer = digital.ofdm_cyclic_prefixer(_FFT_LEN, _FFT_LEN + _CP_LEN)
    return _chain(fft.fft_vcc(_FFT_LEN, False, []), prefixer)


def _transmitter(size: int) -> gr.basic_block:
    prefixer = vector_prefixer_cc(_FFT_LEN, size, _CP_LEN)
    return _chain(vector_ofdm_modulator_cc(_FFT_LEN, size), prefixer)


def _joined_transmitter(size: int) -> gr.basic_block:
    return vector_ofdm_modulator_cc(_FFT_LEN, size, _CP_LEN)


def _stock_receiver(equalizer: gr.basic_block) -> gr.basic_block:
    return _chain(
        blocks.keep_m_in_n(_COMPLEX, _FFT_LEN, _FFT_LEN + _CP_LEN, _CP_LEN),
        blocks.stream_to_vector(_COMPLEX, _FFT_LEN),
        fft.fft_vcc(_FFT_LEN, True, []),
        equalizer,
        blocks.vector_to_stream(_COMPLEX, _FFT_LEN),
        digital.constellation_decoder_cb(digital.constellation_qpsk().base()),
    )


def _stock_multiplier() -> gr.basic_block:
    return _stock_receiver(blocks.multiply_const_vcc(1 / _RESPONSE))


def _stock_equalizer() -> gr.basic_block:
    static = digital.ofdm_equalizer_static(_FFT_LEN).base()
    return _stock_receiver(
        digital.ofdm_frame_equalizer_vcvc(static, _CP_LEN, "", False, _FRAME_LEN)
    )


def _detector(size: int) -> gr.basic_block:
    return vector_ofdm_detector_cb(_FFT_LEN, size, CHANNEL, _qpsk(), noise_variance=NOISE_VARIANCE)


def _receiver(size: int) -> gr.basic_block:
    remover = vector_prefix_remover_cc(_FFT_LEN, size, _CP_LEN)
    return _chain(remover, vector_ofdm_demodulator_cc(_FFT_LEN, size), _detector(size))


def _joined_receiver(size: int) -> gr.basic_block:
    return _chain(vector_ofdm_demodulator_cc(_FFT_LEN, size, _CP_LEN), _detector(size))

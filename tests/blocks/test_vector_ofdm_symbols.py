import numpy as np
import pytest
from flowgraphs import Output, run, tag
from gnuradio import blocks, digital, fft, gr, ppmeq
from reference.coded_links import gaussian

PREFIXER, REMOVER = ppmeq.vector_prefixer_cc, ppmeq.vector_prefix_remover_cc
MODULATOR, DEMODULATOR = ppmeq.vector_ofdm_modulator_cc, ppmeq.vector_ofdm_demodulator_cc
BLOCKS = [PREFIXER, REMOVER, MODULATOR, DEMODULATOR]
EVERY_BLOCK = pytest.mark.parametrize("kind", BLOCKS)
STOCK_SIZES = pytest.mark.parametrize(("fft_len", "cp_len"), [(64, 16), (60, 7), (8, 8), (512, 1)])


def direct(kind, sizes, values):
    return kind(*sizes).process(values)


def input_len(kind, fft_len, vector_size, cp_len):
    return fft_len * vector_size + (cp_len if kind in (REMOVER, DEMODULATOR) else 0)


def through(values, *chain):
    graph, output = gr.top_block(), Output(np.complex64)
    graph.connect(blocks.vector_source_c(values), *chain, output.sink)
    graph.run()
    return output.data


def stock_transmitter(values, fft_len, cp_len):
    return through(
        values,
        blocks.stream_to_vector(gr.sizeof_gr_complex, fft_len),
        fft.fft_vcc(fft_len, False, []),
        digital.ofdm_cyclic_prefixer(fft_len, fft_len + cp_len),
    )


@STOCK_SIZES
def test_at_vector_size_one_the_prefixer_is_gnu_radios_sample_for_sample(rng, fft_len, cp_len):
    samples = gaussian(50 * fft_len, False, rng)
    stock = through(
        samples,
        blocks.stream_to_vector(gr.sizeof_gr_complex, fft_len),
        digital.ofdm_cyclic_prefixer(fft_len, fft_len + cp_len),
    )
    assert len(stock) == 50 * (fft_len + cp_len)
    assert np.array_equal(through(samples, PREFIXER(fft_len, 1, cp_len)), stock)


@STOCK_SIZES
def test_the_demodulator_decodes_gnu_radios_fft_and_prefixer(rng, fft_len, cp_len):
    points = (1j ** rng.integers(0, 4, 50 * fft_len)).astype(np.complex64)
    sent = stock_transmitter(points, fft_len, cp_len)
    for chain in (
        [REMOVER(fft_len, 1, cp_len), DEMODULATOR(fft_len)],
        [DEMODULATOR(fft_len, cp_len=cp_len)],
    ):
        # GNU Radio's inverse FFT is not scaled.
        assert through(sent, *chain) / np.sqrt(fft_len) == pytest.approx(points, abs=1e-5)


@STOCK_SIZES
def test_the_modulator_sends_what_gnu_radios_fft_and_prefixer_send(rng, fft_len, cp_len):
    values = gaussian(10 * fft_len, False, rng)
    stock = stock_transmitter(values, fft_len, cp_len) / np.sqrt(fft_len)
    assert through(values, MODULATOR(fft_len, cp_len=cp_len)) == pytest.approx(stock, abs=1e-5)


@pytest.mark.sweep
@pytest.mark.parametrize("fft_len", [1, 2, 3, 8, 17, 60, 64, 256])
def test_every_size_gives_the_defining_sums(rng, fft_len):
    index = np.arange(fft_len)
    inverse = np.exp(2j * np.pi * np.outer(index, index) / fft_len) / np.sqrt(fft_len)
    for vector_size in (1, 2, 3, 4, 5, 8, 19):
        length = fft_len * vector_size
        values = gaussian((3, fft_len, vector_size), False, rng)
        bare = (inverse @ values).reshape(3, length).astype(np.complex64)
        for cp_len in {0, 1, length // 3, length}:
            sizes = fft_len, vector_size, cp_len
            sent = np.hstack([bare[:, length - cp_len :], bare]).ravel()
            assert np.array_equal(direct(PREFIXER, sizes, bare.ravel()), sent)
            assert np.array_equal(direct(REMOVER, sizes, sent), bare.ravel())
            assert np.abs(direct(MODULATOR, sizes, values.ravel()) - sent).max() < 1e-5
            assert np.abs(direct(DEMODULATOR, sizes, sent) - values.ravel()).max() < 1e-5


def test_a_channel_within_the_prefix_becomes_one_matrix_a_subcarrier(rng):
    fft_len, size, channel = 16, 3, gaussian(6, False, rng)
    values = gaussian((4, fft_len, size), False, rng)
    sent = MODULATOR(fft_len, size, 5).process(values.ravel())
    received = DEMODULATOR(fft_len, size, 5).process(np.convolve(sent, channel)[: len(sent)])

    blocked = np.zeros((fft_len, size, size), complex)
    for lag, row, column in np.ndindex(blocked.shape):
        if 0 <= (delay := lag * size + row - column) < len(channel):
            blocked[lag, row, column] = channel[delay]
    expected = np.einsum("krc,skc->skr", np.fft.fft(blocked, axis=0), values)
    assert received == pytest.approx(expected.ravel(), abs=1e-4)


@EVERY_BLOCK
@pytest.mark.parametrize("chunk", [1, 7, None])
def test_the_scheduler_changes_no_value_and_drops_only_a_part_symbol(rng, kind, chunk):
    sizes = 5, 3, 4
    values = gaussian(40 * input_len(kind, *sizes) + 2, False, rng)
    streamed = run(kind(*sizes), values, Output(np.complex64), chunk=chunk).data
    assert np.array_equal(streamed, direct(kind, sizes, values[:-2]))


def test_the_largest_symbol_fits_the_schedulers_buffers(rng):
    sizes, values = (16384, 4, 65536), gaussian(2 * 65536, False, rng)
    chain = MODULATOR(*sizes[:2]), PREFIXER(*sizes), REMOVER(*sizes), DEMODULATOR(*sizes[:2])
    assert np.abs(through(values, *chain) - values).max() < 1e-5


@pytest.mark.parametrize("kind", [PREFIXER, MODULATOR])
def test_a_tag_on_the_first_value_leads_the_prefix_and_others_keep_their_place(kind):
    tags = [tag(8, "packet_len", 16), tag(9, "second"), tag(23, "tx_eob")]
    output = run(kind(4, 2, 3), np.ones(24, np.complex64), Output(np.complex64), tags=tags, chunk=5)
    assert output.tags == [(11, "packet_len", 22), (15, "second", True), (32, "tx_eob", True)]


@pytest.mark.parametrize("kind", [REMOVER, DEMODULATOR])
def test_a_tag_in_the_prefix_moves_to_the_first_value_and_others_keep_their_place(kind):
    tags = [tag(11, "packet_len", 22), tag(24, "prefix"), tag(32, "last")]
    output = run(kind(4, 2, 3), np.ones(33, np.complex64), Output(np.complex64), tags=tags, chunk=5)
    assert output.tags == [(8, "packet_len", 16), (16, "prefix", True), (23, "last", True)]


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("kind", [MODULATOR, DEMODULATOR])
def test_nan_and_inf_count_as_zero(rng, kind):
    clean = gaussian(42, False, rng)
    spoilt = clean.copy()
    spoilt[[1, 20, 30]], clean[[1, 20, 30]] = [np.nan, np.inf, 1e38], 0
    assert np.array_equal(direct(kind, (7, 3), spoilt), direct(kind, (7, 3), clean))


@EVERY_BLOCK
@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ((0, 1, 0), "fft_len must be from 1 to 65536, not 0"),
        ((8, -1, 0), "vector_size must be from 1 to 65536, not -1"),
        ((65536, 65536, 0), "fft_len times vector_size must be from 1 to 65536"),
        ((8, 2, -1), "cp_len must be from 0 to 16, not -1"),
        ((8, 2, 17), "cp_len must be from 0 to 16, not 17"),
    ],
)
def test_a_bad_size_is_refused(kind, sizes, message):
    with pytest.raises(ValueError, match=message):
        kind(*sizes)


@EVERY_BLOCK
def test_a_call_takes_whole_symbols_or_none(kind):
    assert len(direct(kind, (4, 2, 1), [])) == 0
    with pytest.raises(ValueError, match=f"whole symbols of {input_len(kind, 4, 2, 1)}, not 10"):
        direct(kind, (4, 2, 1), np.ones(10))

import numpy as np
import pytest
from flowgraphs import Output, run, tag
from gnuradio import ppmeq

pytestmark = pytest.mark.sweep

TYPES = [
    (np.float32, ppmeq.ppm_modulator_bf, ppmeq.ppm_slicer_fb),
    (np.complex64, ppmeq.ppm_modulator_bc, ppmeq.ppm_slicer_cb),
]


@pytest.mark.parametrize(("dtype", "modulator", "slicer"), TYPES)
@pytest.mark.parametrize(("order", "sps"), [(2, 1), (3, 2), (8, 1), (256, 1), (256, 64)])
def test_symbol_s_is_a_pulse_in_chip_s_and_is_sliced_back(
    rng, dtype, modulator, slicer, order, sps
):
    symbols = np.r_[0, order - 1, rng.integers(0, order, 20)].astype(np.uint8)
    chips = run(modulator(order=order, sps=sps), symbols, Output(dtype)).data
    np.testing.assert_array_equal(chips, np.repeat(np.eye(order)[symbols].ravel(), sps))
    noisy = (chips + rng.uniform(-0.4, 0.4, len(chips))).astype(dtype)
    np.testing.assert_array_equal(run(slicer(order=order, sps=sps), noisy).data, symbols)


def test_a_byte_that_is_no_symbol_is_sent_as_silence():
    chips = run(ppmeq.ppm_modulator_bf(2), np.uint8([1, 2, 0]), Output(np.float32)).data
    np.testing.assert_array_equal(chips, [0, 1, 0, 0, 1, 0])


def test_the_slicer_compares_real_parts_or_magnitudes_and_passes_over_nan():
    chips = np.complex64([np.nan, 0.5, -2, 1j])
    assert list(run(ppmeq.ppm_slicer_cb(4), chips).data) == [1]
    assert list(run(ppmeq.ppm_slicer_cb(4, coherent=False), chips).data) == [2]


def test_tags_follow_their_symbols_and_packet_lengths_are_scaled():
    tags = [tag(1, "packet_len", 2), tag(2, "mark")]
    chips = run(ppmeq.ppm_modulator_bf(4, 2), np.uint8([0, 1, 2]), Output(np.float32), tags=tags)
    assert chips.tags == [(8, "packet_len", 16), (16, "mark", True)]
    tags = [tag(8, "packet_len", 16), tag(23, "mark")]
    symbols = run(ppmeq.ppm_slicer_fb(4, 2), chips.data, tags=tags)
    assert symbols.tags == [(1, "packet_len", 2), (2, "mark", True)]


def to_symbols(bits, width):
    padded = np.r_[bits, np.zeros(-len(bits) % width, int)]
    return padded.reshape(-1, width) @ (1 << np.arange(width)[::-1])


@pytest.mark.parametrize("width", range(1, 9))
@pytest.mark.parametrize("chunk", [1, None])
def test_bits_go_msb_first_and_the_last_symbol_is_padded(rng, width, chunk):
    data = rng.integers(0, 256, 101).astype(np.uint8)
    bits, order = np.unpackbits(data), 1 << width
    expected = to_symbols(bits, width)
    symbols = run(ppmeq.bits_to_symbols_bb(order, packed=True), data, chunk=chunk).data
    np.testing.assert_array_equal(symbols, expected)
    np.testing.assert_array_equal(run(ppmeq.bits_to_symbols_bb(order), bits).data, expected)
    back = run(ppmeq.symbols_to_bits_bb(order, packed=True), symbols, chunk=chunk).data
    np.testing.assert_array_equal(back, data)
    unpacked = run(ppmeq.symbols_to_bits_bb(order), symbols).data
    np.testing.assert_array_equal(unpacked[: len(bits)], bits)


def test_packets_of_any_length_are_padded_apart_and_come_back(rng):
    packets = [rng.integers(0, 256, size).astype(np.uint8) for size in (1, 100_000, 2)]
    tags = [tag(0, "packet_len", 1), tag(1, "packet_len", 100_000), tag(100_001, "packet_len", 2)]
    symbols = run(ppmeq.bits_to_symbols_bb(8, True), np.concatenate(packets), tags=tags)
    expected = [to_symbols(np.unpackbits(packet), 3) for packet in packets]
    np.testing.assert_array_equal(symbols.data, np.concatenate(expected))
    assert [(t[0], t[2]) for t in symbols.tags] == [(0, 3), (3, 266_667), (266_670, 6)]

    back = run(
        ppmeq.symbols_to_bits_bb(8, True), symbols.data, tags=[tag(*t) for t in symbols.tags]
    )
    np.testing.assert_array_equal(back.data, np.concatenate(packets))
    assert [(t[0], t[2]) for t in back.tags] == [(0, 1), (1, 100_000), (100_001, 2)]

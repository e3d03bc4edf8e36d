import struct

import numpy as np
import pytest
from gnuradio.ppmeq.io import SampleFormat


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        ("cu8", bytes([255, 0]), (127.5 - 127.5j) / 128),
        ("cs8", struct.pack("2b", 64, -128), 0.5 - 1j),
        ("cs16", struct.pack("<2h", 16384, -8192), 0.5 - 0.25j),
        ("ci16_be", struct.pack(">2h", 16384, -8192), 0.5 - 0.25j),
        ("SC16", struct.pack("<2h", 16384, -8192), 0.5 - 0.25j),
        ("cs24", b"\x00\x00\x40\x00\x00\xe0", 0.5 - 0.25j),
        ("cs24_be", b"\x40\x00\x00\xe0\x00\x00", 0.5 - 0.25j),
        ("ci32_le", struct.pack("<2i", 1 << 30, -(1 << 29)), 0.5 - 0.25j),
        ("cf32", struct.pack("<2f", 1.5, -2), 1.5 - 2j),
        ("cf32_be", struct.pack(">2f", 1.5, -2), 1.5 - 2j),
        ("cf64", struct.pack("<2d", 1.5, -2), 1.5 - 2j),
        ("f32", struct.pack("<f", -0.75), -0.75),
        ("rf64_be", struct.pack(">d", -0.75), -0.75),
        ("ri16_le", struct.pack("<h", -16384), -0.5),
        ("u16", struct.pack("<H", 0), -32767.5 / 32768),
    ],
)
def test_bytes_and_samples_correspond_at_full_scale_one(name, data, expected):
    sample_format = SampleFormat.parse(name)
    samples = sample_format.decode(data)
    assert samples.dtype == (np.complex64 if isinstance(expected, complex) else np.float32)
    assert samples.tolist() == [expected]
    assert sample_format.encode(samples) == data


def test_integer_formats_saturate_and_do_not_wrap():
    samples = np.array([1, -1, 7, -np.inf, np.nan], np.float32)
    assert SampleFormat.parse("s8").encode(samples) == struct.pack("5b", 127, -128, 127, -128, 0)
    assert SampleFormat.parse("s32").encode(samples[:1]) == struct.pack("<i", 2**31 - 1)


def test_a_sample_counts_as_clipped_once_whichever_components_hit_the_rail():
    data = bytes([0, 255, 128, 255, 1, 254, 0, 128])
    assert SampleFormat.parse("cu8").count_clipped(data) == 3
    assert SampleFormat.parse("u8").count_clipped(data) == 4


def test_complex_samples_are_not_silently_stored_as_real():
    with pytest.raises(ValueError, match="real"):
        SampleFormat.parse("f32").encode(np.array([1j]))


@pytest.mark.parametrize("name", ["", "cf16", "cs12", "wav", "cs16_xe"])
def test_an_unknown_name_lists_the_known_ones(name):
    with pytest.raises(ValueError, match="cf32, cf64, cs16"):
        SampleFormat.parse(name)

import numpy as np
import pytest
from gnuradio.ppmeq.io import read_symbols
from saved_files import mat, saved

SYMBOLS = [3, 1, 0, 2, 2, 0, 1, 3, 0, 0]


@pytest.fixture
def read(tmp_path):
    def read_content(content, order=4, name="symbols"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        symbols = read_symbols(tmp_path / name, order)
        assert symbols.dtype == np.uint8
        return symbols.tolist()

    return read_content


@pytest.mark.parametrize(
    "content",
    [
        bytes(SYMBOLS),
        "3 1 0 2 2 0 1 3 0 0\n",
        "3,1,0,2\r\n2,0,1,3\r\n0,0,",
        "3;1;0;2;2;0;1;3;0;0",
        "3102201300",
        "3102 2013 00\n",
        "# sync word\n0x03 0x01 0x0 2 2 0 1 3 0 0",
        f"sync = {SYMBOLS}",
        "symbol\n" + "\n".join(map(str, SYMBOLS)),
        "index,symbol\n" + "".join(f"{n},{s}\n" for n, s in enumerate(SYMBOLS)),
        "symbol,n,note\n" + "".join(f"{s},{n},checked\n" for n, s in enumerate(SYMBOLS)),
        "3 1 0 2 2 0 1 3 0 0".encode("utf-16"),
        saved(np.savetxt, SYMBOLS),
        saved(np.save, SYMBOLS),
        mat(s=np.array(SYMBOLS, float)),
    ],
)
def test_symbols_read_alike_however_they_were_saved(read, content):
    assert read(content) == SYMBOLS


@pytest.mark.parametrize("order", [2, 16, 64, 256])
@pytest.mark.parametrize("name", ["symbols", "symbols.txt"])
def test_any_bytes_below_the_order_are_symbols(read, rng, order, name):
    for length in (8, 9, 32, 500):
        for _ in range(20):
            symbols = rng.integers(0, order, length).tolist()
            assert read(bytes(symbols), order, name) == symbols


def test_the_name_decides_where_text_is_also_valid_bytes(read):
    assert read("12 63 0", 64, "a.txt") == [12, 63, 0]
    assert read("12 63 0", 64, "a.bin") == list(b"12 63 0")
    with pytest.raises(ValueError, match="3 symbols as text or 7 as bytes"):
        read("12 63 0", 64)
    with pytest.raises(ValueError, match=r"symbol 1 .* is 64"):
        read("12 64 0", 64, "a.txt")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no symbols"),
        (bytes([0, 1, 4, 2]), "byte 2 is 4, but order 4 has symbols 0 to 3"),
        ("1 2 3 4", "symbol 3 .* is 4.*count from 1"),
        ("1 0.5 2", "symbol 1 .* is 0.5"),
        ("1 -1 1", "symbol 1 .* is -1"),
        ("3 10 2", "'10' could be one symbol or 2"),
        ("00 01 10 11", "'00' could be one symbol or 2"),
        ("3 1\n0 x", "line 2: 'x' is not a number"),
        ("3,,1", "missing"),
        ("0,3\n1,1\n2,0\n3,2", "could be an index"),
        (saved(np.save, np.zeros((2, 3))), "as a vector"),
    ],
)
def test_a_bad_or_ambiguous_file_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)
